//! The torque at no speed, and what is left of the rated torque.

use serde::Serialize;

use super::characteristic::Characteristic;
use crate::numerics::roots;
use crate::physics::ship::screening;

/// The bollard torque at the highest rpm of the data.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Bollard {
    pub rpm: f64,
    pub torque_knm: f64,
    /// The range holds at 95 %, and is wide enough for any noise in the speed.
    pub range_knm: [f64; 2],
    /// This is M1's with all the error in the speed, and `None` with measured pulls.
    pub reverse_torque_knm: Option<f64>,
    pub from_pulls: bool,
}

/// A margin is the share of the rated torque that is left, and negative in overload.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Margin {
    pub rated_torque_knm: f64,
    pub highest_measured_knm: f64,
    pub measured_percent: f64,
    /// These are the margins at the ends of the bollard torque's range, the lesser first.
    pub bollard_percent: Option<[f64; 2]>,
    /// Where the upper and the lower end of that range reach the rated torque.
    pub bollard_rpm_at_rated: Option<[f64; 2]>,
}

impl Characteristic {
    /// There is none where the points do not fix it.
    pub fn bollard(&self) -> Option<Bollard> {
        let m1 = self.models.first().filter(|_| !self.is_one_loading())?;
        let falls_with_speed = screening::speed_matters(m1, self.fitted.len()) && m1.coefficients[1] < 0.0;
        let (rpm, from_pulls) = (self.coverage.rpm.1, self.has_pulls());
        let at = Some(self.at(rpm, 0.0)).filter(|_| falls_with_speed || from_pulls)?;
        Some(Bollard {
            rpm,
            torque_knm: at.point.torque_knm,
            range_knm: at.torque_range_knm?,
            reverse_torque_knm: self.reverse_knm(rpm, 0.0),
            from_pulls,
        })
    }

    /// There is none unless a rated torque is stated.
    pub fn margin(&self) -> Option<Margin> {
        let (rated_knm, bollard) = (self.options.ship.rated_torque_knm?, self.bollard());
        let ahead = self.rows.iter().filter(|row| row.trial.rpm > 0.0 && row.used != screening::Use::Outlier);
        let highest_knm = ahead.map(|row| row.trial.torque_knm).reduce(f64::max)?;
        let rpm_at_rated = |bollard: Bollard, end: usize| {
            let excess =
                |rpm| self.at(rpm, 0.0).torque_range_knm.map_or(f64::NAN, |range| range[end] - rated_knm);
            roots::between(0.01 * bollard.rpm, 3.0 * bollard.rpm, excess)
        };
        Some(Margin {
            rated_torque_knm: rated_knm,
            highest_measured_knm: highest_knm,
            measured_percent: self.options.ship.margin_percent(highest_knm)?,
            bollard_percent: bollard.and_then(|b| {
                Some([
                    self.options.ship.margin_percent(b.range_knm[1])?,
                    self.options.ship.margin_percent(b.range_knm[0])?,
                ])
            }),
            bollard_rpm_at_rated: bollard.and_then(|b| Some([rpm_at_rated(b, 1)?, rpm_at_rated(b, 0)?])),
        })
    }
}
