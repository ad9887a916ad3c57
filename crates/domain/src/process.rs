//! One run of a script.

use chrono::{DateTime, Utc};
use uuid::Uuid;

use crate::named::named_enum;
use crate::script::{Arguments, Script};

/// The file types that every script shares, as DSpace names them.
pub const INPUT: &str = "inputfile";
pub const LOG: &str = "script_output";

named_enum! {
    Status, "processStatus" {
        Scheduled = "SCHEDULED",
        Running = "RUNNING",
        Completed = "COMPLETED",
        Failed = "FAILED",
    }
}

named_enum! {
    SortKey, "sort field" {
        Number = "processId",
        Created = "creationTime",
        Started = "startTime",
        Ended = "endTime",
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Process {
    pub id: i64,
    pub script: Script,
    pub arguments: Arguments,
    /// Who started it. It runs with their rights.
    pub person: Uuid,
    pub status: Status,
    pub created: DateTime<Utc>,
    pub started: Option<DateTime<Utc>>,
    pub ended: Option<DateTime<Utc>>,
}

/// Which processes to list, and in what order.
#[derive(Debug, Clone, Copy)]
pub struct Search<'a> {
    pub person: Option<Uuid>,
    pub script: Option<&'a str>,
    pub status: Option<Status>,
    pub sort: SortKey,
    pub descending: bool,
}
