//! One reading of a speed.

/// A sample is the mean speed over `span_s` around `time_s`. Its sign is the direction of turning.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sample {
    pub time_s: f64,
    pub rpm: f64,
    pub span_s: f64,
}

impl Sample {
    pub fn at(time_s: f64, rpm: f64) -> Self {
        Self { time_s, rpm, span_s: 0.0 }
    }

    /// Makes a sample of the turns between two times.
    pub fn over(from_s: f64, to_s: f64, turns: f64) -> Self {
        Self { time_s: from_s.midpoint(to_s), rpm: 60.0 * turns / (to_s - from_s), span_s: to_s - from_s }
    }

    pub fn begins_s(&self) -> f64 {
        self.time_s - self.span_s / 2.0
    }

    pub fn ends_s(&self) -> f64 {
        self.time_s + self.span_s / 2.0
    }
}

pub fn speeds(samples: &[Sample]) -> Vec<f64> {
    samples.iter().map(|sample| sample.rpm).collect()
}

/// Gives the samples up to a time, and those after it.
pub fn split_at(samples: &[Sample], time_s: f64) -> (&[Sample], &[Sample]) {
    samples.split_at(samples.partition_point(|sample| sample.time_s <= time_s))
}

/// Gives the least-squares line's rate of fall, in rpm a second.
pub fn fall_rate(samples: &[Sample]) -> Option<f64> {
    let first_s = samples.first()?.time_s;
    let middle_s = samples.iter().map(|sample| sample.time_s - first_s).sum::<f64>() / samples.len() as f64;
    let from_middle = |sample: &Sample| sample.time_s - first_s - middle_s;
    let squares: f64 = samples.iter().map(|sample| from_middle(sample).powi(2)).sum();
    (squares > 0.0).then(|| -samples.iter().map(|s| from_middle(s) * s.rpm).sum::<f64>() / squares)
}
