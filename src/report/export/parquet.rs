//! Parquet with a row group a batch. The key `units` of its metadata holds each column's unit, as JSON.

use std::fs::File;

use polars::io::parquet::write::BatchedWriter;
use polars::prelude::{self as pl, DataFrame, KeyValueMetadata, ParquetWriter, PolarsResult};

use super::column::{Cells, Column, Sink};

pub struct Parquet<'a> {
    /// Until the first batch tells the schema.
    file: Option<&'a mut File>,
    writer: Option<BatchedWriter<&'a mut File>>,
}

/// A number that is not finite becomes null.
pub fn frame(batch: &[Column]) -> PolarsResult<DataFrame> {
    let converted = |column: &Column| match &column.cells {
        Cells::Numbers(values) if values.iter().all(|value| value.is_finite()) => {
            pl::Column::new((&column.name).into(), values)
        }
        Cells::Numbers(values) => {
            let present: Vec<Option<f64>> =
                values.iter().map(|value| value.is_finite().then_some(*value)).collect();
            pl::Column::new((&column.name).into(), present)
        }
        Cells::Texts(texts) => pl::Column::new((&column.name).into(), texts),
    };
    DataFrame::new(batch.first().map_or(0, Column::len), batch.iter().map(converted).collect())
}

impl<'a> Parquet<'a> {
    pub fn new(file: &'a mut File) -> Self {
        Self { file: Some(file), writer: None }
    }

    fn rows(&mut self, batch: &[Column]) -> PolarsResult<()> {
        let frame = frame(batch)?;
        if let Some(file) = self.file.take() {
            let units: serde_json::Map<_, _> =
                batch.iter().map(|column| (column.name.clone(), column.unit.into())).collect();
            let about = vec![
                ("units".to_owned(), serde_json::Value::from(units).to_string()),
                ("program".to_owned(), format!("proprig {}", env!("CARGO_PKG_VERSION"))),
            ];
            let writer =
                ParquetWriter::new(file).with_key_value_metadata(Some(KeyValueMetadata::from_static(about)));
            self.writer = Some(writer.batched(frame.schema())?);
        }
        self.writer.as_mut().map_or(Ok(()), |writer| writer.write_batch(&frame))
    }
}

impl Sink for Parquet<'_> {
    fn write(&mut self, batch: &[Column]) -> Result<(), String> {
        self.rows(batch).map_err(|error| error.to_string())
    }

    fn finish(self: Box<Self>) -> Result<(), String> {
        self.writer.map_or(Ok(0), |writer| writer.finish()).map(drop).map_err(|error| error.to_string())
    }
}
