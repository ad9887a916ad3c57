//! Browse indexes.

use carrel_domain::{Cause, Stage};
use carrel_search::{BrowseEntries, BrowseItems, Document};

use crate::fixture::*;

fn library() -> Fixture {
    let book = |id, title, author, date| {
        item(id, &[("dc.title", title), ("dc.contributor.editor", author), ("dc.date.issued", date)])
    };
    let mut withdrawn = book(5, "Gone", "Gone, G.", "2000");
    withdrawn.object.node.stage = Stage::Withdrawn;
    let mut unlisted = book(6, "Quiet", "Quiet, Q.", "2000");
    unlisted.object.item_mut().unwrap().discoverable = false;
    Fixture::new(&[
        Document { containers: vec![uuid(7)], ..book(1, "Zebras", "Müller, Anna", "1990") },
        book(2, "[Über] ants", "Müller, Anna", "2005-06"),
        book(3, "Ants", "abbott, Bo", "2010"),
        with_authority(titled(4, "Moths"), "dc.creator", "Ng, Li", "urn:ng"),
        withdrawn,
        unlisted,
        as_collection(titled(7, "Books")),
    ])
}

fn items(index: &str) -> BrowseItems {
    BrowseItems { index: index.to_owned(), size: 20, ..BrowseItems::default() }
}

fn entries(index: &str) -> BrowseEntries {
    BrowseEntries { index: index.to_owned(), size: 20, ..BrowseEntries::default() }
}

#[test]
fn entries_are_alphabetical_and_counted() {
    let fixture = library();
    let list = |request| fixture.index.browse_entries(&site_admin(), &request).unwrap();
    let all = list(entries("author"));
    assert_eq!(counted(&all), [("abbott, Bo", 1), ("Müller, Anna", 2), ("Ng, Li", 1)]);
    assert_eq!(all.rows[2].authority.as_deref(), Some("urn:ng"));
    let last = list(BrowseEntries { descending: Some(true), offset: 2, ..entries("author") });
    assert_eq!((counted(&last), last.total), (vec![("abbott, Bo", 1)], 3));
    assert_eq!(
        counted(&list(BrowseEntries { scope: Some(uuid(7)), ..entries("author") })),
        [("Müller, Anna", 1)]
    );
    for start in ["mul", "MÜL", "Mu\u{308}"] {
        let starting = list(BrowseEntries { starts_with: start.to_owned(), ..entries("author") });
        assert_eq!(counted(&starting), [("Müller, Anna", 2)]);
    }
}

#[test]
fn items_are_ordered_and_narrowed() {
    let fixture = library();
    let list = |request| ids(&fixture.index.browse_items(&site_admin(), &request).unwrap());
    let starting = |index, start: &str| BrowseItems { starts_with: start.to_owned(), ..items(index) };
    assert_eq!(list(items("title")), [3, 4, 2, 1]);
    assert_eq!(list(starting("title", "UBE")), [2]);
    assert_eq!(list(BrowseItems { scope: Some(uuid(7)), ..items("title") }), [1]);
    assert_eq!(list(items("dateissued")), [1, 2, 3, 4]);
    assert_eq!(list(starting("dateissued", "2005")), [2, 3]);
    let newest_first = BrowseItems {
        sort: Some("default".to_owned()),
        descending: Some(true),
        ..starting("dateissued", "2005")
    };
    assert_eq!(list(newest_first), [2, 1]);
    let by_author = BrowseItems { value: Some("Müller, Anna".to_owned()), ..items("author") };
    assert_eq!(list(by_author.clone()), [2, 1]);
    assert_eq!(list(BrowseItems { sort: Some("dateissued".to_owned()), ..by_author }), [1, 2]);
    assert_eq!(list(BrowseItems { authority: Some("urn:ng".to_owned()), ..items("author") }), [4]);
}

#[test]
fn a_wrong_request_is_named() {
    let index = &library().index;
    assert_eq!(index.browse_items(&public(), &items("colour")).unwrap_err().cause, Cause::NotFound);
    assert_invalid(index.browse_items(&public(), &items("author")), "filterValue");
    assert_invalid(
        index.browse_items(&public(), &BrowseItems { sort: Some("size".to_owned()), ..items("title") }),
        "'size'",
    );
    assert_invalid(
        index.browse_items(&public(), &BrowseItems { starts_with: "May".to_owned(), ..items("dateissued") }),
        "'May'",
    );
    assert_invalid(index.browse_entries(&public(), &entries("title")), "lists items");
}
