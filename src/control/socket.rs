//! Where the control socket is: a file on Unix, a named pipe on Windows.

use std::io;
use std::path::{Path, PathBuf};

use interprocess::local_socket::Name;

use crate::error::Result;

/// The socket that is meant where none is named. It lies in a folder of the user's own under /tmp, which
/// a service, a desktop and an SSH login all see alike.
#[cfg(unix)]
pub fn default_path() -> Result<PathBuf> {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};

    use crate::error::Refusal;

    let user = rustix::process::geteuid().as_raw();
    let folder = PathBuf::from(format!("/tmp/proprig-{user}"));
    let made = std::fs::DirBuilder::new().recursive(true).mode(0o700).create(&folder);
    let found =
        made.and_then(|()| folder.symlink_metadata()).map_err(|e| Refusal::io("make it", &folder, &e))?;
    if !found.is_dir() || found.uid() != user || found.mode() & 0o022 != 0 {
        let cause = "the folder for the control socket is not yours alone";
        return Err(Refusal::new(cause, "remove it, or name another place with --socket").in_file(&folder));
    }
    Ok(folder.join("socket"))
}

#[cfg(not(unix))]
#[expect(clippy::unnecessary_wraps, reason = "on Unix it can fail")]
pub fn default_path() -> Result<PathBuf> {
    Ok(format!("proprig-{}", std::env::var("USERNAME").unwrap_or_default()).into())
}

#[cfg(unix)]
pub fn name(path: &Path) -> io::Result<Name<'static>> {
    use interprocess::local_socket::{GenericFilePath, ToFsName};
    path.to_owned().to_fs_name::<GenericFilePath>()
}

#[cfg(not(unix))]
pub fn name(path: &Path) -> io::Result<Name<'static>> {
    use interprocess::local_socket::{GenericNamespaced, ToNsName};
    let name = path.to_string_lossy();
    name.strip_prefix(r"\\.\pipe\")
        .unwrap_or(&name)
        .replace(['\\', '/', ':'], "-")
        .to_ns_name::<GenericNamespaced>()
}
