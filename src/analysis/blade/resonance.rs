//! The shaft speeds at which a low order meets a natural frequency of the blade.

use serde::Serialize;

use super::model::Model;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::models::NearResonance;
use crate::error::Result;
use crate::rig::Setup;
use crate::rig::blade::MARGIN_PERCENT;

/// Blume found a wake's loads negligible beyond the fifth order.
const LOW_ORDERS: u32 = 5;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct CriticalSpeed {
    pub rpm: f64,
    pub order: u32,
    /// Counted from 1.
    pub mode: usize,
    pub frequency_hz: f64,
    /// The speeds to avoid.
    pub from_rpm: f64,
    pub to_rpm: f64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Resonances {
    /// By rising speed.
    pub critical: Vec<CriticalSpeed>,
    /// For a rig: why these speeds may be wrong, and which of its planned speeds lie near them.
    pub warnings: Diagnostics,
}

/// The low orders, and blade rate if that is higher.
pub fn default_order(blades: Option<u32>) -> u32 {
    blades.unwrap_or(0).max(LOW_ORDERS)
}

impl Resonances {
    /// The resonances of the blade that the rig file names, or none if it names no blade. For a wide
    /// blade this takes about a second.
    pub fn of_rig(setup: &Setup) -> Result<Self> {
        let (Some(check), Some(file)) = (&setup.rig.blade, &setup.blade) else { return Ok(Self::default()) };
        let mut warnings = Diagnostics::new();
        let model = Model::suited_to(&file.blade, 0.0, &mut warnings)
            .map_err(|refusal| setup.source.locate(refusal.at_key("blade.file")))?;
        let blades = setup.rig.propeller.as_ref().and_then(|propeller| propeller.blades).or(file.blades);
        let highest_order = check.highest_order.unwrap_or(default_order(blades));
        let margin_percent = check.margin_percent.unwrap_or(MARGIN_PERCENT);
        let found = Self::stiffened(&model, highest_order, super::HIGHEST_RPM, margin_percent);
        for (series, number) in setup.plan.series_for(&setup.rig).iter().zip(1..) {
            let subject = format!("The speed of series {number}");
            warnings.extend(series.rpm.and_then(|rpm| found.warning(&subject, rpm)));
        }
        Ok(Self { warnings, ..found })
    }

    /// For frequencies that do not change with the speed.
    pub fn at_rest(frequencies_hz: &[f64], highest_order: u32, margin_percent: f64) -> Self {
        let speeds = |order: u32| frequencies_hz.iter().map(|hz| 60.0 * hz / f64::from(order)).collect();
        Self::gather(highest_order, margin_percent, speeds)
    }

    /// With each speed's own centrifugal stiffening.
    pub fn stiffened(model: &Model, highest_order: u32, highest_rpm: f64, margin_percent: f64) -> Self {
        Self::gather(highest_order, margin_percent, |order| model.critical_rpm(order, highest_rpm))
            .lowered(model.excess())
    }

    /// Lets the speeds to avoid reach further down by this share, for a model whose frequencies lie high.
    pub fn lowered(mut self, share: f64) -> Self {
        self.critical.iter_mut().for_each(|critical| critical.from_rpm *= 1.0 - share);
        self
    }

    fn gather(highest_order: u32, margin_percent: f64, speeds: impl Fn(u32) -> Vec<f64>) -> Self {
        let of_order = |order: u32| {
            speeds(order).into_iter().enumerate().map(move |(k, rpm)| CriticalSpeed {
                rpm,
                order,
                mode: k + 1,
                frequency_hz: f64::from(order) * rpm / 60.0,
                from_rpm: rpm * (1.0 - margin_percent / 100.0),
                to_rpm: rpm * (1.0 + margin_percent / 100.0),
            })
        };
        let mut critical: Vec<CriticalSpeed> = (1..=highest_order).flat_map(of_order).collect();
        critical.sort_by(|a, b| a.rpm.total_cmp(&b.rpm));
        Self { critical, warnings: Diagnostics::new() }
    }

    /// The nearest critical speed whose margin holds `rpm`, in either direction of turning.
    pub fn near(&self, rpm: f64) -> Option<&CriticalSpeed> {
        let distance = |critical: &CriticalSpeed| (rpm.abs() / critical.rpm - 1.0).abs();
        let within = self.critical.iter().filter(|critical| critical.holds(rpm, 0.0));
        within.min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// `subject` begins the sentence, as in "The target speed".
    pub fn warning(&self, subject: &str, rpm: f64) -> Option<NearResonance> {
        let &CriticalSpeed { order, mode, frequency_hz, from_rpm, to_rpm, .. } = self.near(rpm)?;
        Some(NearResonance { speed: subject.into(), rpm, order, mode, frequency_hz, from_rpm, to_rpm })
    }
}

impl CriticalSpeed {
    /// Whether `rpm` lies within the margin, widened by the share `slack` of the speed.
    pub fn holds(&self, rpm: f64, slack: f64) -> bool {
        (self.from_rpm - slack * self.rpm..=self.to_rpm + slack * self.rpm).contains(&rpm.abs())
    }
}
