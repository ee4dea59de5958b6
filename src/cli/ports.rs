//! `proprig ports`

use std::path::Path;

use serde::Serialize;
use serialport::{SerialPortInfo, SerialPortType};

use super::output::Output;
use crate::diagnostic::Diagnostics;
use crate::error::Result;
use crate::instrument::names;
use crate::report::page::Page;
use crate::report::table::Table;

/// List the serial ports, with their USB identity and the names that survive unplugging
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig ports")]
pub struct Args {}

#[derive(Serialize)]
struct Port {
    port: String,
    stable_name: Option<String>,
    /// Vendor and product, in hex.
    usb_id: Option<String>,
    product: Option<String>,
    serial_number: Option<String>,
}

pub fn run(output: Output) -> Result<()> {
    let describe = |found: SerialPortInfo| {
        let usb = if let SerialPortType::UsbPort(usb) = &found.port_type { Some(usb) } else { None };
        Port {
            stable_name: names::stable_name(Path::new(&found.port_name))
                .map(|name| name.to_string_lossy().into_owned()),
            usb_id: usb.map(|usb| format!("{:04x}:{:04x}", usb.vid, usb.pid)),
            product: usb.map(|usb| {
                usb.manufacturer.iter().chain(&usb.product).cloned().collect::<Vec<_>>().join(" ")
            }),
            serial_number: usb.and_then(|usb| usb.serial_number.clone()),
            port: found.port_name,
        }
    };
    let mut ports: Vec<Port> = names::system_ports().into_iter().map(describe).collect();
    ports.sort_by_key(|port| (port.usb_id.is_none(), port.port.clone()));
    output.emit(&serde_json::json!({ "ports": ports }), &Diagnostics::new(), || {
        let mut page = Page::new("");
        if ports.is_empty() {
            page.paragraph(
                "There is no serial port. Plug in the adapter; for a device server, write tcp://HOST:PORT.",
            );
        } else {
            let row = |it: &Port| {
                [&Some(it.port.clone()), &it.usb_id, &it.product, &it.serial_number, &it.stable_name]
                    .map(|cell| cell.clone().unwrap_or_default())
            };
            page.table(
                Table::new(["port", "USB", "product", "serial no.", "stable name"])
                    .with_rows(ports.iter().map(row)),
            );
            page.paragraph("`proprig setup` finds out what is on each. In a rig file, write the stable name where there is one.");
        }
        page
    })
}
