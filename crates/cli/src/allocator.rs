//! Bounds the memory that glibc's allocator keeps for itself.

use std::os::unix::process::CommandExt;
use std::process::Command;

const ARENAS: &str = "MALLOC_ARENA_MAX";

/// glibc makes up to eight arenas for each core, and each keeps the most that it ever held. With one
/// for each core, a busy server needs far less. Safe code can say so only through the environment
/// at start, so the process replaces itself with the same command. An operator's own value stands.
pub(crate) fn limit_arenas() {
    if !cfg!(all(target_os = "linux", target_env = "gnu")) || std::env::var_os(ARENAS).is_some() {
        return;
    }
    let cores = std::thread::available_parallelism().map_or(2, usize::from);
    let mut arguments = std::env::args_os();
    let error = std::env::current_exe().map_or_else(
        |error| error,
        |program| {
            let name = arguments.next().unwrap_or_default();
            Command::new(program).arg0(name).args(arguments).env(ARENAS, cores.to_string()).exec()
        },
    );
    eprintln!("warning: cannot set {ARENAS}, so the server may use more memory: {error}");
}
