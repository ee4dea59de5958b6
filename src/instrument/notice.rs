//! Troubles of an instrument that do not stop its readings, and which of them stand at present.

use std::collections::BTreeMap;

use crate::diagnostic::Diagnostic;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    /// Bytes come and none make sense.
    Garbled,
    OtherReader,
    /// `rate_hz` disagrees with the computer's clock.
    Rate,
    /// `time_unit_s` disagrees with it.
    TimeUnit,
    /// Lines come in datagrams from more than one address.
    SeveralOrigins,
    /// The field in this column comes from another sender than at first.
    OtherSender(usize),
    /// The current loop of the field in this column is out of its range.
    BrokenLoop(usize),
}

/// The notices of all instruments of a run.
#[derive(Debug, Default)]
pub struct Notices {
    /// For each instrument and trouble, what was said last and whether it still stands.
    said: BTreeMap<(usize, Trouble), (Diagnostic, bool)>,
}

impl Notices {
    /// Takes a report's notice, and gives its warning back if that is news.
    pub fn take(
        &mut self,
        instrument: usize,
        trouble: Trouble,
        warning: Option<Diagnostic>,
    ) -> Option<Diagnostic> {
        let Some(warning) = warning else {
            self.said.entry((instrument, trouble)).and_modify(|(_, stands)| *stands = false);
            return None;
        };
        let earlier = self.said.insert((instrument, trouble), (warning.clone(), true));
        // A trouble that comes and goes is logged once, but the log must show each change of a field's sender.
        let is_known = |(said, stood): (Diagnostic, bool)| {
            match trouble {
                Trouble::OtherSender(_) => said == warning && stood,
                // A loose wire gives another current each time.
                Trouble::BrokenLoop(_) => true,
                _ => said == warning,
            }
        };
        (!earlier.is_some_and(is_known)).then_some(warning)
    }

    pub fn standing(&self) -> impl Iterator<Item = Diagnostic> {
        self.said.values().filter(|(_, stands)| *stands).map(|(warning, _)| warning.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::catalogue::instrument::NothingCame;

    #[test]
    fn a_trouble_is_logged_once_and_shown_while_it_stands() {
        let (mut notices, warning) =
            (Notices::default(), || Some(Diagnostic::from(NothingCame { name: "a".into() })));
        assert_eq!(notices.take(0, Trouble::Garbled, warning()), warning());
        assert_eq!(notices.take(0, Trouble::Garbled, None), None);
        assert_eq!(notices.standing().count(), 0);
        assert_eq!(notices.take(0, Trouble::Garbled, warning()), None);
        assert_eq!(notices.standing().collect::<Vec<_>>(), Vec::from_iter(warning()));
    }
}
