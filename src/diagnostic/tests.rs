use super::catalogue::{self, general::Recorded};
use super::entry::entries;
use super::{Diagnostics, Finding, Severity, Subject};

entries! {
    /// A channel drifts.
    Drift { channel: String, percent: f64 } {
        code: "drift",
        severity: Warning,
        message: ("{channel} drifts by {percent} %."),
        remedy: ("Wait for {channel}."),
        why: "It is a test.",
        caused_by: [Unplugged],
    }

    /// A cable is loose.
    Unplugged {} {
        code: "unplugged",
        severity: Serious,
        message: ("The cable is loose."),
        remedy: ("Plug it in."),
        why: "It is a test.",
    }

    /// The weather is fine.
    Weather {} {
        code: "weather",
        severity: Note,
        message: ("It is fine."),
        remedy: (""),
        why: "It is a test.",
    }
}

fn drift(channel: &str, percent: f64, point: usize) -> super::Diagnostic {
    Drift { channel: channel.into(), percent }.about(Subject::Point, [point])
}

fn told(all: &Diagnostics) -> Vec<String> {
    all.arranged().iter().map(super::Diagnostic::labelled).collect()
}

#[test]
fn a_cause_is_said_once_and_the_gravest_first() {
    let all = Diagnostics::of([Weather {}])
        .and([drift("rpm", 4.5, 2), drift("rpm", 4.5, 3), drift("thrust", 1.0, 3), drift("rpm", 7.0, 6)])
        .and([drift("rpm", 9.0, 8), Unplugged {}.about(Subject::Point, [8, 9])]);
    let expected = [
        "SERIOUS: Points 8 to 9: The cable is loose. Plug it in. [unplugged]",
        "warning: Points 2 to 3: rpm drifts by 4.5 %. The like holds for point 6, with other figures. Wait for rpm. [drift]",
        "warning: Point 3: thrust drifts by 1 %. Wait for thrust. [drift]",
        "note: It is fine. [weather]",
    ];
    assert_eq!(told(&all), expected);
    assert_eq!(all.arranged().arranged(), all.arranged());
    assert_eq!(all.arranged()[1].concerns(Subject::Point), [2, 3, 6]);
    assert_eq!(all.arranged().sentences().len(), 3);
}

#[test]
fn a_cause_explains_nothing_in_another_input() {
    let loose = Diagnostics::of([Unplugged {}]);
    let drifting = Diagnostics::of([drift("rpm", 1.0, 1)]);
    let all = loose.clone().and(&drifting).within("a").and(drifting.within("b")).and(loose.within("c"));
    assert_eq!(
        all.arranged().sentences(),
        ["a, c: The cable is loose. Plug it in.", "b: Point 1: rpm drifts by 1 %. Wait for rpm."]
    );
}

#[test]
fn stored_warnings_come_back_as_data_or_else_as_their_words() {
    let known = Diagnostics::of([catalogue::general::NothingToPlot {}.about(Subject::Zero, [2]).within("a")]);
    let again = |all: &Diagnostics| serde_json::from_value::<Diagnostics>(serde_json::json!(all)).unwrap();
    assert_eq!(again(&known), known);
    let unknown = Diagnostics::of([drift("rpm", 1.5, 4)]);
    assert!(again(&unknown)[0].is::<Recorded>());
    assert_eq!(again(&unknown).sentences(), unknown.sentences());
    let old: Diagnostics = serde_json::from_str(r#"{"warnings": ["Look."]}"#).unwrap();
    assert_eq!(old.sentences(), ["Look."]);
}

#[test]
fn each_entry_has_a_code_of_its_own_and_whole_sentences() {
    let mut codes = std::collections::BTreeSet::new();
    for entry in catalogue::all().chain(ENTRIES.iter().copied()) {
        let is_word = |word: &str| !word.is_empty() && word.bytes().all(|b| b.is_ascii_lowercase());
        assert!(entry.code.split('-').all(is_word) && codes.insert(entry.code), "{entry:?}");
        assert!(entry.seen.ends_with('.') && entry.why.ends_with('.'), "{entry:?}");
        assert!(entry.severity == Severity::Note || !entry.advice.is_empty(), "{entry:?}");
    }
}
