//! A draft is unseen by outsiders, and changed only through its sections.

use serde_json::json;

use super::{DRAFTS, Draft, example, made, months_ahead, scene_with, write_settings};
use crate::harness::{Client, PASSWORD, hits, page_rows, titled};

#[test]
fn no_route_shows_a_draft_or_its_files_to_an_outsider() {
    let (scene, author) = scene_with(example());
    let (admin, tree) = (&scene.admin, &scene.tree);
    let colleague = scene.holder(&[("ADD", &tree.collection), ("WRITE", &tree.collection)]);
    let draft = Draft::begin(&author, &tree.collection);
    let file = draft.complete();
    draft.edit("add", "itemAccessConditions/accessConditions/-", json!({ "name": "openaccess" }));
    let ended = json!({ "name": "short-embargo", "startDate": months_ahead(0) });
    draft.edit("add", "files/files/0/accessConditions/-", ended);
    let original = made("core/bundles", &author.get(&file.link("bundle")).expect(200)["uuid"]);
    let thumbnails = admin.bundle(&draft.item, "THUMBNAIL");
    let added =
        [admin.file(&original, "late.txt", b"moraine"), admin.file(&thumbnails, "glaciers.txt.jpg", b"x")];

    let mut closed = vec![draft.path.clone(), format!("{DRAFTS}/search/item?uuid={}", draft.item.uuid)];
    let item_links =
        ["bundles", "thumbnail", "accessStatus", "identifiers", "owningCollection", "mappedCollections"];
    let file_links = ["content", "bundle", "format", "thumbnail"];
    let bundle_links = ["item", "bitstreams", "primaryBitstream"];
    let parts = [
        (vec![&draft.item], &item_links[..]),
        (vec![&original, &thumbnails], &bundle_links),
        (vec![&file, &added[0], &added[1]], &file_links),
    ];
    for (objects, links) in &parts {
        for object in objects {
            author.get(&object.path).expect(200);
            closed.extend([object.path.clone(), format!("dso/find?uuid={}", object.uuid)]);
            closed.extend(links.iter().map(|link| object.link(link)));
        }
    }
    let open = [
        format!("{}?projection=full", tree.collection.path),
        tree.collection.link("mappedItems"),
        "config/submissiondefinitions/thesis?embed=collections/mappedItems".to_owned(),
        "core/items/search/findEditAuthorized".to_owned(),
        "discover/browses/title/items".to_owned(),
    ];
    let configurations = [
        "default",
        "workspace",
        "workflow",
        "workflowAdmin",
        "supervision",
        "supervisedWorkspace",
        "administrativeView",
    ];
    let searches = configurations.map(|name| format!("discover/search/objects?configuration={name}"));
    assert_eq!(hits(&author.search("configuration=workspace")).len(), 1);
    for (caller, status) in [(&scene.anonymous, 401), (&scene.stranger, 403), (&colleague, 403)] {
        for path in &closed {
            caller.get(path).expect(status);
        }
        for path in open.iter().chain(&searches) {
            let answer = caller.get(path);
            let body = String::from_utf8_lossy(&answer.body);
            assert!(
                answer.status < 500 && !body.contains("Glaciers") && !body.contains(&draft.item.uuid),
                "{path}: {body}"
            );
        }
        for word in ["Glaciers", "moraine"] {
            assert_eq!(
                caller.search(&format!("query={word}"))["_embedded"]["searchResult"]["page"]["totalElements"],
                0
            );
        }
    }
    assert_eq!(admin.finds("Glaciers"), [""; 0]);
    assert_eq!(admin.names("core/items"), ["A thesis"]);

    draft.deposit().expect(201);
    assert_eq!(scene.anonymous.get(&added[0].link("content")).body, b"moraine");
}

#[test]
fn a_drafts_conditions_are_not_shown_to_those_they_name() {
    let (scene, _) = scene_with("");
    let staff = scene.admin.new_group("Staff");
    scene.admin.enrol(&staff, &scene.stranger.account());
    let home = scene.server.kill();
    write_settings(&home, "conditions.administrator.group = 'Staff'");
    let server = home.serve(&[]);
    let log_in = |name: &str| server.anonymous().log_in(&format!("{name}@example.org"), PASSWORD);
    let (admin, member) = (server.admin(), log_in("stranger"));
    let draft = Draft::begin(&log_in("author"), &scene.tree.collection);
    let file = draft.complete();
    let sections = draft.edit("add", "upload/files/0/accessConditions/-", json!({ "name": "administrator" }));
    let policy =
        format!("authz/resourcepolicies/{}", sections["upload"]["files"][0]["accessConditions"][0]["id"]);
    let of_staff = format!("authz/resourcepolicies/search/group?uuid={}", staff.uuid);
    let listed = |caller: &Client| page_rows(&caller.get(&of_staff).expect(200)).len();
    member.get(&policy).expect(403);
    member.get(&format!("{of_staff}&resource={}", file.uuid)).expect(403);
    assert_eq!([listed(&member), listed(&admin)], [0, 1]);

    admin.delete(&staff.path).refused(422, "conditions.administrator");
    admin.set(&staff, "name", json!("Crew")).refused(422, "conditions.administrator");
    draft.deposit().expect(201);
    member.get(&policy).expect(200);
    member.get(&file.link("content")).expect(200);
    assert_eq!(listed(&member), 1);
}

#[test]
fn core_routes_do_not_change_a_draft() {
    let (scene, author) = scene_with("");
    let (admin, tree) = (&scene.admin, &scene.tree);
    let (manager, other) =
        (scene.holder(&[("ADMIN", &tree.community)]), admin.collection(&tree.community, "Other"));
    let draft = Draft::begin(&author, &tree.collection);
    let (item, file) = (&draft.item, draft.complete());
    let bundle = made("core/bundles", &author.get(&file.link("bundle")).expect(200)["uuid"]);
    let policy = format!("authz/resourcepolicies?resource={}&eperson={}", item.uuid, scene.stranger.uuid);
    draft.unchanged_by(&scene, || {
        for (caller, status) in
            [(&scene.anonymous, 401), (&scene.stranger, 403), (&author, 403), (&manager, 403)]
        {
            for object in [item, &bundle, &file] {
                caller.describe(object, "dc.title", "Changed").expect(status);
                caller.delete(&object.path).expect(status);
            }
            caller.put(&item.path, &titled("Changed")).expect(status);
            caller.set(item, "withdrawn", json!(true)).expect(status);
            caller.set(item, "discoverable", json!(false)).expect(status);
            caller.post(&item.link("bundles"), &json!({ "name": "MORE" })).expect(status);
            caller.upload(&bundle.link("bitstreams"), "more.txt", b"x").expect(status);
            caller.send_uris("POST", &bundle.link("primaryBitstream"), &[&file.path]).expect(status);
            caller.send_uris("PUT", &file.link("bundle"), &[&tree.bundle.path]).expect(status);
            caller.send_uris("PUT", &file.link("format"), &["core/bitstreamformats/1"]).expect(status);
            caller.send_uris("PUT", &item.link("owningCollection"), &[&other.path]).expect(status);
            caller.post(&policy, &json!({ "action": "READ" })).expect(status);
            let removal = json!([{ "op": "remove", "path": format!("/bitstreams/{}", file.uuid) }]);
            caller.patch("core/bitstreams", &removal).expect(status);
        }
        let cause = "submission in progress";
        for caller in [admin, &manager] {
            caller.send_uris("POST", &item.link("mappedCollections"), &[&other.path]).refused(422, cause);
        }
        admin.delete(&item.path).refused(422, cause);
        admin.set(item, "withdrawn", json!(true)).refused(422, cause);
        admin.set(item, "withdrawn", json!(false)).refused(422, cause);
        admin.send_uris("PUT", &item.link("owningCollection"), &[&other.path]).refused(400, cause);
        admin.send_uris("PUT", &file.link("bundle"), &[&tree.bundle.path]).refused(422, cause);
        admin.send_uris("PUT", &tree.file.link("bundle"), &[&bundle.path]).refused(422, cause);
    });
}
