//! Orders and pages.

use carrel_search::Search;

use crate::fixture::*;

fn sorted(sort: &str, descending: Option<bool>) -> Search {
    Search { sort: Some(sort.to_owned()), descending, ..query("") }
}

#[test]
fn hits_without_a_key_come_last_in_both_directions() {
    let dated = |id, title, date| item(id, &[("dc.title", title), ("dc.date.issued", date)]);
    let fixture = Fixture::new(&[
        dated(1, "The history of zinc", "2014-05"),
        dated(2, "\"Éclairs\"", "2014-05-06T10:00:00Z"),
        item(3, &[]),
        dated(4, "the history of art", "c. 1920"),
        dated(5, "apples", "2014"),
    ]);
    assert_eq!(fixture.ranked(&sorted("dc.title", None)), [5, 2, 4, 1, 3]);
    assert_eq!(fixture.ranked(&sorted("dc.title", Some(true))), [1, 4, 2, 5, 3]);
    assert_eq!(fixture.ranked(&sorted("dc.date.issued", None)), [2, 1, 5, 4, 3]);
    assert_eq!(fixture.ranked(&sorted("dc.date.issued", Some(false))), [4, 5, 1, 2, 3]);
}

#[test]
fn paging_through_ties_gives_every_hit_once() {
    let documents: Vec<_> = (1..=150)
        .rev()
        .map(|id| item(id, &[("dc.title", "Same old title"), ("dc.date.issued", "2000")]))
        .collect();
    let fixture = Fixture::new(&documents);
    for sort in ["score", "dc.title", "dc.date.issued", "dc.date.accessioned"] {
        let page = |offset| Search { offset, size: 7, query: "old".to_owned(), ..sorted(sort, None) };
        let seen: Vec<_> = (0..160).step_by(7).flat_map(|offset| fixture.ranked(&page(offset))).collect();
        assert_eq!(seen, (1..=150).collect::<Vec<_>>(), "{sort}");
    }
    let sized =
        |offset, size| fixture.index.search(&public(), &Search { offset, size, ..query("") }).unwrap().hits;
    let lengths =
        [sized(0, usize::MAX), sized(usize::MAX, 10), sized(0, 0)].map(|hits| (hits.rows.len(), hits.total));
    assert_eq!(lengths, [(100, 150), (0, 150), (0, 150)]);
}
