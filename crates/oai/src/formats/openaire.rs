//! The format of the OpenAIRE Guidelines for Literature Repositories 4.

use carrel_domain::access::AccessStatus;
use carrel_domain::metadata::fields;
use carrel_domain::oai::letters;
use carrel_wire::xml::Writer;

use super::{DC, Format, Item, Table, day};

/// Each line has a COAR resource type's code, its general type, its label, and other names for it.
const RESOURCE_TYPES: &str = include_str!("resource_types.tsv");
const COAR: &str = "http://purl.org/coar/";

const LANGUAGES: [(&str, &str); 9] = [
    ("de", "deu"),
    ("en", "eng"),
    ("es", "spa"),
    ("fr", "fra"),
    ("it", "ita"),
    ("ja", "jpn"),
    ("pt", "por"),
    ("tr", "tur"),
    ("zh", "zho"),
];

macro_rules! contributor {
    ($kind:literal) => {
        concat!(
            "<datacite:contributor contributorType='",
            $kind,
            "'><datacite:contributorName>{value}</datacite:contributorName></datacite:contributor>"
        )
    };
}

macro_rules! alternate {
    ($kind:literal) => {
        concat!(
            "<datacite:alternateIdentifier alternateIdentifierType='",
            $kind,
            "'>{value}</datacite:alternateIdentifier>"
        )
    };
}

const CREATOR: &str =
    "<datacite:creator><datacite:creatorName>{value}</datacite:creatorName></datacite:creator>";

/// Tables whose elements stand inside a list.
const LISTS: [(&str, &Table); 6] = [
    (
        "datacite:titles",
        &[
            ("dc.title", "<datacite:title{lang}>{value}</datacite:title>"),
            (
                "dc.title.alternative",
                "<datacite:title{lang} titleType='AlternativeTitle'>{value}</datacite:title>",
            ),
            ("dc.title.subtitle", "<datacite:title{lang} titleType='Subtitle'>{value}</datacite:title>"),
            ("dc.title.*", "<datacite:title{lang} titleType='Other'>{value}</datacite:title>"),
        ],
    ),
    ("datacite:creators", &[("dc.contributor.author", CREATOR), ("dc.creator.*", CREATOR)]),
    (
        "datacite:contributors",
        &[
            ("dc.contributor.author", ""),
            ("dc.contributor.advisor", contributor!("Supervisor")),
            ("dc.contributor.editor", contributor!("Editor")),
            ("dc.contributor.*", contributor!("Other")),
        ],
    ),
    (
        "datacite:alternateIdentifiers",
        &[("dc.identifier.doi", alternate!("DOI")), ("dc.identifier.isbn", alternate!("ISBN"))],
    ),
    (
        "datacite:relatedIdentifiers",
        &[(
            "dc.identifier.issn",
            "<datacite:relatedIdentifier relatedIdentifierType='ISSN' relationType='IsPartOf'>\
             {value}</datacite:relatedIdentifier>",
        )],
    ),
    ("datacite:subjects", &[("dc.subject.*", "<datacite:subject{lang}>{value}</datacite:subject>")]),
];

const FIELDS: &Table = &[
    ("dc.publisher.*", "dc:publisher"),
    ("dc.description.abstract", "<dc:description{lang}>{value}</dc:description>"),
    ("dc.source.*", "dc:source"),
    ("dc.coverage.*", "dc:coverage"),
    ("oaire.citation.title", "oaire:citationTitle"),
    ("oaire.citation.volume", "oaire:citationVolume"),
    ("oaire.citation.issue", "oaire:citationIssue"),
    ("oaire.citation.startPage", "oaire:citationStartPage"),
    ("oaire.citation.endPage", "oaire:citationEndPage"),
    ("oaire.citation.edition", "oaire:citationEdition"),
    ("oaire.citation.conferencePlace", "oaire:citationConferencePlace"),
    ("oaire.citation.conferenceDate", "oaire:citationConferenceDate"),
];

const FUNDING: &Table = &[
    ("project.funder.name", "oaire:funderName"),
    ("oaire.fundingStream", "oaire:fundingStream"),
    ("oaire.awardNumber", "oaire:awardNumber"),
    ("oaire.awardTitle", "oaire:awardTitle"),
];

pub(crate) static OAI_OPENAIRE: Format = Format {
    prefix: "oai_openaire",
    namespace: "http://namespace.openaire.eu/schema/oaire/",
    schema: "https://www.openaire.eu/schema/repo-lit/4.0/openaire.xsd",
    only_for: None,
    content: |format, out, item| {
        let datacite = ("xmlns:datacite", "http://datacite.org/schema/kernel-4");
        format.root(out, "oaire:resource", &[DC, datacite], |out| {
            LISTS.iter().for_each(|(name, table)| item.map_inside(out, name, table));
            item.map(out, FIELDS);
            for part in [funding, dates, languages, resource_type, identifier, rights, files] {
                part(out, item);
            }
        });
    },
};

/// Values in separate fields pair up by their places.
fn funding(out: &mut Writer, item: &Item<'_>) {
    let funders = item.metadata.values(FUNDING[0].0).len();
    let reference = |out: &mut Writer, place: usize| {
        for (field, name) in FUNDING {
            if let Some(value) = item.metadata.values(field).get(place) {
                out.leaf(name, &[], &value.value);
            }
        }
    };
    if funders > 0 {
        out.element("oaire:fundingReferences", &[], |out| {
            (0..funders)
                .for_each(|place| out.element("oaire:fundingReference", &[], |out| reference(out, place)));
        });
    }
}

/// An embargo is given as the span from `Accepted` to `Available`.
fn dates(out: &mut Writer, item: &Item<'_>) {
    let issued = item.metadata.first(fields::ISSUED).map(day);
    let opens = item.holdings.embargo_ends.map(|day| day.to_string());
    let accepted = opens.as_ref().and(item.metadata.first(fields::ACCESSIONED).map(day));
    if issued.is_some() || opens.is_some() {
        out.element("datacite:dates", &[], |out| {
            for (kind, date) in [("Issued", issued), ("Accepted", accepted), ("Available", opens.as_deref())]
            {
                date.into_iter().for_each(|date| out.leaf("datacite:date", &[("dateType", kind)], date));
            }
        });
    }
}

fn languages(out: &mut Writer, item: &Item<'_>) {
    for language in item.metadata.values("dc.language.iso").iter().map(|language| language.value.as_str()) {
        let main = language.split(['_', '-']).next().unwrap_or_default();
        let known = LANGUAGES.iter().find(|(short, _)| short.eq_ignore_ascii_case(main));
        out.leaf("dc:language", &[], known.map_or(language, |(_, long)| long));
    }
}

fn resource_type(out: &mut Writer, item: &Item<'_>) {
    let known = item.metadata.values("dc.type").iter().find_map(|kind| coar_type(&kind.value));
    let [code, general, label] = known.unwrap_or(["c_1843", "other research product", "other"]);
    let uri = format!("{COAR}resource_type/{code}");
    out.leaf("oaire:resourceType", &[("resourceTypeGeneral", general), ("uri", &uri)], label);
}

/// Finds a type by its URI, or by a name with or without an `info:eu-repo` prefix.
fn coar_type(kind: &str) -> Option<[&'static str; 3]> {
    let last = kind.rsplit('/').next()?;
    let wanted = letters(last);
    let is_wanted = |name: &str| name.bytes().filter(u8::is_ascii_alphabetic).eq(wanted.bytes());
    RESOURCE_TYPES.lines().find_map(|line| {
        let mut cells = line.split('\t');
        let row @ [code, _, label] = [cells.next()?, cells.next()?, cells.next()?];
        (code == last || is_wanted(label) || cells.any(is_wanted)).then_some(row)
    })
}

fn identifier(out: &mut Writer, item: &Item<'_>) {
    let address = item.address();
    let kind = if address.contains("//hdl.handle.net/") { "Handle" } else { "URL" };
    out.leaf("datacite:identifier", &[("identifierType", kind)], &address);
}

fn access_right(status: AccessStatus) -> (String, &'static str) {
    let (code, label) = match status {
        AccessStatus::Open => ("c_abf2", "open access"),
        AccessStatus::Embargo => ("c_f1cf", "embargoed access"),
        AccessStatus::Restricted => ("c_16ec", "restricted access"),
        AccessStatus::MetadataOnly => ("c_14cb", "metadata only access"),
    };
    (format!("{COAR}access_right/{code}"), label)
}

fn rights(out: &mut Writer, item: &Item<'_>) {
    let (uri, label) = access_right(item.holdings.status);
    out.leaf("datacite:rights", &[("rightsURI", &uri)], label);
    if let Some(licence) = item.metadata.first("dc.rights.uri") {
        let start = item.metadata.first(fields::ISSUED).map(day).unwrap_or_default();
        let name = item.metadata.first("dc.rights").unwrap_or(licence);
        out.leaf("oaire:licenseCondition", &[("startDate", start), ("uri", licence)], name);
    }
}

fn files(out: &mut Writer, item: &Item<'_>) {
    item.media_types(out, "dc:format");
    if item.holdings.originals().next().is_some() {
        out.element("datacite:sizes", &[], |out| {
            item.holdings
                .originals()
                .for_each(|file| out.leaf("datacite:size", &[], &format!("{} bytes", file.size)));
        });
    }
    let (open, _) = access_right(AccessStatus::Open);
    for file in item.holdings.originals() {
        out.leaf(
            "oaire:file",
            &[("accessRightsURI", &open), ("mimeType", &file.media_type)],
            &item.file_url(file),
        );
    }
}
