//! Removes the command's temporary files when a signal ends it, as no destructor runs then.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once, PoisonError};
use std::{fs, io, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// Files and folders. Those that were renamed or removed in the meantime stay listed, and do no harm.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A program that embeds the commands keeps its signals to itself.
static OWNS_SIGNALS: AtomicBool = AtomicBool::new(false);

/// Says that this process is the command line, and may handle signals.
pub(super) fn take_over_signals() {
    OWNS_SIGNALS.store(true, Ordering::Relaxed);
}

/// Makes a temporary file or folder that an interrupt does not leave behind.
pub(super) fn create<T: AsRef<Path>>(make: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    static WATCH: Once = Once::new();
    if !OWNS_SIGNALS.load(Ordering::Relaxed) {
        return make();
    }
    WATCH.call_once(|| {
        if let Err(error) = watch() {
            tracing::warn!("an interrupt may leave temporary files behind: {error}");
        }
    });
    let mut drafts = DRAFTS.lock().unwrap_or_else(PoisonError::into_inner);
    make().inspect(|draft| drafts.push(draft.as_ref().into()))
}

/// Never returns if a signal is being handled. A command whose drafts were just removed fails for that,
/// and must still end by the signal.
pub(super) fn yield_to_signal() {
    drop(DRAFTS.lock());
}

fn watch() -> io::Result<()> {
    let ignored = ignored_signals();
    let mut signals =
        Signals::new([SIGHUP, SIGINT, SIGTERM].into_iter().filter(|it| ignored >> (it - 1) & 1 == 0))?;
    let wait = move || {
        let Some(signal) = signals.forever().next() else { return };
        // The lock is held to the end, so that no further draft is made.
        let drafts = DRAFTS.lock().unwrap_or_else(PoisonError::into_inner);
        for draft in drafts.iter() {
            // The command still runs, and may put a file into a folder that is just being removed.
            let remove = || fs::remove_file(draft).or_else(|_| fs::remove_dir_all(draft));
            let _ = remove().or_else(|_| remove());
        }
        let _ = emulate_default_handler(signal);
    };
    thread::Builder::new().name("signals".into()).spawn(wait).map(drop)
}

/// A bit for each signal that the command was told to outlive, as by `nohup`.
fn ignored_signals() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}
