//! An operating point of the full-size propeller.

use serde::{Serialize, Serializer};
use serde_json::json;

use crate::analysis::tunnel::characteristic::SeriesLabel;
use crate::diagnostic::catalogue::curves::{
    LoadingNotMeasured, OtherSigma, PowerNotAbsorbed, RestsOnMissingCurve, TwoPitches,
};
use crate::diagnostic::{Diagnostic, Diagnostics};

#[derive(Debug, Clone)]
pub struct Operating {
    pub duty: Duty,
    /// Half-widths of the 95 % intervals, as far as the model test decides them.
    pub u95: Duty,
    pub from: Vec<SeriesLabel>,
    pub warnings: Diagnostics,
}

macro_rules! duty {
    ($($field:ident),*) => {
        #[derive(Debug, Clone, Copy, Default, Serialize)]
        pub struct Duty {
            $(pub $field: Option<f64>,)*
        }

        impl Duty {
            pub fn listed(self) -> [Option<f64>; VALUES] {
                [$(self.$field),*]
            }

            fn from_list([$($field),*]: [Option<f64>; VALUES]) -> Self {
                Self { $($field),* }
            }
        }
    };
}

pub(super) const VALUES: usize = 10;
duty!(
    pitch_angle_deg,
    j,
    rpm,
    thrust_n,
    total_thrust_n,
    torque_nm,
    pitch_moment_nm,
    sigma_n,
    merit,
    power_kw
);

impl Duty {
    /// Takes the half-widths, without those that are only the rounding of a value that was given.
    pub(super) fn uncertainty(self, u95: [Option<f64>; VALUES]) -> Self {
        let values = self.listed();
        let counts =
            |index: usize| u95[index].zip(values[index]).filter(|(u95, value)| *u95 > 1e-9 * value.abs());
        Self::from_list(std::array::from_fn(|index| counts(index).map(|each| each.0)))
    }
}

impl Operating {
    pub fn is_solved(&self) -> bool {
        self.duty.rpm.is_some()
    }
}

/// Gives a warning in the form that the key `doubts` has had since release 0.2.0.
fn as_released(warning: &Diagnostic) -> Option<serde_json::Value> {
    if let Some(PowerNotAbsorbed { least_kw, most_kw, .. }) = warning.get() {
        return Some(json!({ "doubt": "power_not_absorbed", "least_kw": least_kw, "most_kw": most_kw }));
    }
    if let Some(OtherSigma { test_sigma_n, .. }) = warning.get() {
        return Some(json!({ "doubt": "other_sigma", "test_sigma_n": test_sigma_n }));
    }
    let names = [
        (warning.is::<LoadingNotMeasured>(), "loading_not_measured"),
        (warning.is::<RestsOnMissingCurve>(), "curve_misses"),
        (warning.is::<TwoPitches>(), "two_pitches"),
    ];
    names.into_iter().find(|each| each.0).map(|each| json!({ "doubt": each.1 }))
}

impl Serialize for Operating {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Keys<'a> {
            #[serde(flatten)]
            duty: Duty,
            u95: Duty,
            from: &'a [SeriesLabel],
            doubts: Vec<serde_json::Value>,
            #[serde(flatten)]
            warnings: &'a Diagnostics,
        }
        let Self { duty, u95, from, warnings } = self;
        let doubts = warnings.iter().filter_map(as_released).collect();
        Keys { duty: *duty, u95: *u95, from, doubts, warnings }.serialize(serializer)
    }
}
