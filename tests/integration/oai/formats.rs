//! The metadata formats and the contexts.

use serde_json::json;

use super::{Harvester, described, identifier, inside};
use crate::harness::{Made, Scene};

const THESIS: [(&str, &str); 9] = [
    ("dc.title", "Rivers & <lakes>"),
    ("dc.contributor.author", "Okafor, Ada"),
    ("dc.contributor.advisor", "Lind, Bo"),
    ("dc.date.issued", "2020-05-06T07:08:09Z"),
    ("dc.description.abstract", "They run downhill."),
    ("dc.language.iso", "en_US"),
    ("dc.rights", "Open Access"),
    ("dc.subject", "Hydrology"),
    ("dc.type", "Doctoral Thesis"),
];

/// The identifier, the item, the bundle and the open file of a new thesis.
fn deposit(Scene { admin, tree, .. }: &Scene) -> (String, Made, Made, Made) {
    let item = admin.item(&tree.collection, &described(&THESIS));
    let bundle = admin.bundle(&item, "ORIGINAL");
    let file = admin.file(&bundle, "rivers \u{e9}.txt", b"abc");
    (identifier(admin, &item), item, bundle, file)
}

/// A harvester and a prefix for every format of every context.
fn every_format(scene: &Scene) -> Vec<(Harvester, String)> {
    let mut formats = Vec::new();
    for context in ["request", "driver", "openaire", "openaire4"] {
        let listed = Harvester::of(&scene.server, context).ask("verb=ListMetadataFormats");
        let prefixes = inside(&listed, "metadataPrefix").into_iter();
        formats.extend(prefixes.map(|prefix| (Harvester::of(&scene.server, context), prefix.to_owned())));
    }
    assert_eq!(formats.len(), 12 + 3 + 2 + 1);
    formats
}

#[test]
fn each_format_puts_the_fields_in_their_places() {
    let scene = Scene::new();
    let (id, _, _, file) = deposit(&scene);
    let url = scene.admin.url(&file.link("content"));
    for (prefix, expected) in [
        ("oai_dc", "<dc:creator>Okafor, Ada</dc:creator><dc:contributor>Lind, Bo</dc:contributor>"),
        ("oai_dc", "<dc:format>text/plain</dc:format>"),
        ("qdc", "<dcterms:abstract>They run downhill.</dcterms:abstract>"),
        ("qdc", "<dcterms:issued>2020-05-06T07:08:09Z</dcterms:issued>"),
        ("rdf", &format!("<ow:Publication rdf:about=\"{id}\"><dc:title>")),
        ("dim", "<dim:field mdschema=\"dc\" element=\"contributor\" qualifier=\"advisor\">Lind, Bo<"),
        ("xoai", "<element name=\"subject\"><element name=\"none\"><field name=\"value\">Hydrology</field>"),
        ("xoai", "</element></element><element name=\"author\"><element name=\"none\">"),
        ("xoai", "<field name=\"checksum\">900150983cd24fb0d6963f7d28e17f72</field>"),
        ("mods", "Lind, Bo</mods:namePart><mods:role><mods:roleTerm type=\"text\">advisor<"),
        ("mets", "<mods:topic>Hydrology</mods:topic>"),
        ("mets", &format!("xlink:href=\"{url}\"")),
        ("marc", "tag='520' ind1=' ' ind2=' '><subfield code='a'>They run downhill.</subfield>"),
        (
            "ore",
            &format!(
                "ore/terms/aggregates\" href=\"{url}\" title=\"rivers é.txt\" type=\"text/plain\" length=\"3\""
            ),
        ),
        ("ore", "DSpaceBitstream\"></rdf:type><dcterms:description>ORIGINAL</dcterms:description>"),
        ("didl", &format!("<d:Resource ref=\"{url}\" mimeType=\"text/plain\">")),
        ("etdms", "<contributor role=\"advisor\">Lind, Bo</contributor><date>2020-05-06</date>"),
        ("uketd_dc", "<uketdterms:advisor>Lind, Bo</uketdterms:advisor>"),
        ("oai_openaire", "resource_type/c_db06\">doctoral thesis</oaire:resourceType>"),
        ("oai_openaire", "c_abf2\">open access</datacite:rights>"),
        ("oai_openaire", "<dc:language>eng</dc:language>"),
        ("oai_openaire", "contributorType='Supervisor'><datacite:contributorName>Lind, Bo<"),
    ] {
        let context = if prefix == "oai_openaire" { "openaire4" } else { "request" };
        let record = Harvester::of(&scene.server, context).record(&id, prefix);
        assert!(record.contains(expected), "no {expected} in {record}");
    }
    assert_eq!(scene.anonymous.get(&url).body, b"abc");
}

#[test]
fn no_format_shows_a_hidden_field_or_a_closed_file() {
    let scene =
        Scene::with(&[("CARREL_HIDDEN_FIELDS", "dc.description.provenance,dc.subject,dc.description")]);
    let (admin, (id, item, bundle, open)) = (&scene.admin, deposit(&scene));
    admin.describe(&open, "dc.description", "A secret note").expect(200);
    let (embargoed, shelf) = (admin.file(&bundle, "secret.pdf", b"%PDF"), admin.bundle(&item, "TEXT"));
    let shelved = admin.file(&shelf, "secret.txt", b"Words");
    admin.embargo(&embargoed, "2999-01-01");
    admin.close(&shelf);
    for (oai, prefix) in every_format(&scene) {
        let listed = oai.ask(&format!("verb=ListRecords&metadataPrefix={prefix}"));
        for document in [listed, oai.record(&id, &prefix)] {
            assert!(document.contains("Rivers &amp; &lt;lakes&gt;"), "{document}");
            for secret in
                ["Hydrology", "Made available", "secret", "application/pdf", &embargoed.uuid, &shelved.uuid]
            {
                assert!(!document.contains(secret), "{secret} in {document}");
            }
        }
    }
}

#[test]
fn characters_that_xml_forbids_are_replaced_in_every_format() {
    let scene = Scene::new();
    let (id, item, _, file) = deposit(&scene);
    let value = json!([{ "value": "a\u{1}b\u{FFFE}c]]>{lang}", "language": "\"<", "authority": "\u{1}\"" }]);
    for object in [&item, &file] {
        scene.admin.set(object, "metadata/dc.title", value.clone()).expect(200);
    }
    for (oai, prefix) in every_format(&scene) {
        let record = oai.record(&id, &prefix);
        assert!(
            record.contains("a b\u{FFFD}c]]&gt;{lang}") && !record.contains(['\u{1}', '\u{FFFE}']),
            "{record}"
        );
    }
}

#[test]
fn an_embargo_is_told_with_the_day_that_it_ends() {
    let scene = Scene::new();
    let (id, _, _, file) = deposit(&scene);
    scene.admin.embargo(&file, "2999-01-01");
    let record = Harvester::of(&scene.server, "openaire4").record(&id, "oai_openaire");
    assert_eq!(inside(&record, "datacite:rights"), ["embargoed access"]);
    assert!(record.contains("dateType=\"Available\">2999-01-01<"), "{record}");
    let record = Harvester::of(&scene.server, "request").record(&id, "uketd_dc");
    assert_eq!(inside(&record, "uketdterms:embargodate"), ["2999-01-01"]);
}

#[test]
fn a_context_offers_what_its_aggregator_takes_and_reports_what_leaves() {
    let scene = Scene::new();
    let (admin, (id, item, ..)) = (&scene.admin, deposit(&scene));
    let [request, driver, openaire] =
        ["request", "driver", "openaire"].map(|name| Harvester::of(&scene.server, name));
    for (oai, set) in [(&driver, "driver"), (&openaire, "openaire")] {
        assert_eq!([oai.identifiers(""), oai.identifiers(&format!("set={set}"))], [[&*id], [&*id]]);
        assert_eq!([inside(&oai.ask("verb=ListSets"), "setSpec")[0], &oai.header(&id).sets[0]], [set, set]);
        let record = oai.record(&id, "oai_dc");
        assert_eq!(inside(&record, "dc:date"), ["2020-05-06"]);
        assert_eq!(inside(&record, "dc:type"), ["info:eu-repo/semantics/doctoralThesis"]);
        assert_eq!(inside(&record, "dc:rights"), ["info:eu-repo/semantics/openAccess"]);
    }
    let plain = format!("verb=ListMetadataFormats&identifier={}", identifier(admin, &scene.tree.item));
    driver.refuses(&plain, "idDoesNotExist", "no record");
    assert!(!inside(&request.ask(&plain), "metadataPrefix").contains(&"uketd_dc"));
    assert_eq!(inside(&request.ask("verb=ListIdentifiers&metadataPrefix=uketd_dc"), "identifier"), [&*id]);

    admin.describe(&item, "dc.relation", "info:eu-repo/grantAgreement/EC/H2020/1").expect(200);
    admin.describe(&item, "dc.rights", "restrictedAccess").expect(200);
    assert_eq!([&request, &driver, &openaire].map(|oai| oai.header(&id).is_deleted), [false, true, false]);
}
