//! What an item and its files inherit, and the access status and thumbnail that follow from it.

use chrono::{Days, Utc};
use serde_json::json;

use crate::harness::{Scene, titled};

#[test]
fn new_content_copies_the_collections_defaults() {
    let scene = Scene::new();
    let Scene { admin, anonymous, tree, .. } = &scene;
    let [browser, reader] = [(); 2].map(|()| scene.holder(&[]));
    admin.appoint(&browser, &tree.collection, "itemReadGroup");
    admin.appoint(&reader, &tree.collection, "bitstreamReadGroup");
    let item = admin.item(&tree.collection, &titled("For members"));
    let bundle = admin.bundle(&item, "ORIGINAL");
    let file = admin.file(&bundle, "members.txt", b"members");
    for part in [&item, &bundle, &file] {
        scene.denies("READ", |caller| caller.get(&part.path));
        browser.get(&part.path).expect(200);
        let policies = admin.policies(part, "READ");
        assert_eq!(policies.len(), 1);
        assert_eq!(admin.get(&policies[0]).expect(200)["policyType"], "TYPE_INHERITED");
    }
    browser.get(&file.link("content")).refused(403, "READ");
    assert_eq!(reader.get(&file.link("content")).body, b"members");

    admin.close(&tree.collection);
    anonymous.get(&tree.item.path).expect(200);
    anonymous.get(&tree.file.link("content")).expect(200);
}

#[test]
fn a_file_added_to_a_closed_item_or_bundle_stays_closed() {
    let scene = Scene::new();
    let Scene { admin, anonymous, tree, .. } = &scene;
    let [usual, for_members, without_default] =
        ["Usual", "For members", "Without a default"].map(|name| admin.collection(&tree.community, name));
    admin.post(&for_members.link("itemReadGroup"), &json!({})).expect(201);
    admin.delete(&admin.policies(&without_default, "DEFAULT_ITEM_READ")[0]).expect(204);
    for collection in [&usual, &for_members, &without_default] {
        let item = admin.item(collection, &titled("Embargoed"));
        let earlier = admin.bundle(&item, "ORIGINAL");
        if collection.uuid == usual.uuid {
            admin.close(&item);
        }
        admin.grant_everyone(&item, &json!({ "action": "READ", "startDate": "2999-01-01" }));
        for bundle in [earlier, admin.bundle(&item, "TEXT")] {
            let file = admin.file(&bundle, "secret.txt", b"secret");
            anonymous.get(&file.link("content")).refused(401, "READ");
        }
        assert_eq!(admin.get(&item.link("accessStatus")).expect(200)["status"], "embargo");
    }
    admin.close(&tree.bundle);
    let file = admin.file(&tree.bundle, "secret.txt", b"secret");
    scene.denies("READ", |caller| caller.get(&file.link("content")));
}

#[test]
fn an_ended_embargo_or_a_lease_never_opens_a_file_that_the_collection_restricts() {
    let scene = Scene::new();
    let Scene { admin, anonymous, stranger: reader, tree, .. } = &scene;
    let lease = json!({ "action": "READ", "endDate": "2999-01-01" });
    admin.close(&tree.item);
    admin.grant_everyone(&tree.item, &lease);
    let leased = admin.file(&tree.bundle, "leased.txt", b"leased");
    assert_eq!(admin.get(&admin.policies(&leased, "READ")[0]).expect(200)["endDate"], "2999-01-01");

    admin.appoint(reader, &tree.collection, "bitstreamReadGroup");
    for terms in [lease, json!({ "action": "READ", "startDate": "2001-01-01" })] {
        admin.close(&tree.item);
        admin.grant_everyone(&tree.item, &terms);
        let content = admin.file(&tree.bundle, "members.txt", b"members").link("content");
        anonymous.get(&content).refused(401, "READ");
        reader.get(&content).expect(200);
    }
}

#[test]
fn the_access_status_and_the_download_agree_on_the_day() {
    let scene = Scene::new();
    let Scene { admin, anonymous, tree, .. } = &scene;
    let status = || anonymous.get(&tree.item.link("accessStatus")).expect(200)["status"].clone();
    assert_eq!(status(), "open.access");
    let today = Utc::now().date_naive();
    for (term, day, expected, download) in [
        ("startDate", today + Days::new(1), "embargo", 401),
        ("startDate", today, "open.access", 200),
        ("endDate", today, "open.access", 200),
        ("endDate", today - Days::new(1), "restricted", 401),
    ] {
        admin.close(&tree.file);
        admin.grant_everyone(&tree.file, &json!({ "action": "READ", term: day.to_string() }));
        let seen = (status(), anonymous.get(&tree.file.link("content")).status);
        // Midnight may pass during the test.
        assert!(
            seen == (json!(expected), download) || Utc::now().date_naive() != today,
            "{term} {day}: {seen:?}"
        );
        assert_eq!(anonymous.get(&tree.file.path).expect(200)["name"], "thesis.txt");
    }

    let open = admin.file(&tree.bundle, "open.txt", b"open");
    assert_eq!(status(), "restricted");
    admin.send_uris("POST", &tree.bundle.link("primaryBitstream"), &[&open.path]).expect(201);
    assert_eq!(status(), "open.access");
    admin.file(&admin.bundle(&tree.item, "LICENSE"), "license.txt", b"terms");
    admin.delete(&tree.bundle.path).expect(204);
    assert_eq!(status(), "metadata.only");
}

#[test]
fn the_thumbnail_is_that_of_the_main_file() {
    let scene = Scene::new();
    let Scene { admin, anonymous, tree, .. } = &scene;
    let (of_item, of_file) = (tree.item.link("thumbnail"), tree.file.link("thumbnail"));
    anonymous.get(&of_item).expect(204);
    let map = admin.file(&tree.bundle, "map.png", b"map");
    let thumbnails = admin.bundle(&tree.item, "THUMBNAIL");
    let small_map = admin.file(&thumbnails, "map.png.jpg", b"small map");
    anonymous.get(&of_file).expect(204);
    admin.file(&thumbnails, "thesis.txt.jpg", b"small thesis");
    for path in [&of_item, &of_file] {
        assert_eq!(anonymous.get(path).expect(200)["name"], "thesis.txt.jpg");
    }
    admin.send_uris("POST", &tree.bundle.link("primaryBitstream"), &[&map.path]).expect(201);
    assert_eq!(anonymous.get(&of_item).expect(200)["name"], "map.png.jpg");
    admin.close(&small_map);
    anonymous.get(&of_item).expect(204);
    assert_eq!(admin.get(&of_item).expect(200)["name"], "map.png.jpg");
}
