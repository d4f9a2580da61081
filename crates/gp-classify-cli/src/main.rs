//! The `gp-classify` command.

fn main() {}
