//! Collections' harvesters, and the records that items came from.

use carrel_domain::harvest::{Harvester, Origin, Source};
use carrel_domain::{Named, ObjectId};
use diesel::prelude::*;

use crate::error::{moment, named};
use crate::schema::{harvest_sources as sources, harvested_items as items};
use crate::{Result, Transaction};

#[derive(Queryable)]
struct Row {
    collection: i64,
    depth: String,
    url: String,
    set: Option<String>,
    format: String,
    status: String,
    message: Option<String>,
    started: Option<i64>,
    last_harvested: Option<i64>,
    complete_until: Option<i64>,
    idle_since: i64,
}

impl Row {
    fn into_harvester(self) -> Result<Harvester> {
        Ok(Harvester {
            source: Source {
                depth: named(&self.depth)?,
                url: self.url,
                set: self.set,
                format: named(&self.format)?,
            },
            status: named(&self.status)?,
            message: self.message,
            started: self.started.map(moment).transpose()?,
            last_harvested: self.last_harvested.map(moment).transpose()?,
            complete_until: self.complete_until.map(moment).transpose()?,
            idle_since: moment(self.idle_since)?,
        })
    }
}

#[derive(Queryable)]
struct OriginRow {
    item: Option<i64>,
    fingerprint: Option<String>,
    datestamp: Option<i64>,
    withdrawn: bool,
    closes_files: bool,
    files: String,
}

impl Transaction<'_> {
    pub fn harvester(&mut self, collection: ObjectId) -> Result<Option<Harvester>> {
        sources::table
            .find(collection.0)
            .get_result(self.sql())
            .optional()?
            .map(Row::into_harvester)
            .transpose()
    }

    /// The one that has been idle longest comes first.
    pub fn harvesters(&mut self) -> Result<Vec<(ObjectId, Harvester)>> {
        let rows: Vec<Row> = sources::table.order(sources::idle_since).load(self.sql())?;
        rows.into_iter().map(|row| Ok((ObjectId(row.collection), row.into_harvester()?))).collect()
    }

    pub fn set_harvester(&mut self, collection: ObjectId, harvester: Option<&Harvester>) -> Result<()> {
        diesel::delete(sources::table.find(collection.0)).execute(self.sql())?;
        if let Some(harvester @ Harvester { source, .. }) = harvester {
            let row = (
                sources::collection_id.eq(collection.0),
                sources::depth.eq(source.depth.name()),
                sources::url.eq(&source.url),
                sources::set_spec.eq(&source.set),
                sources::format.eq(source.format.name()),
                sources::status.eq(harvester.status.name()),
                sources::message.eq(&harvester.message),
                sources::started.eq(harvester.started.map(|time| time.timestamp_millis())),
                sources::last_harvested.eq(harvester.last_harvested.map(|time| time.timestamp_millis())),
                sources::complete_until.eq(harvester.complete_until.map(|time| time.timestamp_millis())),
                sources::idle_since.eq(harvester.idle_since.timestamp_millis()),
            );
            diesel::insert_into(sources::table).values(row).execute(self.sql())?;
        }
        Ok(())
    }

    pub fn harvest_origin(&mut self, collection: ObjectId, identifier: &str) -> Result<Option<Origin>> {
        use items::{closes_files, datestamp, files, fingerprint, item_id, withdrawn};
        let row: Option<OriginRow> = items::table
            .find((collection.0, identifier))
            .select((item_id, fingerprint, datestamp, withdrawn, closes_files, files))
            .get_result(self.sql())
            .optional()?;
        row.map(|row| {
            Ok(Origin {
                item: row.item.map(ObjectId),
                fingerprint: row.fingerprint,
                datestamp: row.datestamp.map(moment).transpose()?,
                withdrawn: row.withdrawn,
                closes_files: row.closes_files,
                files: serde_json::from_str(&row.files)?,
            })
        })
        .transpose()
    }

    pub fn save_harvest_origin(
        &mut self,
        collection: ObjectId,
        identifier: &str,
        origin: &Origin,
    ) -> Result<()> {
        diesel::delete(items::table.find((collection.0, identifier))).execute(self.sql())?;
        let row = (
            items::collection_id.eq(collection.0),
            items::identifier.eq(identifier),
            items::item_id.eq(origin.item.map(|item| item.0)),
            items::fingerprint.eq(&origin.fingerprint),
            items::datestamp.eq(origin.datestamp.map(|time| time.timestamp_millis())),
            items::withdrawn.eq(origin.withdrawn),
            items::closes_files.eq(origin.closes_files),
            items::files.eq(serde_json::to_string(&origin.files)?),
        );
        diesel::insert_into(items::table).values(row).execute(self.sql())?;
        Ok(())
    }
}
