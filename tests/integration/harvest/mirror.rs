//! One Carrel harvests another.

use serde_json::{Value, json};

use super::{ALLOWED, Site, files_of, made};
use crate::harness::{Scene, page_rows, texts, titled};

/// The names and checksums of the files in the bundle `ORIGINAL`.
fn checksums(item: &Value) -> Vec<(String, Value)> {
    let originals = files_of(item).into_iter().filter(|(name, _)| name.starts_with("ORIGINAL/"));
    originals.map(|(name, file)| (name, file["checkSum"].clone())).collect()
}

#[test]
fn items_and_files_follow_their_source_through_an_edit_and_a_deletion() {
    let Scene { server, admin, tree, .. } = &Scene::new();
    let scan: Vec<u8> = (0..700_000_u32).map(|number| (number % 251) as u8).collect();
    admin.file(&tree.bundle, "Müller & Söhne #1.bin", &scan);
    admin.describe(&tree.item, "dc.date.issued", "1999").expect(200);
    let second = admin.item(&tree.collection, &titled("A <second> thesis"));
    admin.item(&admin.collection(&tree.community, "Outside the set"), &titled("Not wanted"));
    let handle = admin.get(&tree.collection.path).expect(200)["handle"].as_str().unwrap().replace('/', "_");
    let (url, set) = (server.api.replace("/api", "/oai/request"), format!("col_{handle}"));
    let original = || page_rows(&admin.get("core/items?embed=bundles/bitstreams").expect(200)).remove(0);

    let site = Site::with(&url, "METADATA_ONLY", "dc", &[ALLOWED]);
    for (format, date, said) in [
        ("dc", "dc.date", "2 added"),
        ("qdc", "dc.date.issued", "0 added"),
        ("dim", "dc.date.issued", "0 added"),
    ] {
        site.point_at(&url, "METADATA_AND_BITSTREAMS", format, Some(&set));
        assert!(site.harvest(0, said).contains(" 0 unusable"));
        assert_eq!(site.titles(), ["A thesis", "A <second> thesis"]);
        assert!(texts(&site.items()[0], date).contains(&"1999".to_owned()), "{format}");
    }
    let before = site.items();
    assert_eq!((checksums(&before[0]), checksums(&before[0]).len()), (checksums(&original()), 2));

    admin.describe(&tree.item, "dc.title", "A revised thesis").expect(200);
    admin.delete(&tree.file.path).expect(204);
    admin.file(&tree.bundle, "thesis.txt", b"Revised.");
    admin.delete(&second.path).expect(204);
    site.harvest(0, "0 added, 1 updated, 1 withdrawn");
    assert_eq!(site.titles(), ["A revised thesis"]);
    assert_eq!(site.items()[0]["uuid"], before[0]["uuid"]);
    assert_eq!(checksums(&site.items()[0]), checksums(&original()));
    assert_eq!(site.admin.get(&made(&before[1]).path).expect(200)["withdrawn"], json!(true));
}
