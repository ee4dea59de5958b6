//! Streams the selected rows, whether they come from one pass over a file or from several.

use super::block::Block;
use super::chunks::{Pass, Progress};
use super::join::Join;
use super::read_report::ReadReport;
use super::strand::Strand;
use crate::error::{Refusal, Result};

const MOST_THREADS: usize = 8;

pub struct Scan<T> {
    rows: Rows<T>,
    /// It holds what was known before the rows were read.
    read_report: ReadReport,
}

enum Rows<T> {
    Single(Box<Pass<T>>),
    Joined(Box<Join>, Box<dyn Fn(Block) -> T + Send>),
    /// The file could not be opened again.
    Refused(Refusal),
}

impl<T: Send + 'static> Scan<T> {
    pub(super) fn new(
        mut strands: Vec<Strand>,
        read_report: ReadReport,
        progress: &Progress,
        prepare: impl Fn(Block) -> T + Send + Sync + 'static,
    ) -> Self {
        let is_single = strands.len() == 1 && read_report.parts.is_empty();
        let rows = if let Some(strand) = strands.pop_if(|_| is_single) {
            strand
                .start((progress, MOST_THREADS), prepare)
                .map_or_else(Rows::Refused, |pass| Rows::Single(Box::new(pass)))
        } else {
            let names = read_report.columns.iter().map(|taken| taken.name.clone()).collect();
            Rows::Joined(Box::new(Join::new(strands, names, progress)), Box::new(prepare))
        };
        Self { rows, read_report }
    }

    /// The next block, with the number of lines before it.
    pub fn next_block(&mut self) -> Result<Option<(usize, T)>> {
        match &mut self.rows {
            Rows::Single(pass) => pass.next_block(),
            Rows::Joined(join, prepare) => Ok(join.next_block()?.map(|block| (0, prepare(block)))),
            Rows::Refused(refusal) => Err(refusal.clone()),
        }
    }

    /// How many damaged rows have their places among the rows so far. Those of joined strands have none.
    pub(super) fn damaged(&self) -> usize {
        if let Rows::Single(pass) = &self.rows { pass.damaged() } else { 0 }
    }

    /// Refuses a table of which most rows were damaged, since then it was not understood.
    pub fn finish(self) -> Result<ReadReport> {
        let mut read_report = self.read_report;
        match self.rows {
            Rows::Single(pass) => read_report.absorb(&pass.finish()?),
            Rows::Joined(join, _) => join.finish(&mut read_report),
            Rows::Refused(refusal) => return Err(refusal),
        }
        Ok(read_report)
    }
}
