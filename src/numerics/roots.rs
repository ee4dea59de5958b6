//! The zero of a function between two points, by regula falsi with the Illinois rule.
//!
//! Each step goes to the zero of the chord, and an end that stays has its value halved, so that both ends close in.
//! The function must be continuous. Where it has several zeros in the bracket, any one may be found.

/// The zero of `f` between `a` and `b`, or `None` if `f` has the same sign at both or is undefined on the
/// way. It is never evaluated outside them.
pub fn between(mut a: f64, mut b: f64, f: impl Fn(f64) -> f64) -> Option<f64> {
    let (mut fa, mut fb) = (f(a), f(b));
    if fa == 0.0 {
        return Some(a);
    }
    if fa.is_nan() || fb.is_nan() || (fb != 0.0 && fa.signum() == fb.signum()) {
        return None;
    }
    for _ in 0..200 {
        if fb == 0.0 || (b - a).abs() <= 4.0 * f64::EPSILON * a.abs().max(b.abs()) {
            break;
        }
        let secant = b - fb * (b - a) / (fb - fa);
        let x = if secant > a.min(b) && secant < a.max(b) { secant } else { a.midpoint(b) };
        let fx = f(x);
        if fx.is_nan() {
            return None;
        }
        if fx.signum() == fb.signum() {
            fa /= 2.0;
        } else {
            (a, fa) = (b, fb);
        }
        (b, fb) = (x, fx);
    }
    Some(b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_bracketed_zero_and_no_other() {
        assert!((between(0.0, 2.0, |x| x * x - 2.0).unwrap() - 2f64.sqrt()).abs() < 1e-14);
        assert_eq!(between(2.0, 3.0, |x| x * x - 2.0), None);
    }
}
