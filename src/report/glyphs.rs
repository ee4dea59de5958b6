//! Plain drawing, for a terminal whose font has no Braille dots or fine bars, such as Windows' older console.

use std::sync::atomic::{AtomicBool, Ordering};

use ratatui::buffer::Buffer;

/// A process has one terminal, so this is chosen once, at its start.
static IS_PLAIN: AtomicBool = AtomicBool::new(false);

pub fn draw_plainly() {
    IS_PLAIN.store(true, Ordering::Relaxed);
}

pub fn is_plain() -> bool {
    IS_PLAIN.load(Ordering::Relaxed)
}

/// The text in characters that the terminal has.
pub fn fit_text(text: &str) -> String {
    if IS_PLAIN.load(Ordering::Relaxed) { text.chars().map(plain).collect() } else { text.to_owned() }
}

pub fn fit_screen(screen: &mut Buffer) {
    for cell in screen.content.iter_mut().filter(|_| IS_PLAIN.load(Ordering::Relaxed)) {
        if let Some(fine) = cell.symbol().chars().next().filter(|&symbol| plain(symbol) != symbol) {
            cell.set_char(plain(fine));
        }
    }
}

/// The ASCII character whose ink lies at about the same height.
fn plain(symbol: char) -> char {
    match symbol {
        '\u{2800}'..='\u{28ff}' => {
            // Braille's dots by their bits, in four rows from the top.
            match [0x09, 0x12, 0x24, 0xc0].map(|row| u32::from(symbol) & row != 0) {
                [false, false, false, false] => ' ',
                [true, true, true, true] => '|',
                [true, _, false, false] => '\'',
                [false, _, _, false] => '-',
                [false, false, _, true] => '.',
                _ => ':',
            }
        }
        '▁' => '_',
        '▂' | '▃' => '.',
        '▄' | '▅' => '-',
        '▆' | '▇' => '\'',
        '▉'..='▏' => '|',
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_falling_line_still_falls_and_words_stay() {
        assert_eq!("⠉⠒⠤⣀ ⡇\u{2800}▁▄▇ σn ┤".chars().map(plain).collect::<String>(), "'--. | _-' σn ┤");
        assert!(('\u{2800}'..='\u{28ff}').all(|symbol| plain(symbol).is_ascii()));
    }
}
