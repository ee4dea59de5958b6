//! The flags that every calibration takes, and how its result is shown.

use serde::Serialize;

use super::input::{self, Input};
use super::keep::Keeping;
use crate::analysis::calibration::Fitted;
use crate::cli::output::{Drawings, Output};
use crate::diagnostic::Diagnostics;
use crate::error::Result;
use crate::numerics::statistics::spaced;
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::rig::edit::{self, Editor};
use crate::text::significant;

#[derive(Debug, clap::Args)]
pub struct Common {
    #[command(flatten)]
    pub keeping: Keeping,
    #[command(flatten)]
    drawings: Drawings,
    #[command(flatten)]
    pub input: input::Flags,
}

/// The largest difference from the calibration before, over the new one's range.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Change {
    pub largest: f64,
    pub percent: f64,
}

pub fn set_polynomial(file: &mut Editor, path: &[&str], fitted: &Fitted) {
    file.set(path, "polynomial", Some(edit::numbers(fitted.polynomial.iter().copied())));
    file.set(path, "uncertainty", Some(edit::rough(fitted.see)));
}

pub fn change(fitted: &Fitted, old: impl Fn(f64) -> f64) -> Change {
    let places = || spaced(fitted.range.0, fitted.range.1, 101);
    let largest =
        places().map(|x| fitted.at(x) - old(x)).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
    Change { largest, percent: 100.0 * largest / places().map(|x| fitted.at(x).abs()).fold(0.0, f64::max) }
}

impl Common {
    pub fn show(
        &self,
        input: &Input,
        (found, warnings): (&impl Serialize, &Diagnostics),
        (change, unit): (Option<Change>, &str),
        mut page: Page,
        output: Output,
    ) -> Result<()> {
        if let Some(Change { largest, percent }) = change {
            let largest = format!("{} {unit}", significant(largest, 3));
            page.paragraph(&format!(
                "Change from the calibration before: {} ({} %) where it is largest.",
                largest.trim(),
                significant(percent, 2)
            ));
        }
        let warnings = input.warnings.clone().and(warnings);
        page.warnings(&warnings);
        self.drawings.save(&Saver::new([&input.path], false), || page.clone())?;
        let mut result = serde_json::json!(found);
        result["change"] = serde_json::json!(change);
        output.emit(&result, &warnings, || page)
    }
}
