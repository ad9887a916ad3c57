//! Runs of scripts, and their files.

use carrel_domain::process::{Process, Search, SortKey, Status};
use carrel_domain::script::{Arguments, Script};
use carrel_domain::{Named, ObjectId, Page, Window};
use chrono::{DateTime, Utc};
use diesel::prelude::*;
use uuid::Uuid;

use crate::among::among;
use crate::connection::MultiBackend;
use crate::error::{moment, named};
use crate::schema::{process_files, processes};
use crate::{Result, Transaction};

#[derive(Queryable)]
struct Row {
    id: i64,
    script: String,
    person: Vec<u8>,
    status: String,
    arguments: String,
    created: i64,
    started: Option<i64>,
    ended: Option<i64>,
}

impl Row {
    fn into_process(self) -> Result<Process> {
        Ok(Process {
            id: self.id,
            script: named(&self.script)?,
            arguments: serde_json::from_str(&self.arguments)?,
            person: Uuid::from_slice(&self.person)?,
            status: named(&self.status)?,
            created: moment(self.created)?,
            started: self.started.map(moment).transpose()?,
            ended: self.ended.map(moment).transpose()?,
        })
    }
}

fn matching(search: &Search<'_>) -> processes::BoxedQuery<'static, MultiBackend> {
    let mut query = processes::table.into_boxed();
    if let Some(person) = search.person {
        query = query.filter(processes::person_uuid.eq(person.as_bytes().to_vec()));
    }
    if let Some(script) = search.script {
        query = query.filter(processes::script.eq(script.to_owned()));
    }
    if let Some(status) = search.status {
        query = query.filter(processes::status.eq(status.name()));
    }
    query
}

impl Transaction<'_> {
    pub fn process(&mut self, id: i64) -> Result<Option<Process>> {
        processes::table.find(id).get_result(self.sql()).optional()?.map(Row::into_process).transpose()
    }

    /// A time that has not come yet sorts as the latest, on both engines.
    pub fn processes(&mut self, search: &Search<'_>, window: &Window) -> Result<Page<Process>> {
        use processes::{ended, id, started};
        let total = matching(search).count().get_result::<i64>(self.sql())?.unsigned_abs() as usize;
        let query = matching(search);
        let query = match (search.sort, search.descending) {
            (SortKey::Number | SortKey::Created, false) => query.order(id),
            (SortKey::Number | SortKey::Created, true) => query.order(id.desc()),
            (SortKey::Started, false) => query.order((started.is_null(), started, id)),
            (SortKey::Started, true) => query.order((started.is_null().desc(), started.desc(), id.desc())),
            (SortKey::Ended, false) => query.order((ended.is_null(), ended, id)),
            (SortKey::Ended, true) => query.order((ended.is_null().desc(), ended.desc(), id.desc())),
        };
        let rows = query
            .limit(window.size.min(total) as i64)
            .offset(window.offset.min(total) as i64)
            .load(self.sql())?;
        Ok(Page { rows: rows.into_iter().map(Row::into_process).collect::<Result<_>>()?, total })
    }

    pub fn insert_process(
        &mut self,
        script: Script,
        arguments: &Arguments,
        person: Uuid,
        now: DateTime<Utc>,
    ) -> Result<Process> {
        let row = (
            processes::script.eq(script.name()),
            processes::person_uuid.eq(person.as_bytes().as_slice()),
            processes::status.eq(Status::Scheduled.name()),
            processes::arguments.eq(serde_json::to_string(arguments)?),
            processes::created.eq(now.timestamp_millis()),
        );
        let insert = diesel::insert_into(processes::table).values(row).returning(processes::all_columns);
        insert.get_result::<Row>(self.sql())?.into_process()
    }

    pub fn update_process(&mut self, process: &Process) -> Result<()> {
        let columns = (
            processes::status.eq(process.status.name()),
            processes::started.eq(process.started.map(|time| time.timestamp_millis())),
            processes::ended.eq(process.ended.map(|time| time.timestamp_millis())),
        );
        diesel::update(processes::table.find(process.id)).set(columns).execute(self.sql())?;
        Ok(())
    }

    /// For a process whose files are gone.
    pub fn delete_process(&mut self, id: i64) -> Result<()> {
        diesel::delete(processes::table.find(id)).execute(self.sql())?;
        Ok(())
    }

    /// Pairs of a process and one of its files, oldest file first.
    pub fn process_files(&mut self, processes: &[i64]) -> Result<Vec<(i64, ObjectId)>> {
        use process_files::{bitstream_id, process_id, table};
        let ids: Vec<ObjectId> = processes.iter().copied().map(ObjectId).collect();
        let rows: Vec<(i64, i64)> = table
            .filter(among(process_id, &ids))
            .select((process_id, bitstream_id))
            .order(bitstream_id)
            .load(self.sql())?;
        Ok(rows.into_iter().map(|(process, file)| (process, ObjectId(file))).collect())
    }

    pub fn insert_process_file(&mut self, process: i64, file: ObjectId) -> Result<()> {
        let row = (process_files::process_id.eq(process), process_files::bitstream_id.eq(file.0));
        diesel::insert_into(process_files::table).values(row).execute(self.sql())?;
        Ok(())
    }
}
