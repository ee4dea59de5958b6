//! Finds other programs that read a serial port, and so take some of its bytes.
//!
//! Opening a port fails only if the other program has locked it, and many do not. Linux lists the open files of
//! a user's own processes under `/proc`. Windows gives a port to one program at a time.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::Duration;

use crate::text::excerpt;

const SEARCHES_APART: Duration = Duration::from_secs(3);

/// Gives the readers' names every few seconds, until the receiver is dropped. The search takes some
/// milliseconds, so it has a thread of its own.
pub fn keep_searching(port: &Path) -> Option<Receiver<Vec<String>>> {
    let device = port.canonicalize().ok().filter(|_| cfg!(target_os = "linux"))?;
    let (sender, receiver) = sync_channel(1);
    let search = move || {
        while sender.send(readers(&device)).is_ok() {
            std::thread::sleep(SEARCHES_APART);
        }
    };
    std::thread::Builder::new().spawn(search).ok().map(|_| receiver)
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn readers(device: &Path) -> Vec<String> {
    let own = fs::read_link("/proc/self").ok();
    let reader = |process: PathBuf| {
        let id: u32 = process.file_name()?.to_str()?.parse().ok()?;
        if own.as_deref().map(Path::as_os_str) == process.file_name() || !reads(&process, device) {
            return None;
        }
        let name = fs::read_to_string(process.join("comm")).ok()?;
        Some(format!("`{}` (process {id})", excerpt(name.trim())))
    };
    entries(Path::new("/proc")).filter_map(reader).collect()
}

/// Whether the process has the device open for reading. One that holds the far end of a pseudo-terminal plays
/// the instrument, and keeps the near end open only so that it does not hang up.
fn reads(process: &Path, device: &Path) -> bool {
    let open: Vec<(PathBuf, PathBuf)> =
        entries(&process.join("fd")).filter_map(|link| Some((fs::read_link(&link).ok()?, link))).collect();
    let detail = |link: &Path, key: &str| {
        let details = fs::read_to_string(process.join("fdinfo").join(link.file_name()?)).ok()?;
        Some(details.lines().find_map(|line| line.strip_prefix(key))?.trim().to_owned())
    };
    // The flags are in octal, and end in 1 for a file that is only written.
    let is_read = |(target, link): &(PathBuf, PathBuf)| {
        target == device && detail(link, "flags:").is_none_or(|flags| !flags.ends_with('1'))
    };
    let is_far_end = |(target, link): &(PathBuf, PathBuf)| {
        device.starts_with("/dev/pts")
            && target.ends_with("ptmx")
            && detail(link, "tty-index:").is_none_or(|index| device.ends_with(index))
    };
    open.iter().any(is_read) && !open.iter().any(is_far_end)
}
