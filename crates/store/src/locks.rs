//! Locks between processes. The system lets go of one when its holder dies, so none outlasts a crash.

use std::fs::{self, File, TryLockError};
use std::path::PathBuf;

use crate::{Error, Result};

pub struct Locks {
    directory: PathBuf,
}

/// Held until it is dropped.
pub struct Lock {
    _file: File,
}

impl Locks {
    pub fn new(directory: PathBuf) -> Self {
        Self { directory }
    }

    /// `None` while another thread or process holds it.
    pub fn try_take(&self, name: &str) -> Result<Option<Lock>> {
        let path = self.directory.join(name);
        let file = fs::create_dir_all(&self.directory).and_then(|()| File::create(&path));
        let file = file.map_err(|error| Error::io("create", &path, &error))?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Lock { _file: file })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(Error::io("lock", &path, &error)),
        }
    }
}
