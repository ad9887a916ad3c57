//! HTML, well and badly formed.

use carrel_extract::{Caps, Format, Kind};

use crate::{extract, extract_within};

#[test]
fn only_what_is_shown_is_kept() {
    for (page, expected) in [
        ("", ""),
        ("<title>A <b> c</title><style>p { x: '<p>' }</style><h1>Head</h1>", "A <b> c\nHead"),
        ("a <SCRIPT type=x>if (1<2) w('</p><!--')</SCRIPT><!-- no --> b", "a\nb"),
        ("<script src='x'/><p>after</p><template><style></style>no</template>end", "after\nend"),
        ("<p>un<b>bro</b>ken\r\n line<br>next<ul><li>x<li>y</ul>", "unbroken line\nnext\nx\ny"),
        ("<table><tr><td>a<td>b<tr><td>c</table>", "a\tb\nc"),
        ("caf&eacute;&nbsp;&#8364;&#x41;&amp;lt; R&D &#150; 1 < 2", "café €A&lt; R&D – 1 < 2"),
        ("<p title='a > b'>cut <a hre", "cut"),
    ] {
        assert_eq!(extract(Kind::Html, page).unwrap(), expected, "{page}");
    }
}

#[test]
fn the_charset_comes_from_the_media_type_the_page_or_the_bytes() {
    for head in [
        "<meta charset=iso-8859-15>",
        "<META HTTP-EQUIV='Content-Type' CONTENT='text/html; charset=ISO-8859-15'>",
        "<?xml version=\"1.0\" encoding=\"ISO-8859-15\"?>",
    ] {
        assert_eq!(extract(Kind::Html, [head.as_bytes(), b"5 \xA4"].concat()).unwrap(), "5 €", "{head}");
    }
    let declared = Format::of("text/html; charset=iso-8859-15", "").unwrap();
    assert_eq!(extract(declared, b"<meta charset=koi8-r>5 \xA4").unwrap(), "5 €");
    assert_eq!(extract(Kind::Html, b"<meta charset=utf-8><p>Un caf\xE9 noir").unwrap(), "Un café noir");
    let utf16: Vec<u8> = "<meta charset=utf-8><p>Café".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(extract(Kind::Html, utf16).unwrap(), "Café");
}

#[test]
fn depth_is_harmless_and_length_is_capped() {
    assert_eq!(extract(Kind::Html, "<div>".repeat(50_000) + "deep").unwrap(), "deep");
    let page = "<p>word".repeat(100);
    assert_eq!(
        extract_within(Caps { text_bytes: 7, ..Caps::default() }, Kind::Html, &page).unwrap(),
        "word\nwo"
    );
    assert_eq!(
        extract_within(Caps { markup_bytes: 7, ..Caps::default() }, Kind::Html, &page).unwrap(),
        "word"
    );
}
