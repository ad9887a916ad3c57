//! What the parent and the child agree on. The file is standard input, the text standard output,
//! and a failure is an exit code with its message on standard error.

mod child;
mod parent;

pub use child::run_child;
use encoding_rs::Encoding;
pub use parent::Extractor;

use crate::{Caps, Format, Kind};

// Apart from the codes of a usage error, a panic and a failed start.
const EXIT_BROKEN: u8 = 65;
const EXIT_TIMED_OUT: u8 = 66;
const EXIT_OUT_OF_MEMORY: u8 = 67;
const EXIT_UNAVAILABLE: u8 = 75;
const EXIT_PANIC: u8 = 101;

/// The job for a child.
struct Request {
    format: Format,
    caps: Caps,
}

impl Request {
    /// None starts with a dash, so any command-line parser passes them on.
    fn to_arguments(&self) -> [String; 7] {
        [
            "text".into(),
            self.format.kind.extension().into(),
            self.format.charset.map_or("undeclared", Encoding::name).into(),
            self.caps.seconds.to_string(),
            self.caps.memory_bytes.to_string(),
            self.caps.text_bytes.to_string(),
            self.caps.markup_bytes.to_string(),
        ]
    }

    fn from_arguments(arguments: &[String]) -> Option<Self> {
        let [job, kind, charset, seconds, memory_bytes, text_bytes, markup_bytes] = arguments else {
            return None;
        };
        let format =
            Format { kind: Kind::of_extension(kind)?, charset: Encoding::for_label(charset.as_bytes()) };
        let caps = Caps {
            seconds: seconds.parse().ok()?,
            memory_bytes: memory_bytes.parse().ok()?,
            text_bytes: text_bytes.parse().ok()?,
            markup_bytes: markup_bytes.parse().ok()?,
        };
        (job == "text").then_some(Self { format, caps })
    }
}
