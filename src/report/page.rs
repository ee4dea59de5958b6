//! A document of headings, sentences, tables and figures: text for the terminal, or one HTML file.

use std::collections::BTreeMap;

use minijinja::{Environment, context, value::Serde};
use serde::Serialize;

use super::cover::Cover;
use super::figure::Figure;
use super::image::Image;
use super::table::Table;
use super::wrap;
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::error::{Refusal, Result};
use crate::text::printable;

#[derive(Debug, Clone, Default)]
pub struct Page {
    title: String,
    /// With one, the page is a report, and its figures are numbered.
    pub cover: Option<Cover>,
    /// It stands before the number of each figure and table.
    pub number_prefix: &'static str,
    /// Its warnings say what was seen and not what to do, since its reader cannot do it.
    pub omits_remedies: bool,
    blocks: Vec<Block>,
    /// For each block, whether only a checker needs it.
    are_details: Vec<bool>,
}

/// The names of a page's plots depend on their order, and are kept as they were released.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Plot {
    Usual,
    /// It came with a later release, and so is counted after the others.
    Further,
    /// It is saved as a file, but another figure shows its lines on the page.
    FileOnly,
}

#[derive(Debug, Clone, Serialize)]
#[serde(tag = "kind", content = "body", rename_all = "snake_case")]
enum Block {
    /// Above the headings, where a page holds several inputs.
    Part(String),
    Chapter {
        title: String,
        on_new_page: bool,
    },
    /// The list of the parts and chapters.
    Contents,
    Heading(String),
    Paragraph(String),
    /// A paragraph that stands out, as a verdict does.
    Lead(String),
    /// A paragraph with no empty line before it.
    Line(String),
    List(Vec<String>),
    Picture(Image),
    Warnings(Vec<Told>),
    /// Of the table that follows.
    Caption(String),
    Table(Table),
    #[serde(serialize_with = "as_svg")]
    /// With its name and its caption.
    Figure(String, Box<Figure>, String, Plot),
    /// A small drawing, with photographs beside it.
    Plate {
        svg: String,
        photos: Vec<Image>,
        caption: String,
    },
}

/// A warning as a page shows it.
#[derive(Debug, Clone, Serialize)]
struct Told {
    severity: Severity,
    text: String,
    /// The text without its remedy.
    message: String,
}

impl Page {
    pub fn new(title: &str) -> Self {
        Self { title: printable(title), ..Self::default() }
    }

    pub fn part(&mut self, text: &str) -> &mut Self {
        self.push(Block::Part(printable(text)))
    }

    pub fn line(&mut self, text: &str) -> &mut Self {
        self.push(Block::Line(printable(text)))
    }

    /// Takes in all but the other's title.
    pub fn append(&mut self, mut other: Self) {
        self.blocks.append(&mut other.blocks);
        self.are_details.append(&mut other.are_details);
    }

    /// Marks what `write` adds as detail, which a customer's report leaves to its annex.
    pub fn detail(&mut self, write: impl FnOnce(&mut Self)) {
        let first = self.blocks.len();
        write(self);
        self.are_details[first..].fill(true);
    }

    pub fn details(&self) -> Self {
        self.only(true)
    }

    pub fn without_details(&self) -> Self {
        self.only(false)
    }

    fn only(&self, details: bool) -> Self {
        let mut page = Self::default();
        for (block, _) in self.blocks.iter().zip(&self.are_details).filter(|each| *each.1 == details) {
            page.push(block.clone());
        }
        page
    }

    pub fn shows_anything(&self) -> bool {
        self.blocks.iter().any(|block| !matches!(block, Block::Figure(.., Plot::FileOnly)))
    }

    pub fn contents(&mut self) -> &mut Self {
        self.push(Block::Contents)
    }

    pub fn list(&mut self, items: &[String]) -> &mut Self {
        self.push(Block::List(items.iter().map(|item| printable(item)).collect()))
    }

    /// It is numbered among the figures, and its caption stands below it.
    pub fn picture(&mut self, image: Image) -> &mut Self {
        self.push(Block::Picture(image))
    }

    pub fn chapter(&mut self, title: &str, on_new_page: bool) -> &mut Self {
        self.push(Block::Chapter { title: printable(title), on_new_page })
    }

    /// Numbers and names the next table.
    pub fn caption(&mut self, text: &str) -> &mut Self {
        self.push(Block::Caption(printable(text)))
    }

    /// `svg` goes into the file as it is, and so must hold no text of a user's. It is drawn with a number that
    /// keeps its patterns apart from those of other plates.
    pub fn plate(&mut self, svg: impl FnOnce(u64) -> String, photos: Vec<Image>, caption: &str) -> &mut Self {
        self.push(Block::Plate { svg: svg(caption_hash(caption)), photos, caption: printable(caption) })
    }

    pub fn heading(&mut self, text: &str) -> &mut Self {
        self.push(Block::Heading(printable(text)))
    }

    pub fn lead(&mut self, text: &str) -> &mut Self {
        self.push(Block::Lead(printable(text)))
    }

    pub fn paragraph(&mut self, text: &str) -> &mut Self {
        self.push(Block::Paragraph(printable(text)))
    }

    /// Shown in HTML only: in the terminal, warnings go to standard error.
    pub fn warnings(&mut self, warnings: &Diagnostics) -> &mut Self {
        if warnings.is_empty() {
            return self;
        }
        let told = |each: Diagnostic| Told {
            severity: each.severity(),
            text: printable(&each.to_string()),
            message: printable(&each.message()),
        };
        self.push(Block::Warnings(warnings.arranged().into_iter().map(told).collect()))
    }

    pub fn table(&mut self, table: Table) -> &mut Self {
        self.push(Block::Table(table))
    }

    /// `name` becomes part of a file name where the figures are saved one by one; it is never a user's text.
    pub fn figure(&mut self, name: &str, figure: Figure) -> &mut Self {
        self.captioned_figure(name, figure, "")
    }

    pub fn captioned_figure(&mut self, name: &str, figure: Figure, caption: &str) -> &mut Self {
        self.push(Block::Figure(name.to_owned(), Box::new(figure), printable(caption), Plot::Usual))
    }

    /// Adds a figure that leaves the names of the other figures' files as they are.
    pub fn further_figure(&mut self, name: &str, figure: Figure, caption: &str) -> &mut Self {
        self.push(Block::Figure(name.to_owned(), Box::new(figure), printable(caption), Plot::Further))
    }

    /// Adds a figure that is saved with the others, but not shown.
    pub fn figure_file(&mut self, name: &str, figure: Figure) -> &mut Self {
        self.push(Block::Figure(name.to_owned(), Box::new(figure), String::new(), Plot::FileOnly))
    }

    /// For each block, how many figures or captioned tables there are up to it, whichever it is itself.
    fn numbers(&self) -> Vec<String> {
        let (mut figures, mut tables) = (0, 0);
        let number = |block: &Block| {
            let is_figure = matches!(
                block,
                Block::Figure(.., Plot::Usual | Plot::Further) | Block::Plate { .. } | Block::Picture(_)
            );
            figures += usize::from(is_figure);
            tables += usize::from(matches!(block, Block::Caption(_)));
            format!("{}{}", self.number_prefix, if is_figure { figures } else { tables })
        };
        self.blocks.iter().map(number).collect()
    }

    /// Each table with its number and its caption, or else with the heading above it.
    pub fn tables(&self) -> Vec<(Option<String>, String, &Table)> {
        let (mut tables, mut heading, mut caption) = (Vec::new(), &self.title, None);
        tables.extend(self.cover.iter().map(|cover| (None, self.title.clone(), &cover.facts)));
        for (block, number) in self.blocks.iter().zip(self.numbers()) {
            match block {
                Block::Part(title) | Block::Chapter { title, .. } | Block::Heading(title) => heading = title,
                Block::Caption(text) => caption = Some(text),
                Block::Table(table) => tables.push(match caption.take() {
                    Some(caption) => (Some(number), caption.clone(), table),
                    None => (None, heading.clone(), table),
                }),
                _ => {}
            }
        }
        tables
    }

    fn push(&mut self, block: Block) -> &mut Self {
        self.blocks.push(block);
        self.are_details.push(false);
        self
    }

    pub fn figures(&self) -> impl Iterator<Item = (&str, &Figure)> {
        let counted = move |is_further: bool| {
            self.blocks.iter().filter_map(move |block| match block {
                Block::Figure(name, figure, _, plot) if (*plot == Plot::Further) == is_further => {
                    Some((name.as_str(), &**figure))
                }
                _ => None,
            })
        };
        counted(false).chain(counted(true))
    }

    /// With a `width`, tables and sentences are fitted to it.
    pub fn text(&self, width: Option<usize>) -> String {
        let lines = |sentence: &str| wrap::sentence(sentence, width, "") + "\n";
        let mut text = if self.title.is_empty() { String::new() } else { lines(&self.title) };
        let mut after_heading = text.is_empty();
        for block in &self.blocks {
            let body = match block {
                Block::Part(line)
                | Block::Chapter { title: line, .. }
                | Block::Caption(line)
                | Block::Plate { caption: line, .. }
                | Block::Heading(line)
                | Block::Paragraph(line)
                | Block::Lead(line)
                | Block::Line(line) => lines(line),
                Block::List(items) => items.iter().map(|item| lines(item)).collect(),
                Block::Warnings(_)
                | Block::Contents
                | Block::Picture(_)
                | Block::Figure(.., Plot::FileOnly) => continue,
                Block::Table(table) => table.text_within(width),
                Block::Figure(_, figure, ..) => lines(&figure.caption()) + &figure.text(),
            };
            text = text + if after_heading || matches!(block, Block::Line(_)) { "" } else { "\n" } + &body;
            after_heading = matches!(block, Block::Heading(_));
        }
        text
    }

    /// Self-contained, with no script and nothing to fetch.
    pub fn html(&self) -> Result<String> {
        self.html_for_print(&BTreeMap::new())
    }

    /// `pages` has the page's number for each anchor that the contents lead to.
    pub fn html_for_print(&self, pages: &BTreeMap<String, usize>) -> Result<String> {
        let values = context!(pages => Serde(pages), omits_remedies => self.omits_remedies, title => self.title.as_str(), cover => Serde(&self.cover), blocks => Serde(&self.blocks), numbers => Serde(self.numbers()), version => env!("CARGO_PKG_VERSION"));
        // The name's ending turns on the escaping of HTML.
        Environment::new().render_named_str("page.html", include_str!("page.html"), values).map_err(|error| {
            Refusal::new(format!("cannot lay out the page: {error}"), "report this as a fault")
        })
    }
}

/// Plates with one caption show the same, so they may share their patterns.
fn caption_hash(caption: &str) -> u64 {
    caption.bytes().fold(0, |hash: u64, byte| hash.wrapping_mul(31).wrapping_add(byte.into()))
}

#[expect(clippy::trivially_copy_pass_by_ref, reason = "serde passes each field by reference")]
fn as_svg<S: serde::Serializer>(
    _: &str,
    figure: &Figure,
    caption: &str,
    plot: &Plot,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    let caption = if caption.is_empty() { &figure.title } else { caption };
    (*plot != Plot::FileOnly).then(|| (figure.svg(), caption)).serialize(serializer)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::catalogue::general::Recorded;

    #[test]
    fn users_words_stay_text_in_html() {
        let mut page = Page::new("<i>");
        page.heading("<i>").paragraph("<i>").warnings(&Diagnostics::of([Recorded { text: "<i>".into() }]));
        page.table(Table::new(["<i>"]).with_rows([["<i>"]])).figure("f", Figure::new("<i>", "x", "y"));
        let html = page.html().unwrap();
        assert!(!html.contains("<i>") && html.contains("<svg"));
        assert_eq!(html.matches("&lt;i&gt;").count(), 8);
    }
}
