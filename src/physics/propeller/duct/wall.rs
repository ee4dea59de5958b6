//! The walls of a closed test section around a propeller's jet.
//!
//! The same flow through the propeller at the same rpm means the same rise of head and the same thrust, in
//! the tunnel as in open water. In the tunnel, continuity, Bernoulli's equation for the outer flow and the
//! balance of momentum tie the three to the tunnel's speed; in open water, the jet's area does. Far behind the
//! duct the confined jet has widened, so taking the model's area there would double the correction.
//!
//! This is Glauert's reasoning for an open propeller, with the jet of the duct model. It assumes steady flow with
//! no friction, uniform within the jet and around it. Speeds and thrust are positive ahead.

use super::Unit;
use crate::numerics::roots;

/// The free-stream speed that drives the same flow through the ducted propeller as `speed_m_s` does in the
/// tunnel. `thrust_n` is the propeller's alone. `None` where it brakes so hard that its jet would stand still.
pub fn free_speed_m_s(
    unit: &Unit,
    diameter_m: f64,
    section_m2: f64,
    speed_m_s: f64,
    thrust_n: f64,
    density_kg_m3: f64,
) -> Option<f64> {
    let square_m2 = diameter_m * diameter_m;
    let head = 2.0 * thrust_n / (density_kg_m3 * unit.disc_area() * square_m2);
    free_speed(section_m2, speed_m_s, head, |_, jet| unit.jet_area() * square_m2 * jet)
}

/// `head` is what the propeller adds to the square of the speed. `flow` gives the volume flow in open water
/// from the speeds of the stream and of the jet.
fn free_speed(section: f64, speed: f64, head: f64, flow: impl Fn(f64, f64) -> f64) -> Option<f64> {
    if head == 0.0 {
        return Some(speed);
    }
    // For an outer flow that slows by so much: the free stream, and what its flow lacks of the tunnel's.
    let matched = |slowing: f64| {
        let outer = speed - slowing;
        let jet = (outer * outer + head).sqrt();
        // Thrust over mass flow is the free jet's gain in speed.
        let gain = (jet - outer) * (1.0 - slowing / (2.0 * jet));
        let free = (head / gain - gain) / 2.0;
        (free, section * slowing - flow(free, free + gain) * (1.0 - outer / jet))
    };
    // The walls change the speed by less than the jet does: the section is wider than the jet.
    let widest = (speed * speed + head).sqrt() - speed;
    roots::between(0.0, widest, |slowing| matched(slowing).1).map(|slowing| matched(slowing).0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::propeller::duct::tests::ka_4_70;

    /// An open disc of unit area in a stream of unit speed, with Froude's flow.
    fn open(blockage: f64, tau: f64) -> f64 {
        free_speed(1.0 / blockage, 1.0, 2.0 * tau, f64::midpoint).unwrap()
    }

    fn ducted(section_m2: f64, speed_m_s: f64, thrust_n: f64) -> Option<f64> {
        free_speed_m_s(&ka_4_70(), 0.24, section_m2, speed_m_s, thrust_n, 1000.0)
    }

    #[test]
    fn an_open_propeller_at_small_blockage_has_glauerts_correction() {
        for tau in [-0.2_f64, 0.1, 1.0, 5.0] {
            for blockage in [1e-2, 1e-3, 1e-4] {
                let glauert = blockage * tau / (2.0 * (1.0 + 2.0 * tau).sqrt());
                let ratio = (1.0 - open(blockage, tau)) / glauert;
                assert!((ratio - 1.0).abs() < 2.0 * blockage, "τ {tau}, α {blockage}: {ratio}");
            }
        }
    }

    #[test]
    fn the_correction_vanishes_as_the_section_grows() {
        // The propeller is a sink of strength (jet − V)·F, whose images slow the flow by half of that per area.
        let (disc_m2, jet_m2) = (ka_4_70().disc_area() * 0.0576, ka_4_70().jet_area() * 0.0576);
        let sink = ((4.0 + 2.0 * 300.0 / (1000.0 * disc_m2)).sqrt() - 2.0) * jet_m2;
        for section_m2 in [10.0, 1e3, 1e5] {
            let correction = 2.0 - ducted(section_m2, 2.0, 300.0).unwrap();
            assert!(
                (correction * 2.0 * section_m2 / sink - 1.0).abs() < 0.1 / section_m2 + 1e-7,
                "{section_m2}"
            );
        }
    }

    #[test]
    fn the_sign_follows_the_thrust() {
        assert_eq!(ducted(0.36, 2.0, 0.0), Some(2.0));
        assert!(ducted(0.36, 2.0, 300.0).unwrap() < 2.0 && ducted(0.36, 2.0, -30.0).unwrap() > 2.0);
        assert_eq!(ducted(0.36, 2.0, -300.0), None);
    }
}
