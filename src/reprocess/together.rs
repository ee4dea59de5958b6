//! Tables that are the parts of one test: a file for each loading, each carriage run or each instrument.
//!
//! The test goes through the program as one input, whose path is a label such as `run 8.csv and 4 more`.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

use super::Options;
use super::campaign::{distinct, left_out};
use super::parts::Parts;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::tables::ZeroTakenFirst;
use crate::error::{Refusal, Result};
use crate::import::{Selected, Table, Together};
use crate::rig::mapping::{Mapping, Place};
use crate::rig::{Job, Setup};

/// A file with one of these words in its name holds the readings at rest.
const ZERO_WORDS: [&str; 10] =
    ["zero", "zeros", "tare", "tara", "null", "nullpunkt", "nullung", "nullmessung", "offsets", "zerowanie"];
/// With one of these beside it, the zero was taken after the test.
const CLOSING_WORDS: [&str; 7] = ["after", "end", "post", "final", "nach", "ende", "po"];
/// With one of these beside it, something else is nil, as at a bollard pull.
const OTHER_WORDS: [&str; 7] = ["speed", "pitch", "angle", "advance", "j", "thrust", "flow"];

impl Options {
    /// Takes the inputs as one test, and gives the path that stands for it.
    pub fn take_together(&mut self, mut paths: Vec<PathBuf>) -> Result<PathBuf> {
        if let Some(run) = paths.iter().find(|path| path.is_dir()) {
            let remedy = "leave the flag out: several runs make one campaign as they are";
            return Err(Refusal::new("--together joins tables, and this is a run", remedy).in_file(run));
        }
        paths.sort_by(|a, b| counting_order(a, b));
        let [first, others @ ..] = &paths[..] else {
            return Err(Refusal::new("there is no input", "name some"));
        };
        if others.is_empty() {
            return Ok(first.clone());
        }
        if self.open(first)?.1.rig.kind() == Some(Job::Rundown) {
            return Err(Refusal::new("--together is not for run-downs", "leave the flag out"));
        }
        let is_opening_zero = |path: &PathBuf| is_zero(path) && !has_word(path, &CLOSING_WORDS);
        // Zeros that stand among the loadings are where they belong. Those whose names differ in kind are not.
        let loadings = paths.iter().position(is_opening_zero).unwrap_or(0);
        let mut moved = paths[loadings..].iter().take_while(|path| is_opening_zero(path)).count();
        let goes_on = paths
            .get(loadings + moved)
            .zip(loadings.checked_sub(1))
            .is_some_and(|(next, last)| initial(next) == initial(&paths[last]));
        if loadings == 0 || goes_on {
            moved = 0;
        } else {
            paths[..loadings + moved].rotate_right(moved);
        }
        let label = paths[0].with_file_name(format!("{} and {} more", file_name(&paths[0]), paths.len() - 1));
        self.parts = Parts { label: label.clone(), paths, moved };
        Ok(label)
    }

    /// The files that a table's path stands for.
    pub fn files_of(&self, path: &Path) -> Vec<PathBuf> {
        if self.parts.are(path) { self.parts.paths.clone() } else { vec![path.to_owned()] }
    }
}

impl Parts {
    /// Selects from every part with `select`, which is given the flags that concern that file. A part that cannot be
    /// read is left out with a warning.
    pub(super) fn select(
        &self,
        setup: &Setup,
        flags: &Mapping,
        select: &dyn Fn(&Path, &Mapping) -> Result<Selected>,
    ) -> Result<Selected> {
        let (mut together, mut failed, mut unmet) = (Together::default(), Vec::new(), flags.columns.clone());
        let names = distinct(self.paths.iter().map(|path| (path.as_path(), file_name(path))));
        for (path, name) in self.paths.iter().zip(&names) {
            let added = flags_for(path, flags, setup).and_then(|own| {
                unmet.retain(|name, _| !own.columns.contains_key(name));
                together.add(name.clone(), select(path, &own)?, is_zero(path))
            });
            failed.extend(added.err().map(|refusal| (path.as_path(), refusal.in_file(path))));
        }
        if let Some((name, Place::Header(header))) =
            unmet.first_key_value().filter(|_| failed.len() < names.len())
        {
            let cause = format!("no file has a column `{}` for {name}", crate::text::excerpt(header));
            return Err(Refusal::new(cause, "check its spelling"));
        }
        let untimed = Refusal::new(
            "it has no time, which the other parts have",
            "name one with --column time=HEADER, or give --rate-hz",
        );
        let mut warnings: Diagnostics =
            failed.iter().map(|(path, refusal)| left_out(path, refusal)).collect();
        warnings.extend(together.remove_untimed().iter().map(|name| left_out(Path::new(name), &untimed)));
        warnings.extend(names[..self.moved].iter().map(|file| ZeroTakenFirst { file: file.clone() }));
        let is_calibrated = |name: &str| setup.calibration.converts(name);
        // The finder ends a span at a gap of this length.
        let least_gap_s = 2.0 * setup.rig.steadiness.window_s;
        match together.finish(
            &self.label,
            &flags.clone().or(&setup.rig.import),
            least_gap_s,
            &is_calibrated,
        )? {
            Some(mut whole) => {
                warnings.into_iter().for_each(|warning| whole.warn(warning));
                Ok(whole)
            }
            None => Err(failed.swap_remove(0).1),
        }
    }
}

/// The flags without those that name a header which this file lacks, since another instrument's may have it.
fn flags_for(path: &Path, flags: &Mapping, setup: &Setup) -> Result<Mapping> {
    let mut own = flags.clone();
    if flags.columns.values().any(|place| matches!(place, Place::Header(_))) {
        let table = Table::open(path, &flags.clone().or(&setup.rig.import))?;
        own.columns
            .retain(|_, place| !matches!(place, Place::Header(header) if table.find(header).is_none()));
    }
    Ok(own)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// What a file's name has before its first digit, which the files of one sequence share.
fn initial(path: &Path) -> String {
    file_name(path).to_lowercase().split(|c: char| c.is_ascii_digit()).next().unwrap_or_default().to_owned()
}

fn has_word(path: &Path, words: &[&str]) -> bool {
    file_name(path).to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
}

fn is_zero(path: &Path) -> bool {
    has_word(path, &ZERO_WORDS) && !has_word(path, &OTHER_WORDS)
}

/// Orders paths as people count, with `run 9` before `run 10` and `run` before `run 2`, whatever the letters' case.
fn counting_order(a: &Path, b: &Path) -> Ordering {
    let key = |path: &Path| -> Vec<Vec<(usize, String)>> {
        let pieces = |name: &std::ffi::OsStr| {
            let letters: Vec<char> = name.to_string_lossy().to_lowercase().chars().collect();
            let piece = |run: &[char]| match String::from_iter(run) {
                digits if run[0].is_ascii_digit() => {
                    (digits.trim_start_matches('0').len(), digits.trim_start_matches('0').to_owned())
                }
                words => (usize::MAX, words),
            };
            letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(piece).collect()
        };
        path.with_extension("").iter().map(pieces).collect()
    };
    key(a).cmp(&key(b)).then_with(|| a.cmp(b))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ordered(names: &[&str]) -> Vec<String> {
        let rig = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/values/misread/rig.toml");
        let mut options = Options { rig: Some(rig), ..Options::default() };
        let label = options.take_together(names.iter().rev().map(PathBuf::from).collect()).unwrap();
        options.files_of(&label).iter().map(|path| path.display().to_string()).collect()
    }

    #[test]
    fn parts_follow_as_people_count_with_a_named_zero_first() {
        for names in [
            &["run.csv", "run 08.csv", "Run 9.csv", "run 10.csv", "run 10b.csv"][..],
            &["day 2/7.csv", "day 10/1.csv"],
            &["zero.csv", "600.csv", "1200.csv", "zero after.csv"],
            &["tare.csv", "load 1.csv", "test 2.csv"],
            &["run 1.csv", "run 2 zero.csv", "run 3.csv"],
            &["fast.csv", "zero speed.csv"],
        ] {
            assert_eq!(ordered(names), names);
        }
    }
}
