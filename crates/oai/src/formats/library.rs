//! The catalogue formats: MODS and MARC 21.

use carrel_domain::metadata::fields;
use carrel_wire::xml::Writer;

use super::{Format, Item, Table};

macro_rules! name {
    ($role:literal) => {
        concat!(
            "<mods:name><mods:namePart>{value}</mods:namePart><mods:role><mods:roleTerm type=\"text\">",
            $role,
            "</mods:roleTerm></mods:role></mods:name>"
        )
    };
}

/// Markup for a value in an element, with any attributes, inside another.
macro_rules! inside {
    ($outer:literal, $inner:literal $(, $attributes:literal)?) => {
        concat!("<mods:", $outer, "><mods:", $inner, $(" ", $attributes,)? ">{value}</mods:", $inner, "></mods:", $outer, ">")
    };
}

const MODS_FIELDS: &Table = &[
    ("dc.title", inside!("titleInfo", "title")),
    ("dc.title.*", "<mods:titleInfo type='alternative'><mods:title>{value}</mods:title></mods:titleInfo>"),
    ("dc.contributor.author", name!("author")),
    ("dc.creator.*", name!("creator")),
    ("dc.contributor.*", name!("{qualifier}")),
    ("dc.type.*", "mods:genre"),
    ("dc.date.issued", inside!("originInfo", "dateIssued", "encoding='iso8601'")),
    ("dc.date.created", inside!("originInfo", "dateCreated", "encoding='iso8601'")),
    ("dc.publisher.*", inside!("originInfo", "publisher")),
    ("dc.language.*", inside!("language", "languageTerm")),
    ("dc.format.extent", inside!("physicalDescription", "extent")),
    ("dc.description.abstract", "mods:abstract"),
    ("dc.description.tableofcontents", "mods:tableOfContents"),
    ("dc.description.provenance", ""),
    ("dc.description.*", "mods:note"),
    ("dc.subject.*", inside!("subject", "topic")),
    ("dc.coverage.spatial", inside!("subject", "geographic")),
    ("dc.coverage.temporal", inside!("subject", "temporal")),
    ("dc.identifier", "mods:identifier"),
    ("dc.identifier.*", "<mods:identifier type=\"{qualifier}\">{value}</mods:identifier>"),
    ("dc.rights.*", "<mods:accessCondition type='useAndReproduction'>{value}</mods:accessCondition>"),
    ("dc.date.accessioned", inside!("extension", "dateAccessioned", "encoding='iso8601'")),
    ("dc.date.available", inside!("extension", "dateAvailable", "encoding='iso8601'")),
];

pub(crate) static MODS: Format = Format {
    prefix: "mods",
    namespace: "http://www.loc.gov/mods/v3",
    schema: "http://www.loc.gov/standards/mods/v3/mods-3-1.xsd",
    only_for: None,
    content: |format, out, item| format.root(out, "mods:mods", &[], |out| item.map(out, MODS_FIELDS)),
};

/// Markup for a data field: its tag, two indicators, the value's subfield, and a role if it has one.
macro_rules! field {
    ($tag:literal, $first:literal, $second:literal, $code:literal $(, $role:literal)?) => {
        concat!(
            "<datafield tag='", $tag, "' ind1='", $first, "' ind2='", $second, "'>",
            "<subfield code='", $code, "'>{value}</subfield>",
            $("<subfield code='e'>", $role, "</subfield>",)?
            "</datafield>"
        )
    };
}

const MARC_NUMBERS: &Table = &[
    ("dc.identifier.isbn", field!("020", " ", " ", "a")),
    ("dc.identifier.issn", field!("022", " ", " ", "a")),
    ("dc.identifier.*", field!("024", "8", " ", "a")),
];

const MARC_DESCRIPTION: &Table = &[
    ("dc.title", ""),
    ("dc.title.*", field!("246", "3", " ", "a")),
    ("dc.publisher.*", field!("260", " ", " ", "b")),
    ("dc.date.issued", field!("260", " ", " ", "c")),
    ("dc.description", field!("500", " ", " ", "a")),
    ("dc.description.abstract", field!("520", " ", " ", "a")),
    ("dc.rights.*", field!("540", " ", " ", "a")),
    ("dc.language.*", field!("546", " ", " ", "a")),
    ("dc.subject.*", field!("653", " ", " ", "a")),
    ("dc.type.*", field!("655", " ", "4", "a")),
    ("dc.contributor.author", field!("720", " ", " ", "a", "author")),
    ("dc.creator.*", field!("720", " ", " ", "a", "creator")),
    ("dc.contributor.*", field!("720", " ", " ", "a", "{qualifier}")),
];

pub(crate) static MARC: Format = Format {
    prefix: "marc",
    namespace: "http://www.loc.gov/MARC21/slim",
    schema: "http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd",
    only_for: None,
    content: |format, out, item| format.root(out, "record", &[], |out| marc_fields(out, item)),
};

fn marc_fields(out: &mut Writer, item: &Item<'_>) {
    let field = |out: &mut Writer, tag, [first, second]: [&str; 2], code, text: &str| {
        out.element("datafield", &[("tag", tag), ("ind1", first), ("ind2", second)], |out| {
            out.leaf("subfield", &[("code", code)], text);
        });
    };
    // A new record of a monograph in Unicode, at the abbreviated level.
    out.leaf("leader", &[], "00000nam a22000003u 4500");
    item.map(out, MARC_NUMBERS);
    field(out, "042", [" ", " "], "a", "dc");
    // Only one title may be the title statement.
    for (place, title) in item.metadata.values(fields::TITLE).iter().enumerate() {
        let (tag, indicators) = if place == 0 { ("245", ["0", "0"]) } else { ("246", ["3", " "]) };
        field(out, tag, indicators, "a", &title.value);
    }
    item.map(out, MARC_DESCRIPTION);
    item.holdings.originals().for_each(|file| field(out, "856", ["4", "0"], "u", &item.file_url(file)));
}
