//! The open index: its current snapshot, and what happens when it turns out to be damaged.

mod deletion;
mod storage;
mod tokenizer;
mod writer;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use carrel_domain::{Cause, Error, Limits, Result};
use parking_lot::{Mutex, RwLock};
use uuid::Uuid;

use crate::snapshot::{Snapshot, damaged};
use crate::{Settings, terms};
use storage::{Lock, Storage};
pub use writer::Writer;

/// What an index is opened with.
#[derive(Debug, Clone)]
pub struct Setup {
    pub repository: Uuid,
    pub settings: Settings,
    pub hidden_fields: Vec<String>,
    pub limits: Limits,
}

impl Setup {
    /// An index that was written with another fingerprint is of no use.
    fn fingerprint(&self) -> String {
        let hidden: std::collections::BTreeSet<_> = self.hidden_fields.iter().collect();
        serde_json::json!([terms::LAYOUT, self.repository, hidden, self.settings.shape()]).to_string()
    }
}

pub enum Opened {
    Ready(Box<Index>),
    /// Another process has the index open. Nothing was changed.
    Locked,
}

pub struct Index {
    pub(crate) setup: Setup,
    directory: PathBuf,
    /// `None` from the moment that damage is found until the next writer empties the index.
    current: RwLock<Option<Current>>,
    files: Mutex<Files>,
}

#[derive(Clone)]
struct Current {
    snapshot: Arc<Snapshot>,
    index: Arc<tantivy::Index>,
}

struct Files {
    /// `None` after a write has failed or was abandoned. The next writer opens it afresh.
    storage: Option<Storage>,
    lock: Lock,
}

fn rebuilding() -> Error {
    Error::new(Cause::Unavailable, "The search index was damaged and is being rebuilt")
}

/// Tantivy trusts its files, and may panic on garbled ones.
fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(damaged("reading it panicked")))
}

impl Index {
    /// An index that is missing, damaged, outdated or another repository's starts empty, at position 0.
    pub fn open(directory: &Path, setup: Setup) -> Result<Opened> {
        setup.settings.check()?;
        let Some(lock) = Lock::take(directory)? else { return Ok(Opened::Locked) };
        let (storage, current) = Storage::open(directory, &setup.fingerprint(), storage::QUICK_CHECK_BYTES)?;
        Ok(Opened::Ready(Box::new(Self {
            setup,
            directory: directory.to_owned(),
            current: RwLock::new(Some(current)),
            files: Mutex::new(Files { storage: Some(storage), lock }),
        })))
    }

    pub fn settings(&self) -> &Settings {
        &self.setup.settings
    }

    /// The journal position of the last commit. It falls back to 0 when damage is found.
    pub fn position(&self) -> i64 {
        self.current.read().as_ref().map_or(0, |current| current.snapshot.position)
    }

    /// How many documents the last commit holds.
    pub fn documents(&self) -> usize {
        self.current.read().as_ref().map_or(0, |current| current.snapshot.alive.count())
    }

    /// Compares every file with its checksum, which `open` has time for only in a small index.
    /// Returns whether all are sound; if not, the position falls back to 0.
    pub fn verify(&self) -> bool {
        let Some(Current { index, .. }) = self.current.read().clone() else { return false };
        let Err(problem) = contained(|| storage::check(&index, u64::MAX)) else { return true };
        tracing::warn!("{problem}; it will be rebuilt");
        // A writer may have started over in the meantime; what it has built is not the damaged index.
        self.current.write().take_if(|now| Arc::ptr_eq(&now.index, &index));
        false
    }

    pub(crate) fn read<T>(&self, work: impl FnOnce(&Snapshot) -> Result<T>) -> Result<T> {
        let snapshot = self.current.read().as_ref().map(|current| current.snapshot.clone());
        let snapshot = snapshot.ok_or_else(rebuilding)?;
        // Only a wrong checksum empties the index, so no query can do so by provoking a fault.
        contained(|| work(&snapshot)).map_err(|error| {
            if error.cause == Cause::Internal && !self.verify() { rebuilding() } else { error }
        })
    }
}
