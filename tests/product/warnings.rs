//! The manual's page of warnings quotes only what the program says.

use std::path::Path;

use crate::project::files;
use crate::support::project;

/// The text of each file that is no test, without comments, and with the lines of a long string joined.
fn sources() -> Vec<String> {
    let is_code = |file: &Path| file.extension().unwrap() == "rs" && !file.iter().any(is_tests);
    let root = project("src");
    let all = files(Path::new(&root));
    let text = |file| {
        let text = std::fs::read_to_string(file).unwrap();
        let lines = text.lines().map(str::trim).take_while(|line| *line != "mod tests {");
        let code: Vec<&str> = lines.filter(|line| !line.starts_with("//")).collect();
        code.join("\n").replace("\\\n", "")
    };
    all.iter().filter(|file| is_code(file.strip_prefix(&root).unwrap())).map(text).collect()
}

fn is_tests(name: &std::ffi::OsStr) -> bool {
    name == "tests" || name == "tests.rs"
}

/// Whether one line holds the words around each `…` in their order. The console puts a state into capitals.
fn says(source: &str, phrase: &str) -> bool {
    let in_order = |line: &str| {
        let after = |rest: usize, words: &str| Some(rest + line[rest..].find(words)? + words.len());
        line.contains('"') && phrase.split('…').map(str::trim).try_fold(0, after).is_some()
    };
    let is_state = phrase == phrase.to_uppercase();
    (is_state && source.contains(&format!("\"{}\"", phrase.to_lowercase()))) || source.lines().any(in_order)
}

#[test]
fn each_phrase_that_begins_a_row_stands_in_the_source() {
    let (page, sources) = (std::fs::read_to_string(project("docs/warnings.md")).unwrap(), sources());
    let is_said = |phrase: &str| sources.iter().any(|source| says(source, phrase));
    assert!(!is_said("The zero of … wandered by …") && !is_said("ASLEEP"));
    let cells = page.lines().filter(|line| line.starts_with("| `")).filter_map(|row| row.split('|').nth(1));
    let phrases: Vec<&str> = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    assert!(phrases.len() > 150, "{}", phrases.len());
    let stale: Vec<_> = phrases.into_iter().filter(|phrase| !is_said(phrase)).collect();
    assert!(stale.is_empty(), "docs/warnings.md quotes what the program does not say: {stale:#?}");
}
