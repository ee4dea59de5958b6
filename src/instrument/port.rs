//! A serial port, a TCP connection or a UDP port, behind one way to read and write.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use serialport::{ClearBuffer, DataBits, SerialPort, StopBits};

use super::udp::Listener;
use crate::error::plain;
use crate::rig::instrument::line::{Framing, Parity};
use crate::rig::instrument::{FlowControl, Instrument};

/// The longest that any wait lasts before the stop flag is looked at again.
pub const LONGEST_WAIT: Duration = Duration::from_millis(50);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
const WRITE_TIMEOUT: Duration = Duration::from_millis(150);

pub enum Port {
    /// `device` is where `path` led when it was opened.
    Serial {
        port: Box<dyn SerialPort>,
        path: PathBuf,
        device: Option<PathBuf>,
    },
    Tcp {
        stream: TcpStream,
        timeout: Duration,
    },
    Udp(Listener),
}

/// Why a port did not open.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum OpenError {
    Busy,
    Other(String),
}

impl Port {
    pub fn open_serial(path: &Path, instrument: &Instrument) -> Result<Self, OpenError> {
        let (data_bits, parity, stop_bits) = settings(instrument.line.framing);
        let path = &super::names::openable(path).map_err(OpenError::Other)?;
        let mut port = serialport::new(path.to_string_lossy(), baud_for(path, instrument))
            .data_bits(data_bits)
            .stop_bits(stop_bits)
            .parity(parity)
            .flow_control(match instrument.line.flow_control {
                FlowControl::None => serialport::FlowControl::None,
                FlowControl::RtsCts => serialport::FlowControl::Hardware,
                FlowControl::XonXoff => serialport::FlowControl::Software,
            })
            .open()
            .map_err(|error| explain(path, &error))?;
        // Linux raises both modem lines by itself and Windows neither, and some devices stay mute without them.
        // Pseudo-terminals have none. With hardware flow control, RTS belongs to the driver.
        port.write_data_terminal_ready(instrument.line.dtr.unwrap_or(true)).ok();
        if let Some(level) =
            instrument.line.rts.or((instrument.line.flow_control != FlowControl::RtsCts).then_some(true))
        {
            port.write_request_to_send(level).ok();
        }
        let device = path.canonicalize().ok();
        device.as_deref().inspect(|device| shorten_latency(device));
        Ok(Self::Serial { port, path: path.to_owned(), device })
    }

    /// Looking up a name and connecting cannot be interrupted, so a thread of their own does both.
    pub fn connect(address: &str, stop: &AtomicBool) -> Result<Self, OpenError> {
        let failed = |why: String| OpenError::Other(format!("cannot connect to {address}: {why}"));
        let (sender, receiver) = mpsc::sync_channel(1);
        let owned = address.to_owned();
        std::thread::Builder::new()
            .spawn(move || sender.send(connect(&owned)).ok())
            .map_err(|error| failed(plain(&error)))?;
        loop {
            match receiver.recv_timeout(LONGEST_WAIT) {
                Ok(Ok(stream)) => return Ok(Self::Tcp { stream, timeout: Duration::ZERO }),
                Ok(Err(error)) => return Err(failed(plain(&error))),
                Err(RecvTimeoutError::Timeout) if !stop.load(Ordering::Relaxed) => {}
                Err(_) => return Err(failed("the attempt was given up".into())),
            }
        }
    }

    /// Gives zero bytes if none came in time. The end of the input is an error: it means a hang-up.
    pub fn read(&mut self, buffer: &mut [u8], patience: Duration) -> Result<usize, String> {
        // To a socket, and to a Windows port, a timeout below the clock's step can mean none at all.
        let patience = patience.max(Duration::from_millis(1));
        let read = match self {
            Self::Serial { port, .. } => set_timeout(&mut **port, patience).and_then(|()| port.read(buffer)),
            Self::Tcp { stream, timeout } if *timeout == patience => stream.read(buffer),
            Self::Tcp { stream, timeout } => {
                *timeout = patience;
                stream.set_read_timeout(Some(patience)).and_then(|()| stream.read(buffer))
            }
            Self::Udp(listener) => match listener.read(buffer, patience) {
                // A datagram that is passed over is no hang-up.
                Ok(count) => return Ok(count),
                failed => failed,
            },
        };
        match read {
            Ok(0) => Err(self.hang_up(&ErrorKind::UnexpectedEof.into())),
            Ok(count) => Ok(count),
            Err(error) if is_silence(&error) => Ok(0),
            Err(error) => Err(self.hang_up(&error)),
        }
    }

    /// One write, so that no gap opens within a request.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), String> {
        let written = match self {
            Self::Serial { port, .. } => {
                set_timeout(&mut **port, WRITE_TIMEOUT).and_then(|()| port.write_all(bytes))
            }
            Self::Tcp { stream, .. } => stream.write_all(bytes),
            Self::Udp(_) => Err(ErrorKind::Unsupported.into()),
        };
        written.map_err(|error| {
            if is_silence(&error) {
                "the port takes no more bytes; check `flow_control`".into()
            } else {
                self.hang_up(&error)
            }
        })
    }

    /// Changes an open serial port's settings, and tells whether its adapter has them.
    pub fn set_line(&mut self, baud: u32, framing: Framing) -> bool {
        let (Self::Serial { port, .. }, (data_bits, parity, stop_bits)) = (self, settings(framing)) else {
            return false;
        };
        [
            port.set_data_bits(data_bits),
            port.set_parity(parity),
            port.set_stop_bits(stop_bits),
            port.set_baud_rate(baud),
        ]
        .iter()
        .all(Result::is_ok)
    }

    /// Drops what came before anyone listened, since its age is unknown.
    pub fn drop_old_input(&self) {
        if let Self::Serial { port, .. } = self {
            port.clear(ClearBuffer::Input).ok();
        }
    }

    /// Lets go the lines that are being held back, and tells whether any wait to be read.
    pub fn release_held(&mut self) -> bool {
        if let Self::Udp(listener) = self { listener.release_held() } else { false }
    }

    /// Some drivers report an unplugged adapter by nothing but silence.
    pub fn has_vanished(&self) -> bool {
        matches!(self, Self::Serial { path, device: device @ Some(_), .. } if path.canonicalize().ok() != *device)
    }

    fn hang_up(&self, error: &io::Error) -> String {
        match (self, error.kind()) {
            (Self::Serial { .. }, _) => "the port was unplugged or hung up".into(),
            (Self::Tcp { .. }, ErrorKind::UnexpectedEof) => "the device server closed the connection".into(),
            (Self::Tcp { .. } | Self::Udp(_), _) => format!("the connection failed: {}", plain(error)),
        }
    }
}

impl Drop for Port {
    /// Closing waits for unsent bytes, for half a minute if flow control holds them back.
    fn drop(&mut self) {
        if let Self::Serial { port, .. } = self
            && port.bytes_to_write().is_ok_and(|unsent| unsent > 0)
        {
            port.clear(ClearBuffer::Output).ok();
        }
    }
}

fn settings(framing: Framing) -> (DataBits, serialport::Parity, StopBits) {
    let parity = match framing.parity {
        Parity::None => serialport::Parity::None,
        Parity::Even => serialport::Parity::Even,
        Parity::Odd => serialport::Parity::Odd,
    };
    let data_bits = DataBits::try_from(framing.data_bits).unwrap_or(DataBits::Eight);
    (data_bits, parity, StopBits::try_from(framing.stop_bits).unwrap_or(StopBits::One))
}

fn set_timeout(port: &mut dyn SerialPort, timeout: Duration) -> io::Result<()> {
    if port.timeout() == timeout { Ok(()) } else { Ok(port.set_timeout(timeout)?) }
}

fn is_silence(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// A pseudo-terminal of macOS opens only with a baud rate of zero.
fn baud_for(path: &Path, instrument: &Instrument) -> u32 {
    let pseudo = || path.canonicalize().is_ok_and(|device| device.to_string_lossy().starts_with("/dev/ttys"));
    if cfg!(target_os = "macos") && pseudo() { 0 } else { instrument.line.baud.unwrap_or(9600) }
}

/// FTDI adapters hold small packets back for 16 ms unless told otherwise, which needs a permission that not
/// every user has.
fn shorten_latency(device: &Path) {
    let timer = Path::new("/sys/bus/usb-serial/devices").join(device.file_name().unwrap_or_default());
    if let Ok(mut file) = std::fs::OpenOptions::new().write(true).open(timer.join("latency_timer")) {
        file.write_all(b"1").ok();
    }
}

fn explain(path: &Path, error: &serialport::Error) -> OpenError {
    use serialport::ErrorKind::{Io, NoDevice};
    let listed = || super::names::system_ports().iter().any(|port| Path::new(&port.port_name) == path);
    let shown = path.display();
    OpenError::Other(match error.kind() {
        // Windows says the same of a port that is absent and of one that is in use.
        NoDevice if cfg!(unix) || listed() => return OpenError::Busy,
        NoDevice | Io(ErrorKind::NotFound) => {
            format!("there is no port {shown}; plug it in, or take its name from `proprig ports`")
        }
        Io(ErrorKind::PermissionDenied) => format!(
            "no permission to open {shown}; join the group that owns it, as with `sudo usermod -aG dialout $USER`, \
             and log in again"
        ),
        _ if path.is_file() || path.is_dir() => format!("{shown} is a file or a folder, not a serial port"),
        _ => format!("cannot open {shown}: {}", error.description.to_lowercase()),
    })
}

fn connect(address: &str) -> io::Result<TcpStream> {
    let mut outcome = Err(io::Error::other("the name has no address"));
    for socket in address.to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&socket, CONNECT_TIMEOUT));
    }
    let stream = outcome?;
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(WRITE_TIMEOUT))?;
    // Lets a device server that has restarted say so, however seldom its instrument sends.
    let keepalive = socket2::TcpKeepalive::new().with_time(Duration::from_secs(2));
    socket2::SockRef::from(&stream).set_tcp_keepalive(&keepalive).ok();
    Ok(stream)
}
