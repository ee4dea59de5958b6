//! Keeps the cross-talk true when thrust and torque are calibrated one after the other.
//!
//! A load on one sensor moves the other's raw reading. The factor is that movement in the other's unit, so it depends
//! on the other's polynomial, which may be a placeholder until the second calibration.

use jiff::civil::Date;

use super::Channel;
use super::calibration::{Calibration, CrosstalkRecord, Replaced};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::calibration::{CrosstalkOutdated, CrosstalkSuspect};
use crate::numerics::polynomial;

/// A dynamometer's slope wanders by under 1 % between calibrations. More than this share is another gain or a slip.
const OTHER_SLOPE: f64 = 0.05;

/// One direction of the cross-talk.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Coupling {
    pub loaded: Channel,
    /// The load adds to this channel's reading.
    pub read: Channel,
    /// The factor stands under this key in `[crosstalk]`.
    pub key: &'static str,
}

pub const COUPLINGS: [Coupling; 2] = [
    Coupling { loaded: Channel::Thrust, read: Channel::Torque, key: "torque_nm_per_n" },
    Coupling { loaded: Channel::Torque, read: Channel::Thrust, key: "thrust_n_per_nm" },
];

pub fn differ(one: f64, other: f64) -> bool {
    (one - other).abs() > OTHER_SLOPE * one.abs().max(other.abs())
}

impl CrosstalkRecord {
    /// Gives the factor by this polynomial of the sensor that was read, if its raw readings are on record.
    pub fn factor_by(&self, coefficients: Option<&[f64]>) -> Option<f64> {
        let (applied, raw) = self.applied.zip(self.raw)?;
        let [low, high] = raw.map(|raw| coefficients.map_or(raw, |it| polynomial::value(it, raw)));
        Some((high - low) / (applied[1] - applied[0])).filter(|factor| factor.is_finite())
    }
}

impl Coupling {
    pub fn of_load(channel: Channel) -> Option<Self> {
        COUPLINGS.into_iter().find(|it| it.loaded == channel)
    }

    pub fn of_reading(channel: Channel) -> Option<Self> {
        COUPLINGS.into_iter().find(|it| it.read == channel)
    }

    pub fn factor(self, calibration: &Calibration) -> f64 {
        let both = calibration.crosstalk;
        if self.loaded == Channel::Thrust { both.torque_nm_per_n } else { both.thrust_n_per_nm }
    }

    pub fn record(self, calibration: &Calibration) -> Option<CrosstalkRecord> {
        calibration.sensor.get(&self.loaded)?.crosstalk_record
    }

    /// Gives the record unless somebody has put in another factor by hand.
    pub fn record_in_force(self, calibration: &Calibration) -> Option<CrosstalkRecord> {
        self.record(calibration).filter(|record| record.factor == self.factor(calibration))
    }

    /// Gives the factor that is probably true, if a release before 0.3.0 wrote one before the other sensor was
    /// calibrated. Those releases kept no record, so the file's history must tell.
    pub fn suspected(self, calibration: &Calibration) -> Option<f64> {
        let factor =
            Some(self.factor(calibration)).filter(|&it| it != 0.0 && self.record(calibration).is_none())?;
        let slope =
            |coefficients: Option<&[f64]>| coefficients.and_then(|it| it.get(1).copied()).unwrap_or(1.0);
        let then = self.placeholder(calibration)?;
        Some(factor * slope(calibration.polynomial(self.read)) / slope(then.as_deref()))
            .filter(|&it| differ(it, factor))
    }

    /// Gives the polynomial, or the lack of one, that the sensor which was read had when the factor was measured,
    /// if that was no real calibration or was replaced on the same day.
    #[allow(clippy::option_option)]
    fn placeholder(self, calibration: &Calibration) -> Option<Option<Vec<f64>>> {
        let day = |channel| calibration.sensor.get(&channel)?.record.date;
        let (measured, calibrated): (Date, Date) =
            day(self.loaded).zip(day(self.read)).filter(|it| it.0 <= it.1)?;
        let history = calibration.history();
        let of = |channel: Channel| {
            history.iter().enumerate().filter(move |(_, it)| it.of == format!("sensor.{channel}"))
        };
        let place = of(self.loaded).next_back().map(|each| each.0);
        let (earlier, later): (Vec<_>, Vec<_>) =
            of(self.read).partition(|&(index, it): &(usize, &Replaced)| {
                place.is_some_and(|place| index < place) || it.replaced.is_some_and(|day| day < measured)
            });
        let first = later.first().map(|each| each.1);
        // The oldest entry is what the file had at the start, unless it dates from after the measurement.
        let in_force = first.filter(|it| !earlier.is_empty() || it.date.is_none_or(|day| day < measured));
        let written = in_force.map_or(first.and_then(|it| it.date).or(Some(calibrated)), |it| it.replaced);
        let is_in_order = calibration.first_calibrated == Some(self.read) && written == Some(measured);
        // A first calibration leaves no entry, but shows in a factor that changed when it was measured again.
        let of_factor = |it: &Replaced| {
            if self.loaded == Channel::Thrust { it.torque_nm_per_n } else { it.thrust_n_per_nm }
        };
        let before = place
            .filter(|&place| history[place].date.is_some())
            .and_then(|place| history[place..].iter().find_map(of_factor));
        let was_mended = first.is_none() && before.is_some_and(|it| differ(it, self.factor(calibration)));
        match in_force {
            _ if was_mended || earlier.is_empty() && is_in_order => None,
            Some(it) => (it.date.is_none() || written == Some(measured)).then(|| it.polynomial.clone()),
            None => earlier.is_empty().then_some(None),
        }
    }

    /// Tells of a factor that does not go with the polynomial of the sensor that was read.
    pub fn warnings(self, calibration: &Calibration) -> Diagnostics {
        let (key, loaded, read) = (self.key.to_owned(), self.loaded.to_string(), self.read.to_string());
        let factor = self.factor(calibration);
        let by_record =
            self.record_in_force(calibration).and_then(|it| it.factor_by(calibration.polynomial(self.read)));
        match (self.suspected(calibration), by_record) {
            (Some(likely), _) => Diagnostics::of([CrosstalkSuspect { key, loaded, read, factor, likely }]),
            (_, Some(likely)) if factor != 0.0 && differ(likely, factor) => {
                Diagnostics::of([CrosstalkOutdated { key, loaded, read, factor, likely }])
            }
            _ => Diagnostics::new(),
        }
    }
}

/// Tells of each factor that does not go with its polynomial.
pub fn warnings(calibration: &Calibration) -> Diagnostics {
    COUPLINGS.into_iter().flat_map(|coupling| coupling.warnings(calibration)).collect()
}
