//! The outline of a section, which the solid model meshes. The beam needs only the outline's moments.
//!
//! x runs from the leading edge in fractions of the chord, and heights from the pitch line towards the back.
//! Straight lines join the offsets.

use super::section::Offset;

/// Offsets whose `back` and `face` are in metres.
#[derive(Debug, Clone, PartialEq)]
pub struct Profile(Vec<Offset>);

impl Profile {
    /// `unit_m` is the length in which `back` and `face` are given. A stretch of no thickness at either edge
    /// is not part of the blade, and is cut off. With no offsets, the profile is the pitch line.
    pub fn new(offsets: &[Offset], unit_m: f64) -> Self {
        let has_area = |[a, b]: &[Offset; 2]| b.x > a.x && (a.back > a.face || b.back > b.face);
        let first = offsets.array_windows().position(has_area);
        let last = offsets.array_windows().rposition(has_area);
        let line = [0.0, 1.0].map(|x| Offset { x, back: 0.0, face: 0.0 });
        let kept = match first.zip(last) {
            Some((first, last)) => &offsets[first..last + 2],
            None if offsets.len() < 2 => &line,
            None => offsets,
        };
        Self(kept.iter().map(|o| Offset { x: o.x, back: o.back * unit_m, face: o.face * unit_m }).collect())
    }

    /// The x of the leading and of the trailing edge.
    pub fn edges(&self) -> [f64; 2] {
        [self.0[0].x, self.0[self.0.len() - 1].x]
    }

    /// Where the outline may have corners, in shares of the way from edge to edge.
    pub fn corners(&self) -> impl Iterator<Item = f64> {
        let [from, to] = self.edges();
        self.0[1..self.0.len() - 1].iter().map(move |offset| (offset.x - from) / (to - from))
    }

    /// The height of the mean line and the thickness, at this share of the way from edge to edge.
    pub fn camber_and_thickness_m(&self, share: f64) -> [f64; 2] {
        let [from, to] = self.edges();
        let x = from + share * (to - from);
        let after = self.0.partition_point(|offset| offset.x < x).clamp(1, self.0.len() - 1);
        let (a, b) = (self.0[after - 1], self.0[after]);
        let part = if b.x > a.x { (x - a.x) / (b.x - a.x) } else { 0.0 };
        let (back, face) = (a.back + part * (b.back - a.back), a.face + part * (b.face - a.face));
        [back.midpoint(face), back - face]
    }
}
