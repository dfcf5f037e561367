//! How two workers show each other who they are. Each answers the other's challenge, so the secret is never sent.

use std::{
    io::{self, Read, Write},
    net::TcpStream,
    time::Duration,
};

use super::secret::{PROOF_BYTES, Secret, nonce};

const OPENING: &[u8; 16] = b"refine cluster 2";
pub(super) const PATIENCE: Duration = Duration::from_secs(1);

fn receive<const COUNT: usize>(mut socket: &TcpStream) -> io::Result<[u8; COUNT]> {
    let mut bytes = [0; COUNT];
    socket.set_nonblocking(false).and_then(|()| socket.set_read_timeout(Some(PATIENCE)))?;
    socket.read_exact(&mut bytes).and_then(|()| socket.set_read_timeout(None)).map(|()| bytes)
}

fn unless_stranger(is_proved: bool) -> io::Result<()> {
    if is_proved { Ok(()) } else { Err(io::ErrorKind::PermissionDenied.into()) }
}

/// Calls the worker `called`. The error is `PermissionDenied` if that has another secret.
pub(super) fn greet(mut socket: &TcpStream, secret: &Secret, [own, workers, called]: [usize; 3]) -> io::Result<()> {
    let [own, workers, called] = [own, workers, called].map(|number| (number as u16).to_le_bytes());
    let greeting = [&OPENING[..], &own, &workers, &nonce()?].concat();
    socket.write_all(&greeting)?;
    let (challenge, proof) = (receive::<16>(socket)?, receive::<PROOF_BYTES>(socket)?);
    socket.write_all(&secret.prove(&[b"caller", &greeting, &challenge, &called]))?;
    unless_stranger(secret.is_proved(&[b"called", &greeting, &challenge, &called], &proof))
}

/// The number that a caller has, and the size of its cluster. It fails as [`greet`] does.
pub(super) fn hear(mut socket: &TcpStream, secret: &Secret, own: usize) -> io::Result<(usize, usize)> {
    let (greeting, challenge, own) = (receive::<36>(socket)?, nonce()?, (own as u16).to_le_bytes());
    if !greeting.starts_with(OPENING) {
        return Err(io::ErrorKind::InvalidData.into());
    }
    socket.write_all(&[&challenge[..], &secret.prove(&[b"called", &greeting, &challenge, &own])].concat())?;
    unless_stranger(secret.is_proved(&[b"caller", &greeting, &challenge, &own], &receive::<PROOF_BYTES>(socket)?))?;
    let number = |at: usize| usize::from(u16::from_le_bytes([greeting[at], greeting[at + 1]]));
    Ok((number(16), number(18)))
}
