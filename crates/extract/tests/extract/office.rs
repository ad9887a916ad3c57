//! DOCX and ODT files.

use std::io::{Cursor, Write};

use carrel_extract::{Caps, Kind};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::{assert_broken, extract, extract_within};

fn zip(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        zip.start_file(*name, SimpleFileOptions::default()).expect("a new name");
        zip.write_all(content.as_bytes()).expect("memory");
    }
    zip.finish().expect("memory").into_inner()
}

#[test]
fn docx_has_whole_words_and_notes_but_no_deleted_text() {
    let body = r#"<?xml version="1.0"?><w:document><w:body>
        <w:p><w:pPr><w:tabs><w:tab w:pos="9"/></w:tabs></w:pPr>
          <w:r><w:t>Re</w:t></w:r> <w:del><w:r><w:delText>mov</w:delText><w:tab/></w:r></w:del>
          <w:ins><w:r><w:t>posit</w:t></w:r></w:ins> <w:r><w:t>ory</w:t><w:tab/><w:t>R&amp;D caf&#233;</w:t></w:r>
          <w:moveFrom><w:r><w:t>moved</w:t></w:r></w:moveFrom><w:r><w:instrText>PAGE</w:instrText></w:r></w:p>
        <w:tbl><w:tr><w:tc><w:p><w:r><w:t>left</w:t></w:r></w:p></w:tc>
          <w:tc><w:p><w:r><w:t>e</w:t><w:noBreakHyphen/><w:t>mail</w:t></w:r></w:p></w:tc></w:tr></w:tbl>
        <mc:AlternateContent><mc:Choice><w:p><w:t>box</w:t></w:p></mc:Choice>
          <mc:Fallback><w:p><w:t>box</w:t></w:p></mc:Fallback></mc:AlternateContent></w:body></w:document>"#;
    let notes =
        "\u{FEFF}<w:footnotes><w:footnote><w:p><w:r><w:t>Ibid.</w:t></w:r></w:p></w:footnote></w:footnotes>";
    for name in ["word/document.xml", "word/document2.xml"] {
        let docx = zip(&[("word/footnotes.xml", notes), (name, body)]);
        assert_eq!(extract(Kind::Docx, docx).unwrap(), "Repository\tR&D café\nleft\ne-mail\nbox\nIbid.");
    }
}

#[test]
fn odt_has_whole_words_and_notes_but_no_deleted_text() {
    let content = "<office:document-content><office:body><office:text>
        <text:tracked-changes><text:deletion><text:p>gone</text:p></text:deletion></text:tracked-changes>
        <text:h>Re<text:span>posit</text:span>ory</text:h>
        <text:p>a<text:s/>b<text:tab/>c<text:note><text:note-citation>1</text:note-citation>\
          <text:note-body><text:p>Ibid.</text:p></text:note-body></text:note>d\
          <office:annotation><text:p>remark</text:p></office:annotation></text:p>
        <table:table-row><table:table-cell><text:p>left</text:p></table:table-cell>\
          <table:table-cell><text:p>right</text:p></table:table-cell></table:table-row>
        </office:text></office:body></office:document-content>";
    let odt = zip(&[
        ("content.xml", content),
        ("styles.xml", "<style:footer><text:p>foot</text:p></style:footer>"),
    ]);
    assert_eq!(extract(Kind::Odt, odt).unwrap(), "Repository\na b\tc\nIbid.\nd\nleft\nright\nfoot");
}

#[test]
fn declared_entities_are_not_expanded() {
    let mut outside = tempfile::NamedTempFile::new().unwrap();
    outside.write_all(b"outside").unwrap();
    let path = outside.path().display();
    let xml =
        format!("<!DOCTYPE p [<!ENTITY x SYSTEM 'file://{path}'><!ENTITY y 'inside'>]><p>a&x;b&y;c&#0;d</p>");
    assert_eq!(extract(Kind::Odt, zip(&[("content.xml", &xml)])).unwrap(), "a b c d");
}

#[test]
fn damage_is_named() {
    for (kind, part) in [(Kind::Docx, "word/document.xml"), (Kind::Odt, "content.xml")] {
        let whole = zip(&[(part, "<p><t>words</t></p>")]);
        assert_eq!(extract(kind, &whole).unwrap(), "words");
        assert_broken(extract(kind, ""), "not a whole zip");
        assert_broken(extract(kind, &whole[..whole.len() / 2]), "not a whole zip");
        assert_broken(extract(kind, zip(&[("other.xml", "<p/>")])), part);
        assert_broken(extract(kind, zip(&[(part, "<p><t>words</p>")])), "damaged");
        assert_broken(extract(kind, zip(&[(part, "<p><t>words")])), "ends early");
        let mut flipped = whole;
        flipped[35 + part.len()] ^= 0x55;
        assert_broken(extract(kind, flipped), "damaged");
    }
}

#[test]
fn a_zip_bomb_is_stopped_across_its_parts() {
    let caps = Caps { markup_bytes: 1 << 20, ..Caps::default() };
    let blank = format!("<p>{}</p>", " ".repeat(700_000));
    assert_eq!(extract_within(caps, Kind::Docx, zip(&[("word/document.xml", &blank)])).unwrap(), "");
    let bomb = zip(&[("word/document.xml", &blank), ("word/header1.xml", &blank)]);
    assert_broken(extract_within(caps, Kind::Docx, bomb), "unpacks to more than 1048576 bytes");
}

#[test]
fn a_long_document_is_cut_before_it_counts_as_a_bomb() {
    let caps = Caps { text_bytes: 9, markup_bytes: 100_000, ..Caps::default() };
    let odt = zip(&[("content.xml", &"<p>word</p>".repeat(20_000))]);
    assert_eq!(extract_within(caps, Kind::Odt, odt).unwrap(), "word\nword");
}
