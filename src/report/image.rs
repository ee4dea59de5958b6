//! A photograph or a logo as part of an HTML file.

use std::io::Read;
use std::path::{Component, Path};

use base64::Engine;
use serde::Serialize;

use crate::error::{Refusal, Result};

const MOST_BYTES: u64 = 50 << 20;

#[derive(Debug, Clone, Serialize)]
pub struct Image {
    /// A `data:` address. A browser runs no script in an image and fetches nothing for it.
    pub address: String,
    pub caption: String,
}

impl Image {
    /// `None` unless the bytes are PNG, JPEG or SVG.
    pub fn of(bytes: &[u8], caption: &str) -> Option<Self> {
        let format = match bytes {
            [0x89, b'P', b'N', b'G', ..] => "png",
            [0xff, 0xd8, 0xff, ..] => "jpeg",
            _ => memchr::memmem::find(&bytes[..bytes.len().min(4096)], b"<svg").map(|_| "svg+xml")?,
        };
        let encoded = base64::engine::general_purpose::STANDARD.encode(bytes);
        Some(Self {
            address: format!("data:image/{format};base64,{encoded}"),
            caption: crate::text::printable(caption),
        })
    }

    /// A file of a run. A name that leads out of the run's folder gives none.
    pub fn within(folder: &Path, name: &str, caption: &str) -> Option<Self> {
        Path::new(name).components().all(|part| matches!(part, Component::Normal(_))).then_some(())?;
        Self::read(&folder.join(name), caption).ok()
    }

    pub fn read(path: &Path, caption: &str) -> Result<Self> {
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| Refusal::io("read it", path, &error))?;
        let cause = format!("this is no PNG, JPEG or SVG picture of up to {} MB", MOST_BYTES >> 20);
        let image = Self::of(&bytes, caption).filter(|_| bytes.len() as u64 <= MOST_BYTES);
        image.ok_or_else(|| Refusal::new(cause, "save it as one").in_file(path))
    }
}
