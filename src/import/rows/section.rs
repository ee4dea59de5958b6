//! A table may name its columns anew on the way, as when files were joined or a logger was started again.
//! The rows under one header are a section, and each has a parser of its own.

use std::sync::Arc;

use super::{Field, Parser, Request};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::tables::{LaterColumn, LaterHeaderDiffers};
use crate::error::{Refusal, Result};
use crate::import::cells;
use crate::import::encoding::decode;
use crate::import::layout::Layout;
use crate::import::read_report::Taken;
use crate::rig::mapping::{Mapping, Place};
use crate::text::excerpt;

/// Each costs about a millisecond.
const MOST_SECTIONS: usize = 5000;
const MOST_HEADING_LINES: usize = 16;
const MOST_SAMPLED_ROWS: usize = 50;

/// Where the reading stands between two lines.
#[derive(Clone)]
pub struct Section {
    pub(super) parser: Arc<Parser>,
    /// The lines of a new header, until the first row under it comes.
    pub(super) heading: Vec<String>,
    number: usize,
}

impl Section {
    pub fn first(layout: Layout, request: Request) -> Self {
        let fields = request.fields.clone();
        Self {
            parser: Arc::new(Parser::new(layout, fields, Arc::new(request))),
            heading: Vec::new(),
            number: 1,
        }
    }

    /// Whether the next lines would be read alike.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.parser, &other.parser) && self.heading == other.heading
    }

    pub(super) fn add_to_heading(&mut self, line: &str) {
        // Of two headers with no row between them, the second holds.
        let layout = &self.parser.layout;
        if layout.is_header(line) {
            self.heading.retain(|other| !layout.is_header(other));
        }
        if self.heading.len() == MOST_HEADING_LINES {
            self.heading.remove(0);
        }
        self.heading.push(line.to_owned());
    }

    /// Takes up the header that was gathered. `rows` begin with the first row under it. Gives what the user
    /// should know.
    pub(super) fn begin(&mut self, rows: &[u8]) -> Diagnostics {
        let (heading, old) = (std::mem::take(&mut self.heading), Arc::clone(&self.parser));
        if heading.iter().all(|line| old.layout.preamble.contains(line)) {
            return Diagnostics::new();
        }
        self.number += 1;
        let layout = if self.number > MOST_SECTIONS {
            Err(Refusal::new(format!("the header has changed more than {MOST_SECTIONS} times"), ""))
        } else {
            old.layout.under(&heading, old.first_rows(rows))
        };
        let request = Arc::clone(&old.request);
        let (parser, warnings) = match layout.and_then(|layout| Ok((request.fields_under(&layout)?, layout)))
        {
            Ok(((fields, warnings), layout)) => (Parser::new(layout, fields, request), warnings),
            Err(refusal) => {
                let fault = format!("the rows have a new header, and {}", refusal.cause());
                let layout = Layout { preamble: heading, ..old.layout.clone() };
                (
                    Parser {
                        fault: Some(fault),
                        quick: None,
                        ..Parser::new(layout, old.fields.clone(), request)
                    },
                    Diagnostics::new(),
                )
            }
        };
        self.parser = Arc::new(parser);
        warnings
    }
}

impl Parser {
    /// The first lines, up to any further header.
    fn first_rows(&self, bytes: &[u8]) -> Vec<String> {
        let (mut rows, mut from) = (Vec::new(), Some(0));
        while let Some(at) = from.filter(|_| rows.len() < MOST_SAMPLED_ROWS) {
            let (line, next) = cells::line_at(bytes, at);
            let text = cells::trimmed(&decode(self.request.encoding, line)).to_owned();
            if !rows.is_empty() && (self.layout.is_header(&text) || self.layout.is_row_of_units(&text)) {
                break;
            }
            rows.push(text);
            from = next;
        }
        rows
    }
}

impl Request {
    /// The fields that give the first section's values under another header, and what the user should know.
    fn fields_under(&self, layout: &Layout) -> Result<(Vec<Field>, Diagnostics)> {
        let mut choice = layout.choose(&self.wanted, &self.mapping_under(layout), &|_| true)?;
        let field = |(first, field): (&Taken, &Field)| {
            let refuse = |cause: String| Refusal::new(cause, "split the file");
            let name = &first.name;
            let place = choice.taken.iter().position(|taken| taken.name == *name);
            let place = place.ok_or_else(|| refuse(format!("it has no column for {name}")))?;
            let (taken, new) = (&choice.taken[place], &choice.fields[place]);
            // A sensor's polynomial is applied to a whole column, and times count from one origin.
            if taken.raw != first.raw
                || new.clock.is_some() != field.clock.is_some()
                || (name == "time" && new.cell.is_some() != field.cell.is_some())
            {
                return Err(refuse(format!("its {name} has another kind of unit")));
            }
            let clock = new.clock.zip(field.clock).map(|(new, first)| (new.0, first.1));
            let sparse = !self.is_dense && (field.sparse || new.sparse);
            Ok(Field { clock, sparse, decimal: new.decimal.or(field.decimal), ..new.clone() })
        };
        let fields = self.taken.iter().zip(&self.fields).map(field).collect::<Result<_>>()?;
        choice.taken.retain(|taken| self.taken.iter().all(|first| first.name != taken.name));
        let added = choice
            .taken
            .into_iter()
            .map(|taken| LaterColumn { header: excerpt(&taken.header), name: taken.name });
        let differs = layout.mismatch.map(|it| LaterHeaderDiffers { cells: it.cells, names: it.names });
        Ok((fields, added.collect::<Diagnostics>().and(differs)))
    }

    /// A column that keeps its header is the same column, wherever it now stands.
    fn mapping_under(&self, layout: &Layout) -> Mapping {
        let mut mapping = self.mapping.clone();
        for taken in self.taken.iter().filter(|taken| !taken.header.is_empty()) {
            let mut same = layout.columns.iter().zip(1..).filter(|(column, _)| column.header == taken.header);
            match (same.next(), same.next()) {
                (Some((_, number)), None) if layout.mismatch.is_none() => {
                    mapping.columns.insert(taken.name.clone(), Place::Number(number));
                }
                (None, _) if mapping.columns.contains_key(&taken.name) => {
                    let name = crate::import::brackets::without_brackets(&taken.header);
                    mapping.columns.insert(taken.name.clone(), Place::Header(name));
                }
                _ => {}
            }
        }
        if mapping.decimal.is_none() && !layout.shows_decimal() {
            mapping.decimal = self.fields.iter().find_map(|field| field.decimal);
        }
        mapping
    }
}
