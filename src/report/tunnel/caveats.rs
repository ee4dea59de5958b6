//! Which warnings of the inputs bear on a result: those of its series, of their points and zeros, and of their input.

use std::collections::BTreeSet;

use crate::analysis::tunnel::characteristic::{Characteristic, SeriesLabel};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity, Subject};
use crate::reprocess::study::Study;

/// Hands each warning out once, so that it stands beside the first finding on which it bears.
pub struct Caveats<'a> {
    study: &'a Study<'a>,
    /// Each with the name of its input, and whether that is one which is compared with.
    untold: Vec<(&'a str, bool, Diagnostic)>,
}

fn bears_on(warning: &Diagnostic, own: &Characteristic) -> bool {
    let [points, zeros, series] = [Subject::Point, Subject::Zero, Subject::Series]
        .map(|subject| BTreeSet::from_iter(warning.concerns(subject)));
    let is_of_input = points.is_empty() && zeros.is_empty() && series.is_empty();
    // A zero's drift shows at the zero after the points.
    let has_zero = |zero: usize| zeros.contains(&zero) || zeros.contains(&(zero + 1));
    is_of_input
        || series.contains(&own.label.series)
        || own.points.iter().any(|point| points.contains(&point.number) || point.zero.is_some_and(has_zero))
}

impl<'a> Caveats<'a> {
    /// There is a list of `warnings` for each of the study's inputs.
    pub fn new(study: &'a Study<'a>, warnings: impl IntoIterator<Item = Diagnostics>) -> Self {
        let own = study.inputs.iter().zip(warnings).map(|(input, all)| (input.1.as_str(), false, all));
        let of_others = study.compared.iter().map(|(done, name)| (name.as_str(), true, done.warnings()));
        let each = own
            .chain(of_others)
            .flat_map(|(name, is_other, all)| all.into_iter().map(move |it| (name, is_other, it)));
        Self { study, untold: each.filter(|each| each.2.severity() > Severity::Note).collect() }
    }

    fn take(&mut self, is_taken: impl Fn(&str, bool, &Diagnostic) -> bool) -> Diagnostics {
        let names_input = self.study.inputs.len() > 1;
        let taken = self.untold.extract_if(.., |each| is_taken(each.0, each.1, &each.2));
        taken.map(|(name, is_other, it)| it.within(if names_input || is_other { name } else { "" })).collect()
    }

    /// Gives those that bear on these series and have not been given yet.
    pub fn of<'b>(&mut self, labels: impl IntoIterator<Item = &'b SeriesLabel>) -> Diagnostics {
        let (labels, study) = (Vec::from_iter(labels), self.study);
        let all = study.all.iter().map(|own| (false, own)).chain(study.others.iter().map(|own| (true, own)));
        let used: Vec<_> = all.filter(|each| labels.contains(&&each.1.label)).collect();
        self.take(|name, is_other, warning| {
            used.iter()
                .any(|(other, own)| *other == is_other && own.label.run == name && bears_on(warning, own))
        })
    }

    /// Gives what is left of the inputs' own.
    pub fn rest(&mut self) -> Diagnostics {
        self.take(|_, is_other, _| !is_other)
    }
}

/// The warnings of a series' own points, for the table that is read from it.
pub fn of_series(own: &Characteristic) -> Diagnostics {
    own.points.iter().flat_map(|point| point.warnings.about(Subject::Point, point.number)).collect()
}
