use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::Outcome;
use crate::{Arguments, output};

pub fn print(shell: Shell) -> Outcome {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "gp-classify", &mut script);
    // For bash, clap_complete 4.6 takes the hyphen in the name for a subcommand in its case labels
    // but not in the variable that they are matched with.
    let script = String::from_utf8_lossy(&script).replace("gp__subcmd__classify", "gp__classify");
    output::write(None, |out| out.write_all(script.as_bytes()))
}
