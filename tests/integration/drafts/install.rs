//! What a deposit becomes in a collection with no reviewers.

use serde_json::{Value, json};

use super::{Draft, TEXT, TEXT_MD5, example, made, months_ahead, scene_with};
use crate::harness::{Made, Scene, page_rows, texts};

/// Each policy as its action, type, group, start and end.
fn policies(scene: &Scene, object: &Made) -> Value {
    let path = format!("authz/resourcepolicies/search/resource?uuid={}&embed=group", object.uuid);
    let terms = |row: &Value| {
        let group = &row["_embedded"]["group"]["name"];
        json!([row["action"], row["policyType"], group, row["startDate"], row["endDate"]])
    };
    page_rows(&scene.admin.get(&path).expect(200)).iter().map(terms).collect()
}

#[test]
fn a_deposit_gets_a_handle_dates_provenance_and_the_collections_policies() {
    let (scene, author) = scene_with("");
    let draft = Draft::begin(&author, &scene.tree.collection);
    let file = draft.complete();
    scene.denies("needs", |caller| caller.send_uris("POST", "workflow/workflowitems", &[&draft.path]));
    let answer = draft.deposit();
    assert_eq!((answer.status, answer.body.len()), (201, 0));
    draft.deposit().expect(422);
    author.get(&draft.path).expect(404);

    let item =
        scene.anonymous.get(&format!("{}?embed=owningCollection,bundles", draft.item.path)).expect(200);
    assert_eq!([&item["inArchive"], &item["handle"]], [&json!(true), &json!("123456789/4")]);
    assert_eq!(item["_embedded"]["owningCollection"]["uuid"], scene.tree.collection.uuid);
    assert!(texts(&item, "dc.identifier.uri")[0].ends_with("/handle/123456789/4"));
    let accessioned = texts(&item, "dc.date.accessioned");
    chrono::NaiveDateTime::parse_from_str(&accessioned[0], "%Y-%m-%dT%H:%M:%SZ").unwrap();
    assert_eq!(texts(&item, "dc.date.available"), accessioned);
    assert_eq!(texts(&item, "dc.date.issued"), ["2020-05"]);
    assert_eq!(item["metadata"].get("dc.description.provenance"), None);
    let notes = texts(&scene.admin.get(&draft.item.path).expect(200), "dc.description.provenance");
    assert_eq!(notes.len(), 2);
    for (note, start) in notes.iter().zip(["Submitted by ", "Made available in DSpace on "]) {
        let listed = format!("glaciers.txt: 3 bytes, checksum: {TEXT_MD5} (MD5)");
        assert!(note.starts_with(start) && note.ends_with(&listed), "{note}");
    }

    let bundles = page_rows(&item["_embedded"]["bundles"]);
    let [license, original] = [0, 1].map(|index| made("core/bundles", &bundles[index]["uuid"]));
    assert_eq!(scene.anonymous.names(&license.link("bitstreams")), ["license.txt"]);
    for object in [&draft.item, &license, &original, &file] {
        assert_eq!(policies(&scene, object), json!([["READ", "TYPE_INHERITED", "Anonymous", null, null]]));
    }
    assert_eq!(scene.anonymous.get(&file.link("content")).body, TEXT);
    assert_eq!(scene.anonymous.finds("Glaciers"), ["Glaciers"]);
    author.describe(&draft.item, "dc.title", "Mine").expect(403);
}

#[test]
fn files_follow_the_collections_readers_unless_they_have_conditions() {
    let (scene, author) = scene_with("");
    let reader = scene.server.user("reader");
    scene.admin.appoint(&reader, &scene.tree.collection, "bitstreamReadGroup");
    let draft = Draft::begin(&author, &scene.tree.collection);
    let mut files = vec![draft.complete()];
    let expected = [
        (json!({ "name": "openaccess" }), [200, 200]),
        (json!({ "name": "administrator" }), [401, 403]),
        (json!({ "name": "embargo", "startDate": months_ahead(36) }), [401, 403]),
        (json!({ "name": "embargo", "startDate": months_ahead(0) }), [200, 200]),
        (json!({ "name": "lease", "endDate": months_ahead(6) }), [200, 200]),
        (json!({ "name": "lease", "endDate": "2001-01-01" }), [401, 403]),
    ];
    for (condition, _) in &expected {
        files.push(draft.attach("more.txt"));
        draft.edit("add", &format!("upload/files/{}/accessConditions/-", files.len() - 1), condition.clone());
    }
    draft.deposit().expect(201);
    let statuses =
        |file: &Made| [&scene.anonymous, &reader].map(|caller| caller.get(&file.link("content")).status);
    assert_eq!(statuses(&files[0]), [401, 200]);
    for (file, (condition, expected)) in files[1..].iter().zip(expected) {
        assert_eq!(statuses(file), expected, "{condition}");
    }
    scene.anonymous.get(&draft.item.path).expect(200);
}

#[test]
fn the_items_conditions_pass_to_files_that_have_none() {
    let (scene, author) = scene_with(example());
    let day = months_ahead(3);
    for (condition, dates, status) in [
        (json!({ "name": "embargo", "startDate": day }), [Some(&day), None], 401),
        (json!({ "name": "lease", "endDate": day }), [None, Some(&day)], 200),
    ] {
        let draft = Draft::begin(&author, &scene.tree.collection);
        let (plain, closed) = (draft.complete(), draft.attach("data.txt"));
        draft.edit("add", "itemAccessConditions/accessConditions/-", condition);
        draft.edit("add", "files/files/1/accessConditions/-", json!({ "name": "administrator" }));
        draft.edit("replace", "itemAccessConditions/discoverable", json!(status != 200));
        draft.deposit().expect(201);
        for object in [&draft.item, &plain] {
            assert_eq!(
                policies(&scene, object),
                json!([["READ", "TYPE_CUSTOM", "Anonymous", dates[0], dates[1]]])
            );
        }
        assert_eq!(policies(&scene, &closed), json!([["READ", "TYPE_CUSTOM", "Administrator", null, null]]));
        scene.anonymous.get(&draft.item.path).expect(status);
        scene.anonymous.get(&plain.link("content")).expect(status);
        assert_eq!(scene.anonymous.finds("Glaciers"), [""; 0]);
    }
}
