//! Parts a header into what stands within brackets and what stands outside them.

pub struct Bracket<'a> {
    pub text: &'a str,
    pub is_square: bool,
}

/// The text outside any brackets, and what each pair of them holds.
pub fn part_brackets(header: &str) -> (String, Vec<Bracket<'_>>) {
    let (mut outside, mut brackets, mut open, mut depth) = (String::new(), Vec::new(), 0, 0);
    for (at, c) in header.char_indices() {
        match c {
            '[' | '(' | '{' => (open, depth) = (if depth == 0 { at } else { open }, depth + 1),
            ']' | ')' | '}' if depth > 1 => depth -= 1,
            ']' | ')' | '}' if depth == 1 => {
                brackets.push(Bracket { text: header[open + 1..at].trim(), is_square: c == ']' });
                outside.push(' ');
                depth = 0;
            }
            _ if depth == 0 => outside.push(c),
            _ => {}
        }
    }
    // A header that was cut short may lack its last bracket.
    brackets.extend((depth > 0).then(|| Bracket { text: header[open + 1..].trim(), is_square: false }));
    (outside.trim().to_owned(), brackets)
}

pub fn without_brackets(header: &str) -> String {
    part_brackets(header).0
}

/// What the header holds in brackets.
pub fn bracketed(header: &str) -> impl Iterator<Item = &str> {
    part_brackets(header).1.into_iter().map(|bracket| bracket.text)
}
