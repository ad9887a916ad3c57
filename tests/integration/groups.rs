//! Groups, their members and their nesting.

use serde_json::json;

use crate::harness::{Server, column, operation};

const GROUPS: &str = "eperson/groups";

#[test]
fn an_administrator_creates_lists_renames_and_deletes_groups() {
    let server = Server::start();
    let (admin, stranger) = (server.admin(), server.user("stranger"));
    server.keeps_out(&stranger, "site administrator", |caller| {
        caller.post(GROUPS, &json!({ "name": "Staff" }))
    });
    let staff = admin.new_group("Staff");
    let rename = operation("replace", "/name", "Faculty");
    server.keeps_out(&stranger, "site administrator", |caller| caller.patch(&staff.path, &rename));
    let renamed = admin.patch(&staff.path, &rename).expect(200);
    assert_eq!([&renamed["type"], &renamed["name"]], ["group", "Faculty"]);
    assert_eq!(renamed["permanent"], false);
    admin.get(&staff.link("object")).expect(204);
    server.keeps_out(&stranger, "site administrator", |caller| caller.get(GROUPS));
    assert_eq!(
        column(&admin.get(&format!("{GROUPS}?sort=name")).expect(200), "name"),
        ["Administrator", "Anonymous", "Faculty"]
    );

    let permanent = ["Anonymous", "Administrator"].map(|name| admin.group_named(name));
    server.stays_the_same(|| {
        admin.post(GROUPS, &json!({ "name": " " })).refused(422, "name is missing");
        admin.post(GROUPS, &json!({ "name": "Faculty" })).refused(422, "already exists");
        admin.post(GROUPS, &json!({ "name": "B", "permanent": true })).refused(422, "permanent");
        admin.patch(&staff.path, &operation("replace", "/name", "Anonymous")).refused(422, "already exists");
        for group in permanent {
            admin.delete(&group.path).refused(422, "permanent");
            admin.patch(&group.path, &operation("replace", "/name", "B")).refused(422, "permanent");
        }
    });
    server.keeps_out(&stranger, "site administrator", |caller| caller.delete(&staff.path));
    admin.delete(&staff.path).expect(204);
    admin.get(&staff.path).refused(404, "no group");
}

#[test]
fn rights_reach_the_members_of_subgroups_until_a_link_is_cut() {
    let server = Server::start();
    let (admin, ada, stranger) = (server.admin(), server.user("ada"), server.user("stranger"));
    let [top, middle, bottom] = ["Top", "Middle", "Bottom"].map(|name| admin.new_group(name));
    let community = admin.community("Closed");
    admin.close(&community);
    let granting = format!("authz/resourcepolicies?resource={}&group={}", community.uuid, top.uuid);
    admin.post(&granting, &json!({ "action": "READ" })).expect(201);
    let links = [
        (&top, "subgroups", &middle),
        (&middle, "subgroups", &bottom),
        (&bottom, "epersons", &ada.account()),
    ];
    for (group, _, member) in links {
        ada.get(&community.path).refused(403, "READ");
        admin.enrol(group, member);
    }
    assert_eq!(column(&ada.get(&ada.account().link("groups")).expect(200), "name"), ["Bottom"]);
    for path in [top.path.clone(), top.link("subgroups"), top.link("epersons"), ada.account().link("groups")]
    {
        server.keeps_out(&stranger, "READ", |caller| caller.get(&path));
        ada.get(&path).expect(200);
    }
    for (group, link, member) in links {
        ada.get(&community.path).expect(200);
        admin.delete(&group.link(&format!("{link}/{}", member.uuid))).expect(204);
        ada.get(&community.path).refused(403, "READ");
        admin.enrol(group, member);
    }
    admin.delete(&middle.path).expect(204);
    ada.get(&community.path).refused(403, "READ");
    assert_eq!(column(&admin.get(&bottom.link("epersons")).expect(200), "email"), ["ada@example.org"]);
}

#[test]
fn cycles_unknown_members_and_a_site_without_administrators_are_refused() {
    let server = Server::start();
    let admin = server.admin();
    let [top, middle, bottom, other] = ["Top", "Middle", "Bottom", "Other"].map(|name| admin.new_group(name));
    let [administrators, anonymous] = ["Administrator", "Anonymous"].map(|name| admin.group_named(name));
    for (group, member) in [(&administrators, &top), (&top, &middle), (&middle, &bottom)] {
        admin.enrol(group, member);
    }
    let missing = format!("{GROUPS}/{}", uuid::Uuid::nil());
    server.stays_the_same(|| {
        for (member, cause) in [
            (&bottom.path, "cycle"),
            (&top.path, "cycle"),
            (&missing, "no group"),
            (&admin.account().path, "type group"),
            (&anonymous.path, "everyone an administrator"),
        ] {
            admin.send_uris("POST", &bottom.link("subgroups"), &[&other.path, member]).refused(422, cause);
        }
        admin.send_uris("POST", &bottom.link("epersons"), &[]).refused(422, "must list");
        admin
            .delete(&administrators.link(&format!("epersons/{}", admin.uuid)))
            .refused(422, "no administrator");
    });
    admin.enrol(&bottom, &admin.account());
    admin.delete(&administrators.link(&format!("epersons/{}", admin.uuid))).expect(204);
    server.stays_the_same(|| admin.delete(&middle.path).refused(422, "no administrator"));
}

#[test]
fn a_collections_administrator_finds_groups_and_manages_only_those_of_its_roles() {
    let server = Server::start();
    let (admin, curator, ada) = (server.admin(), server.user("curator"), server.user("ada"));
    let collection = admin.tree().collection;
    admin.grant(&curator, "ADMIN", &collection);
    let (submitters, staff) =
        (admin.post(&collection.link("submittersGroup"), &json!({})).made(), admin.new_group("Staff"));
    assert_eq!(curator.get(&submitters.link("object")).expect(200)["uuid"], collection.uuid);
    let outside = format!("{GROUPS}/search/isNotMemberOf?group={}&query=staf", submitters.uuid);
    for search in [&format!("{GROUPS}/search/byMetadata?query=STAF"), &outside] {
        server.keeps_out(&ada, "administrator", |caller| caller.get(search));
        assert_eq!(column(&curator.get(search).expect(200), "name"), ["Staff"]);
    }
    for (link, member) in [("epersons", &ada.account()), ("subgroups", &staff)] {
        let (list, one) = (submitters.link(link), submitters.link(&format!("{link}/{}", member.uuid)));
        server.keeps_out(&ada, "ADMIN", |caller| caller.send_uris("POST", &list, &[&member.path]));
        curator.enrol(&submitters, member);
        curator.enrol(&submitters, member);
        assert_eq!(column(&curator.get(&list).expect(200), "uuid"), [member.uuid.as_str()]);
        assert_eq!(column(&curator.get(&outside).expect(200), "name").is_empty(), link == "subgroups");
        server.keeps_out(&ada, "ADMIN", |caller| caller.delete(&one));
        curator.delete(&one).expect(204);
        assert_eq!(curator.get(&list).expect(200)["_embedded"][link], json!([]));
    }
    for group in [staff, admin.group_named("Administrator")] {
        server.keeps_out(&curator, "site administrator", |caller| {
            caller.send_uris("POST", &group.link("epersons"), &[&curator.account().path])
        });
    }
    server.stays_the_same(|| admin.delete(&submitters.path).refused(422, "fills a role"));
}
