//! A ducted propeller's geometry, and the constants of its model.

use serde::Deserialize;

/// The radius of the reference section, as a share of the propeller's.
pub(super) const REFERENCE_RADIUS: f64 = 0.7;

/// Lengths are shares of the propeller's diameter; chord, thickness and camber are those at 0.7 R.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Geometry {
    pub blades: u32,
    pub area_ratio: f64,
    pub hub_ratio: f64,
    pub chord_ratio: f64,
    pub thickness_ratio: f64,
    pub camber_ratio: f64,
    pub length_ratio: f64,
    pub exit_diameter_ratio: f64,
}

/// The model's constants. The first six were fitted to the Ka 4-70 in nozzle 19A at P/D = 1.0 alone, and a
/// test repeats that fit.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Closure {
    /// Peters' FAKDIF: 0 for a jet as wide as the propeller, 1 for one that fills the duct's exit.
    pub jet_widening: f64,
    /// The downwash of a blade's own trailing vortices, in circulation per span.
    pub trailing_downwash: f64,
    /// The share of the camber that friction and the curved flow leave to give lift.
    pub camber_efficiency: f64,
    /// The section's drag coefficient at shock-free entry.
    pub blade_drag: f64,
    /// The ratio of the advance speed to the flow through the disc at which the duct's outside separates.
    pub separation_onset: f64,
    /// The rise of the duct's drag coefficient with the square of that ratio's excess.
    pub separation_drag: f64,
    /// The skin-friction coefficient of the duct, inside and out: a turbulent plate's at Re = 1.5·10⁶.
    pub duct_friction: f64,
    /// The share of the lift slope 2π that friction leaves.
    pub lift_efficiency: f64,
    /// The share of the leading edge's suction that is lost as drag: all of it at a sharp edge.
    pub suction_loss: f64,
    pub swirl: bool,
}

impl Default for Closure {
    fn default() -> Self {
        Self {
            jet_widening: 0.25,
            trailing_downwash: 0.1417,
            camber_efficiency: 0.523,
            blade_drag: 0.01245,
            separation_onset: 0.444,
            separation_drag: 0.881,
            duct_friction: 0.004,
            lift_efficiency: 0.9,
            suction_loss: 1.0,
            swirl: true,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    pub geometry: Geometry,
    pub closure: Closure,
}
