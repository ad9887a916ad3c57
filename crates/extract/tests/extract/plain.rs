//! Plain text, as people save it.

use carrel_extract::{Caps, Extractor, Format, Kind, SMALL_TEXT_BYTES, read_small_text};
use encoding_rs::{GBK, ISO_2022_JP, KOI8_U, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use crate::{assert_broken, extract, extract_within, file};

const FRENCH: &str = "Le café de la bibliothèque est fermé l’été.";
const RUSSIAN: &str = "Библиотека хранит редкие книги и рукописи.";
const JAPANESE: &str = "図書館には古い本がたくさんあります。\n一度見に来てください。";

#[test]
fn unicode_is_read_with_or_without_a_mark() {
    for text in ["Hi", FRENCH, RUSSIAN, JAPANESE, "पुस्तकालय में किताबें हैं", "A clef: 𝄞"]
    {
        let marked = format!("\u{FEFF}{text}");
        let mut files: Vec<Vec<u8>> = vec![marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()];
        for saved in [text, &marked] {
            files.push(saved.into());
            files.push(saved.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(saved.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for bytes in files {
            assert_eq!(extract(Kind::Text, &bytes).as_deref(), Ok(text), "{bytes:x?}");
        }
    }
}

#[test]
fn code_pages_are_detected() {
    for (encoding, text) in [
        (WINDOWS_1252, FRENCH),
        (WINDOWS_1250, "Příliš žluťoučký kůň úpěl ďábelské ódy."),
        (WINDOWS_1251, RUSSIAN),
        (KOI8_U, RUSSIAN),
        (SHIFT_JIS, JAPANESE),
        (ISO_2022_JP, JAPANESE),
        (GBK, "图书馆里有很多古老的书籍和手稿。"),
    ] {
        assert_eq!(extract(Kind::Text, encoding.encode(text).0).as_deref(), Ok(text), "{encoding:?}");
    }
    let late = format!("{}{FRENCH}", "plain ".repeat(20_000));
    assert_eq!(extract(Kind::Text, WINDOWS_1252.encode(&late).0).unwrap(), late);
}

#[test]
fn a_declared_charset_holds_unless_the_bytes_disprove_it() {
    let declared = |charset| Format::of(&format!("text/plain; charset={charset}"), "").unwrap();
    assert_eq!(extract(declared("\"ISO-8859-15\""), b"5 \xA4").unwrap(), "5 €");
    assert_eq!(extract(declared("iso-8859-1"), FRENCH).unwrap(), FRENCH);
    assert_eq!(extract(declared("utf-8"), WINDOWS_1252.encode(FRENCH).0).unwrap(), FRENCH);
    assert_eq!(extract(declared("utf-16"), WINDOWS_1252.encode(FRENCH).0).unwrap(), FRENCH);
}

#[test]
fn one_bad_byte_does_not_spoil_utf8() {
    let cut = &RUSSIAN.as_bytes()[..19];
    assert_eq!(extract(Kind::Text, cut).unwrap(), "Библиотек");
    assert_eq!(
        extract(Kind::Text, [b"Zo\xEB: ", FRENCH.as_bytes()].concat()).unwrap(),
        format!("Zoë: {FRENCH}")
    );
}

#[test]
fn terminal_colours_are_left_out() {
    assert_eq!(extract(Kind::Text, "\x1B[1;32mpassed\x1B[0m: all").unwrap(), "passed: all");
}

#[test]
fn only_tabs_and_newlines_are_left_of_control_characters() {
    let text = "one\r\ntwo\rthree\tfour\0five\u{7F}six\u{9F}seven\x0Ceight hy\u{AD}phen ﬁne\x1A";
    assert_eq!(extract(Kind::Text, text).unwrap(), "one\ntwo\nthree\tfour five six seven\neight hyphen fine");
}

#[test]
fn empty_is_empty_and_binary_is_refused() {
    assert_eq!(extract(Kind::Text, "").unwrap(), "");
    let noise: Vec<u8> = (0..4_000_u32).map(|n| (n.wrapping_mul(2_654_435_761) >> 24) as u8).collect();
    assert_broken(extract(Kind::Text, noise), "binary");
}

#[test]
fn text_is_cut_between_characters() {
    for (text_bytes, expected) in [(0, ""), (3, "é"), (5, "éé"), (6, "éé a")] {
        let caps = Caps { text_bytes, ..Caps::default() };
        assert_eq!(extract_within(caps, Kind::Text, "éé ab").unwrap(), expected);
    }
}

#[test]
fn only_small_plain_text_is_read_without_a_child() {
    let caps = Caps::default();
    let without_child = Extractor::new("/no/such/program", [""; 0], caps).unwrap();
    assert_eq!(without_child.text(file("small"), Kind::Text.into()).unwrap(), "small");
    assert_eq!(read_small_text(&file("<p>"), Kind::Html.into(), &caps), Ok(None));
    let large = "x".repeat(SMALL_TEXT_BYTES as usize + 1);
    assert_eq!(read_small_text(&file(&large), Kind::Text.into(), &caps), Ok(None));
    assert!(extract(Kind::Text, &large).unwrap() == large);
}
