//! Density, kinematic viscosity and vapour pressure of water, against its temperature.
//!
//! Model: cubic interpolation in a built-in table, from 0 to 40 °C.
//!
//! Assumptions: pure fresh water, or standard sea water of 35.165 g/kg, at 101 325 Pa and with no air in it. The
//! vapour pressure is absolute.
//!
//! Source: the table was computed from IAPWS-95, TEOS-10 and Sharqawy's ratio of the two waters' viscosities.

use std::sync::LazyLock;

pub const RANGE_C: (f64, f64) = (0.0, 40.0);

static TABLE: LazyLock<Vec<Vec<f64>>> =
    LazyLock::new(|| super::built_in_rows(include_str!("data/water.csv")));

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Water {
    pub density_kg_m3: f64,
    pub viscosity_m2_s: f64,
    pub vapour_pa: f64,
}

/// `None` outside [`RANGE_C`].
pub fn fresh(temperature_c: f64) -> Option<Water> {
    from_columns(1, temperature_c)
}

/// `None` outside [`RANGE_C`].
pub fn sea(temperature_c: f64) -> Option<Water> {
    from_columns(4, temperature_c)
}

/// A cubic through the four nearest rows: a straight line between two would miss the vapour pressure by
/// up to 5 parts in 10 000.
fn from_columns(first: usize, temperature_c: f64) -> Option<Water> {
    if !(RANGE_C.0..=RANGE_C.1).contains(&temperature_c) {
        return None;
    }
    let above = TABLE.partition_point(|row| row[0] < temperature_c);
    let rows = &TABLE[above.saturating_sub(2).min(TABLE.len() - 4)..][..4];
    let weight = |at: f64| -> f64 {
        rows.iter().filter(|row| row[0] != at).map(|row| (temperature_c - row[0]) / (at - row[0])).product()
    };
    let column = |k: usize| rows.iter().map(|row| weight(row[0]) * row[first + k]).sum();
    Some(Water { density_kg_m3: column(0), viscosity_m2_s: column(1), vapour_pa: column(2) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_ittc_tables() {
        let (fresh, sea) = (fresh(15.0).unwrap(), sea(15.0).unwrap());
        assert!((fresh.density_kg_m3 - 999.1026).abs() < 1e-4);
        assert!((fresh.viscosity_m2_s - 1.1386e-6).abs() < 1e-10);
        assert!((fresh.vapour_pa - 1705.8).abs() < 0.1);
        assert!((sea.density_kg_m3 - 1026.021).abs() < 0.05);
    }

    #[test]
    fn between_the_rows_it_follows_tanakas_formula() {
        // Tanaka and others, "Recommended table for the density of water between 0 °C and 40 °C".
        for t in [0.0_f64, 3.5, 17.3, 39.9] {
            let tanaka =
                999.974_95 * (1.0 - (t - 3.983_035).powi(2) * (t + 301.797) / (522_528.9 * (t + 69.348_81)));
            assert!((fresh(t).unwrap().density_kg_m3 - tanaka).abs() < 2e-3, "{t}");
        }
        assert_eq!(fresh(40.1), None);
        assert_eq!(fresh(f64::NAN), None);
    }
}
