//! The hosts file: one `HOST:PORT` a line, with blank lines and `#` comments allowed.

use std::{
    io::Read,
    net::{SocketAddr, ToSocketAddrs},
    path::Path,
};

use ts_core::Error;

const MAX_WORKERS: usize = 1024;
const MAX_BYTES: u64 = 1 << 20;

pub(super) fn read(path: &Path) -> Result<Vec<SocketAddr>, Error> {
    let fault = |cause: String| Error::File(format!("{}: {cause}", path.display()));
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(files::decoded)
        .and_then(|text| text.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| fault(cause.to_string()))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(fault("a hosts file is at most 1 MB".into()));
    }
    // A comment in a legacy code page does no harm.
    parse(&String::from_utf8_lossy(&bytes)).map_err(fault)
}

fn parse(text: &str) -> Result<Vec<SocketAddr>, String> {
    let mut addresses = Vec::new();
    for (index, line) in text.replace("\r\n", "\n").split(['\n', '\r']).enumerate() {
        let host = line.split('#').next().unwrap_or_default().trim();
        if host.is_empty() {
            continue;
        }
        let fault = |cause: &dyn std::fmt::Display| format!("line {}: `{host}`: {cause}", index + 1);
        let mut found = host.to_socket_addrs().map_err(|cause| fault(&format_args!("expected HOST:PORT ({cause})")))?;
        let address = found.next().ok_or_else(|| fault(&"the host has no address"))?;
        if address.port() == 0 || address.ip().is_unspecified() || addresses.contains(&address) {
            return Err(fault(&"each worker needs an address and a port of its own"));
        }
        addresses.push(address);
        if addresses.len() > MAX_WORKERS {
            return Err(format!("a cluster has at most {MAX_WORKERS} workers"));
        }
    }
    if addresses.is_empty() { Err("it names no worker".into()) } else { Ok(addresses) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_files_as_editors_save_them() {
        let text = "# two workers\r\n127.0.0.1:7001  # first\r\n\r\n\t127.0.0.1:7002\r\n";
        let utf16: Vec<u8> = [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), format!("\u{feff}{text}").as_bytes(), &utf16] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, bytes).unwrap();
            assert_eq!(read(file.path()).unwrap().iter().map(SocketAddr::port).collect::<Vec<_>>(), [7001, 7002]);
        }
    }

    #[test]
    fn names_the_line_of_a_fault() {
        assert!(parse("127.0.0.1:1\n127.0.0.1").unwrap_err().starts_with("line 2: `127.0.0.1`: expected HOST:PORT"));
        assert!(parse("127.0.0.1:1\n127.0.0.1:1").unwrap_err().starts_with("line 2"));
        assert_eq!(parse("# nobody").unwrap_err(), "it names no worker");
    }
}
