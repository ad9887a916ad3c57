//! Browsing by title, date, author and subject.

use serde_json::json;

use super::{ETUDES, GLACIERS, Library, RIVERS, TOKYO};
use crate::harness::{Server, column, page_rows};

#[test]
fn the_indexes_describe_themselves() {
    let server = Server::start();
    let anonymous = server.anonymous();
    let menu = anonymous.get("discover/browses").expect(200);
    assert_eq!(column(&menu, "id"), ["dateissued", "author", "title", "subject"]);
    assert_eq!(column(&menu, "browseType"), ["flatBrowse", "valueList", "flatBrowse", "valueList"]);
    assert_eq!(column(&menu, "dataType"), ["date", "text", "title", "text"]);
    for index in page_rows(&menu) {
        assert_eq!(index["type"], "browse");
        assert_eq!(anonymous.get(index["_links"]["self"]["href"].as_str().unwrap()).expect(200), index);
        assert!(index["_links"]["items"].is_object());
        assert_eq!(index["_links"]["entries"].is_object(), index["browseType"] == "valueList");
    }
    let by_fields = "discover/browses/search/byFields";
    let linked =
        anonymous.get(&format!("{by_fields}?fields=dc.type&fields=dc.contributor.author")).expect(200);
    assert_eq!(linked["id"], "author");
    anonymous.get(&format!("{by_fields}?fields=dc.type")).expect(204);
    anonymous.get(by_fields).refused(400, "fields");

    for (path, status, cause) in [
        ("colour", 404, "colour"),
        ("colour/items", 404, "colour"),
        ("title/entries", 422, "lists items"),
        ("author/items", 422, "filterValue"),
        ("title/items?sort=size,asc", 422, "size"),
        ("author/entries?sort=size,asc", 422, "size"),
        ("dateissued/items?startsWith=soon", 422, "soon"),
    ] {
        anonymous.discover(&format!("browses/{path}")).refused(status, cause);
    }
}

#[test]
fn entries_and_items_are_listed_in_order() {
    let Library { server: _server, anonymous, papers, .. } = Library::new();
    let scope = format!("scope={}", papers.uuid);
    assert_eq!(anonymous.entries("author", ""), ["Müller, Anna: 2", "Quispe, Rosa: 1", "Smith, J., Jr.: 1"]);
    assert_eq!(anonymous.entries("author", "sort=default,DESC&size=2&page=1"), ["Müller, Anna: 2"]);
    assert_eq!(anonymous.entries("subject", &scope), ["Ice: 1"]);
    for entry in page_rows(&anonymous.get("discover/browses/author/entries").expect(200)) {
        assert_eq!((&entry["type"], &entry["_links"]["self"]), (&json!("browseEntry"), &json!(null)));
        assert_eq!(entry["count"], anonymous.names(entry["_links"]["items"]["href"].as_str().unwrap()).len());
    }

    let cases: &[(&str, &[&str])] = &[
        ("title/items", &[ETUDES, GLACIERS, RIVERS, TOKYO]),
        ("title/items?size=3&page=1", &[TOKYO]),
        ("title/items?startsWith=etu", &[ETUDES]),
        (&format!("title/items?{scope}"), &[RIVERS, TOKYO]),
        ("dateissued/items?size=1&sort=default,ASC", &[ETUDES]),
        ("dateissued/items?size=1&sort=default,DESC", &[GLACIERS]),
        ("dateissued/items?startsWith=2005", &[RIVERS, GLACIERS]),
        ("subject/items?filterValue=Ice", &[GLACIERS, RIVERS]),
        ("subject/items?filterValue=Ice&sort=dateissued,ASC", &[RIVERS, GLACIERS]),
        ("author/items?filterAuthority=rp01", &[RIVERS]),
    ];
    for (path, expected) in cases {
        assert_eq!(anonymous.names(&format!("discover/browses/{path}")), *expected, "{path}");
    }
    let embedding = anonymous.get("discover/browses/title/items?embed=owningCollection").expect(200);
    assert_eq!(embedding["_embedded"]["items"][0]["_embedded"]["owningCollection"]["name"], "Theses");
}
