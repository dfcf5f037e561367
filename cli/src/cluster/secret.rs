//! The secret that the workers of a cluster share, and how one proves that it has it.

use std::{
    env, fs,
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use hmac::{Hmac, Mac};
use sha2::Sha256;
use ts_core::Error;

/// Hands the secret to the workers that `--processes` starts. Unlike an argument, other users cannot read it.
pub(super) const VARIABLE: &str = "REFINE_LOCAL_SECRET";
const MAX_BYTES: u64 = 4096;
pub(super) const PROOF_BYTES: usize = 32;

pub(super) struct Secret(pub(super) String);

pub(super) fn nonce() -> io::Result<[u8; 16]> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map(|()| bytes).map_err(|cause| io::Error::other(cause.to_string()))
}

impl Secret {
    pub(super) fn made_up() -> io::Result<Self> {
        Ok(Self(format!("{:032x}", u128::from_le_bytes(nonce()?))))
    }

    /// The one in a file. If none is named, the user's own, which is made on first use.
    pub(super) fn read(named: Option<&Path>) -> Result<Self, Error> {
        let configured = env::var_os("XDG_CONFIG_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        let default =
            || Some(configured.or(env::home_dir().map(|home| home.join(".config")))?.join("refine/cluster-secret"));
        let path = named.map(PathBuf::from).or_else(default).unwrap_or_default();
        let read = || {
            if named.is_none() && !path.exists() {
                Self::create(&path)?;
            }
            let mut text = String::new();
            files::decoded(fs::File::open(&path)?)?.take(MAX_BYTES + 1).read_to_string(&mut text)?;
            match text.trim() {
                "" => Err(io::Error::other("it is empty")),
                _ if text.len() as u64 > MAX_BYTES => Err(io::Error::other("it is longer than 4 KB")),
                secret => Ok(Self(secret.into())),
            }
        };
        read().map_err(|cause| {
            Error::File(format!(
                "cannot take the cluster's secret from {} (see --secret-file): {cause}",
                path.display()
            ))
        })
    }

    /// Only its owner can read it. Of workers that start together, the first wins.
    fn create(path: &Path) -> io::Result<()> {
        fs::create_dir_all(files::folder_of(path))?;
        let mut file = tempfile::NamedTempFile::new_in(files::folder_of(path))?;
        writeln!(file, "{}", Self::made_up()?.0)?;
        file.persist_noclobber(path)
            .map(drop)
            .or_else(|failure| if path.exists() { Ok(()) } else { Err(failure.error) })
    }

    fn code(&self, parts: &[&[u8]]) -> Hmac<Sha256> {
        Hmac::new_from_slice(self.0.as_bytes()).expect("a key may have any length").chain_update(parts.concat())
    }

    pub(super) fn prove(&self, parts: &[&[u8]]) -> [u8; PROOF_BYTES] {
        self.code(parts).finalize().into_bytes().into()
    }

    pub(super) fn is_proved(&self, parts: &[&[u8]], proof: &[u8]) -> bool {
        self.code(parts).verify_slice(proof).is_ok()
    }
}
