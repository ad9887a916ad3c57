//! The text extracted from files. It is kept so that the index can be rebuilt without reading them again.

use carrel_domain::ObjectId;
use diesel::prelude::*;

use crate::among::among;
use crate::schema::texts;
use crate::{Result, Transaction};

impl Transaction<'_> {
    pub fn texts(&mut self, files: &[ObjectId]) -> Result<Vec<(ObjectId, String)>> {
        if files.is_empty() {
            return Ok(Vec::new());
        }
        let wanted = texts::table.filter(among(texts::bitstream_id, files));
        let rows: Vec<(i64, String)> = wanted.select((texts::bitstream_id, texts::text)).load(self.sql())?;
        Ok(rows.into_iter().map(|(id, text)| (ObjectId(id), text)).collect())
    }

    /// The size in bytes of each file's text, for those that have one.
    pub fn text_sizes(&mut self, files: &[ObjectId]) -> Result<Vec<(ObjectId, usize)>> {
        let wanted = texts::table.filter(among(texts::bitstream_id, files));
        let rows: Vec<(i64, i64)> = wanted.select((texts::bitstream_id, texts::size)).load(self.sql())?;
        Ok(rows.into_iter().map(|(id, size)| (ObjectId(id), size.unsigned_abs() as usize)).collect())
    }

    pub fn insert_text(&mut self, file: ObjectId, text: &str) -> Result<()> {
        let row = (texts::bitstream_id.eq(file.0), texts::size.eq(text.len() as i64), texts::text.eq(text));
        diesel::insert_into(texts::table).values(row).execute(self.sql())?;
        Ok(())
    }

    pub fn delete_text(&mut self, file: ObjectId) -> Result<()> {
        diesel::delete(texts::table.find(file.0)).execute(self.sql())?;
        Ok(())
    }
}
