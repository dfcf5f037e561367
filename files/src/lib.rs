//! The one way in which Refine writes a file, and the one way in which it turns bytes into text.

mod text;
mod writing;

pub use text::decoded;
pub use writing::{PARTIAL, ensure_writable, folder_of, write_whole};
