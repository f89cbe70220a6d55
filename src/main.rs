//! The `zluck` command.

mod allocator;
mod cli;

fn main() -> std::process::ExitCode {
    allocator::share_freed_memory();
    cli::main(&Vec::from_iter(std::env::args_os()))
}
