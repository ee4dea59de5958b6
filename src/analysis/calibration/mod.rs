//! Calibrations from their measured points: a sensor's, the shaft's friction, the dummy hub's thrust and
//! the venturi's factor.

mod fit;
pub mod loads;
pub mod sensor;
pub mod venturi;

pub use self::fit::{Fitted, Method, Numbered, Row};
use crate::diagnostic::catalogue::calibration::{NegativeFriction, PositiveHubThrust};
use crate::error::{Refusal, Result};

/// Torque in N·m against |rpm|, from points of rpm and torque in either direction of turning.
pub fn friction(points: &[Numbered], method: Method) -> Result<Fitted> {
    let ahead: Vec<Numbered> = points
        .iter()
        .map(|&(number, rpm, torque)| (number, rpm.abs(), if rpm < 0.0 { -torque } else { torque }))
        .collect();
    let mut fitted = Fitted::through(&ahead, method, "speeds")?;
    let middle_nm = fitted.at(fitted.range.0.midpoint(fitted.range.1));
    if middle_nm < -fitted.see {
        fitted.warnings.push(NegativeFriction { torque_nm: middle_nm });
    }
    Ok(fitted)
}

/// A dummy hub's thrust in N against the speed in m/s, from points in either direction of flow.
pub fn hub(points: &[Numbered], method: Method) -> Result<Fitted> {
    let ahead = |&(number, speed, thrust): &Numbered| {
        (number, speed.abs(), if speed < 0.0 { -thrust } else { thrust })
    };
    let mut fitted = Fitted::through(&points.iter().map(ahead).collect::<Vec<_>>(), method, "speeds")?;
    let fastest_n = fitted.at(fitted.range.1);
    if fastest_n > 2.0 * fitted.see {
        fitted.warnings.push(PositiveHubThrust { thrust_n: fastest_n });
    }
    Ok(fitted)
}

/// Schroeder's way for the pitch-moment transmitter: flat blades with it, less the same without it.
pub fn difference(with: &Fitted, without: &Fitted) -> Result<Fitted> {
    let range = (with.range.0.max(without.range.0), with.range.1.min(without.range.1));
    if range.0 >= range.1 {
        return Err(Refusal::new(
            "the two series have no speeds in common",
            "measure both over the same range",
        ));
    }
    Ok(Fitted {
        polynomial: with.polynomial.iter().zip(&without.polynomial).map(|(a, b)| a - b).collect(),
        see: with.see.hypot(without.see),
        range,
        points: with.points.iter().map(|row| Row { y: row.y - without.at(row.x), ..*row }).collect(),
        outliers: with.outliers.clone(),
        warnings: with.warnings.clone().and(without.warnings.clone().within("Without the transmitter")),
    })
}
