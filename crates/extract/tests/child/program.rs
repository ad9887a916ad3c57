//! The child process of this crate's tests.

fn main() -> std::process::ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    carrel_extract::run_child(&arguments)
}
