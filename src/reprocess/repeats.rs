//! Says a warning once that many zeros, points or run-downs share but for its figures.

use crate::analysis::tunnel::point::UNSTEADY;
use crate::session::results::ranges;

/// So many of a kind are given in full.
const MOST_IN_FULL: usize = 2;

/// A warning such as `Points 1 to 3, 7: It was …`.
struct Numbered<'a> {
    noun: &'static str,
    numbers: Vec<usize>,
    text: &'a str,
}

impl<'a> Numbered<'a> {
    fn of(warning: &'a str) -> Option<Self> {
        let (subject, text) = warning.split_once(": ")?;
        let (noun, listed) = subject.split_once(' ')?;
        let noun = ["Point", "Zero", "Run-down"].into_iter().find(|it| *it == noun.trim_end_matches('s'))?;
        let mut numbers = Vec::new();
        for range in listed.split(", ") {
            let (from, to) = range.split_once(" to ").unwrap_or((range, range));
            numbers.extend(from.parse::<usize>().ok()?..=to.parse().ok()?);
        }
        Some(Self { noun, numbers, text })
    }

    /// The words without the figures.
    fn kind(&self) -> (&'static str, String) {
        let text = if self.text.starts_with(UNSTEADY) { UNSTEADY } else { self.text };
        (self.noun, text.chars().filter(|c| c.is_alphabetic()).collect())
    }
}

/// The first of each kind keeps its place and its figures, and names the others.
pub fn said_once(warnings: &[String]) -> Vec<String> {
    let parsed: Vec<_> = warnings.iter().map(|warning| Numbered::of(warning)).collect();
    let mut kinds = std::collections::BTreeMap::<_, Vec<(usize, &Numbered)>>::new();
    for (place, numbered) in parsed.iter().enumerate().filter_map(|(place, it)| Some((place, it.as_ref()?))) {
        kinds.entry(numbered.kind()).or_default().push((place, numbered));
    }
    let mut said: Vec<Option<String>> = warnings.iter().cloned().map(Some).collect();
    for alike in kinds.values() {
        let (place, Numbered { noun, text, .. }) = alike[0];
        let listed = |some: &[(usize, &Numbered)]| {
            let mut numbers: Vec<usize> = some.iter().flat_map(|it| &it.1.numbers).copied().collect();
            numbers.sort_unstable();
            numbers.dedup();
            ranges(&numbers)
        };
        let one = if alike.len() > 1 && alike.iter().all(|it| it.1.text == *text) {
            format!("{noun}s {}: {text}", listed(alike))
        } else if alike.len() > MOST_IN_FULL {
            let (first, noun, others) = (&warnings[place], noun.to_lowercase(), listed(&alike[1..]));
            format!("{first} The like holds for {noun}s {others}, with other figures.")
        } else {
            continue;
        };
        for (place, _) in alike {
            said[*place] = None;
        }
        said[place] = Some(one);
    }
    said.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn warnings_that_differ_only_in_their_figures_become_one() {
        let warnings = [
            "Point 2: It was not steady: rpm drifts by 4.5 %.",
            "Run-down 1: Look.",
            "Point 3: KT is more than 10 % above the reference.",
            "Points 4 to 5, 9: It was not steady: thrust scatters by 7.0 %.",
            "Point 6: It was not steady: rpm drifts by 1.5 %.",
            "Point 7: KT is more than 10 % below the reference.",
            "Zero 2: It drifted by 1.0 N.",
            "Zero 3: It drifted by -2.0 N.",
            "Run-down 2: Look.",
            "Series 1: Look.",
        ];
        let expected = [
            "Point 2: It was not steady: rpm drifts by 4.5 %. The like holds for points 4 to 6, 9, with other figures.",
            "Run-downs 1 to 2: Look.",
            warnings[2],
            warnings[5],
            warnings[6],
            warnings[7],
            warnings[9],
        ];
        assert_eq!(said_once(&warnings.map(str::to_owned)), expected);
    }
}
