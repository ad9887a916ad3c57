//! The groups in a collection's and a community's roles.

use serde_json::json;

use crate::harness::{Made, Scene, UNKNOWN, titled};

/// Creates, reads and deletes a role's group. While it has none, the role shows `vacant`.
fn fill_and_vacate(scene: &Scene, container: &Made, link: &str, name: &str, vacant: Option<&str>) {
    let (path, missing) = (container.link(link), container.missing().link(link));
    let keeper = scene.holder(&[("ADMIN", container)]);
    let holder = || {
        let response = keeper.get(&path);
        (response.status != 204).then(|| response.expect(200)["name"].as_str().unwrap().to_owned())
    };
    let description = json!({ "value": "Test group", "language": null, "authority": "", "confidence": -1 });
    let body = json!({ "metadata": { "dc.description": [description] } });

    scene.denies("ADMIN", |caller| caller.post(&path, &body));
    for response in [keeper.get(&missing), keeper.post(&missing, &body), keeper.delete(&missing)] {
        response.refused(404, UNKNOWN);
    }
    keeper.post(&path, &json!({ "name": "Mine" })).refused(422, "name");
    keeper.post(&path, &json!({ "permanent": true })).refused(422, "permanent");
    keeper.post(&path, &titled("Mine")).refused(422, "dc.title");
    keeper.delete(&path).refused(422, "has no group");
    assert_eq!(holder().as_deref(), vacant);

    let group = keeper.post(&path, &body).made();
    keeper.post(&path, &body).refused(422, "already has a group");
    scene.anonymous.get(&path).refused(401, "Authentication is required");
    scene.stranger.get(&path).refused(403, "Access is denied");
    scene.denies("ADMIN", |caller| caller.delete(&path));
    assert_eq!(holder().as_deref(), Some(name));
    assert_eq!(keeper.get(&group.path).expect(200)["metadata"]["dc.description"][0]["value"], "Test group");
    assert_eq!(keeper.get(&group.link("object")).expect(200)["uuid"], container.uuid);

    keeper.delete(&path).expect(204);
    scene.admin.get(&group.path).refused(404, &group.uuid);
    assert_eq!(holder().as_deref(), vacant);
}

#[test]
fn every_role_is_filled_and_vacated_by_the_containers_administrators() {
    let scene = Scene::new();
    let (community, collection) = (&scene.tree.community, &scene.tree.collection);
    fill_and_vacate(&scene, community, "adminGroup", &format!("COMMUNITY_{}_ADMIN", community.uuid), None);
    for (link, suffix, vacant) in [
        ("adminGroup", "ADMIN", None),
        ("submittersGroup", "SUBMIT", None),
        ("itemReadGroup", "ITEM_DEFAULT_READ", Some("Anonymous")),
        ("bitstreamReadGroup", "BITSTREAM_DEFAULT_READ", Some("Anonymous")),
        ("workflowGroups/reviewer", "WORKFLOW_ROLE_reviewer", None),
        ("workflowGroups/editor", "WORKFLOW_ROLE_editor", None),
        ("workflowGroups/finaleditor", "WORKFLOW_ROLE_finaleditor", None),
    ] {
        fill_and_vacate(
            &scene,
            collection,
            link,
            &format!("COLLECTION_{}_{suffix}", collection.uuid),
            vacant,
        );
    }
    let (admin, unknown) = (&scene.admin, collection.link("workflowGroups/reviewmanagers"));
    for response in [admin.get(&unknown), admin.post(&unknown, &json!({})), admin.delete(&unknown)] {
        response.refused(404, "reviewmanagers");
    }
    admin.get(&community.link("submittersGroup")).refused(404, "submittersGroup");
}

#[test]
fn a_role_gives_its_right_for_as_long_as_its_group_exists() {
    let scene = Scene::new();
    let Scene { admin, stranger: member, tree, .. } = &scene;
    let dean = scene.holder(&[]);
    admin.appoint(&dean, &tree.community, "adminGroup");
    for (role, search) in [
        ("adminGroup", "findAdminAuthorized"),
        ("submittersGroup", "findSubmitAuthorized"),
        ("workflowGroups/editor", "findSubmitAuthorized"),
    ] {
        let search = format!("core/collections/search/{search}");
        dean.appoint(member, &tree.collection, role);
        assert_eq!(member.names(&search), ["Theses"]);
        let edit = member.describe(&tree.item, "dc.subject", "Birds");
        edit.expect(if role == "adminGroup" { 200 } else { 403 });
        dean.delete(&tree.collection.link(role)).expect(204);
        assert!(member.names(&search).is_empty(), "{role}");
    }
}

#[test]
fn vacating_a_reader_role_spares_a_group_that_no_longer_holds_it() {
    let scene = Scene::new();
    let Scene { admin, stranger: reader, tree, .. } = &scene;
    let collection = &tree.collection;
    admin.appoint(reader, collection, "itemReadGroup");
    let item = admin.item(collection, &titled("For the first readers"));
    let staff = admin.post("eperson/groups", &json!({ "name": "Staff" })).made();
    let policy = &admin.policies(collection, "DEFAULT_ITEM_READ")[0];
    admin.send_uris("PUT", &format!("{policy}/group"), &[&staff.path]).expect(204);

    let role = collection.link("itemReadGroup");
    assert_eq!(admin.get(&role).expect(200)["name"], "Staff");
    admin.delete(&role).expect(204);
    assert_eq!(admin.get(&role).expect(200)["name"], "Anonymous");
    admin.get(&staff.path).expect(200);
    reader.get(&item.path).expect(200);
}
