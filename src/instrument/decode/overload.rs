//! The words by which a balance says that its load is beyond its range.
//!
//! Many send a number with them, as in `OL,+0000.00 g`, and that number is no reading.

/// These mean an overload wherever they stand. They count in capitals only, since `over` and `ul` have other uses.
const WORDS: [&[u8]; 8] = [b"OL", b"O-L", b"O.L", b"OVL", b"OVLD", b"OVER", b"UL", b"UNDER"];
const WORDS_IN_ANY_CASE: [&[u8]; 2] = [b"overload", b"underload"];
/// Beside a number these are a comparator's verdict, so they count only in a line without one.
const WORDS_WITHOUT_A_NUMBER: [&[u8]; 6] = [b"H", b"L", b"HH", b"LL", b"High", b"Low"];
/// These are the whole replies of Mettler Toledo's command set, MT-SICS.
const LINES: [&[u8]; 2] = [b"S +", b"S -"];

/// Counts the words that say so. `own` are the rig file's `invalid_words`.
pub fn count(text: &[u8], precedes_a_number: bool, own: &[String]) -> usize {
    let has_no_number = !precedes_a_number && !text.iter().any(u8::is_ascii_digit);
    let says_so = |piece: &&[u8]| {
        // A word before `=` or `:` labels a flag, which may well be 0.
        let word = piece.strip_suffix(b"=").or(piece.strip_suffix(b":")).map_or(*piece, |_| &[]);
        let is_core = |byte: &u8| byte.is_ascii_alphabetic();
        let (first, last) = (word.iter().position(is_core), word.iter().rposition(is_core));
        first.zip(last).map(|(first, last)| &word[first..=last]).is_some_and(|core| {
            WORDS.contains(&core)
                || WORDS_IN_ANY_CASE.iter().any(|it| it.eq_ignore_ascii_case(core))
                || has_no_number && WORDS_WITHOUT_A_NUMBER.iter().any(|it| it.eq_ignore_ascii_case(core))
                || own.iter().any(|it| it.as_bytes() == core)
        })
    };
    let pieces = text.split_inclusive(|byte| b" \t,;|=:".contains(byte));
    pieces.filter(says_so).count() + usize::from(has_no_number && LINES.contains(&text.trim_ascii()))
}
