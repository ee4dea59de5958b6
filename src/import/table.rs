//! A file that has been opened, and whose layout has been found.

use std::path::{Path, PathBuf};

use super::input::Input;
use super::layout::Layout;
use super::long::{LongForm, Signal};
use super::names;
use crate::error::{Refusal, Result};
use crate::rig::Source;
use crate::rig::mapping::Mapping;

pub struct Table {
    pub(super) path: PathBuf,
    pub(super) input: Input,
    pub(super) layout: Layout,
    /// Where each row is one reading, these signals are the layout's last columns.
    pub(super) long: Option<(LongForm, Vec<Signal>)>,
}

impl Table {
    pub fn open(path: &Path, mapping: &Mapping) -> Result<Self> {
        Self::of(path, Input::open(path, mapping), mapping)
    }

    pub fn from_source(source: &Source, mapping: &Mapping) -> Result<Self> {
        Self::of(&source.path, Input::from_bytes(source.bytes.clone(), mapping), mapping)
    }

    /// A log of this program, whose layout is known and whose last line counts only if it was completed.
    pub fn open_log(path: &Path) -> Result<Self> {
        let input = Input::open_plain(path)?;
        Ok(Self { path: path.to_owned(), layout: Layout::of_log(&input), input, long: None })
    }

    fn of(path: &Path, input: Result<Input>, mapping: &Mapping) -> Result<Self> {
        let table = input.and_then(|input| {
            let (mut layout, mut long) = (Layout::find(&input, mapping)?, None);
            if let Some(form) = LongForm::find(&layout, mapping)
                && let Ok(again) = input.again(path, mapping)
            {
                let signals =
                    form.signals(again, &layout).map_err(|error| Refusal::io("read it", path, &error))?;
                form.add_columns(&signals, &mut layout);
                long = Some((form, signals));
            }
            Ok(Self { path: path.to_owned(), input, layout, long })
        });
        table.map_err(|refusal| refusal.in_file(path))
    }

    /// The first column whose header begins with these words, in any spelling.
    pub fn find(&self, header: &str) -> Option<usize> {
        let words = names::words(header);
        self.headers()
            .position(|own| names::words(own).starts_with(&words) || names::key(own) == words.concat())
    }

    pub fn headers(&self) -> impl Iterator<Item = &str> {
        self.layout.columns.iter().map(|column| column.header.as_str())
    }
}
