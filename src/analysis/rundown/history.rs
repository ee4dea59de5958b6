//! The records of a report, sorted by thruster and by date.

use serde::Serialize;

use super::trend::Trend;
use super::visit::Visit;
use crate::diagnostic::catalogue::thruster::UndatedTrials;
use crate::diagnostic::{Diagnostics, Subject};

/// What one input tells of a thruster.
#[derive(Debug, Clone)]
pub struct Record {
    pub input: String,
    /// Records whose rig files have the same name are of one thruster.
    pub thruster: String,
    pub visits: Vec<Visit>,
    pub warnings: Diagnostics,
}

/// All that is known of one thruster.
#[derive(Debug, Clone, Serialize)]
pub struct History {
    pub name: String,
    pub trend: Option<Trend>,
    /// They are in order of date.
    #[serde(skip)]
    pub visits: Vec<Visit>,
    /// These are the warnings that bear on the last date's μ0.
    #[serde(skip)]
    pub latest_warnings: Diagnostics,
    /// These are the warnings about the history itself.
    #[serde(skip)]
    pub warnings: Diagnostics,
}

impl Record {
    /// Leaves out the warnings about trials that do not count.
    fn warnings_of_result(&self) -> Diagnostics {
        let counts: Vec<bool> =
            self.visits.iter().flat_map(|visit| &visit.trials).map(|it| it.counts).collect();
        let mut warnings = self.warnings.clone();
        warnings.retain(|each| {
            let numbers = each.concerns(Subject::Rundown);
            numbers.is_empty() || numbers.iter().any(|number| counts.get(number - 1) == Some(&true))
        });
        warnings
    }
}

impl History {
    /// The thrusters come in the order of their first records.
    pub fn of_each(mut records: Vec<Record>) -> Vec<Self> {
        let mut all = Vec::new();
        while let Some(name) = records.first().map(|record| record.thruster.clone()) {
            let own: Vec<Record> = records.extract_if(.., |record| record.thruster == name).collect();
            all.push(Self::of(name, &own));
        }
        all
    }

    fn of(name: String, records: &[Record]) -> Self {
        let visits = Visit::by_date(records.iter().flat_map(|record| record.visits.clone()).collect());
        let of_date =
            |date| records.iter().filter(move |it| it.visits.iter().any(|visit| visit.date == date));
        let inputs: Vec<String> = of_date(None).map(|record| record.input.clone()).collect();
        let is_undated = records.len() > 1 && !inputs.is_empty();
        let latest = of_date(visits.last().and_then(|visit| visit.date));
        Self {
            name,
            trend: Trend::of(&visits),
            latest_warnings: latest.flat_map(Record::warnings_of_result).collect(),
            warnings: Diagnostics::of(is_undated.then_some(UndatedTrials { inputs })),
            visits,
        }
    }
}
