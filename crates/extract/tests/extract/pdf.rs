//! PDF files.

use carrel_extract::{Caps, Kind};

use crate::pdf_writer::pdf;
use crate::{assert_broken, extract, extract_within};

fn page(operators: &str) -> String {
    format!("BT /F 10 Tf 12 TL 50 700 Td {operators} ET")
}

#[test]
fn words_and_lines_are_found_from_positions() {
    for (operators, expected) in [
        ("[(W) 80 (o) -30 (rds) -250 (apart)] TJ (next line) '", "Words apart\nnext line"),
        ("(one) Tj 200 0 Td (two) Tj -100 0 Td (three) Tj", "one two three"),
        ("(H) Tj -2 Ts (2) Tj 0 Ts (O) Tj", "H2O"),
        ("(reposi-) Tj (tory in Baden-) ' (Baden-) '", "repository in Baden-\nBaden-"),
        (r"(e\256cient) Tj", "eficient"),
        (r"[(M) -111 (\310) 444 (uller)] TJ", "Müller"),
        ("/M 10 Tf (A) Tj (oBer Cne) '", "Ж\noffer fine"),
        ("/M 10 Tf (see EED DE) Tj", "see בא אבב"),
        ("0 1 -1 0 300 300 Tm [(turned) -300 (round)] TJ", "turned round"),
        ("3 Tr (scanned) Tj", "scanned"),
        ("2 Tr (bold) Tj 0.3 0 Td (bold) Tj", "bold"),
        ("", ""),
    ] {
        assert_eq!(extract(Kind::Pdf, pdf(&[&page(operators)], None)).unwrap(), expected, "{operators}");
    }
}

#[test]
fn only_an_empty_password_opens_an_encrypted_file() {
    let content = page("(open) Tj");
    assert_eq!(extract(Kind::Pdf, pdf(&[&content], Some(""))).unwrap(), "open");
    assert_broken(extract(Kind::Pdf, pdf(&[&content], Some("secret"))), "needs a password");
}

#[test]
fn a_bad_page_does_not_lose_the_others() {
    let file = pdf(&[&page("(first) Tj"), "Q Q /None Do BT /None Tf [ <zz << (", &page("(last) Tj")], None);
    assert_eq!(extract(Kind::Pdf, &file).unwrap(), "first\nlast");
    assert_eq!(extract_within(Caps { text_bytes: 3, ..Caps::default() }, Kind::Pdf, file).unwrap(), "fir");
}

#[test]
fn damage_is_repaired_or_named() {
    let whole = pdf(&[&page("(kept) Tj")], None);
    assert_eq!(extract(Kind::Pdf, &whole[..whole.len() - 20]).unwrap(), "kept");
    for broken in [&whole[..100], b"", b"<html>Not found</html>"] {
        assert_broken(extract(Kind::Pdf, broken), "not a PDF, or is damaged");
    }
}
