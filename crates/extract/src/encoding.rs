//! Decoding plain text and HTML, whatever they were saved in.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

/// How much of a file a guess is based on.
const SAMPLE_BYTES: usize = 64 << 10;
/// Starts a terminal's colour code, as found in saved logs.
const ESCAPE: &str = "\x1B[";

/// What the bytes show outranks what is declared, since declarations survive conversions.
pub(crate) fn decode<'a>(bytes: &'a [u8], declared: Option<&'static Encoding>) -> Result<Cow<'a, str>> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => decode_utf32(rest, u32::from_le_bytes).into(),
        [0, 0, 0xFE, 0xFF, rest @ ..] => decode_utf32(rest, u32::from_be_bytes).into(),
        _ => match encoding_of(bytes, declared) {
            encoding if encoding == UTF_8 => decode_utf8(bytes),
            encoding => encoding.decode_with_bom_removal(bytes).0,
        },
    };
    if is_binary(&text) {
        return Err(Error::broken("it holds binary data, not text"));
    }
    Ok(if text.contains(ESCAPE) { without_terminal_codes(&text).into() } else { text })
}

fn encoding_of(bytes: &[u8], declared: Option<&'static Encoding>) -> &'static Encoding {
    if let Some(encoding) =
        Encoding::for_bom(bytes).map(|(marked, _)| marked).or_else(|| unmarked_utf16(bytes))
    {
        return encoding;
    }
    if bytes.is_ascii() {
        let shifts_to_kanji = bytes.contains(&0x1B) && bytes.windows(3).any(|three| three == b"\x1B$B");
        return if shifts_to_kanji { ISO_2022_JP } else { UTF_8 };
    }
    if is_mostly_utf8(bytes) {
        return UTF_8;
    }
    declared.filter(|declared| declared.output_encoding() != UTF_8).unwrap_or_else(|| guess_code_page(bytes))
}

/// Stray bytes are most often pasted in from Windows-1252. A last character cut short is dropped.
fn decode_utf8(bytes: &[u8]) -> Cow<'_, str> {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::with_capacity(bytes.len());
    let mut chunks = bytes.utf8_chunks().peekable();
    while let Some(chunk) = chunks.next() {
        text.push_str(chunk.valid());
        if chunks.peek().is_some() {
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
    }
    text.into()
}

fn without_terminal_codes(text: &str) -> String {
    let mut pieces = text.split(ESCAPE);
    let first = pieces.next();
    let others = pieces.map(|piece| {
        let command = piece.trim_start_matches(|c: char| c.is_ascii_digit() || matches!(c, ';' | '?'));
        command.strip_prefix(|c: char| c.is_ascii_alphabetic()).unwrap_or(piece)
    });
    first.into_iter().chain(others).collect()
}

fn decode_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (units, _) = bytes.as_chunks();
    units.iter().map(|four| char::from_u32(unit(*four)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// UTF-16 shows by its zero bytes, and its byte order by which reading has the spaces and line ends.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = bytes[..bytes.len().min(SAMPLE_BYTES)].as_chunks::<2>();
    let pairs = &pairs[..=pairs.iter().rposition(|pair| *pair != [0, 0])?];
    let sample = pairs.as_flattened();
    if !sample.contains(&0) {
        return None;
    }
    // Other text may hold a stray zero, but not so many bytes from the control range.
    let has_enough_controls = if is_mostly_utf8(sample) {
        sample.iter().filter(|byte| **byte < b' ').count() * 3 >= sample.len()
    } else {
        sample.iter().filter(|byte| **byte < b' ' && !byte.is_ascii_whitespace()).count() * 50 >= sample.len()
    };
    let evidence = |unit: fn([u8; 2]) -> u16| {
        let units = || pairs.iter().map(|pair| unit(*pair));
        // One half of a surrogate pair may have been cut off with the sample.
        let is_well_formed = char::decode_utf16(units()).filter(Result::is_err).count() <= 1;
        let spaces = units().filter(|unit| matches!(unit, 0x0A | 0x0D | 0x20)).count();
        is_well_formed.then(|| (spaces, units().filter(|unit| *unit < 0x80).count()))
    };
    let (little, big) = (evidence(u16::from_le_bytes), evidence(u16::from_be_bytes));
    (has_enough_controls && little.or(big).is_some()).then_some(if little >= big {
        UTF_16LE
    } else {
        UTF_16BE
    })
}

/// Forgives a few stray bytes, and a last character that was cut short.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut sequences, mut faults) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sequences += chunk.valid().bytes().filter(|byte| *byte >= 0xC0).count();
        faults += usize::from(!chunk.invalid().is_empty());
    }
    sequences >= faults * 3
}

fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    // The detector needs only the last few of the ASCII bytes that a file starts with.
    let telling = &bytes[Encoding::ascii_valid_up_to(bytes).saturating_sub(16)..];
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // Never "last": the bytes may end within a character, which would rule the right encoding out.
    detector.feed(&telling[..telling.len().min(SAMPLE_BYTES)], false);
    detector.guess(None, Utf8Detection::Deny)
}

/// Random bytes are control characters one time in ten. Padding and terminal colours do not count.
fn is_binary(text: &str) -> bool {
    let sample = text.trim_end_matches('\0').bytes().take(SAMPLE_BYTES);
    let controls = sample.clone().filter(|byte| matches!(byte, 0..=7 | 0x0E..=0x19)).count();
    controls > 8 && controls * 40 > sample.count()
}
