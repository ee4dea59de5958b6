//! Takes the control socket: for one daemon, and for its owner alone.

use std::io;
use std::path::Path;

use interprocess::local_socket::tokio::{Listener, Stream};
use interprocess::local_socket::traits::Stream as _;
use interprocess::local_socket::traits::tokio::Listener as _;
use interprocess::local_socket::{self, ListenerOptions, Name};

use crate::control::socket;
use crate::error::{Refusal, Result};

/// Its file is removed when it is dropped.
pub struct Socket(Listener);

impl Socket {
    pub fn bind(path: &Path) -> Result<Self> {
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::InvalidInput => {
                Refusal::new("this cannot be a socket's path", "give --socket one of under 100 characters")
                    .in_file(path)
            }
            _ => Refusal::io("make the control socket", path, &error),
        };
        let name = socket::name(path).map_err(failed)?;
        if local_socket::Stream::connect(name.clone()).is_ok() {
            let remedy =
                "attach with `proprig console`, end it with `proprig ctl stop`, or give another --socket";
            return Err(Refusal::new("a daemon is already running on this socket", remedy).in_file(path));
        }
        #[cfg(unix)]
        remove_if_dead(path)?;
        match listen_privately(&name) {
            #[cfg(unix)]
            Err(error) if error.kind() == io::ErrorKind::Unsupported => {
                require_private_folder(path)?;
                ListenerOptions::new().name(name).create_tokio()
            }
            listening => listening,
        }
        .map(Self)
        .map_err(failed)
    }

    pub async fn accept(&self) -> io::Result<Stream> {
        self.0.accept().await
    }
}

#[cfg(unix)]
fn listen_privately(name: &Name) -> io::Result<Listener> {
    use interprocess::os::unix::local_socket::ListenerOptionsExt;
    ListenerOptions::new().name(name.borrow()).mode(0o600).create_tokio()
}

/// By default everyone may open a pipe to read. This one admits the user's own account alone, with or without
/// an administrator's rights, and `interprocess` turns away clients from other computers.
#[cfg(windows)]
fn listen_privately(name: &Name) -> io::Result<Listener> {
    use interprocess::os::windows::local_socket::ListenerOptionsExt;
    use interprocess::os::windows::security_descriptor::SecurityDescriptor;
    use winsafe::{ConvertSidToStringSid, HPROCESS, TokenInfo, co};

    let token = HPROCESS::GetCurrentProcess().OpenProcessToken(co::TOKEN::QUERY).map_err(io::Error::other)?;
    let account =
        match token.GetTokenInformation(co::TOKEN_INFORMATION_CLASS::User).map_err(io::Error::other)? {
            TokenInfo::User(user) => user.User.Sid().and_then(|sid| ConvertSidToStringSid(sid).ok()),
            _ => None,
        };
    let account = account.ok_or_else(|| io::Error::other("the user's account is not known"))?;
    // A protected list (D:P) of one entry, which allows (A) all access (GA).
    let rule = widestring::U16CString::from_str_truncate(format!("D:P(A;;GA;;;{account})"));
    ListenerOptions::new()
        .name(name.borrow())
        .security_descriptor(SecurityDescriptor::deserialize(&rule)?)
        .create_tokio()
}

/// macOS cannot give a socket a mode as it is made, so there a folder above it must keep others out.
#[cfg(unix)]
fn require_private_folder(socket: &Path) -> Result<()> {
    use std::os::unix::fs::MetadataExt;
    let is_private = |folder: &Path| {
        folder
            .metadata()
            .is_ok_and(|it| it.uid() == rustix::process::geteuid().as_raw() && it.mode() & 0o011 == 0)
    };
    let folder = std::path::absolute(socket).ok().and_then(|socket| socket.parent()?.canonicalize().ok());
    if folder.is_some_and(|folder| folder.ancestors().any(is_private)) {
        return Ok(());
    }
    let remedy = "leave out --socket, or name a place in a folder that only you can enter (`chmod 700`)";
    Err(Refusal::new("other users could reach a socket in this folder", remedy).in_file(socket))
}

/// A killed daemon leaves its socket behind. Anything else of that name is not ours to remove.
#[cfg(unix)]
fn remove_if_dead(path: &Path) -> Result<()> {
    use std::os::unix::fs::FileTypeExt;
    use std::os::unix::net::UnixStream;
    let Ok(found) = path.symlink_metadata() else { return Ok(()) };
    let is_refused =
        || UnixStream::connect(path).is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused);
    if !(found.file_type().is_socket() && is_refused()) {
        return Err(
            Refusal::new("this name is taken by something else", "give another --socket").in_file(path)
        );
    }
    std::fs::remove_file(path).map_err(|error| Refusal::io("remove the old socket", path, &error))
}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn a_folder_protects_a_socket_only_if_others_cannot_enter_it() {
        let folder = tempfile::tempdir_in("/tmp").unwrap();
        for (mode, is_private) in [(0o700, true), (0o710, false), (0o755, false)] {
            std::fs::set_permissions(folder.path(), PermissionsExt::from_mode(mode)).unwrap();
            assert_eq!(require_private_folder(&folder.path().join("socket")).is_ok(), is_private, "{mode:o}");
        }
    }
}
