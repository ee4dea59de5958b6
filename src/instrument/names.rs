//! The names of serial ports, and those among them that survive unplugging.

use std::path::{Path, PathBuf};

use serialport::{SerialPortInfo, SerialPortType};

/// Where a rig's `port` points: `COM3` stays as it is, and a relative path starts at the rig file.
pub fn locate(port: &str, rig_folder: &Path) -> PathBuf {
    let number = port.to_ascii_uppercase().strip_prefix("COM").map(str::parse::<u16>);
    if matches!(number, Some(Ok(_))) && cfg!(windows) { port.into() } else { rig_folder.join(port) }
}

/// The device that a port's name leads to now, if any.
pub fn device(port: &Path) -> Option<PathBuf> {
    port.canonicalize().ok()
}

/// The serial ports that the system knows.
pub fn system_ports() -> Vec<SerialPortInfo> {
    // The listing panics where there is no sysfs, as in some containers.
    if cfg!(target_os = "linux") && !Path::new("/sys/class/tty").is_dir() {
        return Vec::new();
    }
    serialport::available_ports().unwrap_or_default()
}

/// The link to a device that udev keeps under `serial/` beside it, and restores when it returns.
///
/// Adapters without a serial number share one name in `by-id`, so they go by the socket they are plugged into.
pub fn stable_name(device: &Path) -> Option<PathBuf> {
    let links = device.parent()?.join("serial");
    let target = device.canonicalize().ok()?;
    let link_in = |folder: &str| {
        let paths = std::fs::read_dir(links.join(folder)).ok()?.flatten().map(|entry| entry.path());
        paths.filter(|path| path.canonicalize().is_ok_and(|found| found == target)).min()
    };
    let anonymous = |port: &SerialPortInfo| {
        Path::new(&port.port_name) == target
            && matches!(&port.port_type, SerialPortType::UsbPort(usb) if usb.serial_number.is_none())
    };
    link_in("by-id").filter(|_| !system_ports().iter().any(anonymous)).or_else(|| link_in("by-path"))
}
