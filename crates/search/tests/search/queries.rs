//! The query language.

use carrel_domain::{Cause, Kind};
use carrel_search::{Document, Search};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::fixture::*;

fn library() -> Fixture {
    let first = item(
        1,
        &[
            ("dc.title", "Running water in cold climates"),
            ("dc.contributor.author", "Müller, Anna"),
            ("dc.date.issued", "2014-05-06"),
            ("dc.format.extent", "90"),
            ("dc.subject", "Rivers"),
            ("dc.subject", "Ice"),
        ],
    );
    let mut second = item(
        2,
        &[
            ("dc.title", "Cold fusion"),
            ("dc.creator", "Søren Straße"),
            ("dc.date.issued", "c. 1920"),
            ("dc.format.extent", "350"),
            ("thesis.degree.name", "PhD"),
        ],
    );
    second.object.modified = noon(9);
    let third = Document {
        containers: vec![uuid(4)],
        files: vec![file("birds.pdf", "Puffins dive in water")],
        ..titled(3, "Sea birds")
    };
    Fixture::new(&[first, second, third, as_collection(titled(4, "Theses"))])
}

#[test]
fn operators_combine_words() {
    library().assert_finds(&[
        ("", &[1, 2, 3, 4]),
        ("*:*", &[1, 2, 3, 4]),
        ("*", &[1, 2, 3, 4]),
        ("cold water", &[1]),
        ("cold AND water", &[1]),
        ("cold && water", &[1]),
        ("fusion OR birds", &[2, 3]),
        ("fusion || birds", &[2, 3]),
        ("cold NOT water", &[2]),
        ("+cold -water", &[2]),
        ("cold !water", &[2]),
        ("-cold", &[3, 4]),
        ("NOT(cold OR birds)", &[4]),
        ("water AND (cold OR theses)", &[1]),
        ("cold fusion OR birds", &[2, 3]),
        ("birds AND puffins", &[3]),
        ("cold - fusion", &[2]),
        ("fusion^2 cold~", &[2]),
        ("?!", &[]),
    ]);
}

#[test]
fn phrases_keep_their_order_and_stay_within_one_value() {
    library().assert_finds(&[
        ("\"cold climate\"", &[1]),
        ("\"climates cold\"", &[]),
        ("\"running cold\"", &[]),
        ("\"running cold\"~1", &[]),
        ("\"running cold\"~2", &[1]),
        ("\"rivers ice\"~999", &[]),
        ("\"cold cold\"", &[]),
        ("\"puffins dive\"", &[3]),
    ]);
}

#[test]
fn fields_narrow_a_query() {
    let (item, collection) = (uuid(2), uuid(4));
    library().assert_finds(&[
        ("dc.title:water", &[1]),
        ("dc.title: water", &[1]),
        ("title:(birds OR fusion)", &[2, 3]),
        ("fulltext:water", &[3]),
        ("author:muller", &[1]),
        ("author_keyword:\"Müller, Anna\"", &[1]),
        ("author_keyword:Müller,\\ Anna", &[1]),
        ("author_keyword:mul*", &[1]),
        ("author_keyword:Anna", &[]),
        ("dc.contributor.*:anna", &[1]),
        ("thesis.degree.name:phd", &[2]),
        ("dc.publisher:cold", &[]),
        ("cold -dc.publisher:cold", &[1, 2]),
        ("dc.subject:*", &[1]),
        ("-dc.date.issued:[* TO *]", &[3, 4]),
        ("cold:fusion", &[2]),
        ("cold.fusion:", &[2]),
        ("search.resourcetype:Collection", &[4]),
        ("handle:123456789/3", &[3]),
        ("handle:123456789\\/3", &[3]),
        ("handle:1234*", &[1, 2, 3, 4]),
        ("has_content_in_original_bundle:true", &[3]),
        ("latestVersion:true AND archived:true", &[1, 2, 3]),
        (&format!("search.resourceid:{item}"), &[2]),
        (&format!("search.uniqueid:Item-{item}"), &[2]),
        (&item.to_string(), &[2]),
        (&format!("-location.coll:\"{collection}\" AND water"), &[1]),
    ]);
}

#[test]
fn wildcards_match_words_as_written() {
    library().assert_finds(&[
        ("clim*", &[1]),
        ("running*", &[1]),
        ("runni*", &[1]),
        ("*sion", &[2]),
        ("MÜL*", &[1]),
        ("f?s*n", &[2]),
        ("col?", &[1, 2]),
        ("cold?", &[1, 2]),
        ("dc.title:wat*", &[1]),
        ("cold-fu*", &[2]),
        ("clim\\*", &[]),
    ]);
}

#[test]
fn ranges_compare_dates_numbers_and_words() {
    library().assert_finds(&[
        ("dc.date.issued:[1900 TO 2014]", &[1, 2]),
        ("dc.date.issued:[1900 TO 2014}", &[2]),
        ("dc.date.issued:{1920 TO *]", &[1]),
        ("dc.date.issued:[2014-05-07 TO *]", &[]),
        ("dc.date.issued:[2014 TO 1900]", &[]),
        ("dc.date.issued:2014*", &[1]),
        ("dc.date.issued_dt:[2014-05-06T00:00:00Z TO NOW]", &[1]),
        ("dateIssued.year:1920", &[2]),
        ("lastModified:[2020-01-01T00:00:00Z TO *]", &[1, 2, 3, 4]),
        ("lastModified:[2030-01-09T12\\:00\\:00.000Z TO *]", &[2]),
        ("lastModified:[NOW-1DAY TO NOW]", &[2]),
        ("lastModified:[NOW-23HOURS TO NOW]", &[]),
        ("lastModified:[NOW/MONTH TO NOW/DAY-2DAYS]", &[1, 3, 4]),
        ("lastModified:[yesterday TO *]", &[]),
        ("dc.format.extent:[9 TO 100]", &[1]),
        ("dc.title:[fa TO fz]", &[2]),
    ]);
}

#[test]
fn case_accents_and_english_endings_do_not_matter() {
    library().assert_finds(&[
        ("Muller", &[1]),
        ("MÜLLER", &[1]),
        ("Mu\u{308}ller", &[1]),
        ("soren strasse", &[2]),
        ("runs", &[1]),
        ("bird", &[3]),
    ]);
}

#[test]
fn words_are_found_within_scripts_without_spaces() {
    let titles =
        ["東京大学の研究データ管理", "北京的大气污染研究", "한국어의 역사", "ประวัติศาสตร์ไทย", "تاريخ العلوم"];
    Fixture::new(&(1..).zip(titles).map(|(id, title)| titled(id, title)).collect::<Vec<_>>()).assert_finds(
        &[
            ("研究", &[1, 2]),
            ("大学", &[1]),
            ("学大", &[]),
            ("データ", &[1]),
            ("ﾃﾞｰﾀ", &[1]),
            ("污染*", &[2]),
            ("한국어", &[3]),
            ("\u{1112}\u{1161}\u{11AB}\u{1100}\u{116E}\u{11A8}", &[3]),
            ("ไทย", &[4]),
            ("العلوم", &[5]),
        ],
    );
}

#[test]
fn identifiers_are_found_however_they_are_written() {
    Fixture::new(&[
        item(
            1,
            &[
                ("dc.identifier.doi", "10.1016/S0140-6736(05)67394-1"),
                ("dc.identifier.isbn", "978-3-16-148410-0"),
            ],
        ),
        item(
            2,
            &[("dc.identifier.uri", "https://doi.org/10.1000/xyz_12"), ("dc.identifier.isbn", "080442957X")],
        ),
    ])
    .assert_finds(&[
        ("10.1016/S0140-6736(05)67394-1", &[1]),
        ("(10.1016/s0140-6736(05)67394-1)", &[1]),
        ("10.1016\\/S0140\\-6736\\(05\\)67394\\-1", &[1]),
        ("https://doi.org/10.1016/S0140-6736(05)67394-1", &[1]),
        ("doi:10.1000/xyz_12", &[2]),
        ("10.1000/xyz_13", &[]),
        ("9783161484100", &[1]),
        ("978-3-16-148410-0", &[1]),
        ("0-8044-2957-X", &[2]),
        ("080442957x", &[2]),
        ("123456789/2", &[2]),
        ("https://hdl.handle.net/123456789/1", &[1]),
    ]);
}

fn assert_each_is_found_first(titles: &[&str]) {
    let documents: Vec<_> = (1..).zip(titles).map(|(id, title)| titled(id, title)).collect();
    let fixture = Fixture::new(&documents);
    for (id, title) in (1..).zip(titles) {
        let found = fixture.ranked(&query(title));
        assert!(found.contains(&id), "{title}");
        assert_eq!(titles[found[0] as usize - 1], *title);
    }
}

#[test]
fn a_pasted_title_finds_its_item() {
    assert_each_is_found_first(&[
        "Ecology: a primer",
        "title: the story of a word",
        "What is life?",
        "Input/output (revised",
        "[Untitled] map of Oslo]",
        "Oslo - Bergen",
        "Oslo -Bergen",
        "The 12\" record",
        "LOVE NOT WAR",
        "TO BE OR NOT",
        "AND YET",
        "A* search in C++ && C#",
        "Back\\slash ~ caret^2",
        "???",
    ]);
}

#[test]
fn a_part_of_a_title_that_does_not_parse_is_searched_as_words() {
    let titles = [titled(1, "Notes on the 12\" record (revised and enlarged): what is it? Black and white")];
    let parts = ["12\" record", "record (revised", "enlarged): what is it?", "black AND", "AND white"];
    Fixture::new(&titles).assert_finds(&parts.map(|part| (part, &[1][..])));
}

#[test]
fn each_sample_title_finds_its_item() {
    let Ok(samples) = std::env::var("CARREL_SAMPLES") else {
        return eprintln!("skipped: CARREL_SAMPLES is not set");
    };
    let records =
        std::fs::read_to_string(format!("{samples}/oai-mit/list-records.xml")).unwrap().replace("&amp;", "&");
    let titles: Vec<_> =
        records.split("<dc:title>").skip(1).map(|rest| rest.split_once('<').unwrap().0).collect();
    assert_eq!(titles.len(), 58);
    assert_each_is_found_first(&titles);
    // The same words among others, where no whole title can stand in for the query.
    let longer: Vec<_> =
        (1..).zip(&titles).map(|(id, title)| titled(id, &format!("{title} [tape]"))).collect();
    let fixture = Fixture::new(&longer);
    (1..).zip(titles).for_each(|(id, title)| assert!(fixture.ranked(&query(title)).contains(&id), "{title}"));
}

#[test]
fn titles_outrank_abstracts_which_outrank_full_text() {
    let fixture = Fixture::new(&[
        Document { files: vec![file("a.txt", &"glacier ".repeat(500))], ..titled(1, "Notes") },
        item(2, &[("dc.description.abstract", "Glaciers"), ("dc.subject", "Snow")]),
        item(3, &[("dc.description.abstract", &"glacier ".repeat(50))]),
        titled(4, "A long account of some of the many glaciers of the far north"),
        titled(5, "Glaciers today"),
    ]);
    assert_eq!(fixture.ranked(&query("glacier")), [5, 4, 3, 2, 1]);
    assert_eq!(fixture.ranked(&query("today OR snow")), [5, 2]);
    assert_eq!(fixture.ranked(&query("today OR snow^9")), [2, 5]);
}

#[test]
fn scope_kinds_and_tags_narrow_a_search() {
    let fixture = library();
    put(&fixture.index, &[Document { tags: vec!["submitter:7".to_owned()], ..titled(5, "Mine") }]);
    assert_eq!(fixture.ranked(&Search { scope: Some(uuid(4)), ..query("water") }), [3]);
    let collections =
        fixture.index.search(&public(), &Search { kinds: vec![Kind::Collection], ..query("") }).unwrap();
    assert_eq!(
        collections.hits.rows.iter().map(|hit| (hit.id.0, hit.kind)).collect::<Vec<_>>(),
        [(4, Kind::Collection)]
    );
    assert_eq!(
        fixture
            .ranked(&Search { tags: Some(carrel_search::Tags::Has("submitter:7".to_owned())), ..query("") }),
        [5]
    );
    assert!(
        fixture.ranked(&Search { tags: Some(carrel_search::Tags::Any(Vec::new())), ..query("") }).is_empty()
    );
}

#[test]
fn a_query_past_a_limit_is_refused_by_name() {
    let documents =
        [titled(1, "aa ab ac"), item(2, &[("dc.title", "ba"), (HIDDEN, "bb bc bd")]), titled(3, "a* search")];
    let fixture = Fixture::with(setup("wildcard_expansion = 2"), &documents);
    let search = |text: &str| fixture.index.search(&public(), &query(text));
    let nested = |depth| format!("{}aa{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(ids(&search(&nested(64)).unwrap().hits), [1]);
    assert_invalid(search(&nested(65)), "limits.nesting");
    assert_invalid(search(&"(".repeat(100_000)), "limits.nesting");
    assert_invalid(search(&"NOT ".repeat(100_000)), "limits.nesting");
    assert_eq!(ids(&search(&"aa ".repeat(1_024)).unwrap().hits), [1]);
    assert_invalid(search(&"aa ".repeat(1_025)), "search.query_words");
    assert_invalid(search(&"aa-".repeat(1_025)), "search.query_words");
    assert_invalid(search(&"z* ".repeat(33)), "search.query_wildcards");
    assert_invalid(search(&"z*-".repeat(33)), "search.query_wildcards");
    assert_invalid(search("*w *x *y *z"), "search.query_wildcards");
    assert_invalid(search("a*"), "search.wildcard_expansion");
    // Hidden words do not count, and a title is no query.
    fixture.assert_finds(&[("b*", &[2]), ("a* search", &[3])]);
}

#[test]
fn no_query_makes_a_search_fail() {
    const PIECES: &[&str] = &[
        " ",
        " ",
        "(",
        ")",
        "\"",
        "[",
        "]",
        "{",
        "}",
        " TO ",
        " AND ",
        " OR ",
        "NOT ",
        "+",
        "-",
        "!",
        "*",
        "?",
        "~",
        "^",
        ":",
        "\\",
        "/",
        "2",
        "2014",
        "-05",
        "NOW",
        "Z",
        "99999999999",
        "DAY",
        "cold",
        "é",
        "研",
        "\u{301}",
        "\0",
        "\u{2}",
        "978-3-16",
        "dc.title:",
        "lastModified:",
        "dateIssued:[",
        "author_keyword:",
        "search.uniqueid:",
        "doi:",
    ];
    let fixture = library();
    let object = titled(1, "Cold é 研 2014 \u{301}").object;
    let pieces =
        prop::collection::vec(prop::sample::select(PIECES), 0..12).prop_map(|pieces| pieces.concat());
    let outcome =
        TestRunner::new(seeded(3_000)).run(&prop_oneof![4 => pieces, 1 => any::<String>()], |text| {
            let results = fixture.index.search(&public(), &query(&text))?;
            for hit in &results.hits.rows {
                let marked = results.highlighter.mark(&public(), hit, &object, &[]);
                prop_assert!(marked.values().flatten().all(|snippet| snippet.contains("<em>")));
            }
            for (filter, operator) in [("dateIssued", "equals"), ("author", "query")] {
                let refusal =
                    fixture.index.search(&public(), &filtered(filter, &format!("{text},{operator}"))).err();
                prop_assert!(refusal.is_none_or(|error| error.cause == Cause::Invalid));
            }
            Ok(())
        });
    outcome.unwrap();
}
