//! Simple and qualified Dublin Core.

use carrel_wire::xml::Writer;

use super::{DC, DCTERMS, Format, Item, Table, XSI};

const SIMPLE: &Table = &[
    ("dc.title.*", "dc:title"),
    ("dc.creator.*", "dc:creator"),
    ("dc.contributor.author", "dc:creator"),
    ("dc.contributor.*", "dc:contributor"),
    ("dc.subject.*", "dc:subject"),
    ("dc.description.provenance", ""),
    ("dc.description.*", "dc:description"),
    ("dc.date.*", "dc:date"),
    ("dc.type.*", "dc:type"),
    ("dc.identifier.*", "dc:identifier"),
    ("dc.language.*", "dc:language"),
    ("dc.relation.*", "dc:relation"),
    ("dc.rights.*", "dc:rights"),
    ("dc.coverage.*", "dc:coverage"),
    ("dc.publisher.*", "dc:publisher"),
    ("dc.source.*", "dc:source"),
    ("dc.format.*", "dc:format"),
];

const QUALIFIED: &Table = &[
    ("dc.title", "dc:title"),
    ("dc.title.*", "dcterms:alternative"),
    ("dc.creator.*", "dc:creator"),
    ("dc.contributor.author", "dc:creator"),
    ("dc.contributor.*", "dc:contributor"),
    ("dc.subject.*", "dc:subject"),
    ("dc.description.abstract", "dcterms:abstract"),
    ("dc.description.tableofcontents", "dcterms:tableOfContents"),
    ("dc.description.provenance", ""),
    ("dc.description.*", "dc:description"),
    ("dc.date.accessioned", "dcterms:dateAccepted"),
    ("dc.date.available", "dcterms:available"),
    ("dc.date.copyright", "dcterms:dateCopyrighted"),
    ("dc.date.created", "dcterms:created"),
    ("dc.date.issued", "dcterms:issued"),
    ("dc.date.submitted", "dcterms:dateSubmitted"),
    ("dc.date.updated", "dcterms:modified"),
    ("dc.date.*", "dc:date"),
    ("dc.type.*", "dc:type"),
    ("dc.identifier.*", "dc:identifier"),
    ("dc.language.*", "dc:language"),
    ("dc.relation.*", "dc:relation"),
    ("dc.rights.*", "dc:rights"),
    ("dc.coverage.spatial", "dcterms:spatial"),
    ("dc.coverage.temporal", "dcterms:temporal"),
    ("dc.coverage.*", "dc:coverage"),
    ("dc.publisher.*", "dc:publisher"),
    ("dc.source.*", "dc:source"),
    ("dc.format.extent", "dcterms:extent"),
    ("dc.format.medium", "dcterms:medium"),
    ("dc.format.*", "dc:format"),
];

pub(crate) static OAI_DC: Format = Format {
    prefix: "oai_dc",
    namespace: "http://www.openarchives.org/OAI/2.0/oai_dc/",
    schema: "http://www.openarchives.org/OAI/2.0/oai_dc.xsd",
    only_for: None,
    content: |format, out, item| format.root(out, "oai_dc:dc", &[DC], |out| elements(out, item, SIMPLE)),
};

pub(crate) static QDC: Format = Format {
    prefix: "qdc",
    namespace: DCTERMS.1,
    schema: "http://dublincore.org/schemas/xmls/qdc/2006/01/06/dcterms.xsd",
    only_for: None,
    // DCMI defines no container, so harvesters know this format by DSpace's.
    content: |format, out, item| {
        let location = [format.namespace, format.schema].join(" ");
        let container = ("xmlns:qdc", "http://dspace.org/qualifieddc/");
        out.element(
            "qdc:qualifieddc",
            &[container, DC, DCTERMS, XSI, ("xsi:schemaLocation", &location)],
            |out| {
                elements(out, item, QUALIFIED);
            },
        );
    },
};

pub(crate) static RDF: Format = Format {
    prefix: "rdf",
    namespace: "http://www.openarchives.org/OAI/2.0/rdf/",
    schema: "http://www.openarchives.org/OAI/2.0/rdf.xsd",
    only_for: None,
    content: |format, out, item| {
        format.root(out, "rdf:RDF", &[DC, ("xmlns:ow", "http://www.ontoweb.org/ontology/1#")], |out| {
            out.element("ow:Publication", &[("rdf:about", &item.identifier())], |out| {
                elements(out, item, SIMPLE)
            });
        });
    },
};

fn elements(out: &mut Writer, item: &Item<'_>, table: &Table) {
    item.map(out, table);
    item.media_types(out, "dc:format");
}
