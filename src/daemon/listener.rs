//! Takes the control socket: for one daemon, and for its owner alone.

use std::io;
use std::path::Path;

use interprocess::local_socket::tokio::{Listener, Stream};
use interprocess::local_socket::traits::Stream as _;
use interprocess::local_socket::traits::tokio::Listener as _;
use interprocess::local_socket::{self, ListenerOptions};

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
        let options = ListenerOptions::new().name(name);
        #[cfg(unix)]
        let options = {
            use interprocess::os::unix::local_socket::ListenerOptionsExt;
            remove_if_dead(path)?;
            options.mode(0o600)
        };
        options.create_tokio().map(Self).map_err(failed)
    }

    pub async fn accept(&self) -> io::Result<Stream> {
        self.0.accept().await
    }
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
