//! `refine isabelle`, as a user runs it.

mod commands;
mod guide;
mod log_layers;
mod program;
#[path = "../../cli/templates/layer.rs.in"]
mod template;
