//! Lets a write finish before a signal ends the process, so that no temporary file is left behind.

use crate::files::exit_between_writes;

/// A shell reports a process that a signal ended as this plus the signal's number.
const SIGNALLED: i32 = 128;

/// If the handlers cannot be set, a signal still harms no file; it can only leave a temporary one.
#[cfg(unix)]
pub(super) fn watch() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    let hangup = (!may_be_ignored(SIGHUP)).then_some(SIGHUP);
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM].into_iter().chain(hangup)) {
        std::thread::spawn(move || signals.forever().next().map(|signal| exit_between_writes(SIGNALLED + signal)));
    }
}

/// `nohup` has a process ignore the hangup, which a handler would undo. Only Linux tells, without unsafe code.
#[cfg(unix)]
fn may_be_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_none_or(|mask| mask >> (signal - 1) & 1 == 1)
}

#[cfg(not(unix))]
pub(super) fn watch() {
    const CTRL_C: i32 = 2;
    let _ = ctrlc::set_handler(|| exit_between_writes(SIGNALLED + CTRL_C));
}
