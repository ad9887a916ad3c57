//! Authorizations and features: an interface shows a control just when its action would succeed.

use serde_json::json;

use crate::harness::{Client, Made, PASSWORD, Response, Server, Tree, column, operation, page_rows, titled};

const SEARCH: &str = "authz/authorizations/search";

fn has(caller: &Client, feature: &str, object: &Made) -> bool {
    let path = format!("{SEARCH}/object?uri={}&feature={feature}&embed=feature", caller.url(&object.path));
    page_rows(&caller.get(&path).expect(200)).iter().any(|row| row["_embedded"]["feature"]["id"] == feature)
}

/// Asks for each feature and then tries its action. Returns the features that were granted.
fn compare(admin: &Client, caller: &Client, tree: &Tree, role: &str) -> Vec<&'static str> {
    let Tree { community, collection, item, bundle, file } = tree;
    let (site, elsewhere) = (admin.the_site(), admin.collection(community, "Elsewhere"));
    let readers = admin.post(&collection.link("itemReadGroup"), &json!({})).made();
    admin.file(bundle, "second.txt", b"2");
    admin.close(file);
    if !caller.uuid.is_empty() {
        admin.grant(caller, "ADD", &elsewhere);
    }
    let mut granted = Vec::new();
    let mut check = |feature: &'static str, object: &Made, action: &dyn Fn() -> Response| {
        let promised = has(caller, feature, object);
        let response = action();
        let said = String::from_utf8_lossy(&response.body);
        let agrees = if promised { response.status < 300 } else { matches!(response.status, 401 | 403) };
        assert!(agrees, "{role}: {feature} on {} is {promised}, but the action answered {said}", object.path);
        granted.extend(promised.then_some(feature));
    };
    let edit = |object: &Made| caller.patch(&object.path, &operation("add", "/metadata/dc.subject", "x"));
    let set = |path, value| caller.patch(&item.path, &operation("replace", path, value));
    let create = |path: String| caller.post(&path, &titled("New"));

    for object in [&site, community, collection, item, bundle, file] {
        check("canEditMetadata", object, &|| edit(object));
        check("canManagePolicies", object, &|| {
            caller.get(&format!("authz/resourcepolicies/search/resource?uuid={}", object.uuid))
        });
    }
    check("administratorOf", &site, &|| caller.get("eperson/epersons"));
    check("canManageGroups", &site, &|| caller.get("eperson/groups/search/byMetadata?query="));
    check("canManageGroup", &readers, &|| {
        caller.send_uris("POST", &readers.link("epersons"), &[&admin.account().path])
    });
    check("canCreateCommunities", &site, &|| create("core/communities".to_owned()));
    check("canCreateCommunities", community, &|| {
        create(format!("core/communities?parent={}", community.uuid))
    });
    check("canCreateCollections", community, &|| {
        create(format!("core/collections?parent={}", community.uuid))
    });
    for (feature, object, link) in [
        ("canManageAdminGroup", community, "adminGroup"),
        ("canManageAdminGroup", collection, "adminGroup"),
        ("canManageSubmitterGroup", collection, "submittersGroup"),
        ("canManageWorkflowGroup", collection, "workflowGroups/reviewer"),
        ("canManageTemplateItem", collection, "itemtemplate"),
    ] {
        check(feature, object, &|| caller.post(&object.link(link), &json!({})));
    }
    check("canEditItem", item, &|| edit(item));
    check("canMakePrivate", item, &|| set("/discoverable", false));
    check("canMakeDiscoverable", item, &|| set("/discoverable", true));
    check("canCreateBundle", item, &|| create(item.link("bundles")));
    check("canCreateBitstream", bundle, &|| caller.upload(&bundle.link("bitstreams"), "a.txt", b"a"));
    let reorder =
        json!([{ "op": "move", "from": "/_links/bitstreams/1/href", "path": "/_links/bitstreams/0/href" }]);
    check("canReorderBitstreams", bundle, &|| caller.patch(&bundle.path, &reorder));
    check("canDownload", file, &|| caller.get(&file.link("content")));
    check("canManageMappings", item, &|| {
        caller.send_uris("POST", &item.link("mappedCollections"), &[&elsewhere.path])
    });
    admin.delete(&item.link(&format!("mappedCollections/{}", elsewhere.uuid))).expect(204);

    check("withdrawItem", item, &|| set("/withdrawn", true));
    admin.patch(&item.path, &operation("replace", "/withdrawn", true)).expect(200);
    check("canEditMetadata", item, &|| edit(item));
    check("canEditItem", item, &|| edit(item));
    check("reinstateItem", item, &|| set("/withdrawn", false));
    admin.patch(&item.path, &operation("replace", "/withdrawn", false)).expect(200);

    for object in [file, bundle] {
        check("canDelete", object, &|| caller.delete(&object.path));
    }
    let sibling = admin.item(collection, &titled("Sibling"));
    check("canMove", &sibling, &|| {
        caller.send_uris("PUT", &sibling.link("owningCollection"), &[&elsewhere.path])
    });
    for object in [item, collection, community, &admin.new_group(role)] {
        check("canDelete", object, &|| caller.delete(&object.path));
    }
    granted
}

#[test]
fn each_feature_agrees_with_its_action_for_administrators_and_strangers() {
    let server = Server::start();
    let admin = server.admin();
    assert_eq!(compare(&admin, &server.anonymous(), &admin.tree(), "anonymous"), [""; 0]);
    assert_eq!(compare(&admin, &server.user("stranger"), &admin.tree(), "stranger"), [""; 0]);
    let mut above = compare(&admin, &admin, &admin.tree(), "site").len();
    for level in ["community", "collection", "item"] {
        let (caller, tree) = (server.user(level), admin.tree());
        let object = match level {
            "community" => &tree.community,
            "collection" => &tree.collection,
            _ => &tree.item,
        };
        admin.grant(&caller, "ADMIN", object);
        let granted = compare(&admin, &caller, &tree, level).len();
        assert!(0 < granted && granted < above, "{level}: {granted} of {above}");
        above = granted;
    }
}

#[test]
fn each_feature_agrees_with_its_action_for_the_holder_of_one_right() {
    let server = Server::start();
    let admin = server.admin();
    for (action, feature) in [
        ("WRITE", "canEditItem"),
        ("ADD", "canCreateBundle"),
        ("REMOVE", "withdrawItem"),
        ("DELETE", "canDelete"),
    ] {
        let (caller, tree) = (server.user(&action.to_lowercase()), admin.tree());
        for object in
            [&admin.the_site(), &tree.community, &tree.collection, &tree.item, &tree.bundle, &tree.file]
        {
            admin.grant(&caller, action, object);
        }
        assert!(compare(&admin, &caller, &tree, action).contains(&feature), "{action}");
    }
}

#[test]
fn the_site_tells_what_a_person_may_do_anywhere() {
    let server = Server::with(&[("CARREL_LOGIN_AS", "true")]);
    let admin = server.admin();
    let (site, tree) = (admin.the_site(), admin.tree());
    let asked = [
        "isCommunityAdmin",
        "isCollectionAdmin",
        "isComColAdmin",
        "canSubmit",
        "canEditItem",
        "loginOnBehalfOf",
    ];
    let held = |caller: &Client| asked.map(|feature| has(caller, feature, &site));
    assert_eq!([held(&server.anonymous()), held(&admin)], [[false; 6], [true; 6]]);
    for (name, action, object, expected) in [
        ("dean", "ADMIN", &tree.community, [true, true, true, true, true, false]),
        ("curator", "ADMIN", &tree.collection, [false, true, true, true, true, false]),
        ("author", "ADD", &tree.collection, [false, false, false, true, false, false]),
        ("editor", "WRITE", &tree.item, [false, false, false, false, true, false]),
    ] {
        let caller = server.user(name);
        admin.grant(&caller, action, object);
        assert_eq!(held(&caller), expected, "{name}");
        let open = caller.get("core/collections/search/findSubmitAuthorized").expect(200);
        assert_eq!(has(&caller, "canSubmit", &tree.collection), !page_rows(&open).is_empty());
    }

    let ada = server.user("ada");
    let (own, other) = (admin.account(), ada.account());
    for feature in ["loginOnBehalfOf", "canDelete"] {
        assert_eq!(
            [has(&admin, feature, &other), has(&admin, feature, &own), has(&ada, feature, &other)],
            [true, false, false]
        );
    }
    assert_eq!([has(&ada, "canChangePassword", &other), has(&ada, "canChangePassword", &own)], [true, false]);
    let passwords = json!({ "new_password": PASSWORD, "current_password": PASSWORD });
    ada.patch(&other.path, &operation("add", "/password", passwords)).expect(200);
    assert!(!has(&admin, "canDelete", &admin.group_named("Anonymous")));
}

#[test]
fn authorizations_are_told_only_to_their_holder_and_to_administrators() {
    let server = Server::start();
    let (admin, ada, stranger) = (server.admin(), server.user("ada"), server.user("stranger"));
    let tree = admin.tree();
    let other = admin.item(&tree.collection, &titled("Other"));
    admin.grant(&ada, "WRITE", &tree.item);
    let id = format!("{}_canEditItem_core.item_{}", ada.uuid, tree.item.uuid);
    for search in [
        format!("object?uri={}", admin.url(&tree.item.path)),
        format!("objects?type=core.item&uuid={}&uuid={}", tree.item.uuid, other.uuid),
    ] {
        let path = format!("{SEARCH}/{search}&feature=canEditItem&eperson={}", ada.uuid);
        server.keeps_out(&stranger, "that person", |caller| caller.get(&path));
        for caller in [&ada, &admin] {
            assert_eq!(column(&caller.get(&path).expect(200), "id"), [id.as_str()]);
        }
    }
    let path = format!("authz/authorizations/{id}");
    for (link, expected) in [
        ("", id.as_str()),
        ("/eperson", &ada.uuid),
        ("/feature", "canEditItem"),
        ("/object", &tree.item.uuid),
    ] {
        server.keeps_out(&stranger, "that person", |caller| caller.get(&format!("{path}{link}")));
        assert_eq!(ada.get(&format!("{path}{link}")).expect(200)["id"], expected);
    }
    ada.get(&path.replace(&tree.item.uuid, &other.uuid)).refused(404, "no authorization");
    server
        .anonymous()
        .get(&format!("authz/authorizations/canDownload_core.bitstream_{}", tree.file.uuid))
        .expect(200);
    assert!(!has(&admin, "canFly", &tree.item) && !has(&admin, "loginOnBehalfOf", &admin.the_site()));
    admin.get(&format!("{SEARCH}/object")).refused(400, "'uri'");
    admin.get(&format!("{SEARCH}/objects?type=item&uuid={}", other.uuid)).refused(400, "core.item");

    for list in ["authz/features?size=100", "authz/features/search/resourcetype?type=core.bitstream"] {
        server.keeps_out(&stranger, "site administrator", |caller| caller.get(list));
        let names = column(&admin.get(list).expect(200), "id");
        assert!(names.contains(&"canDownload".to_owned()));
        assert_eq!(names.contains(&"withdrawItem".to_owned()), !list.contains("bitstream"));
    }
    assert_eq!(
        server.anonymous().get("authz/features/withdrawItem").expect(200)["resourcetypes"],
        json!(["core.item"])
    );
    admin.get("authz/features/canFly").refused(404, "canFly");
}
