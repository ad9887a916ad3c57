//! Links, pages and embeds.

use serde_json::{Value, json};

use crate::harness::{Client, Server, titled};

/// How many SQL statements the server logged for its latest request.
fn statements(server: &Server) -> usize {
    let log = server.home.log();
    log.rsplit_once("statements=").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn a_page_of_100_items_with_embeds_takes_no_more_statements_than_a_page_of_2() {
    let server = Server::with(&[("CARREL_COUNT_ITEMS", "true")]);
    let (admin, curator) = (server.admin(), server.user("curator"));
    let community = admin.community("University");
    let shelf = admin.collection(&community, "Everything");
    admin.grant(&curator, "ADMIN", &community);
    for department in 0..5 {
        let collection = admin.collection(&community, &format!("Department {department}"));
        for number in 0..20 {
            let item = admin.item(&collection, &titled(&format!("Item {number}")));
            admin.file(&admin.bundle(&item, "ORIGINAL"), "a.pdf", b"text");
            admin.file(&admin.bundle(&item, "THUMBNAIL"), "a.pdf.jpg", b"picture");
            admin.send_uris("POST", &item.link("mappedCollections"), &[&shelf.path]).expect(204);
        }
    }

    let embeds = "embed=owningCollection/parentCommunity,thumbnail,accessStatus,mappedCollections,bundles/bitstreams/format";
    let cost = |caller: &Client, list: &str, size: usize| {
        let page = caller.get(&format!("{list}?size={size}&{embeds}")).expect(200);
        let rows = page["_embedded"].as_object().unwrap().values().next().unwrap().as_array().unwrap();
        assert_eq!(rows.len(), size);
        assert_eq!(rows[size - 1]["_embedded"]["thumbnail"]["name"], "a.pdf.jpg");
        statements(&server)
    };
    let mapped = shelf.link("mappedItems");
    for (caller, list) in [(&admin, "core/items"), (&curator, &mapped), (&server.anonymous(), &mapped)] {
        // The first request also reads the caller's groups.
        cost(caller, list, 2);
        let (few, many) = (cost(caller, list, 2), cost(caller, list, 100));
        assert!(0 < many && many <= few, "{list}: {few} statements for 2 items, {many} for 100");
    }
}

#[test]
fn every_link_of_every_object_answers_a_plain_get() {
    let server = Server::start();
    let admin = server.admin();
    let tree = admin.tree();
    admin.post(&tree.collection.link("itemtemplate"), &json!({})).expect(201);
    let mut waiting: Vec<String> = [&tree.community, &tree.collection, &tree.item, &tree.bundle, &tree.file]
        .map(|made| admin.url(&made.path))
        .into();
    let mut seen = std::collections::HashSet::new();
    while let Some(url) = waiting.pop() {
        let response = admin.get(&url);
        assert!(matches!(response.status, 200 | 204), "{url} answered {}", response.status);
        let document: Value = serde_json::from_slice(&response.body).unwrap_or_default();
        for link in document["_links"].as_object().into_iter().flat_map(|links| links.values()) {
            let variants = link.as_array().cloned().unwrap_or_else(|| vec![link.clone()]);
            let hrefs = variants.iter().map(|variant| variant["href"].as_str().unwrap().to_owned());
            waiting.extend(hrefs.filter(|href| seen.insert(href.clone())));
        }
    }
    assert!(seen.len() > 40, "only {} links were found", seen.len());
}
