//! Resumption tokens. Each holds its whole query and the key of the last row, so none expires.

use carrel_domain::ObjectId;
use carrel_domain::oai::Key;
use carrel_domain::text::quoted;
use carrel_service::oai::SetKey;
use chrono::{DateTime, Utc};

use crate::arguments::{Query, is_set_spec};
use crate::refusal::{Code, Stop};

pub(crate) fn unknown(token: &str) -> Stop {
    Code::BadResumptionToken.because(format!("{} is no resumptionToken of this list", quoted(token)))
}

/// `prefix/from/until/set/revision/item/cursor/size`.
pub(crate) struct RecordsToken<'a> {
    pub(crate) query: Query<'a>,
    pub(crate) after: Key,
    /// How many records have been sent.
    pub(crate) cursor: usize,
    /// The list's length, which is counted only for its first page.
    pub(crate) size: usize,
}

impl<'a> RecordsToken<'a> {
    pub(crate) fn read(token: &'a str) -> Option<Self> {
        let parts: Vec<&str> = token.splitn(9, '/').collect();
        let [prefix, from, until, set, revision, item, cursor, size] = parts[..] else { return None };
        let time = |text: &str| match text {
            "" => Some(None),
            _ => DateTime::from_timestamp_millis(text.parse().ok()?).map(Some),
        };
        let set = Some(set).filter(|set| !set.is_empty());
        set.is_none_or(is_set_spec).then_some(Self {
            query: Query { prefix, set, from: time(from)?, until: time(until)? },
            after: Key { revision: revision.parse().ok()?, item: ObjectId(item.parse().ok()?) },
            cursor: count(cursor)?,
            size: count(size)?,
        })
    }

    pub(crate) fn write(&self) -> String {
        let Self { query: Query { prefix, set, from, until }, after, cursor, size } = *self;
        let time = |time: Option<DateTime<Utc>>| time.map(|time| time.timestamp_millis().to_string());
        let [from, until] = [from, until].map(|limit| time(limit).unwrap_or_default());
        let (set, revision, item) = (set.unwrap_or_default(), after.revision, after.item.0);
        format!("{prefix}/{from}/{until}/{set}/{revision}/{item}/{cursor}/{size}")
    }
}

/// `com/id/cursor` or `col/id/cursor`.
pub(crate) struct SetsToken {
    pub(crate) after: SetKey,
    pub(crate) cursor: usize,
}

impl SetsToken {
    pub(crate) fn read(token: &str) -> Option<Self> {
        let parts: Vec<&str> = token.splitn(4, '/').collect();
        let [kind @ ("com" | "col"), id, cursor] = parts[..] else { return None };
        let after = SetKey { is_collection: kind == "col", id: ObjectId(id.parse().ok()?) };
        Some(Self { after, cursor: count(cursor)? })
    }

    pub(crate) fn write(&self) -> String {
        let kind = if self.after.is_collection { "col" } else { "com" };
        format!("{kind}/{}/{}", self.after.id.0, self.cursor)
    }
}

/// Small enough that adding a page to it cannot overflow.
fn count(text: &str) -> Option<usize> {
    usize::try_from(text.parse::<i32>().ok()?).ok()
}
