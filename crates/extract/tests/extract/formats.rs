//! Kinds from media types and names, and the settings.

use carrel_extract::{Caps, Format, Kind};

#[test]
fn the_media_type_decides_and_then_the_name() {
    for (media_type, name, kind) in [
        ("application/pdf", "a.txt", Some(Kind::Pdf)),
        (" Text/HTML ; charset=\"UTF-8\"", "", Some(Kind::Html)),
        ("application/xhtml+xml", "", Some(Kind::Html)),
        ("text/vtt", "", Some(Kind::Text)),
        ("application/vnd.oasis.opendocument.text", "", Some(Kind::Odt)),
        ("application/vnd.openxmlformats-officedocument.wordprocessingml.document", "", Some(Kind::Docx)),
        ("application/octet-stream", "Thesis.v2.DOCX", Some(Kind::Docx)),
        ("application/vnd.ms-excel", "data.csv", Some(Kind::Text)),
        ("", "README.md", Some(Kind::Text)),
        ("image/png", "a.png", None),
        ("", "pdf", None),
    ] {
        assert_eq!(Format::of(media_type, name).map(|format| format.kind), kind, "{media_type} {name}");
    }
}

#[test]
fn settings_have_defaults_and_refuse_unknown_keys_and_zero() {
    let parse = serde_json::from_str::<Caps>;
    assert_eq!(parse(r#"{"text_bytes": 9}"#).unwrap(), Caps { text_bytes: 9, ..Caps::default() });
    assert!(parse(r#"{"minutes": 9}"#).unwrap_err().to_string().contains("minutes"));
    assert!(parse(r#"{"seconds": 0}"#).is_err());
}
