//! What the catalogue says of each warning, for `proprig explain`, the console and the manual.

use super::page::Page;
use super::table::Table;
use crate::diagnostic::catalogue::CHAPTERS;
use crate::diagnostic::{Entry, Severity};

fn meaning(severity: Severity) -> &'static str {
    match severity {
        Severity::Serious => "a result is probably wrong",
        Severity::Warning => "check something",
        Severity::Note => "there is nothing to do",
    }
}

pub fn page(entry: &Entry) -> Page {
    let mut page =
        Page::new(&format!("{} ({}: {})", entry.code, entry.severity.label(), meaning(entry.severity)));
    page.heading("What was seen").paragraph(entry.seen());
    page.heading("Why it matters").paragraph(entry.why);
    page.heading("What to do").paragraph(&entry.advice());
    page
}

pub fn list() -> Page {
    let mut page = Page::new("");
    for (title, entries) in CHAPTERS {
        let rows = entries.iter().map(|entry| [entry.code, entry.severity.label(), entry.seen()]);
        page.heading(title).table(Table::new(["code", "severity", "what was seen"]).with_rows(rows));
    }
    page.paragraph("`proprig explain CODE` says why one matters, and what to do.");
    page
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use super::*;

    const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/warnings.md");

    fn manual() -> String {
        let mut text = format!(
            "# Warnings\n\n\
             Each warning ends with its remedy and its code. This says why it matters, and so does key `i` in the console\n\
             and the review:\n\n\
             ```sh\nproprig explain low-reynolds\n```\n\n\
             The gravest comes first. `SERIOUS` means that {}, `warning` that you should {}, and\n\
             `note` that {}. Below, only the first and the last are marked. An error, or `REFUSED` in the\n\
             console, means that the command was not carried out, and has no code. The console's lamps have\n\
             [their own page](states.md). To see common warnings with no rig, run `proprig demo --troubles`.\n",
            meaning(Severity::Serious),
            meaning(Severity::Warning),
            meaning(Severity::Note),
        );
        for (title, entries) in CHAPTERS.iter().filter(|chapter| !chapter.1.is_empty()) {
            writeln!(text, "\n## {title}\n\n|code|what was seen|\n|---|---|").unwrap();
            for entry in *entries {
                let mark = match entry.severity {
                    Severity::Warning => String::new(),
                    other => format!(" ({})", other.label()),
                };
                writeln!(text, "|`{}`{mark}|{}|", entry.code, entry.seen()).unwrap();
            }
        }
        text
    }

    #[test]
    fn the_manuals_page_is_made_from_the_entries() {
        if std::env::var("INSTA_UPDATE").is_ok_and(|value| value == "always") {
            std::fs::write(PAGE, manual()).unwrap();
        }
        let is_current = std::fs::read_to_string(PAGE).unwrap() == manual();
        assert!(is_current, "docs/warnings.md is stale: run `INSTA_UPDATE=always cargo test --lib explain`");
    }
}
