//! Straight lines by weighted least squares, and the best way to cut a series into them.

use std::ops::Range;

/// The sums from which a line through some points follows. Those of two sets of points add up.
#[derive(Debug, Clone, Copy, Default)]
pub struct Line {
    w: f64,
    x: f64,
    y: f64,
    xx: f64,
    xy: f64,
    yy: f64,
}

impl Line {
    /// The line through `values[range]`, each at its index and with its weight.
    pub fn through(range: Range<usize>, values: &[f64], weight: impl Fn(usize) -> f64) -> Self {
        range.fold(Self::default(), |line, at| line.with(at as f64, values[at], weight(at)))
    }

    #[inline]
    fn with(self, x: f64, y: f64, w: f64) -> Self {
        self.and(Self { w, x: w * x, y: w * y, xx: w * x * x, xy: w * x * y, yy: w * y * y })
    }

    #[inline]
    pub fn and(self, other: Self) -> Self {
        let Self { w, x, y, xx, xy, yy } = other;
        Self {
            w: self.w + w,
            x: self.x + x,
            y: self.y + y,
            xx: self.xx + xx,
            xy: self.xy + xy,
            yy: self.yy + yy,
        }
    }

    pub fn mean(self) -> f64 {
        self.y / self.w
    }

    /// The change from one index to the next.
    pub fn slope(self) -> f64 {
        let spread = self.w * self.xx - self.x * self.x;
        if spread > 0.1 * self.w * self.w { (self.w * self.xy - self.x * self.y) / spread } else { 0.0 }
    }

    /// The weighted sum of the squared residuals.
    #[inline]
    fn squares(self) -> f64 {
        let spread = (self.w * self.xx - self.x * self.x).max(1e-9 * self.w * self.w);
        let together = self.w * self.xy - self.x * self.y;
        ((self.w * self.yy - self.y * self.y) * spread - together * together) / (spread * self.w)
    }

    /// The root mean square of the residuals.
    pub fn scatter(self) -> f64 {
        (self.squares().max(0.0) / self.w).sqrt()
    }
}

/// Cuts series of equal length, each given as its values and their weights, into the straight pieces for which the
/// weighted squares of all residuals, plus `penalty` for each piece, are least.
///
/// This is optimal partitioning (Jackson and others, "An algorithm for optimal partitioning of data on an
/// interval", 2005). It is given no piece longer than `longest`, so that its time is in proportion to the length.
/// Pieces that lie on one line are joined afterwards.
pub fn cut(series: &[(&[f64], &[f64])], penalty: f64, longest: usize) -> Vec<Range<usize>> {
    let count = series.first().map_or(0, |first| first.0.len());
    // For each length, the least cost of the series up to there, and where its last piece begins.
    let (mut best, mut costs) = (vec![(0.0, 0); count + 1], vec![0.0; longest]);
    for end in 1..=count {
        let costs = &mut costs[..longest.min(end)];
        costs.fill(penalty);
        for (values, weights) in series {
            let backwards = values[..end].iter().zip(&weights[..end]).rev();
            let (mut line, mut x) = (Line::default(), 0.0);
            for (cost, (value, weight)) in costs.iter_mut().zip(backwards) {
                (line, x) = (line.with(x, value - values[end - 1], *weight), x + 1.0);
                *cost += line.squares();
            }
        }
        let totals = costs.iter().zip((0..end).rev()).map(|(cost, start)| (best[start].0 + cost, start));
        best[end] = totals.reduce(|a, b| if b.0 <= a.0 { b } else { a }).unwrap_or_default();
    }
    let (mut pieces, mut end) = (Vec::<(Range<usize>, Vec<Line>)>::new(), count);
    let cost = |lines: &[Line]| lines.iter().map(|line| line.squares()).sum::<f64>();
    while end > 0 {
        let range = best[end].1..end;
        let line =
            |(values, weights): &(&[f64], &[f64])| Line::through(range.clone(), values, |at| weights[at]);
        let lines: Vec<Line> = series.iter().map(line).collect();
        end = range.start;
        if let Some((later, its_lines)) = pieces.last_mut() {
            let both: Vec<Line> = lines.iter().zip(&*its_lines).map(|(a, b)| a.and(*b)).collect();
            if cost(&both) < cost(&lines) + cost(its_lines) + penalty {
                (later.start, *its_lines) = (range.start, both);
                continue;
            }
        }
        pieces.push((range, lines));
    }
    pieces.into_iter().rev().map(|piece| piece.0).collect()
}
