//! Finds other programs that read a serial port, and so take some of its bytes.
//!
//! Opening a port fails only if the other program has locked it, and many do not. Linux lists the open files of
//! a user's own processes under `/proc`. Windows gives a port to one program at a time.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::text::excerpt;

const SEARCHES_APART: Duration = Duration::from_secs(3);

struct Process {
    id: u32,
    folder: PathBuf,
    /// These are the devices that it has open, each with the link that leads to it.
    devices: Vec<(PathBuf, PathBuf)>,
}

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

/// Going through `/proc` is most of the work, so the ports share a list that is fresh enough.
fn processes() -> Arc<[Process]> {
    static LATEST: Mutex<Option<(Instant, Arc<[Process]>)>> = Mutex::new(None);
    let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
    latest.take_if(|(listed, _)| listed.elapsed() > SEARCHES_APART / 3);
    let list = || {
        let own = fs::read_link("/proc/self").ok();
        let process = |folder: PathBuf| {
            let is_own = own.as_deref().map(Path::as_os_str) == folder.file_name();
            let id = folder.file_name()?.to_str()?.parse().ok().filter(|_| !is_own)?;
            let open =
                entries(&folder.join("fd")).filter_map(|link| Some((fs::read_link(&link).ok()?, link)));
            Some(Process {
                id,
                devices: open.filter(|(target, _)| target.starts_with("/dev")).collect(),
                folder,
            })
        };
        let all = entries(Path::new("/proc")).filter_map(process).collect();
        (Instant::now(), all)
    };
    Arc::clone(&latest.get_or_insert_with(list).1)
}

fn readers(device: &Path) -> Vec<String> {
    let name = |process: &Process| {
        let name = fs::read_to_string(process.folder.join("comm")).ok()?;
        Some(format!("`{}` (process {})", excerpt(name.trim()), process.id))
    };
    processes().iter().filter(|process| reads(process, device)).filter_map(name).collect()
}

/// Whether the process has the device open for reading. One that holds the far end of a pseudo-terminal plays
/// the instrument, and keeps the near end open only so that it does not hang up.
fn reads(Process { folder: process, devices: open, .. }: &Process, device: &Path) -> bool {
    let detail = |link: &Path, key: &str| {
        let details = fs::read_to_string(process.join("fdinfo").join(link.file_name()?)).ok()?;
        Some(details.lines().find_map(|line| line.strip_prefix(key))?.trim().to_owned())
    };
    // The flags are in octal, and end in 1 for a file that is only written.
    let is_read = |(target, link): &(PathBuf, PathBuf)| {
        let is_still_open = || fs::read_link(link).is_ok_and(|target| target == device);
        target == device
            && is_still_open()
            && detail(link, "flags:").is_none_or(|flags| !flags.ends_with('1'))
    };
    let is_far_end = |(target, link): &(PathBuf, PathBuf)| {
        device.starts_with("/dev/pts")
            && target.ends_with("ptmx")
            && detail(link, "tty-index:").is_none_or(|index| device.ends_with(index))
    };
    open.iter().any(is_read) && !open.iter().any(is_far_end)
}
