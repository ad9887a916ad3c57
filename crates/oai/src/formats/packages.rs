//! The formats that describe an item together with its files: METS, ORE in Atom, and DIDL.

use carrel_domain::Bundle;
use carrel_domain::metadata::fields;
use carrel_domain::oai::OpenFile;
use carrel_wire::xml::Writer;
use chrono::DateTime;

use super::{DCTERMS, Format, Item, MODS, OAI_DC, Table, moment};

pub(crate) static METS: Format = Format {
    prefix: "mets",
    namespace: "http://www.loc.gov/METS/",
    schema: "http://www.loc.gov/standards/mets/mets.xsd",
    only_for: None,
    content: |format, out, item| {
        let attributes = [
            ("xmlns:xlink", "http://www.w3.org/1999/xlink"),
            ("ID", &format!("DSpace_ITEM_{}", item.id())),
            ("OBJID", &format!("hdl:{}", item.header.handle)),
            ("TYPE", "DSpace ITEM"),
            ("PROFILE", "DSpace METS SIP Profile 1.0"),
        ];
        format.root(out, "mets", &attributes, |out| mets_sections(out, item));
    },
};

fn mets_sections(out: &mut Writer, item: &Item<'_>) {
    let description = format!("DMD_{}", item.id());
    let id = |prefix: &str, file: &OpenFile| format!("{prefix}_{}_{}", item.id(), file.sequence);
    let file_id = |file: &OpenFile| id(&format!("BITSTREAM_{}", file.bundle), file);
    let groups = [Bundle::ORIGINAL, "TEXT"].map(|bundle| {
        (bundle, item.holdings.files.iter().filter(|file| file.bundle == bundle).collect::<Vec<_>>())
    });
    let groups: Vec<_> = groups.iter().filter(|(_, files)| !files.is_empty()).collect();

    out.element("metsHdr", &[("CREATEDATE", &moment(item.header.datestamp))], |out| {
        out.element("agent", &[("ROLE", "CUSTODIAN"), ("TYPE", "ORGANIZATION")], |out| {
            out.leaf("name", &[], item.provider.name());
        });
    });
    wrapped(out, "dmdSec", &description, "MODS", |out| MODS.write(out, item));
    for file in groups.iter().flat_map(|(_, files)| files) {
        out.element("amdSec", &[("ID", &id("FO", file))], |out| {
            wrapped(out, "techMD", &id("TECH", file), "PREMIS", |out| premis(out, item, file));
        });
    }
    let write_file = |out: &mut Writer, file: &OpenFile| {
        let attributes = [
            ("ID", &*file_id(file)),
            ("MIMETYPE", &file.media_type),
            ("SEQ", &file.sequence.to_string()),
            ("SIZE", &file.size.to_string()),
            ("CHECKSUM", &file.md5),
            ("CHECKSUMTYPE", "MD5"),
            ("ADMID", &id("FO", file)),
        ];
        let location = [("LOCTYPE", "URL"), ("xlink:type", "simple"), ("xlink:href", &item.file_url(file))];
        out.element("file", &attributes, |out| out.leaf("FLocat", &location, ""));
    };
    if !groups.is_empty() {
        out.element("fileSec", &[], |out| {
            for (bundle, files) in &groups {
                out.element("fileGrp", &[("USE", bundle)], |out| {
                    files.iter().for_each(|file| write_file(out, file))
                });
            }
        });
    }
    out.element("structMap", &[("LABEL", "DSpace Object"), ("TYPE", "LOGICAL")], |out| {
        out.element("div", &[("TYPE", "DSpace Object Contents"), ("DMDID", &description)], |out| {
            for file in item.holdings.originals() {
                out.element("div", &[("TYPE", "DSpace BITSTREAM")], |out| {
                    out.leaf("fptr", &[("FILEID", &file_id(file))], "");
                });
            }
        });
    });
}

fn wrapped(out: &mut Writer, section: &str, id: &str, kind: &str, content: impl FnOnce(&mut Writer)) {
    out.element(section, &[("ID", id)], |out| {
        out.element("mdWrap", &[("MDTYPE", kind)], |out| out.element("xmlData", &[], content));
    });
}

fn premis(out: &mut Writer, item: &Item<'_>, file: &OpenFile) {
    out.element("premis:premis", &[("xmlns:premis", "http://www.loc.gov/standards/premis")], |out| {
        out.element("premis:object", &[], |out| {
            out.element("premis:objectIdentifier", &[], |out| {
                out.leaf("premis:objectIdentifierType", &[], "URL");
                out.leaf("premis:objectIdentifierValue", &[], &item.file_url(file));
            });
            out.leaf("premis:objectCategory", &[], "File");
            out.element("premis:objectCharacteristics", &[], |out| {
                out.element("premis:fixity", &[], |out| {
                    out.leaf("premis:messageDigestAlgorithm", &[], "MD5");
                    out.leaf("premis:messageDigest", &[], &file.md5);
                });
                out.leaf("premis:size", &[], &file.size.to_string());
                out.element("premis:format", &[], |out| {
                    out.element("premis:formatDesignation", &[], |out| {
                        out.leaf("premis:formatName", &[], &file.media_type);
                    });
                });
            });
            out.leaf("premis:originalName", &[], &file.name);
        });
    });
}

const ORE_TERMS: &str = "http://www.openarchives.org/ore/terms/";
const ORE_ATOM: &str = "http://www.openarchives.org/ore/atom/";
const DSPACE_MODEL: &str = "http://www.dspace.org/objectModel/";
const ATOM_AUTHOR: &str = "<atom:author><atom:name>{value}</atom:name></atom:author>";
const ATOM_FIELDS: &Table = &[("dc.contributor.author", ATOM_AUTHOR), ("dc.creator.*", ATOM_AUTHOR)];

pub(crate) static ORE: Format = Format {
    prefix: "ore",
    namespace: "http://www.w3.org/2005/Atom",
    schema: "http://tweety.lanl.gov/public/schemas/2008-06/atom-tron.sch",
    only_for: None,
    content: |format, out, item| {
        let rdf = ("xmlns:rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#");
        let namespaces = [("xmlns:oreatom", ORE_ATOM), rdf, DCTERMS];
        format.root(out, "atom:entry", &namespaces, |out| resource_map(out, item));
    },
};

fn resource_map(out: &mut Writer, item: &Item<'_>) {
    let (address, modified) = (item.address(), moment(item.header.datestamp));
    let aggregation = format!("{address}/ore.xml");
    let map = format!("{aggregation}#atom");
    out.leaf("atom:id", &[], &aggregation);
    out.leaf("atom:link", &[("rel", "alternate"), ("href", &address)], "");
    out.leaf("atom:link", &[("rel", &format!("{ORE_TERMS}describes")), ("href", &aggregation)], "");
    out.leaf("atom:link", &[("rel", "self"), ("type", "application/atom+xml"), ("href", &map)], "");
    let available = item.metadata.first(fields::AVAILABLE);
    if let Some(published) = available.filter(|time| DateTime::parse_from_rfc3339(time).is_ok()) {
        out.leaf("atom:published", &[], published);
    }
    out.leaf("atom:updated", &[], &modified);
    out.element("atom:source", &[], |out| out.leaf("atom:generator", &[], item.provider.name()));
    out.leaf("atom:title", &[], item.metadata.first(fields::TITLE).unwrap_or_default());
    item.map(out, ATOM_FIELDS);
    for (scheme, term, label) in [
        (ORE_TERMS, &*format!("{ORE_TERMS}Aggregation"), "Aggregation"),
        (&format!("{ORE_ATOM}modified"), &modified, ""),
        (DSPACE_MODEL, "DSpaceItem", "DSpace Item"),
    ] {
        out.leaf("atom:category", &[("scheme", scheme), ("term", term), ("label", label)], "");
    }
    for file in item.holdings.originals() {
        let link = [
            ("rel", &*format!("{ORE_TERMS}aggregates")),
            ("href", &item.file_url(file)),
            ("title", &file.name),
            ("type", &file.media_type),
            ("length", &file.size.to_string()),
        ];
        out.leaf("atom:link", &link, "");
    }
    let describe = |out: &mut Writer, about: &str, kind: &str, property: &str, text: &str| {
        out.element("rdf:Description", &[("rdf:about", about)], |out| {
            out.leaf("rdf:type", &[("rdf:resource", &format!("{DSPACE_MODEL}{kind}"))], "");
            out.leaf(property, &[], text);
        });
    };
    out.element("oreatom:triples", &[], |out| {
        describe(out, &map, "DSpaceItem", "dcterms:modified", &modified);
        for file in &item.holdings.files {
            describe(out, &item.file_url(file), "DSpaceBitstream", "dcterms:description", &file.bundle);
        }
    });
}

pub(crate) static DIDL: Format = Format {
    prefix: "didl",
    namespace: "urn:mpeg:mpeg21:2002:02-DIDL-NS",
    schema: "http://standards.iso.org/ittf/PubliclyAvailableStandards/MPEG-21_schema_files/did/didl.xsd",
    only_for: None,
    content: |format, out, item| {
        format.root(out, "d:DIDL", &[DCTERMS, ("xmlns:dii", "urn:mpeg:mpeg21:2002:01-DII-NS")], |out| {
            item.map_inside(out, "d:DIDLInfo", &[(fields::AVAILABLE, "dcterms:created")]);
            out.element("d:Item", &[("id", &format!("hdl_{}", item.id()))], |out| digital_item(out, item));
        });
    },
};

fn digital_item(out: &mut Writer, item: &Item<'_>) {
    let statement = |out: &mut Writer, content: &dyn Fn(&mut Writer)| {
        out.element("d:Descriptor", &[], |out| {
            out.element("d:Statement", &[("mimeType", "application/xml; charset=utf-8")], content);
        });
    };
    statement(out, &|out| out.leaf("dii:Identifier", &[], &format!("urn:hdl:{}", item.header.handle)));
    statement(out, &|out| OAI_DC.write(out, item));
    for file in item.holdings.originals() {
        out.element("d:Component", &[("id", &format!("hdl_{}_{}", item.id(), file.sequence))], |out| {
            out.leaf("d:Resource", &[("ref", &item.file_url(file)), ("mimeType", &file.media_type)], "");
        });
    }
}
