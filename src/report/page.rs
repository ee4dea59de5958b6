//! A document of headings, sentences, tables and figures: text for the terminal, or one HTML file.

use minijinja::{Environment, context, value::Serde};
use serde::Serialize;

use super::figure::Figure;
use super::table::Table;
use crate::error::{Refusal, Result};
use crate::text::printable;

#[derive(Debug, Clone, Default)]
pub struct Page {
    title: String,
    blocks: Vec<Block>,
}

#[derive(Debug, Clone, Serialize)]
#[serde(tag = "kind", content = "body", rename_all = "snake_case")]
enum Block {
    /// Above the headings, where a page holds several inputs.
    Part(String),
    Heading(String),
    Paragraph(String),
    /// A paragraph with no empty line before it.
    Line(String),
    Warnings(Vec<String>),
    Table(Table),
    #[serde(serialize_with = "as_svg")]
    Figure(String, Box<Figure>),
}

impl Page {
    pub fn new(title: &str) -> Self {
        Self { title: printable(title), blocks: Vec::new() }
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
    }

    pub fn heading(&mut self, text: &str) -> &mut Self {
        self.push(Block::Heading(printable(text)))
    }

    pub fn paragraph(&mut self, text: &str) -> &mut Self {
        self.push(Block::Paragraph(printable(text)))
    }

    /// Shown in HTML only: in the terminal, warnings go to standard error.
    pub fn warnings(&mut self, warnings: &[String]) -> &mut Self {
        if warnings.is_empty() {
            return self;
        }
        self.push(Block::Warnings(warnings.iter().map(|warning| printable(warning)).collect()))
    }

    pub fn table(&mut self, table: Table) -> &mut Self {
        self.push(Block::Table(table))
    }

    /// `name` becomes part of a file name where the figures are saved one by one; it is never a user's text.
    pub fn figure(&mut self, name: &str, figure: Figure) -> &mut Self {
        self.push(Block::Figure(name.to_owned(), Box::new(figure)))
    }

    fn push(&mut self, block: Block) -> &mut Self {
        self.blocks.push(block);
        self
    }

    pub fn figures(&self) -> impl Iterator<Item = (&str, &Figure)> {
        self.blocks.iter().filter_map(|block| match block {
            Block::Figure(name, figure) => Some((name.as_str(), &**figure)),
            _ => None,
        })
    }

    pub fn text(&self) -> String {
        let mut text = if self.title.is_empty() { String::new() } else { format!("{}\n", self.title) };
        let mut after_heading = text.is_empty();
        for block in &self.blocks {
            let body = match block {
                Block::Part(line) | Block::Heading(line) | Block::Paragraph(line) | Block::Line(line) => {
                    format!("{line}\n")
                }
                Block::Warnings(_) => continue,
                Block::Table(table) => table.text(),
                Block::Figure(_, figure) => figure.text(),
            };
            text = text + if after_heading || matches!(block, Block::Line(_)) { "" } else { "\n" } + &body;
            after_heading = matches!(block, Block::Heading(_));
        }
        text
    }

    /// Self-contained, with no script and nothing to fetch.
    pub fn html(&self) -> Result<String> {
        let values = context!(title => self.title.as_str(), blocks => Serde(&self.blocks), version => env!("CARGO_PKG_VERSION"));
        // The name's ending turns on the escaping of HTML.
        Environment::new().render_named_str("page.html", include_str!("page.html"), values).map_err(|error| {
            Refusal::new(format!("cannot lay out the page: {error}"), "report this as a fault")
        })
    }
}

fn as_svg<S: serde::Serializer>(
    _: &str,
    figure: &Figure,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    serializer.serialize_str(&figure.svg())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn users_words_stay_text_in_html() {
        let mut page = Page::new("<i>");
        page.heading("<i>").paragraph("<i>").warnings(&["<i>".into()]);
        page.table(Table::new(["<i>"]).with_rows([["<i>"]])).figure("f", Figure::new("<i>", "x", "y"));
        let html = page.html().unwrap();
        assert!(!html.contains("<i>") && html.contains("<svg"));
        assert_eq!(html.matches("&lt;i&gt;").count(), 8);
    }
}
