//! What harvesters are told of an item, and which items each audience is offered.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::access::AccessStatus;
use crate::metadata::fields;
use crate::policy::Grant;
use crate::{Bundle, Kind, Metadata, ObjectId};

/// The publication types of the DRIVER guidelines.
const DRIVER_TYPES: [&str; 17] = [
    "annotation",
    "article",
    "bachelorThesis",
    "book",
    "bookPart",
    "conferenceObject",
    "contributionToPeriodical",
    "dataset",
    "doctoralThesis",
    "lecture",
    "masterThesis",
    "other",
    "patent",
    "preprint",
    "report",
    "review",
    "workingPaper",
];

/// A part of the public items that a context or a format offers. The numbers are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Offer {
    Publications = 1,
    Theses = 2,
    Driver = 4,
    OpenAire = 8,
}

/// Any number of offers, as the sum of their numbers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offers(pub i32);

impl Offers {
    /// Those that a public item with this metadata belongs to.
    pub fn of(metadata: &Metadata) -> Self {
        let any =
            |field, test: &dyn Fn(&str) -> bool| metadata.values(field).iter().any(|one| test(&one.value));
        let is_publication =
            metadata.first(fields::ENTITY_TYPE).is_none_or(|kind| kind.eq_ignore_ascii_case("publication"));
        let is_described = metadata.first(fields::TITLE).is_some()
            && metadata.first("dc.contributor.author").is_some()
            && any("dc.type", &|kind| driver_type(kind).is_some());
        let is_open = any("dc.rights", &|rights| letters(rights).contains("openaccess"));
        let is_funded = any("dc.relation", &|relation| relation.starts_with("info:eu-repo/grantAgreement/"));
        let tests = [
            (Offer::Publications, is_publication),
            (Offer::Theses, is_publication && any("dc.type", &|kind| letters(kind).contains("thesis"))),
            (Offer::Driver, is_described && is_open),
            (Offer::OpenAire, is_described && (is_open || is_funded)),
        ];
        Self(tests.iter().filter(|(_, holds)| *holds).map(|(offer, _)| *offer as i32).sum())
    }

    pub fn has(self, offer: Offer) -> bool {
        self.0 & offer as i32 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[must_use]
    pub fn and(self, others: Self) -> Self {
        Self(self.0 | others.0)
    }
}

/// The DRIVER type that a `dc.type` ends with: `article` for `Journal Article`.
pub fn driver_type(kind: &str) -> Option<&'static str> {
    let kind = letters(kind);
    DRIVER_TYPES.into_iter().find(|known| {
        kind.len().checked_sub(known.len()).is_some_and(|start| kind[start..].eq_ignore_ascii_case(known))
    })
}

/// The ASCII letters in lower case, so that `Open Access` and `openAccess` compare equal.
pub fn letters(term: &str) -> String {
    term.chars().filter(char::is_ascii_alphabetic).map(|letter| letter.to_ascii_lowercase()).collect()
}

/// DSpace's name for the set of a community or a collection.
pub fn set_spec(kind: Kind, handle: &str) -> String {
    let prefix = if kind == Kind::Community { "com" } else { "col" };
    format!("{prefix}_{}", handle.replace(|c| !is_spec_character(c), "_"))
}

/// What the protocol allows in a metadata prefix, and in each part of a set's name.
pub fn is_spec_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || "-_.!~*'()".contains(c)
}

/// The first day after `today` on which the grant starts or ceases to hold.
pub fn next_turn(grant: &Grant, today: NaiveDate) -> Option<NaiveDate> {
    [grant.start, grant.end.and_then(|last| last.succ_opt())].into_iter().flatten().find(|day| *day > today)
}

/// What the public has of an item's files.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holdings {
    #[serde(with = "status_by_name")]
    pub status: AccessStatus,
    /// The day on which the main file opens.
    pub embargo_ends: Option<NaiveDate>,
    /// Those that anyone can download, bundle by bundle.
    pub files: Vec<OpenFile>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct OpenFile {
    pub uuid: Uuid,
    pub bundle: String,
    pub name: String,
    pub description: Option<String>,
    pub media_type: String,
    pub size: u64,
    pub md5: String,
    pub sequence: u32,
    pub primary: bool,
}

impl Holdings {
    pub fn originals(&self) -> impl Iterator<Item = &OpenFile> {
        self.files.iter().filter(|file| file.bundle == Bundle::ORIGINAL)
    }
}

mod status_by_name {
    use serde::{Deserialize, Deserializer, Serializer};

    use crate::Named;
    use crate::access::AccessStatus;

    pub(super) fn serialize<S: Serializer>(status: &AccessStatus, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(status.name())
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<AccessStatus, D::Error> {
        AccessStatus::from_name(&String::deserialize(input)?).map_err(serde::de::Error::custom)
    }
}

/// A place in a list of records, which is in the order of their last changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub revision: i64,
    pub item: ObjectId,
}

/// Which records a harvester asks for. Both times are inclusive.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Selection {
    pub offer: Offer,
    pub set: Option<String>,
    pub from: Option<DateTime<Utc>>,
    pub until: Option<DateTime<Utc>>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::policy::Action;

    #[test]
    fn a_lease_turns_on_its_first_day_and_on_the_day_after_its_last() {
        let day = |day| NaiveDate::from_ymd_opt(2030, 1, day).unwrap();
        let lease =
            Grant { start: Some(day(10)), end: Some(day(12)), ..Grant::new(Action::Read, ObjectId(1)) };
        let turns = [9, 10, 12, 13].map(|today| next_turn(&lease, day(today)));
        assert_eq!(turns, [Some(day(10)), Some(day(13)), Some(day(13)), None]);
    }
}
