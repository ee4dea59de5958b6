//! The line between a simulated instrument and the daemon: a pseudo-terminal, or where the system has none,
//! a TCP connection within this computer, as to a device server.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::Path;

pub enum Cable {
    #[cfg(unix)]
    Terminal {
        master: std::fs::File,
        link: std::path::PathBuf,
        /// Held so that the terminal stays raw, and does not hang up, while the daemon has it closed.
        _slave: std::fs::File,
    },
    Loopback {
        listener: TcpListener,
        client: Option<TcpStream>,
    },
}

impl Cable {
    /// Gives the cable and the `port` that leads to it. A terminal's is `port` itself, made a link in `folder`.
    #[cfg_attr(not(unix), expect(unused_variables))]
    pub fn lay(folder: &Path, port: &str) -> io::Result<(Self, String)> {
        #[cfg(unix)]
        if let Ok(terminal) = Self::terminal(&folder.join(port)) {
            return Ok((terminal, port.to_owned()));
        }
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        listener.set_nonblocking(true)?;
        let port = format!("tcp://{}", listener.local_addr()?);
        Ok((Self::Loopback { listener, client: None }, port))
    }

    #[cfg(unix)]
    fn terminal(link: &Path) -> io::Result<Self> {
        use std::os::unix::ffi::OsStrExt;

        use rustix::fs::{Mode, OFlags};
        use rustix::pty::{self, OpenptFlags};
        use rustix::termios::{self, OptionalActions};

        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        pty::grantpt(&master).and_then(|()| pty::unlockpt(&master))?;
        rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
        let name = pty::ptsname(&master, Vec::new())?;
        let slave = rustix::fs::open(&name, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?;
        let mut settings = termios::tcgetattr(&slave)?;
        settings.make_raw();
        termios::tcsetattr(&slave, OptionalActions::Now, &settings)?;
        std::os::unix::fs::symlink(std::ffi::OsStr::from_bytes(name.as_bytes()), link)?;
        Ok(Self::Terminal { master: master.into(), link: link.to_owned(), _slave: slave.into() })
    }

    /// The daemon loses the port, and finds it again under the same name.
    pub fn replug(&mut self) {
        match self {
            #[cfg(unix)]
            Self::Terminal { link, .. } => {
                if let Ok(new) = std::fs::remove_file(&link).and_then(|()| Self::terminal(link)) {
                    *self = new;
                }
            }
            Self::Loopback { client, .. } => *client = None,
        }
    }

    /// How many bytes have come from the daemon. It never waits.
    pub fn hear(&mut self, heard: &mut [u8]) -> usize {
        match self {
            #[cfg(unix)]
            Self::Terminal { master, .. } => master.read(heard).unwrap_or(0),
            Self::Loopback { listener, client } => {
                if client.is_none() {
                    let accepted = listener.accept().ok().map(|(stream, _)| stream);
                    *client =
                        accepted.filter(|it| it.set_nonblocking(true).and(it.set_nodelay(true)).is_ok());
                }
                match client.as_mut().map(|stream| stream.read(heard)) {
                    Some(Ok(count @ 1..)) => count,
                    Some(Err(error)) if error.kind() == ErrorKind::WouldBlock => 0,
                    _ => {
                        *client = None;
                        0
                    }
                }
            }
        }
    }

    /// As on a real line, what nobody takes is lost.
    pub fn send(&mut self, bytes: &[u8]) {
        match self {
            #[cfg(unix)]
            Self::Terminal { master, .. } => master.write_all(bytes).ok(),
            Self::Loopback { client, .. } => client.as_mut().and_then(|stream| stream.write_all(bytes).ok()),
        };
    }
}
