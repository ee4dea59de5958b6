//! The pages of the blade commands.

pub mod forced;
pub mod modes;
pub mod sections;
mod shapes;

use crate::text::fixed;

/// How much a page shows: the terminal gets the tables and the one plot that reads well there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Detail {
    Terminal,
    Full,
}

fn fluid(density_kg_m3: f64) -> (&'static str, String) {
    (
        "Fluid",
        if density_kg_m3 == 0.0 {
            "air, with no added mass".into()
        } else {
            format!("{} kg/m³", fixed(density_kg_m3, 1))
        },
    )
}

fn included(is: bool) -> String {
    if is { "included" } else { "left out" }.into()
}
