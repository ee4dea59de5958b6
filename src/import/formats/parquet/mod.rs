//! Parquet files: the columns and their units, from the footer.
//!
//! Polars' decoders do the work, but not its reader of whole files. That one takes memory for whatever size a
//! damaged file states, and is built here without timestamps and small integers.

mod footer;
mod pages;

use std::collections::BTreeMap;

use polars_arrow::datatypes::{ArrowDataType, Field};
use polars_parquet::parquet::read::deserialize_metadata;
use polars_parquet::read::schema::{infer_schema, parquet_to_arrow_schema};
use polars_parquet_format::thrift::protocol::TCompactOutputProtocol;

use self::pages::{Budget, Pages};
use super::binary::Seekable;
use super::columns::{self, Column};
use super::format::{Format, Opened, with_warnings};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::formats::UnreadColumn;
use crate::error::{Refusal, Result, without_panic};
use crate::import::names;
use crate::rig::mapping::{Mapping, Place};
use crate::text::excerpt;

pub const FORMAT: Format = Format {
    name: "Parquet file",
    endings: &["parquet"],
    recognises: |head| head.starts_with(b"PAR1\x15"),
    open,
};

/// A constant column packs to nothing, but a measurement takes some bits a value.
const MOST_VALUES_PER_BYTE: u64 = 200;
const FREE_VALUES: u64 = 10_000_000;

fn open(mut file: Seekable, mapping: &Mapping) -> Result<Opened> {
    let mut footer = footer::read(&mut file)?;
    let row_groups = std::mem::take(&mut footer.row_groups);
    let stated_units = footer.key_value_metadata.iter().flatten().find(|pair| pair.key == "units");
    let units: BTreeMap<String, String> =
        stated_units.and_then(|pair| serde_json::from_str(pair.value.as_ref()?).ok()).unwrap_or_default();
    // Written anew, the footer holds no length that has not been checked.
    let mut sound = Vec::new();
    footer
        .write_to_out_protocol(&mut TCompactOutputProtocol::new(&mut sound))
        .map_err(|error| FORMAT.damaged(error))?;
    let metadata = deserialize_metadata(sound.into()).map_err(footer::unsupported)?;
    let (stored, leaves) = (parquet_to_arrow_schema(metadata.schema().fields()), metadata.schema().columns());
    // What Arrow wrote beside the schema tells a duration from a whole number, and may hold units.
    let meant = without_panic(|| infer_schema(&metadata).ok()).flatten();
    let meant = |name: &str| meant.as_ref()?.get(name);

    let rows =
        row_groups.iter().try_fold(0u64, |sum, group| sum.checked_add(group.num_rows.try_into().ok()?));
    let length = rows.filter(|&rows| Ok(rows) == footer.num_rows.try_into());
    let length = length.ok_or_else(|| FORMAT.damaged("its counts of rows disagree"))?;
    if length.saturating_mul(leaves.len() as u64) > FREE_VALUES + MOST_VALUES_PER_BYTE * file.size {
        let cause = format!(
            "it unpacks to more than {MOST_VALUES_PER_BYTE} values for each of its bytes, which is the limit"
        );
        return Err(Refusal::new(cause, "if it does hold a measurement, save it as CSV"));
    }
    let (mut columns, mut unread, budget) = (Vec::new(), Vec::<&str>::new(), Budget::default());
    for (index, leaf) in leaves.iter().enumerate() {
        let Some(name) = leaf.path_in_schema.first() else { continue };
        let is_flat = leaf.path_in_schema.len() == 1 && leaf.descriptor.max_rep_level == 0;
        let Some(field) = stored.get(name).filter(|field| is_flat && pages::is_read(&field.dtype)) else {
            unread.push(name);
            continue;
        };
        // Pandas keeps the rows' old numbers under this name, unless they are times.
        let is_index = name.starts_with("__index_level_");
        let duration = meant(name).and_then(|field| match field.dtype {
            ArrowDataType::Duration(unit) => Some(unit),
            _ => None,
        });
        let is_time = duration.is_some() || matches!(field.dtype, ArrowDataType::Timestamp(..));
        let chunks =
            row_groups.iter().map(|group| pages::Chunk::of(group, index)).collect::<Option<Vec<_>>>();
        let chunks = chunks.ok_or_else(|| FORMAT.damaged("a column has no place in the file"))?;
        let unit = units.get(name.as_str()).cloned().or_else(|| meant(name).and_then(unit_of));
        let mut pages = Pages::new(field.clone(), leaf.descriptor.clone(), duration, chunks, budget.clone());
        if length > 0 && !pages.can_decode(&mut file)? {
            unread.push(name);
            continue;
        }
        columns.push(Column {
            name: if is_index && is_time { "time".into() } else { name.to_string() },
            unit: duration.map(|_| "s".into()).or(unit),
            length,
            sampling: None,
            cells: Box::new(pages),
        });
    }
    // Only a column that may be wanted is worth a word.
    let is_named =
        |name: &str| mapping.columns.values().any(|it| matches!(it, Place::Header(header) if header == name));
    unread.dedup();
    unread.retain(|name| names::is_known(name) || is_named(name));
    let warnings: Diagnostics =
        unread.into_iter().map(|name| UnreadColumn { column: excerpt(name) }).collect();
    if columns.is_empty() {
        let cause = "it has no column of plain numbers in a form that is supported";
        return Err(with_warnings(
            &Refusal::new(cause, "save the table with a number in each cell"),
            &warnings,
        ));
    }
    columns::as_text(&FORMAT, file, columns, warnings)
}

fn unit_of(field: &Field) -> Option<String> {
    let is_unit = |key: &str| key.eq_ignore_ascii_case("unit") || key.eq_ignore_ascii_case("units");
    field.metadata.as_ref()?.iter().find(|(key, _)| is_unit(key)).map(|(_, unit)| unit.to_string())
}
