//! Run-downs as figures in a line or a table.

use crate::analysis::rundown::{Combined, Trial};
use crate::report::table::Table;
use crate::text::{UNDEFINED, counted, decimals_for, fixed, plus_minus, significant};

/// Writes `0.00720 (0.00711 to 0.00729)`, to the digits that the interval justifies.
pub(super) fn with_interval(mu0: f64, [low, high]: [f64; 2]) -> String {
    let decimals = decimals_for(((high - low) / 2.0).max(1e-9), 2).max(3);
    format!("{} ({} to {})", fixed(mu0, decimals), fixed(low, decimals), fixed(high, decimals))
}

pub fn combined(combined: &Combined) -> String {
    format!(
        "μ0 = {} from {}",
        with_interval(combined.mu0, combined.mu0_ci95),
        counted(combined.trials, "trial")
    )
}

pub fn stop_time(trial: &Trial) -> String {
    let mark = if trial.stop_time_extrapolated { "≈" } else { "" };
    trial.stop_time_s.map_or("never".into(), |stop_s| format!("{mark}{}", significant(stop_s, 4)))
}

pub fn trials<'a>(trials: impl IntoIterator<Item = (usize, &'a Trial)>, with_losses: bool) -> Table {
    let last: &[&str] =
        if with_losses { &["μ0, 95 %", "μ1"] } else { &["c0 [rad/s²]", "c1 [1/s]", "c2 [1/rad]"] };
    let row = |(number, trial): (usize, &Trial)| {
        let start_rpm = if trial.reversed { -trial.start_rpm } else { trial.start_rpm };
        let first =
            [number.to_string(), fixed(trial.cutoff_s, 2), significant(start_rpm, 4), stop_time(trial)];
        let mu0 = trial.mu0.map_or(UNDEFINED.into(), |mu0| plus_minus(mu0, trial.mu0_reach()));
        let terms = (0..3).map(|k| plus_minus(trial.deceleration[k], trial.deceleration_u95[k]));
        let found = if with_losses { vec![mu0, fixed(trial.mu1, 3)] } else { terms.collect() };
        let marks = [
            (trial.struck, "struck"),
            (!trial.free, "not free"),
            (trial.ends_early, "ends early"),
            (trial.mu0.is_some() && !trial.counts, "too wide"),
            (trial.warnings.need_action(), "warning"),
        ];
        let remark = marks.into_iter().find(|mark| mark.0).map_or("", |mark| mark.1);
        first
            .into_iter()
            .chain(found)
            .chain([significant(trial.rms_rpm, 2), remark.into()])
            .collect::<Vec<_>>()
    };
    Table::new([&["no.", "at [s]", "n [1/min]", "stop [s]"], last, &["rms [1/min]", ""]].concat())
        .with_rows(trials.into_iter().map(row))
}
