//! The files that a command line names for its results: that they can be written, and that no older result stands in
//! for this one's.

use std::{
    ffi::OsString,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use clap::{ArgMatches, Command};
use files::Place;
use ts_core::Error;

use crate::{itf::origin::VERSION_KEY, junit, output};

const OUTPUTS: [&str; 6] = ["junit", "html", "trace", "certificate", "csv", "output"];
const INPUTS: [&str; 5] = ["accept", "file", "hosts", "secret_file", "solver"];
/// The results that a tool may take for this run's, each with what Refine writes near its start.
const VERDICTS: [(&str, &str); 5] = [
    ("junit", junit::MARK),
    ("trace", VERSION_KEY),
    ("certificate", "; A proof for every number of processes"),
    ("html", "<title>Refine</title>"),
    ("csv", "verdict,scope,assumptions_hold,"),
];
const UNFINISHED: &str = "the run has not ended, or was killed";

fn has_near_start(path: &Path, mark: &str) -> bool {
    let mut start = Vec::new();
    let is_read =
        path.is_file() && File::open(path).and_then(|file| file.take(1 << 14).read_to_end(&mut start)).is_ok();
    is_read && String::from_utf8_lossy(&start).contains(mark)
}

fn given<'a>(matches: &'a ArgMatches, flag: &str) -> Option<&'a PathBuf> {
    matches.try_get_one(flag).ok().flatten()
}

/// The older results that have been cleared, each with its flag.
#[derive(Default)]
pub(crate) struct Claimed(Vec<(&'static str, PathBuf)>);

impl Claimed {
    /// Fails now, and not after a long check. No output may take the place of another, or of an input.
    pub(crate) fn claim(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        let outputs = || OUTPUTS.into_iter().filter_map(|flag| Some((flag, given(matches, flag)?)));
        let inputs = INPUTS.into_iter().filter_map(|flag| given(matches, flag));
        let mut taken: Vec<Place> = inputs
            .map(|path| if path == Path::new("-") { Path::new("/dev/stdin") } else { path })
            .filter(|path| !path.exists() || path.is_file())
            .filter_map(Place::of)
            .collect();
        let is_input = |path: &Path| Place::of(path).is_some_and(|own| taken.contains(&own));
        self.clear(outputs().filter(|own| !is_input(own.1)));
        let mut has_stdout = matches.try_get_one("json").is_ok_and(|json| json == Some(&true));
        for (_, path) in outputs() {
            let refusal = |cause: &str| Err(output::cannot_write(path, cause));
            if path == Path::new("-") {
                if std::mem::replace(&mut has_stdout, true) {
                    return refusal("standard output takes one result, and `--json` or another flag has it");
                }
                output::leave_stdout_to_a_file();
            } else if path.extension().is_some_and(|ending| ending == "thy") {
                return refusal("it would replace a theory");
            } else if Place::of(path).is_some_and(|own| taken.contains(&own)) {
                return refusal("the command reads or writes that file already");
            } else if !files::is_stream(path) {
                files::ensure_writable(path).or_else(|cause| refusal(&output::in_words(&cause)))?;
                taken.extend(Place::of(path));
            }
        }
        Ok(())
    }

    /// For a command line that cannot be parsed. A file that it names twice may be an input.
    pub(crate) fn guess(&mut self, mut command: &Command, arguments: &[OsString]) {
        let split = |word: &OsString| match word
            .to_str()
            .filter(|text| text.starts_with("--"))
            .and_then(|text| text.split_once('='))
        {
            Some((flag, value)) => vec![PathBuf::from(flag), value.into()],
            None => vec![word.into()],
        };
        let words: Vec<PathBuf> = arguments.iter().skip(1).flat_map(split).collect();
        for word in words.iter().take(2) {
            command = command.find_subcommand(word).unwrap_or(command);
        }
        let is_alone = |path: &Path| words.iter().filter(|word| Place::of(word) == Place::of(path)).count() == 1;
        let flags = OUTPUTS.into_iter().filter(|flag| command.get_arguments().any(|own| own.get_id() == flag));
        let value = |flag| {
            words.windows(2).find(|pair| pair[0] == Path::new(&format!("--{flag}"))).map(|pair| (flag, &pair[1]))
        };
        self.clear(flags.filter_map(value).filter(|own| is_alone(own.1)));
    }

    /// They are emptied rather than removed, so that they keep their modes.
    fn clear<'a>(&mut self, outputs: impl Iterator<Item = (&'static str, &'a PathBuf)>) {
        for (flag, path) in outputs {
            if !files::is_stream(path) && VERDICTS.iter().any(|own| own.0 == flag && has_near_start(path, own.1)) {
                let text = if flag == "junit" { junit::of_error(UNFINISHED) } else { Ok(Vec::new()) };
                let _ = text.and_then(|text| files::write_whole(path, &mut |out| out.write_all(&text)));
                self.0.push((flag, path.clone()));
            }
        }
    }

    /// Deals with those that the command has not written.
    pub(crate) fn release(self, error: Option<String>) {
        for (flag, path) in self.0 {
            let _ = match &error {
                Some(error) if flag == "junit" && has_near_start(&path, UNFINISHED) => {
                    files::write_whole(&path, &mut |out| out.write_all(&junit::of_error(error)?))
                }
                _ => files::remove_if_empty(&path),
            };
        }
    }
}
