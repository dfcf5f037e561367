//! `refine new`.

use std::{
    fs,
    path::{Path, PathBuf},
};

use clap::Args;
use ts_core::Error;

use crate::output;

const FILES: &[(&str, &str)] = &[
    ("Cargo.toml", include_str!("../../templates/Cargo.toml.in")),
    ("src/main.rs", include_str!("../../templates/main.rs.in")),
    (".gitignore", "/target\n"),
];

const ALGORITHM: &[(&str, &str)] = &[
    ("src/lib.rs", include_str!("../../templates/lib.rs.in")),
    ("tests/refinement.rs", include_str!("../../templates/test.rs.in")),
];

const LOG: &[(&str, &str)] = &[("src/lib.rs", include_str!("../../templates/log.rs.in")), ALGORITHM[1]];

const LAYER_WITH_THEORY: &[(&str, &str)] = &[
    ("src/lib.rs", include_str!("../../templates/layer.rs.in")),
    ("tests/refinement.rs", include_str!("../../templates/layer_test.rs.in")),
    ("theories/Pledge.thy", include_str!("../../templates/Pledge.thy")),
    ("theories/Systems.thy", include_str!("../../templates/Systems.thy")),
];

const NO_FEATURES: &str = ", default-features = false";

/// Names that Rust, Cargo or the template's own files have taken.
const TAKEN: &str = "abstract alloc as async await become box break build const continue core crate deps do dyn else \
    enum examples extern false final fn for gen if impl in incremental let loop macro match mod move mut override priv \
    proc_macro pub ref refine_check return self static std struct super test trait true try type typeof unsafe unsized \
    use virtual where while yield";

#[derive(Args)]
pub(super) struct New {
    /// The folder to create. Its last part names the crate and the model
    name: PathBuf,
    /// Write a layer with its Isabelle theory, and a test that compares the two
    #[arg(long)]
    isabelle: bool,
    /// Write an algorithm that replicates a log
    #[arg(long, conflicts_with = "isabelle")]
    log: bool,
    /// Depend on the checkout of Refine in this folder [default: the source that this program was built from]
    #[arg(long, value_name = "DIR", conflicts_with = "git")]
    path: Option<PathBuf>,
    /// Depend on Refine in this git repository
    #[arg(long, value_name = "URL")]
    git: Option<String>,
}

/// A JSON string is also a TOML string.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn is_facade(folder: &Path) -> bool {
    fs::read_to_string(folder.join("Cargo.toml")).is_ok_and(|manifest| manifest.contains("name = \"refine-check\""))
}

fn by_path(name: &str, folder: &Path) -> String {
    let features = if name == "refine-check" { NO_FEATURES } else { "" };
    format!("{name} = {{ path = {}{features} }}", quoted(&folder.to_string_lossy()))
}

/// The crates of `cargo package`, unpacked side by side, know each other by version only and must be patched in.
fn packaged(folder: &Path) -> Option<String> {
    let suffix = concat!("-", env!("CARGO_PKG_VERSION"));
    let facade = Some(folder.join(format!("refine-check{suffix}"))).filter(|facade| is_facade(facade))?;
    let names = fs::read_dir(folder).ok()?.flatten().filter_map(|entry| entry.file_name().into_string().ok());
    let patch = |name: String| {
        Some(by_path(
            name.strip_suffix(suffix).filter(|name| name.starts_with("refine-") && *name != "refine-check")?,
            &folder.join(&name),
        ))
    };
    Some(format!(
        "{}\n\n[patch.crates-io]\n{}",
        by_path("refine-check", &facade),
        names.filter_map(patch).collect::<Vec<_>>().join("\n")
    ))
}

impl New {
    fn dependency(&self) -> Result<String, Error> {
        if let Some(url) = &self.git {
            return Ok(format!("refine-check = {{ git = {}{NO_FEATURES} }}", quoted(url)));
        }
        let built_in = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new("."));
        let folder = self.path.as_deref().unwrap_or(built_in);
        let checkout = folder
            .canonicalize()
            .ok()
            .filter(|folder| is_facade(folder))
            .map(|folder| by_path("refine-check", &folder));
        checkout.or_else(|| packaged(folder)).ok_or_else(|| {
            Error::Usage(format!(
                "{} does not hold the source of Refine; say where that is with --path DIR or --git URL",
                folder.display()
            ))
        })
    }

    pub(super) fn run(&self) -> Result<u8, Error> {
        let name = self.name.file_name().map(|name| name.to_string_lossy()).unwrap_or_default();
        let identifier = name.replace('-', "_");
        let is_plain = name.starts_with(|c: char| c.is_ascii_lowercase())
            && identifier.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_');
        if !is_plain || TAKEN.split(' ').any(|word| word == identifier) {
            return Err(Error::Usage(format!(
                "`{name}` cannot name a crate: use a–z, digits and `-`, begin with a letter, and avoid Rust's keywords"
            )));
        }
        let (mut dependency, mut own) = (self.dependency()?, if self.log { LOG } else { ALGORITHM });
        let mut advice =
            "The algorithm is in src/lib.rs. There, try:\n  cargo run -- check\n  cargo run -- check -n all";
        if self.isabelle {
            dependency = dependency.replace(NO_FEATURES, &format!(r#"{NO_FEATURES}, features = ["isabelle"]"#));
            own = LAYER_WITH_THEORY;
            advice = "The layer is in src/lib.rs, and its theory in theories/Pledge.thy. There, try:\n  \
                      cargo run -- isabelle lemmas theories\n  cargo run -- isabelle check theories";
        }
        let fault = |cause: std::io::Error| Error::File(format!("cannot create {}: {cause}", self.name.display()));
        // This fails if the folder exists, so nothing is ever overwritten.
        fs::create_dir(&self.name).map_err(fault)?;
        let write = |(file, template): &(&str, &str)| {
            let text = template
                .replace("{{name}}", &name)
                .replace("{{crate}}", &identifier)
                .replace("{{dependency}}", &dependency);
            let path = self.name.join(file);
            path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, text))
        };
        FILES
            .iter()
            .chain(own)
            .try_for_each(write)
            .inspect_err(|_| drop(fs::remove_dir_all(&self.name)))
            .map_err(fault)?;
        output::print(&format!("Wrote {}. {advice}\n  cargo test\n", self.name.display()))?;
        Ok(0)
    }
}
