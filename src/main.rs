//! The `zluck` command.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main(&Vec::from_iter(std::env::args_os()))
}
