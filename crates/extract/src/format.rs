//! Which kind of document a media type or a file name denotes.

use encoding_rs::Encoding;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Pdf,
    Docx,
    Odt,
    Html,
    Text,
}

/// A kind of document, with the charset that its media type declares.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Format {
    pub kind: Kind,
    pub(crate) charset: Option<&'static Encoding>,
}

impl Format {
    /// The media type decides; where it names no known kind, the file name does. Either may be empty.
    pub fn of(media_type: &str, file_name: &str) -> Option<Self> {
        let media_type = media_type.to_ascii_lowercase();
        let mut parts = media_type.split(';').map(str::trim);
        let kind = parts.next().and_then(Kind::of_media_type).or_else(|| {
            let (_, extension) = file_name.trim().rsplit_once('.')?;
            Kind::of_extension(&extension.to_ascii_lowercase())
        })?;
        let charset = parts
            .filter_map(|parameter| parameter.split_once('='))
            .find(|(name, _)| name.trim() == "charset")
            .and_then(|(_, label)| Encoding::for_label_no_replacement(label.replace('"', "").as_bytes()));
        Some(Self { kind, charset })
    }
}

impl From<Kind> for Format {
    fn from(kind: Kind) -> Self {
        Self { kind, charset: None }
    }
}

impl Kind {
    fn of_media_type(essence: &str) -> Option<Self> {
        match essence {
            "application/pdf" | "application/x-pdf" => Some(Self::Pdf),
            "application/vnd.openxmlformats-officedocument.wordprocessingml.document" => Some(Self::Docx),
            "application/vnd.oasis.opendocument.text" => Some(Self::Odt),
            "text/html" | "application/xhtml+xml" => Some(Self::Html),
            _ => essence.starts_with("text/").then_some(Self::Text),
        }
    }

    pub(crate) fn of_extension(extension: &str) -> Option<Self> {
        match extension {
            "pdf" => Some(Self::Pdf),
            "docx" => Some(Self::Docx),
            "odt" => Some(Self::Odt),
            "html" | "htm" | "xhtml" => Some(Self::Html),
            "txt" | "text" | "csv" | "tsv" | "md" | "markdown" | "rst" | "tex" | "vtt" | "srt" => {
                Some(Self::Text)
            }
            _ => None,
        }
    }

    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Pdf => "pdf",
            Self::Docx => "docx",
            Self::Odt => "odt",
            Self::Html => "html",
            Self::Text => "txt",
        }
    }
}
