//! The one way in which Refine writes a file, and the one way in which it turns bytes into text.

mod streams;
mod text;
mod writing;

pub use streams::{Place, folder_of, is_stream};
pub use text::decoded;
pub use writing::{PARTIAL, ensure_writable, remove_if_empty, write_whole};
