//! The `braess` command.

fn main() -> std::process::ExitCode {
    braess::main()
}
