//! Results as Parquet: a row group for each batch, of strings and doubles that may be null.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::{ColumnPath, Type};

use super::Values;

/// The crate wants a sink that can go to another thread, so it writes to memory, which is drained.
type File = SerializedFileWriter<Vec<u8>>;

pub struct ParquetWriter<'a> {
    out: &'a mut dyn Write,
    names: Vec<String>,
    /// From the first batch on, which shows the types.
    file: Option<File>,
}

impl<'a> ParquetWriter<'a> {
    pub fn new(out: &'a mut dyn Write, names: &[String]) -> Self {
        let (names, file) = (names.to_vec(), None);
        Self { out, names, file }
    }

    pub fn write(&mut self, columns: &[Values]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(start(&self.names, columns)?),
        };
        write_group(file, columns)?;
        self.out.write_all(&std::mem::take(file.inner_mut()))
    }

    pub fn finish(self) -> io::Result<()> {
        let file = self.file.map_or_else(|| start(&self.names, &[]), Ok)?;
        self.out.write_all(&file.into_inner()?)
    }
}

fn start(names: &[String], columns: &[Values]) -> Result<File> {
    let mut properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
    let mut fields = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let field = if let Some(Values::Numbers(_)) = columns.get(index) {
            // Probabilities seldom repeat.
            let path = ColumnPath::new(vec![name.clone()]);
            properties = properties.set_column_dictionary_enabled(path, false);
            Type::primitive_type_builder(name, Physical::DOUBLE)
        } else {
            Type::primitive_type_builder(name, Physical::BYTE_ARRAY)
                .with_logical_type(Some(LogicalType::String))
        };
        fields.push(Arc::new(
            field.with_repetition(Repetition::OPTIONAL).build()?,
        ));
    }
    let schema = Type::group_type_builder("schema").with_fields(fields);
    File::new(
        Vec::new(),
        schema.build()?.into(),
        properties.build().into(),
    )
}

fn write_group(file: &mut File, columns: &[Values]) -> Result<()> {
    let (mut group, mut columns) = (file.next_row_group()?, columns.iter());
    while let (Some(mut writer), Some(column)) = (group.next_column()?, columns.next()) {
        match column {
            Values::Text(cells) => {
                write_cells::<ByteArrayType, _>(&mut writer, cells, ByteArray::from)?
            }
            Values::Numbers(cells) => write_cells::<DoubleType, _>(&mut writer, cells, f64::from)?,
        }
        writer.close()?;
    }
    group.close().map(drop)
}

fn write_cells<Stored: DataType, Cell: Copy>(
    writer: &mut SerializedColumnWriter,
    cells: &[Option<Cell>],
    stored: fn(Cell) -> Stored::T,
) -> Result<()> {
    let levels = Vec::from_iter(cells.iter().map(|cell| i16::from(cell.is_some())));
    let values = Vec::from_iter(cells.iter().copied().flatten().map(stored));
    let written = writer
        .typed::<Stored>()
        .write_batch(&values, Some(&levels), None);
    written.map(drop)
}
