//! Collections' harvest settings.

use carrel_domain::harvest::Source;
use carrel_domain::{Named, ObjectId};
use diesel::prelude::*;

use crate::error::named;
use crate::schema::harvest_sources::{collection_id, depth, format, set_spec, table, url};
use crate::{Result, Transaction};

impl Transaction<'_> {
    pub fn harvest_source(&mut self, collection: ObjectId) -> Result<Option<Source>> {
        let row: Option<(String, String, Option<String>, String)> = table
            .find(collection.0)
            .select((depth, url, set_spec, format))
            .get_result(self.sql())
            .optional()?;
        row.map(|row| Ok(Source { depth: named(&row.0)?, url: row.1, set: row.2, format: named(&row.3)? }))
            .transpose()
    }

    pub fn set_harvest_source(&mut self, collection: ObjectId, source: Option<&Source>) -> Result<()> {
        diesel::delete(table.find(collection.0)).execute(self.sql())?;
        if let Some(source) = source {
            let row = (
                collection_id.eq(collection.0),
                depth.eq(source.depth.name()),
                url.eq(&source.url),
                set_spec.eq(&source.set),
                format.eq(source.format.name()),
            );
            diesel::insert_into(table).values(row).execute(self.sql())?;
        }
        Ok(())
    }
}
