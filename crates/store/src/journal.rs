//! The journal. Writers take turns, so whoever sees a position also sees every earlier one.

use carrel_domain::Named;
use carrel_domain::journal::{Author, Event, Subject};
use diesel::prelude::*;
use uuid::Uuid;

use crate::schema::journal;
use crate::{Result, Transaction};

impl Transaction<'_> {
    /// The position of the latest entry; 0 before the first.
    pub fn journal_head(&mut self) -> Result<i64> {
        let head: Option<i64> =
            journal::table.select(diesel::dsl::max(journal::position)).get_result(self.sql())?;
        Ok(head.unwrap_or(0))
    }

    pub fn append_to_journal(&mut self, author: &Author, event: Event, subject: Subject) -> Result<()> {
        let (kind, id, uuid) = match subject {
            Subject::Object { kind, id, uuid } => (kind.name(), id.0, Some(uuid)),
            Subject::Registered { registry, id } => (registry.name(), id, None),
        };
        let bytes = |uuid: Option<Uuid>| uuid.map(Vec::from);
        diesel::insert_into(journal::table)
            .values((
                journal::at.eq(author.at.timestamp_millis()),
                journal::person_uuid.eq(bytes(author.person)),
                journal::impersonator_uuid.eq(bytes(author.impersonator)),
                journal::event.eq(event.name()),
                journal::subject_kind.eq(kind),
                journal::subject_id.eq(id),
                journal::subject_uuid.eq(bytes(uuid)),
            ))
            .execute(self.sql())?;
        Ok(())
    }
}
