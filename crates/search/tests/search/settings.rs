//! The `[search]` table.

use carrel_search::settings::FilterKind;
use carrel_search::{BrowseEntries, Search, Settings};

use crate::fixture::*;

#[test]
fn the_defaults_are_sound_and_survive_being_written() {
    let settings = Settings::default();
    settings.check().unwrap();
    assert_eq!(toml::from_str::<Settings>(&toml::to_string(&settings).unwrap()).unwrap(), settings);
    let menu: Vec<_> =
        settings.browse_menu().into_iter().map(|(name, browse)| (name, browse.lists_values())).collect();
    assert_eq!(menu, [("dateissued", false), ("author", true), ("title", false), ("subject", true)]);
    let linked = |fields| settings.browse_by_fields(fields).map(|(name, _)| name);
    assert_eq!(
        (linked(&["dc.title", "dc.contributor.editor"]), linked(&["dc.title"])),
        (Some("author"), None)
    );
    assert_eq!(settings.configuration(Some("administrativeBulkAccess")), settings.configuration(None));
}

#[test]
fn one_change_keeps_the_rest() {
    let mut expected = Settings::default();
    expected.filters.get_mut("subject").unwrap().facet_limit = 20;
    assert_eq!(expected.filters["subject"].kind, FilterKind::Hierarchical);
    assert_eq!(setup("filters.subject.facet_limit = 20").settings, expected);
}

#[test]
fn a_site_adds_filters_sorts_browses_and_configurations() {
    let site = r#"
        filters.publisher = { fields = ["dc.publisher"], facet_order = "value" }
        sorts."dc.publisher" = {}
        browses.publisher.fields = ["dc.publisher"]
        browses.subject.enabled = false
        [configurations.books]
        query = "itemtype_keyword:Book"
        facets = ["publisher"]
        sorts = ["dc.publisher"]
    "#;
    let published = |id, kind, publisher| item(id, &[("dc.type", kind), ("dc.publisher", publisher)]);
    let documents = [
        published(1, "Book", "Zed"),
        published(2, "Book", "Zed"),
        published(3, "Book", "Acme"),
        published(4, "Map", "Acme"),
    ];
    let index = &Fixture::with(setup(site), &documents).index;
    let search = Search { configuration: Some("books".to_owned()), with_facets: true, ..query("") };
    let results = index.search(&public(), &search).unwrap();
    assert_eq!((ids(&results.hits), results.sort.as_str()), (vec![3, 1, 2], "dc.publisher"));
    assert_eq!(counted(&results.facets[0].values), [("Acme", 1), ("Zed", 2)]);
    let entries = BrowseEntries { index: "publisher".to_owned(), size: 9, ..BrowseEntries::default() };
    assert_eq!(counted(&index.browse_entries(&public(), &entries).unwrap()), [("Acme", 2), ("Zed", 2)]);
    assert!(index.settings().browse("subject").is_err());
}

#[test]
fn a_mistake_is_reported_with_its_place() {
    for (text, place) in [
        ("colour = 1", "search.colour"),
        ("filters.author.limit = 1", "search.filters.author.limit"),
        ("page_size = 'many'", "search.page_size"),
    ] {
        let error = toml::from_str::<Settings>(text).unwrap_err();
        assert!(error.message().starts_with(place), "{error}");
    }
    let mistakes = [
        ("wildcard_expansion = 0", "search.wildcard_expansion"),
        ("filters.empty = {}", "search.filters.empty.fields"),
        ("filters.author.fields = ['author']", "search.filters.author.fields: 'author'"),
        ("filters.'a b'.fields = ['dc.type']", "search.filters.a b"),
        ("sorts.size = {}", "search.sorts.\"size\""),
        ("browses.title.sort = 'size'", "search.browses.title.sort: 'size'"),
        ("browse_sorts.size = 'dc.size'", "search.browse_sorts.size"),
        ("configurations.default.facets = ['colour']", "search.configurations.default.facets: 'colour'"),
        ("configurations.default.sorts = []", "search.configurations.default.sorts"),
        ("configurations.mine.query = '(open'", "search.configurations.mine.query"),
        ("configurations.mine.query = 'colour:red'", "unknown field 'colour'"),
    ];
    mistakes.into_iter().for_each(|(text, place)| assert_invalid(setup(text).settings.check(), place));
}
