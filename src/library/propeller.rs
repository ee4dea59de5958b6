//! The propeller models.

use super::{Error, Results};
use crate::analysis::propeller::{Model, Point};
use crate::physics::propeller::bseries;
use crate::report::export::Column;

/// An open propeller of the Wageningen B-series, at a Reynolds number of 2·10⁶.
#[derive(Debug, Clone)]
pub struct BSeries {
    model: Model,
    pitch_ratio: f64,
}

impl BSeries {
    /// A propeller with 2 to 7 blades, an area ratio AE/A0 from 0.30 to 1.05 and a pitch ratio P/D from 0.5 to 1.4.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] for one outside the series.
    pub fn new(blades: u32, area_ratio: f64, pitch_ratio: f64) -> Result<Self, Error> {
        let model = Model::BSeries(bseries::Propeller { blades, area_ratio, reynolds: None });
        model.at_pitch(pitch_ratio).map_err(Error::of_argument)?;
        Ok(Self { model, pitch_ratio })
    }

    /// The columns `j`, `kt`, `kq` and `eta0` at these advance ratios or, with none, from the bollard to zero thrust,
    /// as `proprig model bseries` gives them. Values past zero thrust draw a warning.
    ///
    /// ```
    /// let curve = proprig::BSeries::new(4, 0.7, 1.0)?.open_water(&[0.0, 0.5])?;
    /// let bollard_kt = curve.frame().column("kt")?.f64()?.get(0).ok_or("no KT")?;
    /// assert!((bollard_kt - 0.4547).abs() < 1e-4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] for an advance ratio outside 0 to 10, or for more than 100 000 of them.
    pub fn open_water(&self, advance_ratios: &[f64]) -> Result<Results, Error> {
        let family = self.model.family(&[self.pitch_ratio], advance_ratios).map_err(Error::of_argument)?;
        let column = |name, value: fn(&Point) -> Option<f64>| {
            Column::numbers(name, "", family.points.iter().map(value))
        };
        let columns = [
            column("j", |point| Some(point.j)),
            column("kt", |point| point.kt),
            column("kq", |point| point.kq),
            column("eta0", |point| point.eta0),
        ];
        Results::new(&columns, &family.warnings)
    }
}
