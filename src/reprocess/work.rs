//! What is gathered while an input is reduced.

use std::sync::Arc;

use crate::analysis::tunnel::sweep::Readings;
use crate::diagnostic::Diagnostics;
use crate::error::Result;
use crate::import::ReadReport;
use crate::rig::Setup;
use crate::session::results::Reducer;

pub(super) struct Work {
    pub reducer: Reducer,
    pub setup: Arc<Setup>,
    pub read_reports: Vec<(String, ReadReport)>,
    pub remarks: Diagnostics,
    /// These sweeps were found, and wait for their turn among the zeros and points.
    pub sweeps: Vec<Readings>,
}

impl Work {
    pub fn new(setup: Arc<Setup>) -> Result<Self> {
        Ok(Self {
            reducer: Reducer::new(Arc::clone(&setup))?,
            setup,
            read_reports: Vec::new(),
            remarks: Diagnostics::new(),
            sweeps: Vec::new(),
        })
    }
}

pub fn read_report_warnings(read_reports: &[(String, ReadReport)]) -> Diagnostics {
    let of = |(name, read_report): &(String, ReadReport)| {
        let place = if name.is_empty() { String::new() } else { format!("samples/{name}.csv") };
        Diagnostics::of(read_report.warnings()).within(&place)
    };
    read_reports.iter().flat_map(of).collect()
}
