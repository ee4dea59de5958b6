//! Troubles of an instrument that do not stop its readings, and which of them stand at present.

use std::collections::BTreeMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    /// Bytes come and none make sense.
    Garbled,
    OtherReader,
    /// `rate_hz` disagrees with the computer's clock.
    Rate,
    /// `time_unit_s` does.
    TimeUnit,
    /// Lines come in datagrams from more than one address.
    SeveralOrigins,
    /// The field in this column comes from another sender than at first.
    OtherSender(usize),
}

/// The notices of all instruments of a run.
#[derive(Debug, Default)]
pub struct Notices {
    /// For each instrument and trouble, what was said last and whether it still stands.
    said: BTreeMap<(usize, Trouble), (String, bool)>,
}

impl Notices {
    /// Takes a [`Report::Notice`](super::Report::Notice), and gives its sentence back if that is news.
    pub fn take(&mut self, instrument: usize, trouble: Trouble, text: Option<String>) -> Option<String> {
        let Some(text) = text else {
            self.said.entry((instrument, trouble)).and_modify(|(_, stands)| *stands = false);
            return None;
        };
        let earlier = self.said.insert((instrument, trouble), (text.clone(), true));
        // A trouble that comes and goes is logged once, but the log must show each change of a field's sender.
        let is_known = |(said, stood): (String, bool)| {
            said == text && (stood || !matches!(trouble, Trouble::OtherSender(_)))
        };
        (!earlier.is_some_and(is_known)).then_some(text)
    }

    pub fn standing(&self) -> impl Iterator<Item = String> {
        self.said.values().filter(|(_, stands)| *stands).map(|(text, _)| text.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trouble_is_logged_once_and_shown_while_it_stands() {
        let (mut notices, text) = (Notices::default(), || Some("Check it.".to_owned()));
        assert_eq!(notices.take(0, Trouble::Garbled, text()), text());
        assert_eq!(notices.take(0, Trouble::Garbled, None), None);
        assert_eq!(notices.standing().count(), 0);
        assert_eq!(notices.take(0, Trouble::Garbled, text()), None);
        assert_eq!(notices.standing().collect::<Vec<_>>(), ["Check it."]);
    }
}
