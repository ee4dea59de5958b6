//! What a page of the dialogue shows, what it may answer to a key, and how it is drawn.

use ratatui::Frame;
use ratatui::crossterm::event::KeyCode;
use ratatui::layout::{Constraint, Layout};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Text};
use ratatui::widgets::{HighlightSpacing, List, ListState};

use crate::rig::Channel;
use crate::text::printable;

/// Longer lines are hard to read, however wide the window.
const MOST_COLUMNS: u16 = 110;
const MOST_TYPED_CHARS: usize = 200;

#[derive(Debug, Default)]
pub struct View {
    pub title: String,
    pub text: String,
    /// What can be chosen. A row may have several lines.
    pub rows: Vec<String>,
    pub cursor: Option<usize>,
    /// What has been typed, where the page takes a line.
    pub entry: Option<Entry>,
    pub notes: Vec<String>,
    /// The page's own keys, for the foot.
    pub keys: Vec<&'static str>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    Job,
    Instruments,
    Role(Channel),
    Unit(Channel),
    /// The question at this place in the table.
    Question(usize),
    Overview,
}

/// What is to happen once the dialogue has let go of the ports and the terminal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sequel {
    Nothing,
    Calibrate(Channel),
    Measure,
}

pub enum Turn {
    Stay,
    /// The page is done. The text says what was written.
    Next(String),
    Back,
    Go(Step),
    Leave(Sequel),
}

/// A line of text that is being typed.
#[derive(Debug, Clone, Default)]
pub struct Entry {
    pub text: String,
    /// The text is an earlier answer, which typing replaces.
    is_offered: bool,
}

impl Entry {
    pub fn offering(text: String) -> Self {
        Self { text, is_offered: true }
    }

    pub fn is_untouched(&self) -> bool {
        self.is_offered
    }

    pub fn press(&mut self, key: KeyCode) {
        if matches!(key, KeyCode::Char(_) | KeyCode::Backspace | KeyCode::Delete)
            && std::mem::take(&mut self.is_offered)
        {
            self.text.clear();
        }
        match key {
            KeyCode::Backspace => drop(self.text.pop()),
            KeyCode::Delete => self.text.clear(),
            KeyCode::Char(letter) if self.text.chars().count() < MOST_TYPED_CHARS => self.text.push(letter),
            _ => {}
        }
    }
}

/// Moves the cursor by an arrow or a row's number, and tells whether the key was such a one.
pub fn move_cursor(cursor: &mut Option<usize>, key: KeyCode, rows: usize) -> bool {
    let row = match key {
        KeyCode::Down => cursor.map_or(0, |row| row + 1),
        KeyCode::Up => cursor.map_or(0, |row| row.saturating_sub(1)),
        KeyCode::Char(digit @ '1'..='9') => digit as usize - '1' as usize,
        _ => return false,
    };
    *cursor = (row < rows).then_some(row).or(*cursor);
    true
}

/// `said` is what the last key did, or why it was refused.
pub fn draw(frame: &mut Frame, view: &View, file: &str, said: &Result<String, String>) {
    let mut area = frame.area();
    area.width = area.width.min(MOST_COLUMNS);
    let width = usize::from(area.width).saturating_sub(2).max(20);
    let wrapped = |text: &str, style: Style| -> Vec<Line> {
        let lines = text.lines().flat_map(|line| {
            textwrap::wrap(&printable(line), width).into_iter().map(String::from).collect::<Vec<_>>()
        });
        lines.map(|line| Line::styled(format!(" {line}"), style)).collect()
    };
    let mut head = vec![
        Line::from(printable(&format!(" {:<width$} ", format!("{}  ·  {file}", view.title)))).reversed(),
        Line::default(),
    ];
    head.extend(wrapped(&view.text, Style::new()).into_iter().chain([Line::default()]));
    let mut below: Vec<Line> = Vec::new();
    if let Some(entry) = &view.entry {
        let style = if entry.is_offered { Style::new().reversed() } else { Style::new().bold() };
        below.push(Line::from(vec![
            " > ".into(),
            ratatui::text::Span::styled(printable(&entry.text), style),
            "_".into(),
        ]));
    }
    below.push(Line::default());
    if let Err(refusal) = said {
        below.extend(wrapped(&format!("NOT TAKEN: {refusal}"), Style::new().bold()));
    }
    below.extend(view.notes.iter().flat_map(|note| wrapped(note, Style::new())));
    let mut foot = wrapped(said.as_deref().unwrap_or_default(), Style::new().italic());
    let leave = if view.entry.is_some() { "Ctrl-C leave" } else { "q leave" };
    // A key stays on one line with its meaning.
    let keys: Vec<String> =
        view.keys.iter().chain(&["Esc back", leave]).map(|key| key.replace(' ', "\u{a0}")).collect();
    let lines = textwrap::wrap(
        &keys.join("   "),
        textwrap::Options::new(width).word_splitter(textwrap::WordSplitter::NoHyphenation),
    )
    .into_iter()
    .map(|line| line.replace('\u{a0}', " "))
    .collect::<Vec<_>>();
    foot.extend(lines.into_iter().map(|line| Line::from(format!(" {line:<width$} ")).reversed()));

    let rows: Vec<Text> = (1..).zip(&view.rows).map(|(number, row)| numbered(number, row)).collect();
    let height = |lines: usize| u16::try_from(lines).unwrap_or(u16::MAX);
    // Long notes give way to the rows, and many rows scroll.
    let free = usize::from(area.height).saturating_sub(head.len() + foot.len());
    let row_lines = rows.iter().map(Text::height).sum::<usize>().min(free - below.len().min(free / 3));
    let heights =
        [head.len(), row_lines, free - row_lines, foot.len()].map(|lines| Constraint::Length(height(lines)));
    let [top, middle, lower, bottom] = Layout::vertical(heights).areas(area);
    let list = List::new(rows)
        .highlight_symbol(" > ")
        .highlight_spacing(HighlightSpacing::Always)
        .highlight_style(Style::new().bold());
    frame.render_stateful_widget(list, middle, &mut ListState::default().with_selected(view.cursor));
    for (lines, area) in [(head, top), (below, lower), (foot, bottom)] {
        frame.render_widget(Text::from(lines), area);
    }
}

fn numbered(number: usize, row: &str) -> Text<'static> {
    let mark = |line| if line == 0 && number <= 9 { number.to_string() } else { " ".into() };
    row.lines().enumerate().map(|(line, text)| format!("{}  {}", mark(line), printable(text))).collect()
}
