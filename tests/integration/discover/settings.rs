//! Configurations, and settings that change what the index holds.

use super::{ETUDES, GLACIERS, Library, NONE, RIVERS, TOKYO};
use crate::harness::Home;

#[test]
fn withdrawn_and_unlisted_items_are_only_in_the_configurations_made_for_them() {
    let Library { server, admin, anonymous, glaciers, rivers, .. } = Library::new();
    admin.set(&glaciers, "withdrawn", true.into()).expect(200);
    admin.set(&rivers, "discoverable", false.into()).expect(200);
    let under = |name: &str| format!("sort=dc.title&dsoType=item&configuration={name}");
    for caller in [&admin, &anonymous] {
        assert_eq!(caller.found(&under("default")), [ETUDES, TOKYO]);
        assert_eq!(caller.found(&under("administrativeBulkAccess")), [ETUDES, TOKYO]);
        assert_eq!(caller.names("discover/browses/title/items"), [ETUDES, TOKYO]);
    }
    assert_eq!(admin.found(&under("administrativeView")), [ETUDES, GLACIERS, RIVERS, TOKYO]);
    assert_eq!(admin.found(&under("administrativeView&f.withdrawn=true,equals")), [GLACIERS]);
    assert_eq!(admin.facet("discoverable?configuration=administrativeView"), ["true: 3", "false: 1"]);
    assert_eq!(admin.found(&under("undiscoverable")), [GLACIERS, RIVERS]);
    for caller in [&anonymous, &server.user("stranger")] {
        assert_eq!(caller.found(&under("administrativeView")), [ETUDES, TOKYO]);
        assert_eq!(caller.found(&under("undiscoverable")), NONE);
    }
    admin.set(&glaciers, "withdrawn", false.into()).expect(200);
    assert_eq!(anonymous.finds("glaciers"), [GLACIERS]);
}

#[test]
fn changed_settings_rebuild_the_index() {
    let Library { server, anonymous, .. } = Library::new();
    assert_eq!(anonymous.finds("music"), [ETUDES]);
    let home = server.kill();
    home.configure(
        r#"
        hidden_fields = ["dc.subject"]
        [search]
        filters.publisher.fields = ["dc.publisher"]
        sorts."dc.publisher" = {}
        browses.publisher.fields = ["dc.publisher"]
        browses.author.enabled = false
        configurations.books.query = "itemtype_keyword:Book"
        configurations.default = { facets = ["publisher"], sorts = ["dc.publisher", "dc.title"] }
        "#,
    );
    let server = home.serve(&[]);
    let anonymous = server.anonymous();
    assert_eq!(anonymous.facet("publisher"), ["Iwanami: 1"]);
    assert_eq!(anonymous.entries("publisher", ""), ["Iwanami: 1"]);
    assert_eq!(anonymous.found("size=1"), [TOKYO]);
    assert_eq!(anonymous.found("configuration=books"), [RIVERS]);
    assert_eq!(anonymous.finds("music"), NONE);
    anonymous.get("discover/browses/author").refused(404, "author");
}

#[test]
fn a_wrong_setting_is_named() {
    for (line, cause) in [
        ("search.configurations.default.facets = ['colour']", "colour"),
        ("search.filters.author.feilds = []", "feilds"),
        ("extraction.seconds = 0", "seconds"),
    ] {
        let home = Home::new(&[]);
        home.configure(line);
        home.run(&["generate", "--items", "1"], "").expect(1, cause);
    }
}

#[test]
fn an_unregistered_field_is_warned_of() {
    let home = Home::new(&[]);
    home.configure(
        r#"
        [search]
        filters.publisher.fields = ["dc.publisher", "dc.publsher", "dc.coverage.*"]
        sorts."dc.titel" = {}
        browses.place.fields = ["dc.covrage.*"]
        "#,
    );
    let log = home.serve(&[]).kill().log();
    for warning in [
        "search.filters.publisher.fields: the field dc.publsher",
        "search.sorts.\"dc.titel\": the field dc.titel",
        "search.browses.place.fields: the field dc.covrage.*",
    ] {
        assert!(log.contains(warning), "{log}");
    }
    assert_eq!(log.matches("is not in the metadata registry").count(), 3, "{log}");
}
