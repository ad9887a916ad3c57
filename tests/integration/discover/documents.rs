//! The documents of `discover`, in the shapes that DSpace's interface parses.

use serde_json::{Value, json};

use super::{GLACIERS, Library};
use crate::harness::{Client, Server, hits};

const FACETS: [&str; 5] = ["author", "subject", "dateIssued", "has_content_in_original_bundle", "entityType"];

fn href<'a>(document: &'a Value, link: &str) -> &'a str {
    document["_links"][link]["href"].as_str().unwrap_or_else(|| panic!("no link {link} in {document}"))
}

fn each<'a>(rows: &'a Value, property: &str) -> Vec<&'a str> {
    rows.as_array().unwrap().iter().map(|row| row[property].as_str().unwrap()).collect()
}

fn follow(caller: &Client, document: &Value, link: &str) -> Value {
    caller.get(href(document, link)).expect(200)
}

#[test]
fn the_links_lead_from_the_root_to_lists_that_exist_even_when_empty() {
    let server = Server::start();
    let caller = &server.anonymous();
    caller.search("");
    let root = caller.get(&server.api).expect(200);
    assert_eq!(href(&root, "browses"), caller.url("discover/browses"));
    let discover = follow(caller, &root, "discover");
    assert_eq!(each(&follow(caller, &discover, "facets")["_embedded"]["facets"], "name"), FACETS);

    let search = follow(caller, &discover, "search");
    assert_eq!(each(&search["filters"], "filter")[..4], ["title", "author", "subject", "dateIssued"]);
    assert_eq!(each(&search["filters"][0]["operators"], "operator").len(), 7);
    assert_eq!(
        each(&search["sortOptions"], "name"),
        ["score", "dc.title", "dc.date.issued", "dc.date.accessioned"]
    );
    assert_eq!(each(&search["sortOptions"], "sortOrder"), ["desc", "asc", "desc", "desc"]);

    let objects = follow(caller, &search, "objects");
    assert!(hits(&objects).is_empty());
    let page = json!({ "number": 0, "size": 20, "totalElements": 0, "totalPages": 0 });
    assert_eq!(objects["_embedded"]["searchResult"]["page"], page);
    for answer in [objects, follow(caller, &search, "facets")] {
        assert_eq!(answer["type"], "discover");
        assert_eq!(each(&answer["_embedded"]["facets"], "name"), FACETS);
        for facet in answer["_embedded"]["facets"].as_array().unwrap() {
            assert_eq!(facet["_embedded"]["values"], json!([]));
            assert_eq!(follow(caller, facet, "self")["_embedded"]["values"], json!([]));
        }
    }
}

#[test]
fn an_answer_repeats_its_question_and_embeds_into_its_hits() {
    let Library { server: _server, admin, anonymous, theses, glaciers, .. } = Library::new();
    admin.file(&admin.bundle(&glaciers, "ORIGINAL"), "map.png", b"map");
    admin.file(&admin.bundle(&glaciers, "THUMBNAIL"), "map.png.jpg", b"small map");
    let question = format!(
        "query=melt&scope={}&configuration=default&f.subject=Ice,equals&sort=dc.title,DESC&page=0&size=5",
        theses.uuid
    );
    let answer =
        anonymous.search(&format!("{question}&embed=thumbnail&embed=owningCollection&embed=item/thumbnail"));
    assert!(
        href(&answer, "self").starts_with(&anonymous.url(&format!("discover/search/objects?{question}")))
    );
    assert_eq!(
        [&answer["query"], &answer["scope"], &answer["configuration"]],
        ["melt", &theses.uuid, "default"]
    );
    assert_eq!(answer["sort"], json!({ "by": "dc.title", "order": "DESC" }));
    let applied = json!([{ "filter": "subject", "operator": "equals", "value": "Ice", "label": "Ice" }]);
    assert_eq!(answer["appliedFilters"], applied);

    let [hit] = hits(&answer) else { panic!("{answer}") };
    let item = &hit["_embedded"]["indexableObject"];
    assert_eq!([&hit["type"], &item["type"], &item["name"]], ["discover", "item", GLACIERS]);
    assert_eq!(href(hit, "indexableObject"), anonymous.url(&glaciers.path));
    assert_eq!(item["_embedded"]["owningCollection"]["name"], "Theses");
    assert_eq!(item["_embedded"]["thumbnail"]["name"], "map.png.jpg");
    let marked = "<em>Melting</em> &lt;ice&gt; turns into water in cold climates.";
    assert_eq!(hit["hitHighlights"], json!({ "dc.description.abstract": [marked] }));
    // Communities and collections have neither link.
    assert_eq!(hits(&anonymous.search("embed=thumbnail,owningCollection")).len(), 8);
}

#[test]
fn facets_count_page_and_lead_to_their_hits() {
    let Library { server: _server, anonymous, papers, .. } = Library::new();
    assert_eq!(anonymous.facet("author"), ["Müller, Anna: 2", "Quispe, Rosa: 1", "Smith, J., Jr.: 1"]);
    assert_eq!(anonymous.facet("subject?query=water"), ["Ice: 1", "Music: 1"]);
    assert_eq!(anonymous.facet(&format!("subject?scope={}", papers.uuid)), ["Ice: 1"]);
    assert_eq!(anonymous.facet("has_content_in_original_bundle"), ["false: 4"]);

    let first = anonymous.get("discover/facets/author?size=2").expect(200);
    assert_eq!(first["page"], json!({ "number": 0, "size": 2 }));
    assert_eq!(first["_embedded"]["values"][1]["authorityKey"], "rp01");
    let second = follow(&anonymous, &first, "next");
    assert_eq!(each(&second["_embedded"]["values"], "label"), ["Smith, J., Jr."]);
    assert!(second["_links"]["next"].is_null());

    let answer = anonymous.search("dsoType=item");
    let facets = answer["_embedded"]["facets"].as_array().unwrap();
    assert_eq!(
        [&facets[2]["facetType"], &facets[2]["minValue"], &facets[2]["maxValue"]],
        ["date", "1920", "2014"]
    );
    let values: Vec<_> =
        facets.iter().flat_map(|facet| facet["_embedded"]["values"].as_array().unwrap()).collect();
    assert!(values.len() > 7);
    for value in values {
        assert_eq!(value["count"], hits(&follow(&anonymous, value, "search")).len(), "{value}");
    }
}
