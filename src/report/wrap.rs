//! Sentences broken into lines for a terminal.

use textwrap::{Options, WordSplitter};

/// Stands for a space at which no line may end. It is a character for private use, one column wide.
const TIE: char = '\u{e000}';

/// A sentence's lines, the later ones behind `indent`. A path or a command is never cut, so that it can be copied.
pub fn sentence(text: &str, width: Option<usize>, indent: &str) -> String {
    let Some(width) = width else { return text.to_owned() };
    lines(text, Options::new(width).subsequent_indent(indent).break_words(false)).join("\n")
}

/// A cell's lines, none of them wider than `width`.
pub fn cell(text: &str, width: usize) -> Vec<String> {
    lines(text, Options::new(width.max(1)))
}

/// The width of the widest piece that is not parted.
pub fn widest_word(text: &str) -> usize {
    tied(text).split(' ').map(textwrap::core::display_width).max().unwrap_or(0)
}

fn lines(text: &str, options: Options) -> Vec<String> {
    let tied = tied(text);
    let lines = textwrap::wrap(&tied, options.word_splitter(WordSplitter::NoHyphenation));
    lines.iter().map(|line| line.replace(TIE, " ")).collect()
}

/// Ties together a `command`, a `[unit]`, `95 %` and `1.2 ± 0.1`.
fn tied(text: &str) -> String {
    let text = text.replace(" %", &format!("{TIE}%")).replace(" ± ", &format!("{TIE}±{TIE}"));
    let mut end = None;
    let tie = |(at, symbol): (usize, char)| {
        end = match (end, symbol) {
            (None, '`') => text[at + 1..].contains('`').then_some('`'),
            (None, '[') => text[at..].contains(']').then_some(']'),
            (end, symbol) => end.filter(|&end| end != symbol),
        };
        if symbol == ' ' && end.is_some() { TIE } else { symbol }
    };
    text.char_indices().map(tie).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_and_an_interval_stay_on_one_line() {
        let text = "It is 1.2 ± 0.1 at 95 %, so run `proprig check my-rig/rig.toml` again.";
        assert_eq!(
            sentence(text, Some(14), "  "),
            "It is\n  1.2 ± 0.1 at\n  95 %, so run\n  `proprig check my-rig/rig.toml`\n  again."
        );
        assert_eq!(sentence(text, None, "  "), text);
    }
}
