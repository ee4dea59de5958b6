//! The venturi's factor from traverses of a Prandtl tube across the outlet.

use serde::Serialize;

use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::calibration::{
    OddVenturiFactor, SingleTraverse, TraverseApart, TraverseShort,
};
use crate::error::{Refusal, Result};
use crate::numerics::statistics::Moments;
use crate::physics::tunnel::{flow_through_disc, venturi_speed_m_s};
use crate::rig::Rig;
use crate::text::fixed;

/// Schroeder's runs lay within this of their mean.
const USUAL_SPREAD_PERCENT: f64 = 1.0;
const LEAST_RADII: usize = 4;

#[derive(Debug, Clone, Copy)]
pub struct Station {
    pub run: f64,
    /// Negative beyond the axis.
    pub radius_m: f64,
    pub prandtl_dp_pa: f64,
    pub venturi_dp_pa: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct Venturi {
    pub factor: f64,
    /// The standard error of the mean of the runs, or the error of integrating over so few radii if that is larger.
    pub uncertainty: Option<f64>,
    pub runs: Vec<Traverse>,
    #[serde(skip)]
    pub warnings: Diagnostics,
}

#[derive(Debug, Clone, Serialize)]
pub struct Traverse {
    pub run: f64,
    pub factor: f64,
    pub deviation_percent: f64,
    pub venturi_dp_pa: f64,
    /// Each radius with its speed over the venturi's at a factor of 1.
    pub profile: Vec<(f64, f64)>,
}

pub fn calibrate(stations: &[Station], rig: &Rig, outlet_diameter_m: f64) -> Result<Venturi> {
    let Some((venturi, throat_m2)) = rig.venturi.as_ref().zip(rig.throat_area_m2()) else {
        return Err(Refusal::new("the rig has no [venturi]", "add it, with its areas"));
    };
    let mut sorted = stations.to_vec();
    sorted.sort_by(|a, b| a.run.total_cmp(&b.run).then(a.radius_m.total_cmp(&b.radius_m)));
    let (wall_m, mut warnings, mut runs) = (outlet_diameter_m / 2.0, Diagnostics::new(), Vec::new());
    let mut coarseness = Moments::default();
    for own in sorted.chunk_by(|a, b| a.run == b.run) {
        let run = own[0].run;
        let refuse = |what: String, remedy: &str| Err(Refusal::new(format!("in run {run}, {what}"), remedy));
        if let Some(beyond) = own.iter().find(|station| station.radius_m.abs() > 1.001 * wall_m) {
            return refuse(
                format!("the radius {} m lies outside the outlet", beyond.radius_m),
                "check its unit, and --outlet-diameter-m",
            );
        }
        let peak_pa = own.iter().map(|station| station.prandtl_dp_pa).fold(0.0, f64::max);
        if own.iter().any(|station| station.venturi_dp_pa <= 0.0 || station.prandtl_dp_pa < -0.02 * peak_pa)
            || peak_pa == 0.0
        {
            return refuse(
                "a pressure difference is not positive".into(),
                "check the hoses, the zero and the signs",
            );
        }
        // Each speed is taken over the venturi's at that moment, which cancels the density and any wandering.
        let share = |station: &Station| {
            let ideal = venturi_speed_m_s(station.venturi_dp_pa, 1.0, throat_m2 / venturi.upstream_area_m2);
            (station.radius_m, venturi_speed_m_s(station.prandtl_dp_pa.max(0.0), 1.0, 0.0) / ideal)
        };
        let profile: Vec<(f64, f64)> = own.iter().map(share).collect();
        let mut radii: Vec<f64> = own.iter().map(|station| station.radius_m.abs()).collect();
        radii.sort_by(f64::total_cmp);
        radii.dedup();
        let reach = radii[radii.len() - 1] / wall_m;
        if radii.len() < LEAST_RADII || reach < 0.6 {
            let what = format!(
                "{} radii out to {} % of the wall's cannot give the flow",
                radii.len(),
                fixed(100.0 * reach, 0)
            );
            return refuse(
                what,
                &format!("traverse from the axis to near the wall, at {LEAST_RADII} radii or more"),
            );
        }
        if reach < 0.999 {
            warnings
                .push(TraverseShort { run: run.to_string(), area_percent: 100.0 * (1.0 - reach * reach) });
        }
        let venturi_dp_pa = own.iter().map(|station| station.venturi_dp_pa).sum::<f64>() / own.len() as f64;
        let factor = flow_through_disc(&profile, wall_m) / throat_m2;
        // All of the change without every second radius counts as the error. Richardson's third of it is too little
        // where the profile bends sharply towards the wall.
        let is_kept = |radius_m: f64| {
            let rank = radii.partition_point(|&other| other < radius_m.abs() - 1e-6 * wall_m);
            rank % 2 == 0 || rank + 1 == radii.len()
        };
        let coarse: Vec<(f64, f64)> = profile.iter().copied().filter(|point| is_kept(point.0)).collect();
        coarseness.add((flow_through_disc(&coarse, wall_m) / throat_m2 - factor).abs());
        runs.push(Traverse { run, factor, deviation_percent: 0.0, venturi_dp_pa, profile });
    }
    let factors: Moments = runs.iter().map(|run| run.factor).collect();
    let factor = factors.mean().ok_or_else(|| Refusal::new("there is no traverse", "measure one"))?;
    for run in &mut runs {
        run.deviation_percent = 100.0 * (run.factor / factor - 1.0);
        if run.deviation_percent.abs() > USUAL_SPREAD_PERCENT {
            let (run, percent) = (run.run.to_string(), run.deviation_percent);
            warnings.push(TraverseApart { run, percent, usual_percent: USUAL_SPREAD_PERCENT });
        }
    }
    if !(0.9..=1.05).contains(&factor) {
        warnings.push(OddVenturiFactor {});
    }
    let of_the_mean = factors.deviation().map(|deviation| deviation / (runs.len() as f64).sqrt());
    let uncertainty = of_the_mean.map(|error| error.max(coarseness.mean().unwrap_or(0.0)));
    warnings.extend(uncertainty.is_none().then_some(SingleTraverse {}));
    Ok(Venturi { factor, uncertainty, runs, warnings })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::Setup;

    #[test]
    fn equal_runs_over_few_radii_do_not_pass_for_exact() {
        let text =
            "[propeller]\ndiameter_m = 0.16\n[pipe]\ndiameter_m = 0.17\n[venturi]\nupstream_area_m2 = 1000.0";
        let station = |run, radius_m: f64| Station {
            run,
            radius_m,
            prandtl_dp_pa: 1400.0 * (1.0 - radius_m / 0.085).powf(2.0 / 7.0),
            venturi_dp_pa: 1000.0,
        };
        let stations = [1.0, 2.0].map(|run| [0.0, 0.03, 0.055, 0.075].map(|radius_m| station(run, radius_m)));
        let found = calibrate(&stations.concat(), &Setup::from_text(text, "").unwrap().rig, 0.17).unwrap();
        // The mean of a one-seventh power profile is 49/60 of its peak.
        let error = (found.factor - 49.0 / 60.0 * 1.4f64.sqrt()).abs();
        assert!(
            (error / 2.0..3.0 * error).contains(&found.uncertainty.unwrap()),
            "{found:?}, off by {error}"
        );
    }
}
