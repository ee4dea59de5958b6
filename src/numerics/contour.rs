//! The lines along which a function on a grid has a given value.

use std::collections::BTreeMap;

/// A row and a column of the grid.
type Corner = (usize, usize);
/// Two neighbouring corners: the one below the level, and the one that is not.
type Crossing = (Corner, Corner);

/// Each line as its places in rows and columns, with fractions. A closed line ends on its first place. Each cell
/// is cut into two triangles, in which the function is linear.
pub fn lines(grid: &[Vec<f64>], level: f64) -> Vec<Vec<[f64; 2]>> {
    let is_below = |(row, column): Corner| grid[row][column] < level;
    // Going round each triangle the same way, a line enters where the function rises and leaves where it falls.
    let mut next: BTreeMap<Crossing, Crossing> = BTreeMap::new();
    for (i, row) in grid.iter().enumerate().skip(1) {
        for j in 1..row.len() {
            for [a, b, c] in [[(i - 1, j - 1), (i, j - 1), (i, j)], [(i - 1, j - 1), (i, j), (i - 1, j)]] {
                let rising =
                    |sides: [Crossing; 3]| sides.into_iter().find(|&(p, q)| is_below(p) && !is_below(q));
                next.extend(rising([(a, b), (b, c), (c, a)]).zip(rising([(b, a), (c, b), (a, c)])));
            }
        }
    }
    let place = |((i, j), (k, l)): Crossing| {
        let share = (level - grid[i][j]) / (grid[k][l] - grid[i][j]);
        [(i, k), (j, l)].map(|(from, to)| from as f64 + share * (to as f64 - from as f64))
    };
    // Open lines are followed from their starts; all that is left then is closed.
    let mut starts: Vec<Crossing> = next.keys().copied().collect();
    starts.sort_by_cached_key(|start| next.values().any(|end| end == start));
    let follow = |start: Crossing| {
        let line: Vec<_> = std::iter::successors(Some(start), |at| next.remove(at)).map(place).collect();
        (line.len() > 1).then_some(line)
    };
    starts.into_iter().filter_map(follow).collect()
}

/// The grid with each connected region of one sign turned over, if it nowhere reaches `least` in size. No line
/// of zeros then goes round it.
pub fn without_faint_lobes(grid: &[Vec<f64>], least: f64) -> Vec<Vec<f64>> {
    let corners = || grid.iter().enumerate().flat_map(|(i, row)| (0..row.len()).map(move |j| (i, j)));
    let mut open: Vec<Corner> = corners().filter(|&(i, j)| grid[i][j].abs() >= least).collect();
    let mut result: Vec<Vec<f64>> = grid.iter().map(|row| row.iter().map(|value| -value).collect()).collect();
    // All is turned over first, and what is connected to a strong place is then restored.
    while let Some((i, j)) = open.pop() {
        if result[i][j] == grid[i][j] {
            continue;
        }
        result[i][j] = grid[i][j];
        let (up, left) = (i.wrapping_sub(1), j.wrapping_sub(1));
        let neighbours = [(up, j), (i + 1, j), (i, left), (i, j + 1), (up, left), (i + 1, j + 1)];
        open.extend(neighbours.into_iter().filter(|&(k, l)| {
            grid.get(k).and_then(|row| row.get(l)).is_some_and(|value| value * grid[i][j] > 0.0)
        }));
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_faint_lobe_loses_its_line() {
        let grid = vec![vec![-0.005, 0.002, 1.0, -0.003, -0.5]; 2];
        assert_eq!(without_faint_lobes(&grid, 0.01), vec![vec![0.005, 0.002, 1.0, -0.003, -0.5]; 2]);
    }

    #[test]
    fn a_circle_closes_and_a_saddle_has_two_branches() {
        let grid = |f: fn(f64, f64) -> f64| -> Vec<Vec<f64>> {
            (-10..=10).map(|x| (-10..=10).map(|y| f(x.into(), y.into())).collect()).collect()
        };
        let circles = lines(&grid(f64::hypot), 6.5);
        assert_eq!((circles.len(), circles[0].first()), (1, circles[0].last()));
        assert!(circles[0].iter().all(|[x, y]| ((x - 10.0).hypot(y - 10.0) - 6.5).abs() < 0.05));
        let branches = lines(&grid(|x, y| x * y), 20.5);
        assert_eq!(branches.len(), 2);
        assert!(branches.concat().iter().all(|[x, y]| ((x - 10.0) * (y - 10.0) - 20.5).abs() < 0.3));
    }
}
