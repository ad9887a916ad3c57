//! The `find…` searches for collections.

use crate::harness::{Client, Scene, UNKNOWN};

const SEARCH: &str = "core/collections/search";

#[track_caller]
fn found(caller: &Client, search: &str) -> String {
    caller.names(&format!("{SEARCH}/{search}")).join(", ")
}

#[test]
fn submitters_find_their_collections_by_community_and_entity_type() {
    let scene = Scene::new();
    let Scene { admin, anonymous, stranger, tree, .. } = &scene;
    let faculty = admin.subcommunity(&tree.community, "Faculty");
    let (articles, people) = (admin.collection(&faculty, "Articles"), admin.collection(&faculty, "People"));
    let others = admin.collection(&faculty, "Others");
    for (collection, kind) in [
        (&tree.collection, "Publication"),
        (&articles, "Publication"),
        (&others, "Publication"),
        (&people, "Person"),
    ] {
        admin.describe(collection, "dspace.entity.type", kind).expect(200);
    }
    let author = scene.holder(&[("ADD", &tree.collection), ("ADMIN", &people)]);
    admin.appoint(&author, &articles, "submittersGroup");

    let (top, below) = (&tree.community.uuid, &faculty.uuid);
    for (search, expected) in [
        ("?size=20".to_owned(), "Articles, People, Theses"),
        ("ByEntityType?entityType=Publication".to_owned(), "Articles, Theses"),
        ("ByEntityType?entityType=Publication&query=the".to_owned(), "Theses"),
        ("ByEntityType?entityType=Project".to_owned(), ""),
        (format!("ByCommunity?uuid={top}"), "Theses"),
        (format!("ByCommunity?uuid={below}"), "Articles, People"),
        (format!("ByCommunity?uuid={below}&query=peo"), "People"),
        (format!("ByCommunityAndEntityType?uuid={below}&entityType=Publication"), "Articles"),
        (format!("ByCommunityAndEntityType?uuid={below}&entityType=Publication&query=peo"), ""),
    ] {
        let search = format!("findSubmitAuthorized{search}");
        assert_eq!(
            [&author, stranger, anonymous].map(|caller| found(caller, &search)),
            [expected, "", ""],
            "{search}"
        );
    }
    assert_eq!(found(admin, "findSubmitAuthorized"), "Articles, Others, People, Theses");
    assert_eq!(found(&author, "findSubmitAuthorized?size=2&page=1"), "Theses");

    for (search, status, cause) in [
        ("ByEntityType".to_owned(), 400, "entityType"),
        ("ByEntityType?entityType=Nothing".to_owned(), 404, "Nothing"),
        ("ByCommunity".to_owned(), 400, "uuid"),
        ("ByCommunity?uuid=faculty".to_owned(), 400, "uuid"),
        (format!("ByCommunity?uuid={UNKNOWN}"), 404, UNKNOWN),
        ("ByCommunityAndEntityType?entityType=Person".to_owned(), 400, "uuid"),
        ("ByCommunityAndEntityType?entityType=Person&uuid=faculty".to_owned(), 400, "uuid"),
        (format!("ByCommunityAndEntityType?uuid={top}"), 400, "entityType"),
        (format!("ByCommunityAndEntityType?uuid={top}&entityType=Nothing"), 404, "Nothing"),
        (format!("ByCommunityAndEntityType?uuid={UNKNOWN}&entityType=Person"), 404, UNKNOWN),
    ] {
        author.get(&format!("{SEARCH}/findSubmitAuthorized{search}")).refused(status, cause);
    }
}

#[test]
fn administrators_and_editors_find_their_collections() {
    let scene = Scene::new();
    let Scene { admin, anonymous, stranger, tree, .. } = &scene;
    let museum = admin.community("Museum");
    let [coins, makers, prints] = ["Coins", "Makers", "Prints"].map(|name| admin.collection(&museum, name));
    admin.describe(&makers, "dspace.entity.type", "Person").expect(200);
    let keeper =
        scene.holder(&[("ADMIN", &tree.community), ("ADMIN", &makers), ("WRITE", &coins), ("ADD", &prints)]);
    for (search, expected) in [
        ("findAdministered", "Makers, Theses"),
        ("findAdministered?query=mak", "Makers"),
        ("findAdminAuthorized", "Makers, Theses"),
        ("findAdminAuthorized?query=the", "Theses"),
        ("findAdminAuthorized?size=1&page=1", "Theses"),
        ("findEditAuthorized", "Coins, Makers, Theses"),
        ("findEditAuthorized?query=coi", "Coins"),
        ("findAdministeredByEntityType?entityType=Person", "Makers"),
        ("findAdminAuthorizedByEntityType?entityType=Person", "Makers"),
        ("findAdminAuthorizedByEntityType?entityType=Person&query=the", ""),
    ] {
        assert_eq!([found(&keeper, search), found(stranger, search)], [expected, ""], "{search}");
        anonymous.get(&format!("{SEARCH}/{search}")).refused(401, "login");
    }
    for search in ["findAdministeredByEntityType", "findAdminAuthorizedByEntityType"] {
        keeper.get(&format!("{SEARCH}/{search}")).refused(400, "entityType");
        keeper.get(&format!("{SEARCH}/{search}?entityType=Nothing")).refused(404, "Nothing");
    }
}

#[test]
fn a_query_matches_the_starts_of_words_that_the_caller_can_see() {
    let scene = Scene::new();
    let Scene { admin, tree, .. } = &scene;
    let letters = admin.collection(&tree.community, "Müller's letters (1900)");
    admin.collection(&tree.community, "東京大学紀要");
    admin.describe(&letters, "dc.description", "Family correspondence").expect(200);
    admin.describe(&letters, "dc.provenance", "Bought at auction").expect(200);
    let dean = scene.holder(&[("ADMIN", &tree.community)]);
    let name = "Müller's letters (1900)";
    for (query, expected) in [
        ("MULL", name),
        ("lett müller", name),
        ("letters (19", name),
        ("\"corresp", name),
        ("大学", "東京大学紀要"),
        ("etters", ""),
        ("letters theses", ""),
        ("auction", ""),
    ] {
        let encoded: String = url::form_urlencoded::byte_serialize(query.as_bytes()).collect();
        assert_eq!(found(&dean, &format!("findSubmitAuthorized?query={encoded}")), expected, "{query}");
    }
    assert_eq!(
        dean.get(&format!("{SEARCH}/findSubmitAuthorized?query=t&size=1")).expect(200)["page"]["totalElements"],
        1
    );
}
