//! Scopes, filters, sorts and pages.

use std::collections::BTreeSet;

use super::{ETUDES, GLACIERS, ISSUED, Library, NONE, RIVERS, TOKYO, described};
use crate::harness::{Made, Scene, encoded, hits};

#[test]
fn a_scope_holds_what_lies_or_is_mapped_below_it() {
    let Library { server: _server, admin, anonymous, community, theses, papers, rivers, .. } = Library::new();
    let within = |scope: &Made| anonymous.found(&format!("sort=dc.title&dsoType=ITEM&scope={}", scope.uuid));
    assert_eq!(within(&theses), [ETUDES, GLACIERS]);
    assert_eq!(within(&community), [ETUDES, GLACIERS, RIVERS, TOKYO]);
    assert_eq!(within(&admin.the_site()).len(), 4);
    assert_eq!(
        anonymous.found("sort=dc.title&dsoType=collection&dsoType=Community"),
        ["Faculty", "Papers", "Theses", "University"]
    );

    admin.send_uris("POST", &rivers.link("mappedCollections"), &[&theses.path]).expect(204);
    assert_eq!(within(&theses), [ETUDES, GLACIERS, RIVERS]);
    admin.delete(&format!("{}/{}", rivers.link("mappedCollections"), theses.uuid)).expect(204);
    assert_eq!(within(&theses), [ETUDES, GLACIERS]);
    admin.send_uris("PUT", &rivers.link("owningCollection"), &[&theses.path]).expect(200);
    assert_eq!(within(&papers), [TOKYO]);

    let museum = admin.community("Museum");
    assert_eq!(within(&museum), NONE);
    assert!(admin.send_uris("POST", &museum.link("collections"), &[&papers.path]).status < 300);
    assert_eq!(within(&museum), [TOKYO]);
    admin.delete(&community.path).expect(204);
    assert_eq!(within(&museum), [TOKYO]);
    assert_eq!(anonymous.finds(""), ["Museum", "Papers", TOKYO]);
    assert_eq!(anonymous.finds(&format!("location.comm:{}", community.uuid)), NONE);
}

#[test]
fn every_operator_filters() {
    let Library { server: _server, anonymous, .. } = Library::new();
    let cases: &[(&str, &str, &[&str])] = &[
        ("author", "Smith, J., Jr.,equals", &[GLACIERS]),
        ("author", "Smith,equals", &[]),
        ("author", "Müller, Anna,notequals", &[RIVERS, TOKYO]),
        ("title", "running water,contains", &[ETUDES]),
        ("author", "anna,notcontains", &[RIVERS, TOKYO]),
        ("author", "rp01,authority", &[RIVERS]),
        ("author", "rp01,notauthority", &[ETUDES, GLACIERS, TOKYO]),
        ("author", "Smi*,query", &[GLACIERS]),
        ("author", "-Smi*,query", &[ETUDES, RIVERS, TOKYO]),
        ("author", "Smi,contains", &[]),
        ("author", "Muller, An*,query", &[ETUDES, GLACIERS]),
        ("author", "Smith, An*,query", &[]),
        ("title", "on runni*,query", &[ETUDES]),
        ("subject", "-Ice,query", &[ETUDES, TOKYO]),
        ("dateIssued", "[2000 TO 2014],equals", &[GLACIERS, RIVERS]),
        ("dateIssued", "[* TO 1999],equals", &[ETUDES]),
        ("dateIssued", "2005,equals", &[RIVERS]),
    ];
    for (filter, value, expected) in cases {
        let parameters = format!("sort=dc.title&dsoType=item&f.{filter}={}", encoded(value));
        assert_eq!(anonymous.found(&parameters), *expected, "{parameters}");
    }
    assert_eq!(anonymous.found("f.subject=Ice,equals&f.author=anna,contains"), [GLACIERS]);
}

#[test]
fn hits_come_in_the_order_asked_for() {
    let Library { server: _server, admin, anonymous, papers, .. } = Library::new();
    let sorted = |sort: &str| anonymous.found(&format!("dsoType=item&sort={sort}"));
    assert_eq!(sorted("dc.title,DESC"), [TOKYO, RIVERS, GLACIERS, ETUDES]);
    assert_eq!(sorted("dc.date.issued,ASC"), [ETUDES, RIVERS, GLACIERS, TOKYO]);
    assert_eq!(sorted("dc.date.issued,DESC"), [GLACIERS, RIVERS, ETUDES, TOKYO]);
    // The time of accession has whole seconds.
    std::thread::sleep(std::time::Duration::from_secs(1));
    admin.item(&papers, &described("Newest", &[]));
    assert_eq!(sorted("dc.date.accessioned,DESC")[0], "Newest");
}

#[test]
fn paging_through_ties_gives_every_hit_once() {
    let Scene { server: _server, admin, anonymous, tree, .. } = Scene::new();
    let mut twins = BTreeSet::new();
    for number in 0..11 {
        twins.insert(admin.item(&tree.collection, &described("Twin", &[(ISSUED, "2001")])).uuid);
        // Each search commits, which spreads the twins over segments.
        if number % 3 == 0 {
            assert_eq!(anonymous.finds("twin").len(), number + 1);
        }
    }
    for sort in ["score,desc", "dc.title,asc", "dc.date.issued,desc"] {
        let (mut seen, mut next) =
            (Vec::new(), Some(format!("discover/search/objects?query=twin&size=3&sort={sort}")));
        while let Some(path) = next {
            let answer = anonymous.get(&path).expect(200);
            let uuids =
                hits(&answer).iter().map(|hit| hit["_embedded"]["indexableObject"]["uuid"].as_str().unwrap());
            seen.extend(uuids.map(str::to_owned));
            next = answer["_embedded"]["searchResult"]["_links"]["next"]["href"].as_str().map(str::to_owned);
        }
        seen.sort();
        assert_eq!(seen, Vec::from_iter(twins.clone()), "{sort}");
    }
    assert_eq!(anonymous.search("size=5000")["_embedded"]["searchResult"]["page"]["size"], 100);
}
