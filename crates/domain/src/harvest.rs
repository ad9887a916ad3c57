//! Where a collection takes its content from.

use url::Url;

use crate::named::named_enum;
use crate::{Error, Result, text};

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
