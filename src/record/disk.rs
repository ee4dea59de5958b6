//! What the systems' files do differently.
//!
//! Unix lets anyone rename, replace or delete a file that is open, so there the recorder must notice it.
//! Windows can refuse all three, and is asked to.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// Others may read the file meanwhile.
pub fn open_to_append(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options.read(true).append(true);
    #[cfg(windows)]
    {
        const FILE_SHARE_READ: u32 = 1;
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, FILE_SHARE_READ);
    }
    options.open(path)
}

/// `None` if nothing has this name.
pub fn look_at(path: &Path) -> io::Result<Option<Metadata>> {
    match fs::metadata(path) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
        found => found.map(Some),
    }
}

/// Makes the names in a folder reach the disk. Windows cannot, and needs not.
pub fn sync_folder(folder: &Path) {
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
}

/// Whether a desktop has put this into its waste basket, which is how it deletes.
pub fn is_in_trash(path: &Path) -> bool {
    let names: Vec<_> = path.iter().map(|name| name.to_string_lossy()).collect();
    names.iter().any(|name| name.starts_with(".Trash"))
        || names.windows(2).any(|pair| pair[0] == "Trash" && pair[1] == "files")
}

#[cfg(unix)]
pub fn is_same(one: &Metadata, other: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (one.dev(), one.ino()) == (other.dev(), other.ino())
}

#[cfg(not(unix))]
pub fn is_same(_: &Metadata, _: &Metadata) -> bool {
    true
}

/// The number of the disk that holds a path, or would hold it if it were made.
#[cfg(unix)]
pub fn device(path: &Path) -> Option<u64> {
    path.ancestors()
        .find_map(|folder| folder.metadata().ok())
        .map(|it| std::os::unix::fs::MetadataExt::dev(&it))
}

#[cfg(not(unix))]
pub fn device(path: &Path) -> Option<u64> {
    path.ancestors().any(Path::exists).then_some(0)
}

/// The name that an open file or folder has now, if it has one and the system tells.
pub fn present_name(open: &File) -> Option<PathBuf> {
    #[cfg(target_os = "linux")]
    let name = fs::read_link(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(open))).ok();
    #[cfg(target_os = "macos")]
    let name = rustix::fs::getpath(open).ok().and_then(|name| name.into_string().ok()).map(PathBuf::from);
    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    let name: Option<PathBuf> = None;
    let held = open.metadata().ok()?;
    name.filter(|name| name.metadata().is_ok_and(|found| is_same(&held, &found)))
}
