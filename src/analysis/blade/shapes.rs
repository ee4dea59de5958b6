//! The modes of either model, named and scaled for drawing.

use serde::Serialize;

use crate::numerics::contour;
use crate::numerics::statistics::spaced;
use crate::physics::blade::modes::Mode;
use crate::physics::blade::solid::Refined;
use crate::physics::blade::solid::mesh::Mesh;
use crate::physics::blade::solid::motion::{self, Direction};

/// The grid on which lines of equal amplitude are traced, along the radius and along the chord.
const GRID: (usize, usize) = (49, 33);
/// The amplitudes whose lines are drawn besides the nodal lines, as shares of the largest.
const LEVELS: [f64; 8] = [0.2, 0.4, 0.6, 0.8, -0.2, -0.4, -0.6, -0.8];
/// A part of the blade that moves by less than this share of the largest amplitude gets no nodal line of its
/// own. The corners next to the clamp often do.
const FAINT: f64 = 0.01;

/// Places on the expanded blade: the radius, and the distance along the chord ahead of the reference line.
pub type Line = Vec<[f64; 2]>;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ModeFamily {
    Bending,
    Torsion,
    Chordwise,
    Stretching,
}

#[derive(Debug, Serialize)]
pub struct NamedMode {
    pub frequency_hz: f64,
    pub kind: ModeFamily,
    /// Such as "bending 2".
    pub name: String,
    /// The share of the motion that is twisting: of the beam's kinetic energy, or of the solid's squared
    /// displacement.
    pub torsion_share: f64,
    #[serde(flatten)]
    pub shape: ModeShape,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
pub enum ModeShape {
    Beam(BeamShape),
    Solid(SolidShape),
}

/// The motion at each of the beam's nodes.
#[derive(Debug, Serialize)]
pub struct BeamShape {
    pub wx_m: Vec<f64>,
    pub wy_m: Vec<f64>,
    pub phi_rad: Vec<f64>,
}

#[derive(Debug, Serialize)]
pub struct SolidShape {
    pub bending_share: f64,
    pub chordwise_share: f64,
    /// Edgewise bending and stretching.
    pub in_plane_share: f64,
    pub mesh_error_percent: f64,
    pub nodal_lines_m: Vec<Line>,
    /// The part of the displacement that the lines show.
    #[serde(skip)]
    pub direction: Direction,
    /// Lines of equal amplitude, each with its signed share of the largest.
    #[serde(skip)]
    pub contours_m: Vec<(f64, Line)>,
}

/// `lever_m` is the length by which a twist is compared with a deflection.
pub fn of_beam(modes: &[Mode], lever_m: f64) -> Vec<NamedMode> {
    let named = |mode: &Mode| {
        let shape = mode.scaled(lever_m);
        let [wx_m, wy_m, phi_rad] = [0, 1, 2].map(|part| shape.iter().map(|node| node[part]).collect());
        let (kind, name) = if mode.torsion_share > 0.5 {
            (ModeFamily::Torsion, "torsion")
        } else {
            (ModeFamily::Bending, "bending")
        };
        NamedMode {
            frequency_hz: mode.frequency_hz,
            kind,
            name: name.into(),
            torsion_share: mode.torsion_share.clamp(0.0, 1.0),
            shape: ModeShape::Beam(BeamShape { wx_m, wy_m, phi_rad }),
        }
    };
    numbered(modes.iter().map(named).collect())
}

/// Each mode is named after the largest part of its motion.
pub fn of_solid(found: &Refined, rpm: f64) -> Vec<NamedMode> {
    let mesh = &found.solid.mesh;
    let named = |(k, displacements): (usize, &Vec<f64>)| {
        let shares = motion::shares(mesh, displacements);
        let (_, kind, name, direction) = [
            (shares.torsion, ModeFamily::Torsion, "torsion", Direction::Across),
            (shares.chordwise, ModeFamily::Chordwise, "chordwise", Direction::Across),
            (shares.edgewise, ModeFamily::Bending, "edgewise bending", Direction::Ahead),
            (shares.stretching, ModeFamily::Stretching, "stretching", Direction::Outwards),
        ]
        .into_iter()
        .fold(
            (shares.bending, ModeFamily::Bending, "bending", Direction::Across),
            |largest, part| {
                if part.0 > largest.0 { part } else { largest }
            },
        );
        let grid = amplitudes(mesh, displacements, direction);
        let at_level = |level: f64| lines(mesh, &grid, level).into_iter().map(move |line| (level, line));
        let shape = SolidShape {
            bending_share: shares.bending,
            chordwise_share: shares.chordwise,
            in_plane_share: shares.edgewise + shares.stretching,
            mesh_error_percent: 100.0 * found.errors[k],
            nodal_lines_m: lines(mesh, &contour::without_faint_lobes(&grid, FAINT), 0.0),
            direction,
            contours_m: LEVELS.into_iter().flat_map(at_level).collect(),
        };
        NamedMode {
            frequency_hz: found.frequencies_hz[k],
            kind,
            name: name.into(),
            torsion_share: shares.torsion,
            shape: ModeShape::Solid(shape),
        }
    };
    numbered(found.solid.shapes(rpm).unwrap_or_default().iter().enumerate().map(named).collect())
}

/// From the root along the leading edge, and back along the trailing edge to where it began.
pub fn outline_m(mesh: &Mesh) -> Line {
    let leading = spaced(0.0, 1.0, 2 * GRID.0).map(|u| (u, 0.0));
    let trailing = spaced(1.0, 0.0, 2 * GRID.0).map(|u| (u, 1.0));
    leading.chain(trailing).chain([(0.0, 0.0)]).map(|(u, v)| mesh.expanded_m(u, v)).collect()
}

/// Gives each name its number among the modes of that name.
fn numbered(mut modes: Vec<NamedMode>) -> Vec<NamedMode> {
    for k in (0..modes.len()).rev() {
        let number = modes[..=k].iter().filter(|other| other.name == modes[k].name).count();
        modes[k].name = format!("{} {number}", modes[k].name);
    }
    modes
}

/// The place of a row and column of the grid. The rows begin just off the root, where nothing moves.
fn place(row: f64, column: f64) -> (f64, f64) {
    ((row + 1.0) / GRID.0 as f64, column / (GRID.1 - 1) as f64)
}

/// One part of the displacement on the grid, scaled so that the largest is +1.
fn amplitudes(mesh: &Mesh, displacements: &[f64], direction: Direction) -> Vec<Vec<f64>> {
    let at = |row: usize, column: usize| {
        let (u, v) = place(row as f64, column as f64);
        motion::parts(mesh, displacements, u, v)[direction as usize]
    };
    let grid: Vec<Vec<f64>> =
        (0..GRID.0).map(|row| (0..GRID.1).map(|column| at(row, column)).collect()).collect();
    let largest = grid.iter().flatten().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(1.0);
    grid.iter().map(|row| row.iter().map(|value| value / largest).collect()).collect()
}

fn lines(mesh: &Mesh, grid: &[Vec<f64>], level: f64) -> Vec<Line> {
    let expanded = |&[row, column]: &[f64; 2]| {
        let (u, v) = place(row, column);
        mesh.expanded_m(u, v)
    };
    contour::lines(grid, level).iter().map(|line| line.iter().map(expanded).collect()).collect()
}
