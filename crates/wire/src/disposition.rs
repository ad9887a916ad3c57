//! File names in `Content-Disposition`, coming and going.

use actix_web::http::header::{ContentDisposition, HeaderValue};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Formats that a browser shows without running anything in them on Carrel's origin.
const INLINE_TYPES: [&str; 7] =
    ["application/pdf", "image/gif", "image/jpeg", "image/png", "audio/mpeg", "video/mpeg", "video/mp4"];
const MOST_INLINE_BYTES: u64 = 8 << 20;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_').remove(b'~');
/// Proxies refuse very long headers, and no file system takes a longer name.
const MOST_NAME_CHARS: usize = 255;

/// One line of ASCII, whatever the name holds.
pub(crate) fn for_download(name: &str, media_type: &str, size: u64) -> String {
    let mode =
        if INLINE_TYPES.contains(&media_type) && size <= MOST_INLINE_BYTES { "inline" } else { "attachment" };
    let name = shortened(name);
    let plain = |c: char| if (c == ' ' || c.is_ascii_graphic()) && !"\"\\/%;".contains(c) { c } else { '_' };
    let fallback: String = name.nfd().filter(|c| !is_combining_mark(*c)).map(plain).collect();
    format!("{mode}; filename=\"{fallback}\"; filename*=UTF-8''{}", utf8_percent_encode(&name, ESCAPED))
}

/// Cuts from the middle, which keeps the extension.
fn shortened(name: &str) -> String {
    const KEPT_AT_END: usize = 16;
    let excess = name.chars().count().saturating_sub(MOST_NAME_CHARS);
    let head = MOST_NAME_CHARS - KEPT_AT_END;
    name.chars().take(head).chain(name.chars().skip(head + excess)).collect()
}

/// The name under which a part of a form was sent.
pub(crate) fn uploaded_name(header: &[u8]) -> Option<String> {
    let text = decoded(header);
    // A backslash escapes only a quote: browsers send others as they are.
    let escaped = text.replace('\\', "\\\\").replace("\\\\\"", "\\\"");
    let parse =
        |text: &str| ContentDisposition::from_raw(&HeaderValue::from_bytes(text.as_bytes()).ok()?).ok();
    let parsed = parse(&escaped).or_else(|| parse(&text.replace('\\', "\\\\")))?;
    if let Some(extended) = parsed.get_filename_ext() {
        return Some(decoded(&extended.value));
    }
    // Browsers and curl escape exactly these three.
    parsed.get_filename().map(|name| name.replace("%22", "\"").replace("%0D", "\r").replace("%0A", "\n"))
}

/// Old Windows clients send Latin-1.
fn decoded(bytes: &[u8]) -> String {
    std::str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().map(|byte| char::from(*byte)).collect(), str::to_owned)
}
