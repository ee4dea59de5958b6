//! The scales that turn a TDMS channel's stored values into readings.

use super::segments::Object;

/// LabVIEW chains a few scales at most: a converter's, a sensor's and the user's.
const MOST_SCALES: u32 = 16;
const MOST_TERMS: usize = 32;

pub enum Scale {
    /// The constant term comes first.
    Polynomial(Vec<f64>),
    /// Pairs of a stored value and its reading, with the stored values rising.
    Table(Vec<(f64, f64)>),
}

impl Scale {
    /// A table is interpolated linearly. Beyond its ends it gives their readings, as NI's programs do.
    pub fn apply(&self, stored: f64) -> f64 {
        match self {
            Self::Polynomial(terms) => terms.iter().rev().fold(0.0, |sum, term| sum * stored + term),
            Self::Table(pairs) => {
                let above = pairs.partition_point(|pair| pair.0 <= stored).clamp(1, pairs.len() - 1);
                let ((x0, y0), (x1, y1)) = (pairs[above - 1], pairs[above]);
                y0 + (y1 - y0) * ((stored - x0) / (x1 - x0)).clamp(0.0, 1.0)
            }
        }
    }

    fn read(kind: &str, number: &dyn Fn(&str) -> Option<f64>) -> Option<Self> {
        let list = |key: &'static str| (0..).map_while(move |index| number(&format!("{key}[{index}]")));
        match kind {
            "Linear" => Some(Self::Polynomial(vec![number("Y_Intercept")?, number("Slope")?])),
            "Polynomial" => {
                let terms: Vec<f64> = list("Coefficients").take(MOST_TERMS).collect();
                (!terms.is_empty()).then_some(Self::Polynomial(terms))
            }
            "Table" => {
                let mut pairs: Vec<(f64, f64)> =
                    list("Pre_Scaled_Values").zip(list("Scaled_Values")).collect();
                let is_whole = number("Pre_Scaled_Values_Size").is_none_or(|size| size == pairs.len() as f64);
                pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
                (is_whole && pairs.len() > 1 && pairs.is_sorted_by(|a, b| a.0 < b.0))
                    .then_some(Self::Table(pairs))
            }
            _ => None,
        }
    }
}

/// The scales that an object states, if any, in the order in which they apply. The error is the type of one that
/// cannot be applied.
pub fn stated(object: &Object) -> Option<Result<Vec<Scale>, String>> {
    let kind = |index: u32| object.text(&format!("NI_Scale[{index}]_Scale_Type"));
    let last = (0..MOST_SCALES).rev().find(|&index| kind(index).is_some())?;
    let mut chain = Vec::new();
    let mut next = Some(last).filter(|_| object.text("NI_Scaling_Status") != Some("scaled"));
    while let Some((index, kind)) = next.and_then(|index| Some((index, kind(index)?))) {
        let number = |key: &str| object.number(&format!("NI_Scale[{index}]_{kind}_{key}"));
        let Some(scale) = Scale::read(kind, &number) else { return Some(Err(kind.to_owned())) };
        chain.insert(0, scale);
        next = (0..index).find(|&earlier| number("Input_Source") == Some(earlier.into()));
    }
    Some(Ok(chain))
}
