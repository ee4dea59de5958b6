//! `proprig check`

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::json;

use super::output::Output;
use crate::analysis::tunnel::forecast;
use crate::diagnostic::catalogue::record::PortAbsent;
use crate::error::Result;
use crate::instrument::names;
use crate::record::require_storable;
use crate::report;
use crate::report::page::Page;
use crate::report::table::Table;
use crate::rig::{Job, Setup, Source};
use crate::session::advice;
use crate::session::results::Reducer;

/// Check a rig file and the files it names
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig check rigs/thruster-pipe.toml")]
pub struct Args {
    /// The rig file
    rig: PathBuf,
    /// A test plan, in place of the rig's own
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let mut setup = Setup::load(&args.rig, None)?;
    if let Some(plan) = &args.plan {
        setup = setup.with_plan(Source::read(plan)?)?;
    }
    let setup = Arc::new(setup);
    let (rig, mut warnings) = (&setup.rig, advice::review(&setup, jiff::ZonedDateTime::now().date())?);
    Reducer::new(Arc::clone(&setup))?;
    require_storable(&setup)?;
    let is_absent = |port: &str| names::device(&names::locate(port, &setup.source.beside(""))).is_none();
    let absent = rig.instruments.iter().filter(|it| it.is_serial() && is_absent(&it.port));
    warnings.extend(absent.map(|it| PortAbsent { name: it.name.clone(), port: it.port.clone() }));
    let forecasts = forecast::of_plan(&setup);
    warnings.extend(report::tunnel::forecast::warnings(rig, &forecasts));
    let purpose = match rig.kind() {
        Some(Job::Tunnel) if rig.pipe.is_some() => "a propeller in a pipe",
        Some(Job::Tunnel) => "an open propeller",
        Some(Job::Rundown) => "run-down trials",
        Some(Job::Ship) => "sea trials",
        None => "logging only: it has no [propeller], [drive] or [ship]",
    };
    let files: Vec<String> = setup.files().map(|(_, source)| source.path.display().to_string()).collect();
    let listed = rig
        .instruments
        .iter()
        .map(|it| json!({ "name": it.name, "protocol": it.protocol.name(), "fields": it.logged_fields() }));
    let result = json!({ "name": rig.name, "kind": rig.kind(), "files": files, "forecast": forecasts, "instruments": listed.collect::<Vec<_>>() });
    output.emit(&result, &warnings, || {
        let mut page = Page::new(&rig.name);
        page.table(Table::facts([("No fault in", files.join(", ")), ("For", purpose.into())]));
        if rig.instruments.is_empty() {
            page.paragraph("It has no [[instrument]], so it serves for tables but not for the daemon.");
        } else {
            let rows = rig.instruments.iter().map(|it| {
                [it.name.clone(), it.protocol.name().into(), it.port.clone(), it.logged_fields().join(", ")]
            });
            page.table(Table::new(["instrument", "protocol", "port", "fields"]).with_rows(rows));
        }
        report::tunnel::forecast::describe(&mut page, &forecasts);
        page
    })
}
