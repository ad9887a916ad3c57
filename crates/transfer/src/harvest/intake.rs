//! Takes in one page of records: first all that needs the network, then one transaction.

use carrel_domain::{Error, Metadata, Named, text};
use carrel_remote::web::Failure;
use carrel_service::harvest::{self, Change, Outcome, Record, Turn};
use chrono::{DateTime, Utc};
use sha2::{Digest, Sha256};

use super::provider::{Provider, Response, moment};
use super::{Harvest, Progress, Report, Tally, crosswalk, files, has_files};
use crate::xml::Element;

/// A larger page is split, so that other writers get their turn and few files are open.
const RECORDS_PER_TRANSACTION: usize = 1000;
const FILES_PER_TRANSACTION: usize = 200;
/// After so many records in a row whose files failed to come, the source is taken to be down.
const MOST_FAILURES_IN_A_ROW: usize = 5;
/// Keeps the key within what a PostgreSQL index row can hold.
const MOST_IDENTIFIER_BYTES: usize = 2000;

struct Header {
    identifier: String,
    datestamp: Option<DateTime<Utc>>,
}

struct Entry {
    header: Header,
    /// `None` for a deletion.
    record: Option<Record>,
}

pub(super) struct Intake<'a, 'r> {
    harvest: &'a Harvest<'a>,
    turn: &'a Turn,
    provider: &'a Provider<'a>,
    tally: &'a mut Tally,
    report: &'a mut Report<'r>,
    /// Held back to the oldest record that may be usable next time.
    complete_until: DateTime<Utc>,
    failures_in_a_row: usize,
    /// Why the files of a record failed to come.
    failure: Option<String>,
}

impl<'a, 'r> Intake<'a, 'r> {
    pub(super) fn new(
        harvest: &'a Harvest<'a>,
        turn: &'a Turn,
        provider: &'a Provider<'a>,
        tally: &'a mut Tally,
        report: &'a mut Report<'r>,
    ) -> Self {
        Self {
            harvest,
            turn,
            provider,
            tally,
            report,
            complete_until: provider.contacted,
            failures_in_a_row: 0,
            failure: None,
        }
    }

    pub(super) fn take(&mut self, page: &Response) -> Result<(), Failure> {
        let mut entries = Vec::new();
        for record in page.entries() {
            entries.extend(self.read(record)?);
        }
        let mut batch = Vec::new();
        let gathered = self.drop_stored(entries).and_then(|entries| self.gather(entries, &mut batch));
        // What has arrived whole is kept even if the source has failed since.
        self.store(batch)?;
        gathered?;
        Ok((self.report)(Progress::Records { done: self.tally.total(), total: page.total() })?)
    }

    pub(super) fn finish(self) -> Result<DateTime<Utc>, Failure> {
        self.failure.map_or(Ok(self.complete_until), |reason| Err(Failure::Broken(reason)))
    }

    fn read(&mut self, record: &Element) -> Result<Option<Entry>, Error> {
        let part = |name| record.child("header").and_then(|header| header.text_of(name));
        let (identifier, stamp) =
            (text::clean(part("identifier").unwrap_or_default()), part("datestamp").unwrap_or_default());
        let header = Header { identifier, datestamp: moment(stamp) };
        let read = if header.identifier.is_empty() {
            Err("It has no identifier".to_owned())
        } else if header.identifier.len() > MOST_IDENTIFIER_BYTES {
            Err(format!("Its identifier is longer than {MOST_IDENTIFIER_BYTES} bytes"))
        } else if record.child("header").and_then(|header| header.attribute("status")) == Some("deleted") {
            return Ok(Some(Entry { header, record: None }));
        } else {
            crosswalk::read(self.turn.source.format, record)
        };
        match read {
            Ok(metadata) => {
                let (fingerprint, is_unsettled) =
                    (self.fingerprint(stamp, &metadata)?, self.is_unsettled(&header));
                Ok(Some(Entry {
                    header,
                    record: Some(Record { fingerprint, is_unsettled, metadata, files: None }),
                }))
            }
            // Only a change at the source can mend it, and that moves its datestamp.
            Err(reason) => self.note_unusable(&header.identifier, &reason).map(|()| None),
        }
    }

    /// Within its second or day, a record's files may change again under the same datestamp.
    fn is_unsettled(&self, header: &Header) -> bool {
        let Provider { source, contacted, granularity, .. } = self.provider;
        let is_settled = header.datestamp.is_some_and(|datestamp| datestamp + *granularity <= *contacted);
        has_files(source.depth) && !is_settled
    }

    fn fingerprint(&self, stamp: &str, metadata: &Metadata) -> Result<String, Error> {
        let version = serde_json::to_vec(&(self.turn.source.depth.name(), stamp, metadata));
        let version =
            version.map_err(|error| Error::internal(format!("Cannot write a record as JSON: {error}")))?;
        Ok(hex::encode(&Sha256::digest(version)[..16]))
    }

    fn drop_stored(&mut self, entries: Vec<Entry>) -> Result<Vec<Entry>, Failure> {
        if self.harvest.everything {
            return Ok(entries);
        }
        Ok(self.harvest.repository.read(self.harvest.caller, |session| {
            let mut changed: Vec<Entry> = Vec::new();
            for entry in entries {
                match &entry.record {
                    Some(record)
                        if harvest::is_stored(
                            session,
                            self.turn,
                            &entry.header.identifier,
                            &record.fingerprint,
                        )? =>
                    {
                        self.tally.unchanged += 1;
                    }
                    _ => changed.push(entry),
                }
            }
            Ok(changed)
        })?)
    }

    fn gather(&mut self, entries: Vec<Entry>, batch: &mut Vec<Entry>) -> Result<(), Failure> {
        let mut open_files = 0;
        for mut entry in entries {
            if let Some(record) = entry.record.as_mut().filter(|_| has_files(self.turn.source.depth)) {
                let Some(files) = self.fetch_files(&entry.header)? else { continue };
                open_files += files.len();
                record.files = Some(files);
            }
            batch.push(entry);
            if batch.len() >= RECORDS_PER_TRANSACTION || open_files >= FILES_PER_TRANSACTION {
                self.store(std::mem::take(batch))?;
                open_files = 0;
            }
        }
        Ok(())
    }

    /// `None` if they cannot be had, which is reported.
    fn fetch_files(&mut self, header: &Header) -> Result<Option<Vec<harvest::File>>, Failure> {
        let earlier_failures = std::mem::take(&mut self.failures_in_a_row);
        match files::fetch(self.provider, &header.identifier) {
            Ok(files) => return Ok(Some(files)),
            Err(Failure::Refused(reason)) => self.put_off(header, &reason)?,
            Err(Failure::Broken(reason)) if earlier_failures + 1 < MOST_FAILURES_IN_A_ROW => {
                self.put_off(header, &reason)?;
                (self.failures_in_a_row, self.failure) = (earlier_failures + 1, Some(reason));
            }
            Err(failure) => return Err(failure),
        }
        Ok(None)
    }

    fn store(&mut self, batch: Vec<Entry>) -> Result<(), Error> {
        if batch.is_empty() {
            return Ok(());
        }
        let split = |Entry { header, record }: Entry| {
            (Change { identifier: header.identifier.clone(), datestamp: header.datestamp, record }, header)
        };
        let (changes, headers): (Vec<_>, Vec<_>) = batch.into_iter().map(split).unzip();
        let outcomes = self.harvest.repository.write(self.harvest.caller, |session| {
            harvest::store(session, self.turn, changes, self.harvest.everything)
        })?;
        for (header, outcome) in headers.iter().zip(outcomes) {
            match outcome {
                Outcome::Added => self.tally.added += 1,
                Outcome::Updated => self.tally.updated += 1,
                Outcome::Withdrawn => self.tally.withdrawn += 1,
                Outcome::Unchanged => self.tally.unchanged += 1,
                Outcome::Refused(reason) => self.put_off(header, &reason)?,
            }
        }
        Ok(())
    }

    /// Reports a record, and has the next harvest ask for it again.
    fn put_off(&mut self, header: &Header, reason: &str) -> Result<(), Error> {
        let stamped = header.datestamp.or(self.turn.complete_until).unwrap_or(DateTime::UNIX_EPOCH);
        self.complete_until = self.complete_until.min(stamped);
        self.note_unusable(&header.identifier, reason)
    }

    fn note_unusable(&mut self, identifier: &str, reason: &str) -> Result<(), Error> {
        let identifier = &text::quoted(identifier);
        self.tally.unusable += 1;
        self.tally.first_unusable.get_or_insert_with(|| format!("{identifier}: {reason}"));
        (self.report)(Progress::Unusable { identifier, reason })
    }
}
