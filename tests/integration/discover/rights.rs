//! Search shows what the caller may read at that moment, and nothing else.

use chrono::{Days, Utc};
use serde_json::json;

use super::{AUTHOR, NONE, described};
use crate::harness::{Client, Scene, hits};

/// Asserts that the one item about lichens shows everywhere, or nowhere.
#[track_caller]
fn assert_sees(caller: &Client, sees: bool) {
    let count = usize::from(sees);
    let answer = caller.search("query=lichens");
    assert_eq!(hits(&answer).len(), count);
    assert_eq!(answer["_embedded"]["searchResult"]["page"]["totalElements"], count);
    assert_eq!(answer.to_string().contains("Moss, Ivy"), sees);
    assert_eq!(caller.facet("author").len(), count);
    assert_eq!(caller.entries("author", "").len(), count);
    let browsed = caller.discover("browses/title/items?startsWith=lich").expect(200);
    assert_eq!(browsed["page"]["totalElements"], count);
}

#[test]
fn embargoes_and_groups_hold_at_the_next_request() {
    let Scene { server: _server, admin, anonymous, stranger, tree } = Scene::new();
    let item = admin.item(&tree.collection, &described("Lichens", &[(AUTHOR, "Moss, Ivy")]));
    let today = Utc::now().date_naive();
    admin.embargo(&item, &today.to_string());
    assert_sees(&anonymous, true);
    admin.embargo(&item, &(today + Days::new(2)).to_string());
    assert_sees(&anonymous, false);
    assert_sees(&admin, true);

    let [staff, interns] = ["Staff", "Interns"].map(|name| admin.new_group(name));
    let policy = format!("authz/resourcepolicies?resource={}&group={}", item.uuid, staff.uuid);
    admin.post(&policy, &json!({ "action": "READ" })).expect(201);
    admin.enrol(&interns, &stranger.account());
    assert_sees(&stranger, false);
    admin.enrol(&staff, &interns);
    assert_sees(&stranger, true);
    admin.delete(&interns.path).expect(204);
    assert_sees(&stranger, false);

    let keepers = admin.appoint(&stranger, &tree.community, "adminGroup");
    assert_sees(&stranger, true);
    admin.delete(&format!("{}/{}", keepers.link("epersons"), stranger.uuid)).expect(204);
    assert_sees(&stranger, false);
}

#[test]
fn a_hidden_field_counts_only_for_those_who_see_it() {
    const HIDDEN: &str = "dc.description.provenance";
    let Scene { server, admin, tree, .. } = Scene::new();
    admin.describe(&tree.item, HIDDEN, "Bequeathed").expect(200);
    let editor = server.user("editor");
    admin.grant(&editor, "WRITE", &tree.item);
    let home = server.kill();
    home.configure(format!(
        "[search]\nfilters.origin.fields = ['{HIDDEN}']\nconfigurations.default = {{ facets = ['origin'], highlights = ['{HIDDEN}'] }}"
    ));
    let server = home.serve(&[]);
    for caller in [server.anonymous(), server.user("outsider")] {
        assert_eq!(caller.finds(&format!("bequeathed OR {HIDDEN}:*")), NONE);
        assert_eq!(caller.facet("origin"), NONE);
        let answer = caller.search("query=thesis+OR+bequeathed&dsoType=item");
        assert_eq!(hits(&answer).len(), 1);
        assert!(!answer.to_string().contains("Bequeathed"));
    }
    let editor = server.anonymous().log_in("editor@example.org", crate::harness::PASSWORD);
    for caller in [editor, server.admin()] {
        assert_eq!(caller.facet("origin"), ["Bequeathed: 1"]);
        assert_eq!(
            hits(&caller.search("query=bequeathed"))[0]["hitHighlights"][HIDDEN],
            json!(["<em>Bequeathed</em>"])
        );
    }
}
