//! Which adapter each instrument is on. The system numbers adapters in the order that it finds them, so after a
//! restart the port in the rig file may lead to another instrument, whose numbers would look just as good.

use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::diagnostic::catalogue::record::{AdapterAbsent, AdapterMoved};
use crate::instrument::names;
use crate::record::{Adapter, Run};
use crate::rig::instrument::Instrument;

/// The way to one instrument.
pub struct Wire {
    /// The port to open: the rig file's, or in a resumed run the stable name of the adapter that it had.
    pub port: String,
    instrument: String,
    port_as_written: String,
    rig_folder: PathBuf,
}

impl Wire {
    pub fn of(instrument: &Instrument, rig_folder: &Path, resumed: Option<&Run>) -> Self {
        // Someone who has corrected the port since means that port.
        let known =
            resumed.and_then(|run| run.adapter(&instrument.name)).filter(|it| it.port == instrument.port);
        Self {
            port: known.map_or_else(|| instrument.port.clone(), |adapter| adapter.stable_name),
            instrument: instrument.name.clone(),
            port_as_written: instrument.port.clone(),
            rig_folder: rig_folder.to_owned(),
        }
    }

    /// Tells if the adapter is no longer where the rig file says.
    pub fn notice(&self) -> Option<Diagnostic> {
        let device = |port: &str| names::device(&names::locate(port, &self.rig_folder));
        let (name, written, stable) =
            (self.instrument.clone(), self.port_as_written.clone(), self.port.clone());
        match (device(&stable), device(&written)) {
            (Some(found), other) if other.as_ref() != Some(&found) => {
                Some(AdapterMoved { name, written, stable }.into())
            }
            (None, Some(_)) => Some(AdapterAbsent { name, written, stable }.into()),
            _ => None,
        }
    }

    /// To be asked once the port is open. `None` if the run has this adapter's name already.
    pub fn adapter(self) -> Option<Adapter> {
        if self.port != self.port_as_written {
            return None;
        }
        let stable = names::stable_name(&names::locate(&self.port, &self.rig_folder));
        // Like the port, it is stored as seen from the rig file.
        let relative = |path: &PathBuf| {
            let below =
                path.strip_prefix(&self.rig_folder).ok().filter(|_| Path::new(&self.port).is_relative());
            below.unwrap_or(path).to_string_lossy().into_owned()
        };
        // A port with no stable name is noted too, so that an earlier adapter's name no longer holds for it.
        let stable_name = stable.as_ref().map_or_else(|| self.port.clone(), relative);
        Some(Adapter { instrument: self.instrument, port: self.port_as_written, stable_name })
    }
}
