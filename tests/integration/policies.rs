//! Resource policies and their dates.

use chrono::{TimeDelta, Utc};
use serde_json::{Value, json};

use crate::harness::{Made, Server, column, operation};

const POLICIES: &str = "authz/resourcepolicies";

fn granting(object: &Made, kind: &str, grantee: &str) -> String {
    format!("{POLICIES}?resource={}&{kind}={grantee}", object.uuid)
}

fn path_of(policy: &Value) -> String {
    format!("{POLICIES}/{}", policy["id"])
}

fn day(from_today: i64) -> String {
    (Utc::now() + TimeDelta::days(from_today)).date_naive().to_string()
}

#[test]
fn an_objects_administrator_creates_changes_and_deletes_its_policies() {
    let server = Server::start();
    let (admin, curator, ada, stranger) =
        (server.admin(), server.user("curator"), server.user("ada"), server.user("stranger"));
    let tree = admin.tree();
    admin.grant(&curator, "ADMIN", &tree.item);
    let body = json!({
        "type": "resourcepolicy", "name": "Editor", "description": "For the summer", "action": "WRITE",
        "policyType": "TYPE_CUSTOM", "startDate": "2020-06-01", "endDate": "2999-08-31",
    });
    let creating = granting(&tree.file, "eperson", &ada.uuid);
    server.keeps_out(&ada, "ADMIN", |caller| caller.post(&creating, &body));
    let path = path_of(&curator.post(&creating, &body).expect(201));
    let policy = ada.get(&path).expect(200);
    for (name, value) in body.as_object().unwrap() {
        assert_eq!(policy[name], *value);
    }
    for (link, uuid) in [("resource", &tree.file.uuid), ("eperson", &ada.uuid)] {
        server.keeps_out(&stranger, "ADMIN", |caller| caller.get(&format!("{path}/{link}")));
        assert_eq!(ada.get(&format!("{path}/{link}")).expect(200)["uuid"], *uuid);
    }
    ada.get(&format!("{path}/group")).expect(204);
    server.keeps_out(&stranger, "ADMIN", |caller| caller.get(&path));

    for (op, name, sent, stored) in [
        ("replace", "name", json!("Reader"), json!("Reader")),
        ("replace", "action", json!("READ"), json!("READ")),
        ("replace", "policyType", json!("TYPE_INHERITED"), json!("TYPE_INHERITED")),
        ("remove", "description", Value::Null, Value::Null),
        ("remove", "startDate", Value::Null, Value::Null),
        ("add", "endDate", json!("2998-01-31T00:00:00Z"), json!("2998-01-31")),
    ] {
        let patch = operation(op, &format!("/{name}"), sent);
        server.keeps_out(&ada, "ADMIN", |caller| caller.patch(&path, &patch));
        curator.patch(&path, &patch).expect(200);
        assert_eq!(curator.get(&path).expect(200)[name], stored);
    }
    server.keeps_out(&ada, "ADMIN", |caller| caller.delete(&path));
    curator.delete(&path).expect(204);
    curator.get(&path).refused(404, "no resource policy");
}

#[test]
fn a_policy_that_makes_no_sense_is_refused() {
    let server = Server::start();
    let admin = server.admin();
    let community = admin.community("A");
    let (good, read) = (granting(&community, "eperson", &admin.uuid), json!({ "action": "READ" }));
    let path =
        path_of(&admin.post(&good, &json!({ "action": "READ", "startDate": "2030-01-31" })).expect(201));
    server.stays_the_same(|| {
        for (body, cause) in [
            (json!({}), "'action' is missing"),
            (json!({ "action": "FLY" }), "FLY"),
            (json!({ "action": "READ", "policyType": "TYPE_ODD" }), "TYPE_ODD"),
            (json!({ "action": "READ", "startDate": "2030-02-30" }), "startDate"),
            (json!({ "action": "READ", "endDate": "01/02/2030" }), "endDate"),
            (
                json!({ "action": "READ", "startDate": "2030-01-02", "endDate": "2030-01-01" }),
                "before the start",
            ),
        ] {
            admin.post(&good, &body).refused(422, cause);
        }
        admin.post(&format!("{POLICIES}?eperson={}", admin.uuid), &read).refused(400, "'resource'");
        admin.post(&format!("{POLICIES}?resource={}", community.uuid), &read).refused(400, "exactly one");
        admin.post(&format!("{good}&group={}", admin.uuid), &read).refused(400, "exactly one");
        admin.post(&granting(&community, "group", &admin.uuid), &read).refused(422, "no group");
        admin.patch(&path, &operation("add", "/endDate", "2030-01-30")).refused(422, "before the start");
        admin.patch(&path, &operation("replace", "/startDate", "soon")).refused(400, "startDate");
        admin.patch(&path, &operation("replace", "/id", "7")).refused(400, "/id");
        admin.patch(&path, &json!([{ "op": "replace", "path": "/startDate" }])).refused(400, "no 'value'");
    });
}

#[test]
fn an_embargo_opens_on_its_first_day_and_a_lease_closes_after_its_last() {
    let server = Server::start();
    let (admin, anonymous, ada) = (server.admin(), server.anonymous(), server.user("ada"));
    let tree = admin.tree();
    let public = granting(&tree.file, "group", &admin.group_named("Anonymous").uuid);
    // Two days either way, so that a run across midnight sees the same.
    for (start, end, status) in [
        (Some(2), None, "embargo"),
        (Some(0), None, "open.access"),
        (None, Some(2), "open.access"),
        (None, Some(-1), "restricted"),
        (Some(-2), Some(2), "open.access"),
    ] {
        admin.close(&tree.file);
        admin
            .post(&public, &json!({ "action": "READ", "startDate": start.map(day), "endDate": end.map(day) }))
            .expect(201);
        let statuses = [&anonymous, &ada, &admin].map(|caller| caller.get(&tree.file.link("content")).status);
        assert_eq!(
            statuses,
            if status == "open.access" { [200, 200, 200] } else { [401, 403, 200] },
            "{start:?} {end:?}"
        );
        assert_eq!(anonymous.get(&tree.item.link("accessStatus")).expect(200)["status"], status);
        anonymous.get(&tree.file.path).expect(200);
    }

    let edit = operation("add", "/metadata/dc.subject", "x");
    let term = admin.grant(&ada, "ADMIN", &tree.community);
    ada.patch(&tree.file.path, &edit).expect(200);
    admin.patch(&term, &operation("add", "/endDate", day(-1))).expect(200);
    server.keeps_out(&ada, "WRITE", |caller| caller.patch(&tree.file.path, &edit));
    server.keeps_out(&ada, "administrator", |caller| caller.get("eperson/epersons/search/byMetadata?query="));
}

#[test]
fn policies_are_found_by_object_person_and_group() {
    let server = Server::start();
    let (admin, curator, ada, stranger) =
        (server.admin(), server.user("curator"), server.user("ada"), server.user("stranger"));
    let (tree, staff) = (admin.tree(), admin.new_group("Staff"));
    admin.enrol(&staff, &ada.account());
    admin.grant(&curator, "ADMIN", &tree.collection);
    admin.grant(&ada, "WRITE", &tree.item);
    admin.grant(&ada, "OBSOLETE (DELETE)", &tree.bundle);
    admin.post(&granting(&tree.item, "group", &staff.uuid), &json!({ "action": "ADD" })).expect(201);
    let item = &tree.item.uuid;
    for (query, caller, expected) in [
        (format!("resource?uuid={item}"), &curator, &["READ", "WRITE", "ADD"][..]),
        (format!("resource?uuid={item}&action=WRITE"), &curator, &["WRITE"]),
        (format!("eperson?uuid={}", ada.uuid), &ada, &["WRITE", "OBSOLETE (DELETE)"]),
        (format!("eperson?uuid={}&resource={item}", ada.uuid), &ada, &["WRITE"]),
        (format!("group?uuid={}", staff.uuid), &ada, &["ADD"]),
        (format!("group?uuid={}&resource={}", staff.uuid, tree.file.uuid), &ada, &[]),
    ] {
        let path = format!("{POLICIES}/search/{query}");
        server.keeps_out(&stranger, "Access is denied", |caller| caller.get(&path));
        assert_eq!(column(&caller.get(&path).expect(200), "action"), expected, "{query}");
    }
    admin.get(&format!("{POLICIES}/search/resource")).refused(400, "'uuid'");
    admin.get(&format!("{POLICIES}/search/resource?uuid={item}&action=FLY")).refused(400, "FLY");
}

#[test]
fn a_policy_is_handed_to_another_of_the_same_kind() {
    let server = Server::start();
    let (admin, curator, ada) = (server.admin(), server.user("curator"), server.user("ada"));
    let item = admin.tree().item;
    admin.grant(&curator, "ADMIN", &item);
    let (staff, person) = (admin.new_group("Staff"), curator.account());
    let (personal, public) = (admin.grant(&ada, "WRITE", &item), admin.policies(&item, "READ").remove(0));
    for (policy, kind, grantee, other) in
        [(&personal, "eperson", &person, &public), (&public, "group", &staff, &personal)]
    {
        let link = format!("{policy}/{kind}");
        server.keeps_out(&ada, "ADMIN", |caller| caller.send_uris("PUT", &link, &[&grantee.path]));
        server.stays_the_same(|| {
            curator
                .send_uris("PUT", &format!("{other}/{kind}"), &[&grantee.path])
                .refused(422, "The policy names");
            curator.send_uris("PUT", &link, &[&grantee.path, &grantee.path]).refused(422, "exactly one");
        });
        curator.send_uris("PUT", &link, &[&grantee.path]).expect(204);
        assert_eq!(admin.get(&link).expect(200)["uuid"], grantee.uuid);
    }
    server.keeps_out(&ada, "READ", |caller| caller.get(&item.path));
}

#[test]
fn those_who_may_not_delete_an_object_cannot_give_themselves_that_right() {
    let server = Server::start();
    let (admin, curator, ada) = (server.admin(), server.user("curator"), server.user("ada"));
    let item = admin.tree().item;
    let (own, others) = (admin.grant(&curator, "ADMIN", &item), admin.grant(&ada, "DELETE", &item));
    server.stays_the_same(|| {
        curator
            .post(&granting(&item, "eperson", &curator.uuid), &json!({ "action": "DELETE" }))
            .refused(403, "DELETE");
        curator.patch(&own, &operation("replace", "/action", "DELETE")).refused(403, "DELETE");
        curator
            .send_uris("PUT", &format!("{others}/eperson"), &[&curator.account().path])
            .refused(403, "DELETE");
    });
}
