//! Where a collection takes its content from.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::named::named_enum;
use crate::{Error, ObjectId, Result, text};

named_enum! {
    Depth, "harvest_type" {
        MetadataOnly = "METADATA_ONLY",
        MetadataAndReferences = "METADATA_AND_REF",
        MetadataAndFiles = "METADATA_AND_BITSTREAMS",
    }
}

named_enum! {
    Format, "metadata_config_id" {
        Simple = "dc",
        Qualified = "qdc",
        Intermediate = "dim",
    }
}

impl Format {
    pub fn label(self) -> &'static str {
        match self {
            Self::Simple => "Simple Dublin Core",
            Self::Qualified => "Qualified Dublin Core",
            Self::Intermediate => "DSpace Intermediate Metadata",
        }
    }

    pub fn namespace(self) -> &'static str {
        match self {
            Self::Simple => "http://www.openarchives.org/OAI/2.0/oai_dc/",
            Self::Qualified => "http://purl.org/dc/terms/",
            Self::Intermediate => "http://www.dspace.org/xmlns/dspace/dim",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Source {
    pub depth: Depth,
    /// The base URL of an OAI-PMH provider.
    pub url: String,
    pub set: Option<String>,
    pub format: Format,
}

impl Source {
    /// The source as stored, or why it could never be harvested. Nobody is contacted.
    pub fn checked(self) -> Result<Self> {
        let url = text::required("oai_source", &self.url, 2000)?;
        if !Url::parse(&url).is_ok_and(|parsed| matches!(parsed.scheme(), "http" | "https")) {
            return Err(Error::invalid(format!(
                "The oai_source {} is not an http or https URL",
                text::quoted(&url)
            )));
        }
        let set = text::non_blank(self.set.as_deref())
            .map(|set| text::required("oai_set_id", &set, 2000))
            .transpose()?;
        Ok(Self { url, set, ..self })
    }
}

named_enum! {
    Status, "harvest_status" {
        Ready = "READY",
        Queued = "QUEUED",
        Busy = "BUSY",
        SourceFailed = "OAI_ERROR",
        Failed = "UNKNOWN_ERROR",
    }
}

/// A collection's source, and how its harvests have gone.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Harvester {
    pub source: Source,
    pub status: Status,
    pub message: Option<String>,
    /// When the latest harvest began.
    pub started: Option<DateTime<Utc>>,
    /// When the latest harvest that succeeded began.
    pub last_harvested: Option<DateTime<Utc>>,
    /// By the source's clock: every change before it has been taken in.
    pub complete_until: Option<DateTime<Utc>>,
    /// The schedule counts from here.
    pub idle_since: DateTime<Utc>,
}

impl Harvester {
    pub fn new(source: Source, now: DateTime<Utc>) -> Self {
        Self {
            source,
            status: Status::Ready,
            message: None,
            started: None,
            last_harvested: None,
            complete_until: None,
            idle_since: now,
        }
    }

    pub fn is_due(&self, settings: &Settings, now: DateTime<Utc>) -> bool {
        let interval = TimeDelta::seconds(settings.interval_seconds.into());
        self.status != Status::Busy && !interval.is_zero() && self.idle_since + interval <= now
    }
}

/// What ties an item to the record that it was made from.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Origin {
    /// `None` once it has been erased here.
    pub item: Option<ObjectId>,
    /// Tells the version that was stored from any other. `None` once the source has deleted the record.
    pub fingerprint: Option<String>,
    pub datestamp: Option<DateTime<Utc>>,
    /// The harvester withdrew the item, and so may reinstate it.
    pub withdrawn: bool,
    /// A file that was closed here has gone from the source, and may come back under another name.
    pub closes_files: bool,
    /// The files that came from the source.
    pub files: Vec<ObjectId>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// 0 turns the schedule off.
    pub interval_seconds: u32,
    /// How long a source may stay silent.
    pub timeout_seconds: u32,
    /// How often one request is repeated.
    pub retries: u32,
    pub response_bytes: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { interval_seconds: 12 * 3600, timeout_seconds: 60, retries: 4, response_bytes: 64 << 20 }
    }
}

impl Settings {
    pub fn check(&self) -> Result<()> {
        let sizes =
            [("timeout_seconds", self.timeout_seconds.into()), ("response_bytes", self.response_bytes)];
        match sizes.iter().find(|(_, value)| *value == 0) {
            Some((name, _)) => Err(Error::invalid(format!("The setting harvest.{name} must be at least 1"))),
            None => Ok(()),
        }
    }
}
