//! What people type into the search box, and what they should not.

use super::{ABSTRACT, ETUDES, GLACIERS, Library, NONE, RIVERS, TOKYO, described};
use crate::harness::{Scene, UNKNOWN, encoded, titled};

#[test]
fn queries_find_what_they_say() {
    let Library { server: _server, anonymous, glaciers, .. } = Library::new();
    let item = anonymous.get(&glaciers.path).expect(200);
    let handle = item["handle"].as_str().unwrap();
    let cases: &[(&str, &[&str])] = &[
        ("water", &[ETUDES, GLACIERS]),
        ("water cold", &[GLACIERS]),
        ("runs", &[ETUDES]),
        ("\"cold climates\"", &[GLACIERS]),
        ("\"climates cold\"", &[]),
        ("peru OR glacier", &[GLACIERS, RIVERS]),
        ("water NOT cold", &[ETUDES]),
        ("+ice -peru", &[GLACIERS]),
        ("ice AND (peru OR music)", &[RIVERS]),
        ("glac*", &[GLACIERS]),
        ("p?ru", &[RIVERS]),
        ("dc.title:water", &[ETUDES]),
        ("title:(water OR peru)", &[ETUDES, RIVERS]),
        ("author:quispe", &[RIVERS]),
        ("dc.date.issued:[2000 TO 2010]", &[RIVERS]),
        ("lastModified:[NOW-1DAY TO *] AND peru", &[RIVERS]),
        ("lastModified:[* TO 2001-01-01T00:00:00Z]", &[]),
        ("search.resourcetype:Collection", &["Papers", "Theses"]),
        (&format!("search.resourceid:{}", glaciers.uuid), &[GLACIERS]),
        (&format!("handle:{handle}"), &[GLACIERS]),
        (handle, &[GLACIERS]),
        ("10.5555/ice.2014-7", &[GLACIERS]),
        ("https://doi.org/10.5555/ice.2014-7", &[GLACIERS]),
        ("978-3-16-148410-0", &[ETUDES]),
        ("9783161484100", &[ETUDES]),
        ("ISBN 978-3-16-148410-0", &[ETUDES]),
        ("ISBN 9783161484100", &[ETUDES]),
        ("ISBN: 9783161484100", &[ETUDES]),
        ("water isbn-13: 9783161484100", &[ETUDES]),
        ("\"ISBN 9783161484100\"", &[ETUDES]),
        ("ISBN 9783161484100 (", &[ETUDES]),
        ("ISBN water", &[]),
        ("水道", &[TOKYO]),
        // A registered field is a field before anything has a value in it.
        ("peru -person.familyName:quispe", &[RIVERS]),
        ("peru OR person.familyName:x", &[RIVERS]),
    ];
    for (query, expected) in cases {
        assert_eq!(anonymous.finds(query), *expected, "{query}");
    }
    for spelling in ["Muller", "Müller", "MÜLLER", "Mu\u{308}ller"] {
        assert_eq!(anonymous.finds(spelling), [ETUDES, GLACIERS]);
        assert_eq!(anonymous.facet(&format!("author?prefix={}", encoded(spelling))), ["Müller, Anna: 2"]);
        assert_eq!(
            anonymous.entries("author", &format!("startsWith={}", encoded(spelling))),
            ["Müller, Anna: 2"]
        );
    }
}

#[test]
fn a_number_is_found_joined_or_apart() {
    let Scene { server: _server, admin, anonymous, tree, .. } = Scene::new();
    let marked =
        [(ABSTRACT, "Andrew Kadatch1, Quimby¹ and Li2,3 on COVID-19"), ("dc.identifier.issn", "1234-5678")];
    admin.item(&tree.collection, &described("Marked", &marked));
    let joined = [(ABSTRACT, "covid19 and H2O"), ("dc.identifier.issn", "2434561X")];
    admin.item(&tree.collection, &described("Joined", &joined));
    let cases: &[(&[&str], &[&str])] = &[
        (&["Kadatch", "\"Andrew Kadatch\"", "Kadatch1", "Quimby", "Quimby¹", "Li"], &["Marked"]),
        (&["12345678", "1234-5678", "ISSN 12345678", "ISSN:1234-5678"], &["Marked"]),
        (&["2434-561X", "h2o"], &["Joined"]),
        (&["covid19", "COVID-19", "covid", "covid1*"], &["Joined", "Marked"]),
        (&["Kadatch2", "covid2*", "h", "56781234"], &[]),
    ];
    for (queries, expected) in cases {
        for query in *queries {
            assert_eq!(anonymous.finds(query), *expected, "{query}");
        }
    }
}

#[test]
fn a_pasted_title_is_the_first_hit() {
    let Scene { server: _server, admin, anonymous, tree, .. } = Scene::new();
    let titles = [
        "Carbon: a history",
        "Why carbon?",
        "Carbon and/or silicon",
        "Carbon (part one",
        "Carbon [draft",
        "The 12\" carbon disc",
        "Carbon - NOT silicon",
        "dc.title: the carbon of metadata",
    ];
    admin.item(&tree.collection, &described("Other", &[(ABSTRACT, &titles.join(" "))]));
    for title in titles {
        admin.item(&tree.collection, &titled(title));
    }
    for title in titles {
        assert_eq!(anonymous.found(&format!("query={}", encoded(title)))[0], title);
    }
}

#[test]
fn bad_requests_are_refused_by_name_and_no_query_is_a_fault() {
    let Scene { server: _server, admin, anonymous, tree, .. } =
        Scene::with(&[("CARREL_SEARCH_WILDCARD_EXPANSION", "3")]);
    admin.item(&tree.collection, &titled("zaa zab zac zad zae"));
    let nested = format!("query={}a{}", "(".repeat(65), ")".repeat(65));
    let numbered = |count: usize, end: &str| (0..count).map(|n| format!("w{n}{end}+")).collect::<String>();
    for (parameters, status, cause) in [
        ("f.colour=red,equals", 422, "colour"),
        ("f.author=Smith,resembles", 422, "resembles"),
        ("f.author=Smith", 422, "no operator"),
        ("sort=dc.type,asc", 422, "dc.type"),
        ("sort=dc.title,up", 400, "asc or desc"),
        ("dsoType=banana", 400, "banana"),
        ("scope=nowhere", 400, "scope"),
        (&format!("scope={UNKNOWN}"), 400, UNKNOWN),
        ("page=-1", 400, "page"),
        (&nested, 422, "limits.nesting"),
        (&format!("query={}", numbered(1100, "")), 422, "search.query_words"),
        (&format!("query={}", numbered(33, "*")), 422, "search.query_wildcards"),
        ("query=za*", 422, "search.wildcard_expansion"),
    ] {
        anonymous.discover(&format!("search/objects?{parameters}")).refused(status, cause);
    }
    anonymous.discover("facets/colour").refused(422, "colour");
    assert_eq!(anonymous.found("page=2000000000&size=100"), NONE);

    let pieces = [
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        "\"",
        "\\",
        ":",
        "*",
        "?",
        "~",
        "^",
        "-",
        "+",
        "!",
        " ",
        " AND ",
        " OR ",
        "NOT ",
        " TO ",
        "dc.title:",
        "lastModified:",
        "NOW",
        "thesis",
        "9999999999999999999",
        "水",
        "\0",
        "\u{308}",
    ];
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..100 {
        let text: String = (0..random.usize(1..9)).map(|_| random.choice(pieces).unwrap()).collect();
        let text = encoded(&text);
        for path in [
            format!("search/objects?query={text}"),
            format!("facets/author?prefix={text}&f.dateIssued={text},equals&f.title={text},query"),
            format!("browses/dateissued/items?startsWith={text}"),
        ] {
            let status = anonymous.discover(&path).status;
            assert!([200, 400, 422].contains(&status), "{path} answered {status}");
        }
    }
}
