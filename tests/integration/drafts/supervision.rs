//! Supervision orders.

use serde_json::json;

use super::{Draft, scene_with};
use crate::harness::{UNKNOWN, operation, page_rows};

const ORDERS: &str = "core/supervisionorders";

fn order(item: &str, group: &str, level: &str) -> String {
    format!("{ORDERS}?uuid={item}&group={group}&type={level}")
}

#[test]
fn an_order_gives_the_rights_of_its_type_until_it_is_deleted() {
    let (scene, author) = scene_with("");
    let (admin, tutor, group) = (&scene.admin, &scene.stranger, scene.admin.new_group("Tutors"));
    admin.enrol(&group, &tutor.account());
    let draft = Draft::begin(&author, &scene.tree.collection);
    let earlier = draft.complete();
    let patch = operation("add", "/sections/traditionalpageone/dc.title", json!([{ "value": "Better" }]));
    for (level, read, write) in [("NONE", 403, 403), ("OBSERVER", 200, 403), ("EDITOR", 200, 200)] {
        let id =
            admin.post(&order(&draft.item.uuid, &group.uuid, level), &json!({})).expect(201)["id"].take();
        let paths = [draft.path.clone(), earlier.link("content"), draft.attach("later.txt").link("content")];
        assert_eq!(paths.each_ref().map(|path| tutor.get(path).status), [read; 3], "{level}");
        tutor.patch(&draft.path, &patch).expect(write);
        let license = json!([{ "op": "add", "path": "/sections/license/granted", "value": true }]);
        tutor.patch(&draft.path, &license).expect(403);
        tutor.delete(&draft.path).expect(403);
        tutor.send_uris("POST", "workflow/workflowitems", &[&draft.path]).expect(403);
        admin.delete(&format!("{ORDERS}/{id}")).expect(204);
        assert_eq!(paths.map(|path| tutor.get(&path).status), [403; 3], "{level}");
    }
    admin.post(&order(&draft.item.uuid, &group.uuid, "EDITOR"), &json!({})).expect(201);
    draft.deposit().expect(201);
    assert_eq!(admin.get(ORDERS).expect(200)["page"]["totalElements"], 0);
    tutor.describe(&draft.item, "dc.title", "Mine").expect(403);
}

#[test]
fn orders_are_for_site_administrators() {
    let (scene, author) = scene_with("");
    let (admin, group) = (&scene.admin, scene.admin.new_group("Tutors"));
    let draft = Draft::begin(&author, &scene.tree.collection);
    let (item, everyone) = (&draft.item.uuid, admin.group_named("Anonymous"));
    let new = order(item, &group.uuid, "OBSERVER");
    scene.denies("site administrator", |caller| caller.post(&new, &json!({})));
    let one = format!("{ORDERS}/{}", admin.post(&new, &json!({})).expect(201)["id"]);
    for (path, status, cause) in [
        (new, 422, "already supervises"),
        (order(UNKNOWN, &group.uuid, "NONE"), 422, UNKNOWN),
        (order(item, UNKNOWN, "NONE"), 422, UNKNOWN),
        (order(&scene.tree.item.uuid, &group.uuid, "NONE"), 422, "Only a draft"),
        (order(item, &everyone.uuid, "OBSERVER"), 422, "publish"),
        (order(item, &group.uuid, "BOSS"), 400, "BOSS"),
        (format!("{ORDERS}?uuid={item}&type=NONE"), 400, "group"),
    ] {
        admin.post(&path, &json!({})).refused(status, cause);
    }
    for list in [
        ORDERS.to_owned(),
        format!("{ORDERS}/search/byItem?uuid={item}"),
        format!("{}/supervisionOrders", draft.path),
    ] {
        scene.denies("needs", |caller| caller.get(&list));
        author.get(&list).expect(403);
        assert_eq!(page_rows(&admin.get(&list).expect(200)).len(), 1);
    }
    for (link, uuid) in [("item", item), ("group", &group.uuid)] {
        scene.denies("site administrator", |caller| caller.get(&format!("{one}/{link}")));
        assert_eq!(admin.get(&format!("{one}/{link}")).expect(200)["uuid"], *uuid);
    }
    scene.denies("site administrator", |caller| caller.get(&one));
    scene.denies("site administrator", |caller| caller.delete(&one));
    admin.get(&format!("{ORDERS}/search/byItem?uuid={UNKNOWN}")).expect(404);
    admin.get(&format!("{ORDERS}/search/byItem")).expect(400);

    admin.delete(&group.path).expect(204);
    admin.get(&one).expect(404);
    admin.delete(&one).expect(404);
    admin.post(&order(item, &admin.new_group("Others").uuid, "EDITOR"), &json!({})).expect(201);
    author.delete(&draft.path).expect(204);
    assert_eq!(admin.get(ORDERS).expect(200)["page"]["totalElements"], 0);
}
