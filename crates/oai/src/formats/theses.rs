//! The formats for theses: NDLTD's ETD-MS, and the UK's UKETD_DC.

use carrel_domain::access::AccessStatus;
use carrel_domain::oai::Offer;
use carrel_domain::{Bundle, Named};
use carrel_wire::xml::Writer;

use super::{DC, DCTERMS, Format, Item, Table};

/// The schema fixes the order, and allows one date.
const ETDMS_FIELDS: &Table = &[
    ("dc.title.*", "title"),
    ("dc.creator.*", "creator"),
    ("dc.contributor.author", "creator"),
    ("dc.subject.*", "subject"),
    ("dc.description.provenance", ""),
    ("dc.description.*", "description"),
    ("dc.publisher.*", "publisher"),
    ("dc.contributor", "contributor"),
    ("dc.contributor.*", "<contributor role=\"{qualifier}\">{value}</contributor>"),
    ("dc.date.issued", "<date>{day}</date>"),
    ("dc.type.*", "type"),
    ("dc.format.*", "format"),
];

const ETDMS_AFTER_FORMATS: &Table = &[
    ("dc.identifier.*", "identifier"),
    ("dc.source.*", "source"),
    ("dc.language.*", "language"),
    ("dc.relation.*", "relation"),
    ("dc.coverage.*", "coverage"),
    ("dc.rights.*", "rights"),
];

const DEGREE: &Table = &[
    ("thesis.degree.name", "name"),
    ("thesis.name.*", "name"),
    ("thesis.degree.level", "level"),
    ("thesis.level.*", "level"),
    ("thesis.degree.discipline", "discipline"),
    ("thesis.discipline.*", "discipline"),
    ("thesis.degree.grantor", "grantor"),
    ("thesis.grantor.*", "grantor"),
];

pub(crate) static ETDMS: Format = Format {
    prefix: "etdms",
    namespace: "http://www.ndltd.org/standards/metadata/etdms/1.0/",
    schema: "http://www.ndltd.org/standards/metadata/etdms/1.0/etdms.xsd",
    only_for: None,
    content: |format, out, item| {
        format.root(out, "thesis", &[], |out| {
            item.map(out, ETDMS_FIELDS);
            item.media_types(out, "format");
            item.map(out, ETDMS_AFTER_FORMATS);
            item.map_inside(out, "degree", DEGREE);
        });
    },
};

const UKETD_FIELDS: &Table = &[
    ("dc.title", "dc:title"),
    ("dc.title.*", "dcterms:alternative"),
    ("dc.creator.*", "dc:creator"),
    ("dc.contributor.author", "dc:creator"),
    ("dc.contributor.advisor", "uketdterms:advisor"),
    ("dc.description.abstract", "dcterms:abstract"),
    ("dc.publisher", "uketdterms:institution"),
    ("dc.publisher.institution", "uketdterms:institution"),
    ("dc.publisher.department", "uketdterms:department"),
    ("dc.contributor.affiliation", "uketdterms:department"),
    ("dc.date.issued", "dcterms:issued"),
    ("dc.date.awarded", "dcterms:issued"),
    ("dc.type", "dc:type"),
    ("dc.type.qualificationlevel", "uketdterms:qualificationlevel"),
    ("dc.type.qualificationname", "uketdterms:qualificationname"),
    ("dc.language.iso", "<dc:language xsi:type='dcterms:ISO639-2'>{value}</dc:language>"),
    ("dc.contributor.sponsor", "uketdterms:sponsor"),
    ("dc.contributor.funder", "uketdterms:sponsor"),
    ("dc.description.sponsorship", "uketdterms:sponsor"),
    ("dc.identifier.grantnumber", "uketdterms:grantnumber"),
    ("dc.identifier.uri", "dcterms:isReferencedBy"),
    ("dc.identifier.doi", "dc:identifier"),
    ("dc.identifier.isbn", "dc:identifier"),
    ("dc.identifier.istc", "dc:identifier"),
    ("dc.rights", "dc:rights"),
    ("dc.rights.embargodate", "uketdterms:embargodate"),
    ("dc.embargo.enddate", "uketdterms:embargodate"),
    ("dc.embargo.terms", "uketdterms:embargodate"),
    ("dc.subject.ddc", "<dc:subject xsi:type='dcterms:DDC'>{value}</dc:subject>"),
    ("dc.subject.lcc", "<dc:subject xsi:type='dcterms:LCC'>{value}</dc:subject>"),
    ("dc.subject.lcsh", "<dc:subject xsi:type='dcterms:LCSH'>{value}</dc:subject>"),
    ("dc.subject.mesh", "<dc:subject xsi:type='dcterms:MESH'>{value}</dc:subject>"),
    ("dc.subject.*", "dc:subject"),
];

/// A bundle, the element for the URLs of its files, and that element's type.
const UKETD_FILES: [(&str, &str, &str); 3] = [
    (Bundle::ORIGINAL, "dc:identifier", "dcterms:URI"),
    ("LICENSE", "dcterms:license", ""),
    ("TEXT", "dcterms:hasFormat", ""),
];

pub(crate) static UKETD_DC: Format = Format {
    prefix: "uketd_dc",
    namespace: "http://naca.central.cranfield.ac.uk/ethos-oai/2.0/",
    schema: "http://naca.central.cranfield.ac.uk/ethos-oai/2.0/uketd_dc.xsd",
    only_for: Some(Offer::Theses),
    content: |format, out, item| {
        let terms = ("xmlns:uketdterms", "http://naca.central.cranfield.ac.uk/ethos-oai/terms/");
        format.root(out, "uketd_dc:uketddc", &[DC, DCTERMS, terms], |out| {
            item.map(out, UKETD_FIELDS);
            uketd_files(out, item);
        });
    },
};

fn uketd_files(out: &mut Writer, item: &Item<'_>) {
    if let status @ (AccessStatus::Embargo | AccessStatus::Restricted) = item.holdings.status {
        out.leaf("uketdterms:embargotype", &[], status.name());
    }
    if let Some(day) = item.holdings.embargo_ends {
        out.leaf("uketdterms:embargodate", &[], &day.to_string());
    }
    for (bundle, name, kind) in UKETD_FILES {
        for file in item.holdings.files.iter().filter(|file| file.bundle == bundle) {
            out.leaf(name, &[("xsi:type", kind)], &item.file_url(file));
            out.leaf("uketdterms:checksum", &[("xsi:type", "uketdterms:MD5")], &file.md5);
        }
    }
}
