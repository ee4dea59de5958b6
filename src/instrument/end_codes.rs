//! Tells a saturated converter from a sound value, where numbers come as text.
//!
//! Text does not say how many bits the converter has, so the end codes of all usual widths are suspect. Such a
//! number is sound all the same if the field has been beyond it, which a converter that ends there cannot be, or
//! if the field is a running count on its way through. Converters of under 16 bits are left to the key `range`,
//! since 1023 and 4095 are everyday values.

const CONVERTER_BITS: [i32; 5] = [16, 18, 20, 24, 32];
/// The end code that is nearest to zero.
const LEAST_CODE: f64 = 32_767.0;
/// A field that has not fallen for so many readings may be a running count.
const READINGS_OF_A_COUNT: u8 = 16;

/// What one field has sent so far.
#[derive(Debug, Clone)]
pub struct EndCodes {
    /// Whether a count may rest on an end code. A channel that rests there is saturated.
    may_rest: bool,
    last: Option<f64>,
    last_was_code: bool,
    last_rise: f64,
    readings_since_fall: u8,
    /// The extremes that two readings in a row have reached, so that one outlier does not widen them.
    lowest: f64,
    highest: f64,
}

impl EndCodes {
    pub fn new(is_channel: bool) -> Self {
        Self {
            may_rest: !is_channel,
            last: None,
            last_was_code: false,
            last_rise: 0.0,
            readings_since_fall: READINGS_OF_A_COUNT,
            lowest: 0.0,
            highest: 0.0,
        }
    }

    /// Takes the field's next number, and tells whether it is saturation.
    pub fn is_saturated(&mut self, value: f64) -> bool {
        let is_code = value.abs() >= LEAST_CODE && is_end_code(value);
        let is_counted = is_code && self.continues_a_count(value);
        let saturated = is_code && !is_counted && (value >= self.highest || value <= self.lowest);
        if let Some(last) = self.last.replace(value) {
            self.highest = self.highest.max(value.min(last));
            self.lowest = self.lowest.min(value.max(last));
            self.readings_since_fall =
                if value < last && !is_counted { 0 } else { self.readings_since_fall.saturating_add(1) };
            if value > last && !saturated {
                self.last_rise = value - last;
            }
        }
        self.last_was_code = saturated;
        saturated
    }

    fn continues_a_count(&self, value: f64) -> bool {
        // Sizes are compared, since a signed count wraps from its highest code to its lowest.
        let is_near =
            |last: f64| (value.abs() - last.abs()).abs() <= (4.0 * self.last_rise).max(value.abs() / 256.0);
        self.readings_since_fall >= READINGS_OF_A_COUNT
            && !self.last_was_code
            && self.last.is_some_and(|last| if value == last { self.may_rest } else { is_near(last) })
    }
}

fn is_end_code(value: f64) -> bool {
    CONVERTER_BITS.iter().any(|bits| {
        let half = f64::from(1u32 << (bits - 1));
        value.abs() == half - 1.0 || value == -half || value == 2.0 * half - 1.0
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn saturated(is_channel: bool, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut codes = EndCodes::new(is_channel);
        values.into_iter().filter(|value| codes.is_saturated(*value)).collect()
    }

    #[test]
    fn the_ends_of_each_width_are_saturation() {
        for code in [32_767.0, -32_768.0, 65_535.0, 8_388_607.0, -8_388_608.0, 16_777_215.0, 2_147_483_647.0]
        {
            for is_channel in [true, false] {
                assert_eq!(saturated(is_channel, [code, 94.1, 93.9, code, code, code, 94.0]), [code; 4]);
            }
        }
        let after_a_wild_reading = [9412.0, 94_120.0, 9410.0, 32_767.0];
        assert_eq!(saturated(true, after_a_wild_reading), [32_767.0]);
        let ramp = (0..40).map(|step| f64::from(1000 * step).min(32_767.0));
        assert_eq!(saturated(true, ramp).len(), 6, "all but the one that the ramp arrives with");
    }

    #[test]
    fn sound_values_may_equal_an_end_code() {
        assert!(saturated(true, [32_770.0, 32_769.0, 32_767.0, 32_767.0, 32_765.0]).is_empty());
        assert!(saturated(true, [-40_000.0, -39_000.0, -32_768.0, 1023.0, 4095.0, 32_768.0]).is_empty());
        assert!(saturated(true, (0..140_000).map(f64::from)).is_empty());
        assert!(saturated(false, (0..140_000).map(|count| f64::from(count % 65_536))).is_empty());
        assert!(saturated(false, (9..140_000).map(|count| f64::from(count % 65_536 - 32_768))).is_empty());
        assert!(saturated(false, (98_000..99_000).map(|count| f64::from(count / 3))).is_empty());
    }
}
