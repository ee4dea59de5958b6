//! Tells how far a value has moved from its rest, in units of its own scatter, and which way.

struct Thresholds {
    /// The rest is watched for this long, and for so many readings, so that its scatter is known.
    rest_s: f64,
    rest_readings: usize,
    /// A movement counts by the least of so many readings in a row, so that an outlier is none.
    held_readings: usize,
    /// It must reach so many standard deviations, which the noise of some dozen values does not in minutes.
    deviations: f64,
    /// A quiet display is given a deviation of this share of its last digit, so one digit's flicker is no movement.
    share_of_digit: f64,
    /// Cross-talk moves other values too, but by less than this share of the largest movement.
    rival_share: f64,
}

const THRESHOLDS: Thresholds = Thresholds {
    rest_s: 1.5,
    rest_readings: 3,
    held_readings: 3,
    deviations: 8.0,
    share_of_digit: 0.2,
    rival_share: 0.3,
};
/// A number that needs more decimals than this is taken to have no last digit.
const MOST_DECIMALS: i32 = 9;

#[derive(Debug, Clone, Default)]
pub struct Movement {
    rest: Vec<f64>,
    began_s: Option<f64>,
    is_ready: bool,
    latest: Vec<f64>,
    decimals: i32,
    /// The largest held distance from the rest, with its sign. It stays when the user lets go to press a key.
    peak: f64,
}

impl Movement {
    pub fn take(&mut self, time_s: f64, value: f64) {
        let is_whole = |decimals: &i32| {
            let scaled = value * 10f64.powi(*decimals);
            (scaled - scaled.round()).abs() < 1e-6
        };
        self.decimals = (self.decimals..MOST_DECIMALS).find(is_whole).unwrap_or(MOST_DECIMALS);
        if !self.is_ready {
            self.rest.push(value);
            let watched_s = time_s - *self.began_s.get_or_insert(time_s);
            self.is_ready = watched_s >= THRESHOLDS.rest_s && self.rest.len() >= THRESHOLDS.rest_readings;
            return;
        }
        self.latest.truncate(THRESHOLDS.held_readings - 1);
        self.latest.insert(0, value - self.mean());
        let least = self.latest.iter().copied().min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        let is_held =
            self.latest.len() == THRESHOLDS.held_readings && self.latest.iter().all(|it| it * least > 0.0);
        if is_held && least.abs() > self.peak.abs() {
            self.peak = least;
        }
    }

    pub fn is_ready(&self) -> bool {
        self.is_ready
    }

    /// The movement in standard deviations, with its sign, if it is one. A clock or a count has none.
    pub fn size(&self) -> Option<f64> {
        let steps = || self.rest.windows(2).map(|two| two[1] - two[0]);
        let is_counting = steps().all(|step| step >= 0.0)
            && 2 * steps().filter(|step| *step > 0.0).count() > self.rest.len();
        let (mean, count) = (self.mean(), self.rest.len() as f64);
        let variance = self.rest.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let deviation = variance.sqrt().max(THRESHOLDS.share_of_digit * 10f64.powi(-self.decimals));
        Some(self.peak / deviation).filter(|size| size.abs() >= THRESHOLDS.deviations && !is_counting)
    }

    fn mean(&self) -> f64 {
        self.rest.iter().sum::<f64>() / self.rest.len() as f64
    }
}

/// The place of the largest of these sizes, and whether another comes near it.
pub fn largest(sizes: &[Option<f64>]) -> Option<(usize, bool)> {
    let moved = || sizes.iter().enumerate().filter_map(|(place, size)| Some((place, size.as_ref()?.abs())));
    let (place, most) = moved().max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some((place, moved().any(|(other, size)| other != place && size > THRESHOLDS.rival_share * most)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The size after ten seconds of a signal that is read ten times a second.
    fn size(signal: impl Fn(u32) -> f64) -> Option<f64> {
        let mut movement = Movement::default();
        (0..100).for_each(|tick| movement.take(0.1 * f64::from(tick), signal(tick)));
        movement.size()
    }

    #[test]
    fn a_press_is_kept_with_its_sign_and_nothing_else_is_one() {
        let noise = |tick: u32| f64::from(tick * 7 % 5) / 1000.0;
        let pressed =
            |by: f64| size(|tick| 2.0 + noise(tick) + if (30..50).contains(&tick) { by } else { 0.0 });
        assert!(pressed(-0.3).unwrap() < -100.0 && pressed(0.3).unwrap() > 100.0);
        assert_eq!(pressed(0.0), None);
        assert_eq!(size(|tick| noise(tick) + if tick == 40 { 9.0 } else { 0.0 }), None, "an outlier");
        assert_eq!(size(|tick| if tick < 40 { 15.1 } else { 15.2 }), None, "a last digit");
        assert_eq!(size(|tick| 100.0 * f64::from(tick)), None, "a clock");
        assert_eq!(largest(&[None, pressed(0.03), pressed(-0.3)]), Some((2, false)));
        assert_eq!(largest(&[pressed(0.2), pressed(-0.3)]), Some((1, true)));
    }
}
