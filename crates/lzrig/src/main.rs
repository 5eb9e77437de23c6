//! The `lzrig` command.

fn main() -> std::process::ExitCode {
    lzrig::internal::main()
}
