//! A blade's cylindrical section, unrolled: its properties from the offsets, and the sections between two.
//!
//! Within a section, x runs from the leading edge along the chord and y from the pitch line to the back. Straight
//! lines join the offsets, and the area and its moments are exact for that outline. As in Blume's report (1971),
//! torsion is that of the ellipse with the same chord c and thickness t: J = π/16 · c³t³/(c² + t²).

use std::f64::consts::PI;

use crate::numerics::monotone::Monotone;

/// One chordwise station, in fractions of the chord. Straight lines join the stations.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Offset {
    pub x: f64,
    pub back: f64,
    pub face: f64,
}

/// The moments of an outline scaled to unit chord and unit thickness. They change slowly along a blade and
/// keep their meaning where the chord vanishes, so it is these that are interpolated.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shape {
    area: f64,
    centroid: [f64; 2],
    /// ∫x², ∫xy and ∫y² about the centroid.
    second: [f64; 3],
    /// ∫x²y and ∫xy² about the centroid.
    third: [f64; 2],
    /// From the centroid to the farthest fibre of the back and of the face.
    fibres: [f64; 2],
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Section {
    pub radius_m: f64,
    pub pitch_rad: f64,
    pub chord_m: f64,
    /// The greatest thickness.
    pub thickness_m: f64,
    /// How far the centroid lies behind the radial reference line, along the chord.
    pub skew_m: f64,
    pub shape: Shape,
}

/// The greatest thickness as a fraction of the chord.
pub fn thickness_ratio(offsets: &[Offset]) -> f64 {
    offsets.iter().map(|offset| offset.back - offset.face).fold(0.0, f64::max)
}

impl Shape {
    /// `None` if the outline encloses no area.
    pub fn of(offsets: &[Offset]) -> Option<Self> {
        let t = thickness_ratio(offsets);
        // Three Gauss points a strip integrate these polynomials exactly.
        let gauss = [(-(0.6f64.sqrt()), 5.0 / 18.0), (0.0, 8.0 / 18.0), (0.6f64.sqrt(), 5.0 / 18.0)];
        let moment = |about: [f64; 2], of_x: i32, of_y: i32| -> f64 {
            let strip = |ends: &[Offset]| -> f64 {
                let slice = |&(place, weight): &(f64, f64)| {
                    let between = |a: f64, b: f64| a.midpoint(b) + place * (b - a) / 2.0;
                    let height = |a: f64, b: f64| (between(a, b) / t - about[1]).powi(of_y + 1);
                    let across = height(ends[0].back, ends[1].back) - height(ends[0].face, ends[1].face);
                    weight * (between(ends[0].x, ends[1].x) - about[0]).powi(of_x) * across
                };
                (ends[1].x - ends[0].x) * gauss.iter().map(slice).sum::<f64>() / f64::from(of_y + 1)
            };
            offsets.windows(2).map(strip).sum()
        };
        let area = Some(moment([0.0; 2], 0, 0)).filter(|&area| area > 1e-6)?;
        let centroid = [moment([0.0; 2], 1, 0) / area, moment([0.0; 2], 0, 1) / area];
        let farthest = |side: &dyn Fn(&Offset) -> f64| offsets.iter().map(side).fold(0.0, f64::max);
        Some(Self {
            area,
            centroid,
            second: [moment(centroid, 2, 0), moment(centroid, 1, 1), moment(centroid, 0, 2)],
            third: [moment(centroid, 2, 1), moment(centroid, 1, 2)],
            fibres: [farthest(&|o| o.back / t - centroid[1]), farthest(&|o| centroid[1] - o.face / t)],
        })
    }

    /// The centroid's distance from the leading edge, as a fraction of the chord.
    pub fn centroid_share(&self) -> f64 {
        self.centroid[0]
    }
}

impl Section {
    pub fn area_m2(&self) -> f64 {
        self.shape.area * self.chord_m * self.thickness_m
    }

    pub fn centroid_m(&self) -> [f64; 2] {
        [self.shape.centroid[0] * self.chord_m, self.shape.centroid[1] * self.thickness_m]
    }

    /// ∫x², ∫xy and ∫y² about the centroid. The last resists bending across the chord.
    pub fn second_moments_m4(&self) -> [f64; 3] {
        let (c, t, [xx, xy, yy]) = (self.chord_m, self.thickness_m, self.shape.second);
        [xx * c * c * c * t, xy * c * c * t * t, yy * c * t * t * t]
    }

    /// The least and the greatest second moment.
    pub fn principal_m4(&self) -> (f64, f64) {
        let [xx, xy, yy] = self.second_moments_m4();
        let greatest = xx.midpoint(yy) + ((xx - yy) / 2.0).hypot(xy);
        // The product of the two is the determinant; their difference would cancel in a thin section.
        (if greatest > 0.0 { (xx * yy - xy * xy) / greatest } else { 0.0 }, greatest)
    }

    /// From the chord to the axis of the least second moment; positive if that rises towards the tail.
    pub fn principal_angle_rad(&self) -> Option<f64> {
        let [xx, xy, yy] = self.second_moments_m4();
        (self.area_m2() > 0.0).then(|| (2.0 * xy).atan2(xx - yy) / 2.0)
    }

    /// Vlasov's formula as Blume gives it. It is meant for slender sections, and has a pole where the two
    /// second moments are equal.
    pub fn shear_centre_m(&self) -> Option<[f64; 2]> {
        let (c, t, [xx, _, yy]) = (self.chord_m, self.thickness_m, self.second_moments_m4());
        let (xxy, xyy) = (self.shape.third[0] * c.powi(3) * t * t, self.shape.third[1] * c * c * t.powi(3));
        let ([x, y], factor) = (self.centroid_m(), (xx + yy) / (xx - yy));
        (yy > 0.0 && xx > 2.0 * yy).then(|| [x + factor * xyy / yy, y - factor * xxy / xx])
    }

    /// The section moduli at the back and at the face.
    pub fn moduli_m3(&self) -> [f64; 2] {
        self.shape.fibres.map(|fibre| self.shape.second[2] * self.chord_m * self.thickness_m.powi(2) / fibre)
    }

    /// The torsion constant of the ellipse with the same chord and thickness.
    pub fn torsion_constant_m4(&self) -> f64 {
        let (c, t) = (self.chord_m, self.thickness_m);
        if c * t > 0.0 { PI / 16.0 * (c * t).powi(3) / (c * c + t * t) } else { 0.0 }
    }

    /// The torsion modulus of the same ellipse, whose shear stress is greatest at the ends of its minor axis.
    pub fn torsion_modulus_m3(&self) -> f64 {
        PI / 16.0 * self.chord_m * self.thickness_m * self.chord_m.min(self.thickness_m)
    }

    /// The unit vector η across the chord, in the blade's x and y.
    pub fn normal(&self) -> [f64; 2] {
        let (sin, cos) = self.pitch_rad.sin_cos();
        [-sin, cos]
    }

    /// The centroid's place seen from the radial reference line, in the blade's x and y.
    pub fn place_m(&self) -> [f64; 2] {
        let (sin, cos) = self.pitch_rad.sin_cos();
        [-self.skew_m * cos, -self.skew_m * sin]
    }

    fn numbers(&self) -> [f64; 14] {
        let Shape { area, centroid: [x, y], second: [xx, xy, yy], third: [xxy, xyy], fibres: [back, face] } =
            self.shape;
        let Self { pitch_rad, chord_m, thickness_m, skew_m, .. } = *self;
        [pitch_rad, chord_m, thickness_m, skew_m, area, x, y, xx, xy, yy, xxy, xyy, back, face]
    }
}

/// The section at any radius. Blume's parabolas through the stiffnesses can go negative near the tip, so
/// chord, thickness and shape follow monotone curves instead, and the stiffnesses follow from them.
pub struct Loft([Monotone; 14]);

impl Loft {
    pub fn through(sections: &[Section]) -> Self {
        Self(std::array::from_fn(|k| Monotone::new(sections.iter().map(|s| (s.radius_m, s.numbers()[k])))))
    }

    pub fn at(&self, radius_m: f64) -> Section {
        let [pitch_rad, chord_m, thickness_m, skew_m, area, x, y, xx, xy, yy, xxy, xyy, back, face] =
            self.0.each_ref().map(|curve| curve.at(radius_m));
        let shape =
            Shape { area, centroid: [x, y], second: [xx, xy, yy], third: [xxy, xyy], fibres: [back, face] };
        Section { radius_m, pitch_rad, chord_m, thickness_m, skew_m, shape }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn section(chord_m: f64, offsets: &[(f64, f64, f64)]) -> Section {
        let offsets: Vec<_> = offsets.iter().map(|&(x, back, face)| Offset { x, back, face }).collect();
        let (shape, thickness_m) = (Shape::of(&offsets).unwrap(), chord_m * thickness_ratio(&offsets));
        Section { radius_m: 1.0, pitch_rad: 0.0, chord_m, thickness_m, skew_m: 0.0, shape }
    }

    #[track_caller]
    fn assert_near(found: &[f64], expected: &[f64], share: f64) {
        let near = |(a, b): (&f64, &f64)| (a - b).abs() <= share * b.abs();
        assert!(found.iter().zip(expected).all(near), "{found:?} is not {expected:?}");
    }

    #[test]
    fn a_right_triangle_has_the_textbook_properties() {
        let (b, h) = (2.0, 0.2);
        let triangle = section(b, &[(0.0, 0.1, 0.0), (1.0, 0.0, 0.0)]);
        assert_near(&triangle.centroid_m(), &[b / 3.0, h / 3.0], 1e-12);
        let second = [b * b * b * h / 36.0, -b * b * h * h / 72.0, b * h * h * h / 36.0];
        assert_near(&triangle.second_moments_m4(), &second, 1e-12);
        assert_near(&triangle.moduli_m3(), &[b * h * h / 24.0, b * h * h / 12.0], 1e-12);
    }

    #[test]
    fn a_thin_wedge_has_its_shear_centre_a_fifth_of_the_way_from_its_base() {
        // Each strip carries shear as the cube of its thickness: ∫x(1−x)³ / ∫(1−x)³ = 1/5.
        let wedge = section(1.0, &[(0.0, 0.001, -0.001), (1.0, 0.0, 0.0)]);
        assert_near(&wedge.shear_centre_m().unwrap(), &[0.2], 1e-4);
    }

    #[test]
    fn the_section_of_blumes_appendix() {
        let naca = section(
            1.0,
            &[
                (0.0, 0.0, 0.0),
                (0.05, 0.0498, -0.013),
                (0.1, 0.0742, -0.0134),
                (0.2, 0.1075, -0.0125),
                (0.3, 0.1282, -0.011),
                (0.4, 0.1397, -0.0091),
                (0.5, 0.1425, -0.0067),
                (0.6, 0.1363, -0.0033),
                (0.7, 0.121, -0.0002),
                (0.8, 0.0945, 0.0011),
                (0.9, 0.0526, -0.0038),
                (1.0, 0.0, 0.0),
            ],
        );
        assert_near(&[naca.area_m2()], &[0.1065], 1e-3);
        // The report prints 0.00547 for its own quotient 0.005829 / 0.1065.
        assert_near(&naca.centroid_m(), &[0.5 - 0.0298, 0.0547], 0.01);
        // Its second moments are sums over eleven rectangles, good to 5 %.
        let (least, greatest) = naca.principal_m4();
        assert_near(&[least, greatest], &[0.000_170_6, 0.005_770], 0.05);
        // Its mixed moments are far rougher, so these come from a quadrature of the outline in 200 000 strips.
        assert_near(&[naca.principal_angle_rad().unwrap().to_degrees()], &[0.469_132], 1e-4);
        let ([x, y], [shear_x, shear_y]) = (naca.centroid_m(), naca.shear_centre_m().unwrap());
        assert_near(&[shear_x - x, shear_y - y], &[-0.014_348, 0.015_552], 1e-4);
    }
}
