//! Filters and facets.

use carrel_search::{Condition, Document, Search};

use crate::fixture::*;

const AUTHOR: &str = "dc.contributor.author";
const ISSUED: &str = "dc.date.issued";

fn library() -> Fixture {
    Fixture::new(&[
        item(
            1,
            &[
                (AUTHOR, "Smith, J., Jr."),
                ("dc.creator", "Smith, J., Jr."),
                (ISSUED, "1994"),
                (ISSUED, "1996"),
            ],
        ),
        item(2, &[(AUTHOR, "Smith, J., Jr."), (AUTHOR, "Müller, Anna"), (ISSUED, "2014-05-06T10:00:00Z")]),
        item(
            3,
            &[(AUTHOR, "Mu\u{308}ller, Anna"), (ISSUED, "c. 1999"), ("dc.subject.lcsh", "Art::Music::Jazz")],
        ),
        item(4, &[(AUTHOR, "Muller, Anna"), (ISSUED, "undated"), ("dc.subject", "Art")]),
        Document {
            files: vec![file("Field notes.pdf", "")],
            ..with_authority(item(5, &[]), AUTHOR, "Ng, Li", "urn:ng")
        },
    ])
}

#[test]
fn every_operator_filters() {
    let fixture = library();
    let cases: &[(&str, &str, &[i64])] = &[
        ("author", "Smith, J., Jr.,equals", &[1, 2]),
        ("author", "Smith,equals", &[]),
        ("author", "Müller, Anna,equals", &[2, 3]),
        ("author", "Muller, Anna,equals", &[4]),
        ("author", "MULLER, ANNA,equals", &[2, 3, 4]),
        ("author", "Smith, J., Jr.,notequals", &[3, 4, 5]),
        ("author", "anna,contains", &[2, 3, 4]),
        ("author", "anna,notcontains", &[1, 5]),
        ("author", "urn:ng,authority", &[5]),
        ("author", "urn:ng,notauthority", &[1, 2, 3, 4]),
        ("author", "Ng, Li,query", &[5]),
        ("author", "-Ng, Li,query", &[1, 2, 3, 4]),
        ("author", "smith*,query", &[1, 2]),
        ("author", "-smith*,query", &[3, 4, 5]),
        ("author", "id:urn:ng,query", &[5]),
        ("author", "-id:urn:ng,query", &[1, 2, 3, 4]),
        ("author", "[N TO T],equals", &[1, 2, 5]),
        ("author", ",equals", &[1, 2, 3, 4, 5]),
        ("subject", "Art,equals", &[3, 4]),
        ("subject", "Art::Music,equals", &[3]),
        ("dateIssued", "[1995 TO 1999],equals", &[1, 3]),
        ("dateIssued", "[2000 TO *],equals", &[2]),
        ("dateIssued", "[0 TO 1994],notequals", &[2, 3, 4, 5]),
        ("dateIssued", "2014,equals", &[2]),
        ("dateIssued", "2014-05-06,equals", &[2]),
        ("dateIssued", "1990 - 1995,equals", &[1]),
        ("has_content_in_original_bundle", "true,equals", &[5]),
        ("has_content_in_original_bundle", "true,notcontains", &[1, 2, 3, 4]),
        ("original_bundle_filenames", "notes,contains", &[5]),
        ("original_bundle_filenames", "Field notes.pdf,equals", &[5]),
    ];
    for (filter, parameter, expected) in cases {
        assert_eq!(fixture.ranked(&filtered(filter, parameter)), *expected, "{filter}={parameter}");
    }
}

#[test]
fn what_is_unknown_is_named() {
    let index = &library().index;
    assert_invalid(Condition::parse("author", "Smith,like"), "'like'");
    assert_invalid(Condition::parse("author", "Smith"), "'author' has no operator");
    assert_invalid(index.search(&public(), &filtered("colour", "red,equals")), "filter 'colour'");
    assert_invalid(index.search(&public(), &filtered("withdrawn", "true,equals")), "filter 'withdrawn'");
    assert_invalid(index.search(&public(), &filtered("dateIssued", "soon,equals")), "'soon'");
    assert_invalid(
        index.search(&public(), &Search { sort: Some("dc.type".to_owned()), ..query("") }),
        "sort 'dc.type'",
    );
    assert_invalid(index.facet(&public(), &query(""), "title", ""), "facet 'title'");
}

#[test]
fn each_facet_value_counts_the_hits_that_it_leads_to() {
    let fixture = library();
    let facets = fixture.index.search(&public(), &Search { with_facets: true, ..query("") }).unwrap().facets;
    let shown: Vec<_> = facets.iter().map(|facet| (facet.name.as_str(), counted(&facet.values))).collect();
    assert_eq!(
        shown,
        [
            ("author", vec![("Müller, Anna", 2), ("Smith, J., Jr.", 2), ("Muller, Anna", 1), ("Ng, Li", 1)]),
            ("subject", vec![("Art", 2), ("Art::Music", 1), ("Art::Music::Jazz", 1)]),
            ("dateIssued", vec![("2010 - 2014", 1), ("1994 - 1999", 2)]),
            ("has_content_in_original_bundle", vec![("false", 4), ("true", 1)]),
            ("entityType", vec![]),
        ]
    );
    assert_eq!(facets[0].values.rows[3].authority.as_deref(), Some("urn:ng"));
    assert_eq!(facets[2].years, Some((1994, 2014)));
    for facet in &facets {
        for value in &facet.values.rows {
            assert_eq!(
                fixture.ranked(&filtered(&facet.name, &format!("{},equals", value.value))).len(),
                value.count
            );
        }
    }
}

#[test]
fn one_facet_is_paged_and_narrowed_by_a_prefix() {
    let index = &library().index;
    let second =
        index.facet(&public(), &Search { offset: 1, size: 2, ..query("") }, "author", "").unwrap().values;
    assert_eq!((counted(&second), second.total), (vec![("Smith, J., Jr.", 2), ("Muller, Anna", 1)], 4));
    for prefix in ["Mul", "MÜL", "mu\u{308}l", "ann"] {
        let facet = index.facet(&public(), &query(""), "author", prefix).unwrap();
        assert_eq!(counted(&facet.values), [("Müller, Anna", 2), ("Muller, Anna", 1)], "{prefix}");
    }
    assert_eq!(index.facet(&public(), &query(""), "author", "ller").unwrap().values.total, 0);
    let one_year = index.facet(&public(), &query("jazz"), "dateIssued", "").unwrap();
    assert_eq!(counted(&one_year.values), [("1999", 1)]);
}

#[test]
fn very_large_metadata_is_indexed() {
    let names: Vec<_> = (0..3_000).map(|number| format!("Author {number}")).collect();
    let long = format!("{} {} needle", "x".repeat(100_000), "word ".repeat(200_000));
    let mut metadata: Vec<_> = names.iter().map(|name| (AUTHOR, name.as_str())).collect();
    metadata.extend([("dc.title", long.as_str()), ("dc.subject", long.as_str())]);
    let fixture = Fixture::new(&[item(1, &metadata)]);
    fixture.assert_finds(&[("needle", &[1]), ("author:2999", &[1])]);
    assert_eq!(fixture.index.facet(&public(), &query(""), "author", "").unwrap().values.total, 3_000);
}
