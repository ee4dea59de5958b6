//! The names of serial ports, and those among them that survive unplugging.
//!
//! On Linux a stable name is one of udev's links. Other systems have none, so there it is made of the adapter's
//! USB identity: `usb:0403:6001:A702TB52A`, its vendor, product and serial number.

use std::path::{Path, PathBuf};

use serialport::{SerialPortInfo, SerialPortType};

const USB: &str = "usb:";
/// For an adapter with no serial number Windows reports one digit of its own, and whole batches of adapters
/// are sold as `0001`.
const LEAST_SERIAL_CHARS: usize = 5;

/// Where a rig's `port` points. A relative path starts at the rig file, but Windows' ports are no files.
pub fn locate(port: &str, rig_folder: &Path) -> PathBuf {
    match port {
        _ if port.starts_with(USB) => port.into(),
        _ if cfg!(windows) => windows_name(port).into(),
        _ => rig_folder.join(port),
    }
}

/// What a rig file should hold for a port that was typed or listed here: its stable name, or else its whole path.
pub fn lasting(port: &str) -> String {
    if port.contains("://") || port.starts_with(USB) {
        return port.into();
    }
    let path = locate(port, &std::env::current_dir().unwrap_or_default());
    stable_name(&path).unwrap_or(path).to_string_lossy().into_owned()
}

/// As Windows lists it. The prefix `\\.\`, which `COM10` and above need, is added when the port is opened.
fn windows_name(port: &str) -> String {
    let bare = port.strip_prefix(r"\\.\").unwrap_or(port).trim_end_matches(':').to_ascii_uppercase();
    if bare.strip_prefix("COM").is_some_and(|number| number.parse::<u16>().is_ok()) {
        bare
    } else {
        port.into()
    }
}

/// What the system is to open for a port: the port itself, unless it is a USB identity. The error says why not.
pub fn openable(port: &Path) -> Result<PathBuf, String> {
    port.to_str()
        .filter(|name| name.starts_with(USB))
        .map_or(Ok(port.into()), |name| find(name, &system_ports()))
}

/// The device that a port's name leads to now, if any.
pub fn device(port: &Path) -> Option<PathBuf> {
    let port = openable(port).ok()?;
    if cfg!(windows) {
        // To ask for a port as for a file would open it, which resets some instruments.
        return system_ports().iter().any(|it| Path::new(&it.port_name) == port).then_some(port);
    }
    port.canonicalize().ok()
}

/// The serial ports that the system knows.
pub fn system_ports() -> Vec<SerialPortInfo> {
    // The listing panics where there is no sysfs, as in some containers.
    if cfg!(target_os = "linux") && !Path::new("/sys/class/tty").is_dir() {
        return Vec::new();
    }
    let mut ports = serialport::available_ports().unwrap_or_default();
    // macOS lists each port twice, and this one waits for a modem's carrier.
    ports.retain(|port| !port.port_name.starts_with("/dev/tty."));
    ports
}

/// The name by which the adapter that is now at this port will be found again, wherever it is plugged in.
pub fn stable_name(port: &Path) -> Option<PathBuf> {
    if cfg!(target_os = "linux") { udev_link(port) } else { sole_identity(port, &system_ports()) }
}

/// The link to a device that udev keeps under `serial/` beside it, and restores when it returns.
///
/// Adapters without a serial number share one name in `by-id`, so they go by the socket they are plugged into.
fn udev_link(device: &Path) -> Option<PathBuf> {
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

fn identity(port: &SerialPortInfo) -> Option<String> {
    let SerialPortType::UsbPort(usb) = &port.port_type else { return None };
    let serial = usb.serial_number.as_ref().filter(|serial| serial.len() >= LEAST_SERIAL_CHARS)?;
    Some(format!("{USB}{:04x}:{:04x}:{serial}", usb.vid, usb.pid))
}

/// The ports of an adapter that has several may share one identity, which then names none of them.
fn sole_identity(port: &Path, ports: &[SerialPortInfo]) -> Option<PathBuf> {
    let name = identity(ports.iter().find(|it| Path::new(&it.port_name) == port)?)?;
    find(&name, ports).ok().map(|_| name.into())
}

fn find(name: &str, ports: &[SerialPortInfo]) -> Result<PathBuf, String> {
    let mut found =
        ports.iter().filter(|port| identity(port).is_some_and(|it| it.eq_ignore_ascii_case(name)));
    match (found.next(), found.next()) {
        (Some(port), None) => Ok(port.port_name.clone().into()),
        (Some(one), Some(other)) => Err(format!(
            "both {} and {} are {name}; put the port's own name into the rig file",
            one.port_name, other.port_name
        )),
        (None, _) => {
            Err(format!("there is no adapter {name}; plug it in, or take its name from `proprig ports`"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn adapter(port: &str, serial: &str) -> SerialPortInfo {
        let (serial_number, manufacturer, product) = (Some(serial.into()), None, None);
        let usb = serialport::UsbPortInfo { vid: 0x403, pid: 0x6001, serial_number, manufacturer, product };
        SerialPortInfo { port_name: port.into(), port_type: SerialPortType::UsbPort(usb) }
    }

    #[test]
    fn an_adapter_is_found_under_another_number_and_never_mistaken_for_its_twin() {
        let before = [("COM3", "A702TB52A"), ("COM4", "5"), ("COM5", "TWINS"), ("COM6", "TWINS")];
        let before = before.map(|(port, serial)| adapter(port, serial));
        let names = ["COM3", "COM4", "COM5", "COM9"].map(|port| sole_identity(Path::new(port), &before));
        assert_eq!(names, [Some("usb:0403:6001:A702TB52A".into()), None, None, None]);
        let after = [adapter("COM3", "B111XY22A"), adapter("COM12", "A702TB52A")];
        assert_eq!(find("usb:0403:6001:A702TB52A", &after), Ok("COM12".into()));
        assert!(find("usb:0403:6001:A702TB52A", &after[..1]).unwrap_err().contains("no adapter"));
        assert!(find("usb:0403:6001:TWINS", &before).unwrap_err().contains("both COM5 and COM6"));
    }

    #[test]
    fn a_com_port_may_be_spelt_in_any_of_the_usual_ways() {
        assert_eq!(["COM10", "com10", "COM10:", r"\\.\COM10"].map(windows_name), ["COM10"; 4]);
        assert_eq!(windows_name(r"\\.\CNCA0"), r"\\.\CNCA0");
    }
}
