//! The job that makes the words in a file searchable.

pub mod script;

use std::sync::Arc;

use carrel_domain::job::{Job, JobKind};
use carrel_domain::journal::Event;
use carrel_domain::{Cause, Error, Object, Result};
use carrel_extract::Format;
pub use carrel_extract::{Caps, Extractor, run_child};
use uuid::Uuid;

use crate::authn::Caller;
use crate::background::{Completion, Handler};
use crate::{Repository, Session, bitstreams};

/// Queues the job for a new file, if it is of a format that has text.
pub(crate) fn queue_if_readable(session: &mut Session<'_>, file: &Object) -> Result<()> {
    match format_of(session, file)? {
        Some(_) => session.queue(JobKind::ExtractText, &file.uuid.to_string()),
        None => Ok(()),
    }
}

/// For a file whose format was corrected.
pub(crate) fn read_again(session: &mut Session<'_>, file: &Object) -> Result<()> {
    session.store.delete_text(file.id())?;
    queue_if_readable(session, file)
}

fn format_of(session: &mut Session<'_>, file: &Object) -> Result<Option<Format>> {
    Ok(Format::of(&bitstreams::media_type(session, file)?, file.name().unwrap_or_default()))
}

pub fn handler(extractor: Arc<Extractor>) -> Handler {
    Box::new(move |repository, job| extract(repository, job, &extractor))
}

fn extract(repository: &Repository, job: &Job, extractor: &Extractor) -> Result<Completion> {
    let uuid = Uuid::parse_str(&job.payload)
        .map_err(|error| Error::internal(format!("The job names no bitstream: {error}")))?;
    Ok(match read(repository, uuid, extractor)? {
        Reading::Text { read_as, text } => Box::new(move |session| store(session, uuid, read_as, &text)),
        Reading::Unreadable(reason) => {
            tracing::warn!("The text of bitstream {uuid} is not searchable. {reason}");
            Box::new(|_| Ok(()))
        }
        Reading::Nothing => Box::new(|_| Ok(())),
    })
}

enum Reading {
    Text {
        read_as: i64,
        text: String,
    },
    Unreadable(String),
    /// The file is gone, or of a format that has no text.
    Nothing,
}

fn read(repository: &Repository, uuid: Uuid, extractor: &Extractor) -> Result<Reading> {
    let readable = repository.read(&Caller::Operator, |session| {
        let Some(file) = session.store.object_by_uuid(uuid)? else { return Ok(None) };
        let Some(format) = format_of(session, &file)? else { return Ok(None) };
        let stored = file.bitstream()?;
        match repository.files.open(&stored.content) {
            Err(error) if repository.files.is_lost(&stored.content) => {
                tracing::error!("The text of bitstream {uuid} is not searchable. {error}");
                Ok(None)
            }
            opened => Ok(Some((opened?, format, stored.format))),
        }
    })?;
    let Some((bytes, format, read_as)) = readable else { return Ok(Reading::Nothing) };
    match extractor.text(bytes, format) {
        Ok(text) => Ok(Reading::Text { read_as, text }),
        Err(error @ carrel_extract::Error::Unreadable(_)) => Ok(Reading::Unreadable(error.to_string())),
        Err(error) => Err(Error::new(Cause::Unavailable, error.to_string())),
    }
}

/// The item's own time of change stays: nothing that it shows has changed.
fn store(session: &mut Session<'_>, uuid: Uuid, read_as: i64, text: &str) -> Result<()> {
    // While it was read, the file may have been deleted or given another format.
    let file = session.store.object_by_uuid(uuid)?;
    let Some(file) = file.filter(|file| file.bitstream().is_ok_and(|file| file.format == read_as)) else {
        return Ok(());
    };
    session.store.delete_text(file.id())?;
    session.store.insert_text(file.id(), text)?;
    let bundle = session.owner_of(&file)?;
    let item = session.owner_of(&bundle)?;
    session.record(Event::TextExtracted, &item)
}
