//! A model's points with the 1978 correction for the scale.

use serde::Serialize;

use crate::analysis::tunnel::characteristic::SeriesLabel;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::reduction::viscosity_m2_s;
use crate::physics::RAD_S_PER_RPM;
use crate::physics::tunnel::open_water_efficiency;
use crate::rig::Rig;
use crate::rig::full_size::FullSize;

#[derive(Debug, Clone, Serialize)]
pub struct ScaledPoint {
    pub run: String,
    pub series: usize,
    pub number: usize,
    pub j: Option<f64>,
    pub kt: Option<f64>,
    pub kq: Option<f64>,
    pub eta0: Option<f64>,
    /// The model's Reynolds number at 0.75 R.
    pub reynolds: Option<f64>,
    /// CDM − CDS.
    pub drag_difference: Option<f64>,
}

pub(super) fn scaled(rig: &Rig, ship: &FullSize, label: &SeriesLabel, point: &Point) -> ScaledPoint {
    let (values, section) = (&point.values, rig.section_075(label.pitch_angle_deg));
    let reynolds = || {
        let propeller = rig.propeller.as_ref()?;
        let around_m_s = 0.75 * propeller.diameter_m / 2.0 * values.rpm? * RAD_S_PER_RPM;
        Some(
            propeller.chord_075_m? * values.speed_m_s?.hypot(around_m_s)
                / viscosity_m2_s(rig, values.temperature_c)?,
        )
    };
    let drag_difference = section.zip(reynolds()).and_then(|(section, reynolds)| {
        section.drag_difference(reynolds, section.chord_over_diameter * ship.diameter_m / ship.roughness_m)
    });
    let added = section.zip(drag_difference).map(|(section, drag)| section.corrections(drag));
    let kt = values.kt.zip(added).map(|(kt, added)| kt + added.0);
    let kq = values.kq.zip(added).map(|(kq, added)| kq + added.1);
    ScaledPoint {
        run: label.run.clone(),
        series: label.series,
        number: point.number,
        j: values.j,
        kt,
        kq,
        eta0: values.j.zip(kt).zip(kq).and_then(|((j, kt), kq)| open_water_efficiency(j, kt, kq)),
        reynolds: reynolds(),
        drag_difference,
    }
}
