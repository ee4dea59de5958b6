//! A port that stays open while its baud rate is changed. Opening it anew would restart some instruments.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::instrument::names;
use crate::instrument::port::{LONGEST_WAIT, OpenError, Port};
use crate::instrument::udp::Listener;
use crate::rig::instrument::Instrument;
use crate::rig::instrument::line::Framing;

pub const IN_USE: &str = "the port is in use by another program; close that program";
/// The baud rates that are tried, the commonest first.
const BAUD_RATES: [u32; 14] = [
    9600, 115_200, 19_200, 38_400, 57_600, 4800, 230_400, 2400, 1200, 460_800, 921_600, 250_000, 500_000,
    1_000_000,
];
/// So many of them are usual.
const USUAL_RATES: usize = 9;
/// An adapter may still hold bytes that it took at the setting before.
const SETTLING: Duration = Duration::from_millis(30);
/// No more is kept of one setting. It holds a hundred long lines.
pub const MOST_BYTES: usize = 1 << 14;

pub struct Tap<'a> {
    port: Port,
    /// The one baud rate that is to be tried, if the user knows it.
    stated_baud: Option<u32>,
    stop: &'a AtomicBool,
    /// Is told of each baud rate as it is tried.
    progress: &'a dyn Fn(u32),
}

impl<'a> Tap<'a> {
    /// `port` is as in a rig file in this folder. An error is a phrase that says why not, and what to do.
    pub fn open(
        port: &str,
        rig_folder: &Path,
        stated_baud: Option<u32>,
        stop: &'a AtomicBool,
        progress: &'a dyn Fn(u32),
    ) -> Result<Self, String> {
        let keys =
            toml::toml! { name = "port" port = port baud = 9600 protocol = "lines" fields = ["value"] };
        let any = Instrument::from_section(&format!("[[instrument]]\n{keys}"))
            .map_err(|refusal| format!("{}; {}", refusal.cause(), refusal.remedy()))?;
        let opened = match (any.tcp_address(), any.udp) {
            (Some(address), _) => Port::connect(address, stop),
            (None, Some(udp)) => Listener::open(udp, &any).map(Port::Udp).map_err(OpenError::Other),
            (None, None) => Port::open_serial(&names::locate(port, rig_folder), &any),
        };
        let port = opened.map_err(|error| match error {
            OpenError::Busy => IN_USE.to_owned(),
            OpenError::Other(reason) => reason,
        })?;
        Ok(Self { port, stated_baud, stop, progress })
    }

    /// The baud rates to try. A network has only `None`.
    pub(super) fn baud_rates(&self, with_rare_ones: bool) -> Vec<Option<u32>> {
        match self.stated_baud {
            _ if !matches!(self.port, Port::Serial { .. }) => vec![None],
            Some(baud) => vec![Some(baud)],
            None => {
                BAUD_RATES.map(Some)[..if with_rare_ones { BAUD_RATES.len() } else { USUAL_RATES }].to_vec()
            }
        }
    }

    /// Nothing is ever sent to a `udp://` port.
    pub fn can_ask(&self) -> bool {
        !matches!(self.port, Port::Udp(_))
    }

    /// Tells whether the adapter has this setting.
    pub(super) fn set(&mut self, baud: Option<u32>, framing: Framing) -> Result<bool, String> {
        let Some(baud) = baud else { return Ok(true) };
        (self.progress)(baud);
        let is_set = self.port.set_line(baud, framing);
        self.hear(&mut Vec::new(), SETTLING)?;
        self.port.drop_old_input();
        Ok(is_set)
    }

    /// Adds what comes in this time.
    pub(super) fn hear(&mut self, bytes: &mut Vec<u8>, time: Duration) -> Result<(), String> {
        let (began, mut buffer) = (Instant::now(), [0; 4096]);
        while let Some(left) = time.checked_sub(began.elapsed()) {
            if self.stop.load(Ordering::Relaxed) {
                return Err("the search was given up".into());
            }
            let count = self.port.read(&mut buffer, left.min(LONGEST_WAIT))?;
            bytes.extend(buffer[..count].iter().take(MOST_BYTES.saturating_sub(bytes.len())));
        }
        Ok(())
    }

    pub(super) fn send(&mut self, bytes: &[u8]) -> Result<(), String> {
        self.port.write(bytes)
    }
}
