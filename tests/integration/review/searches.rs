//! The search configurations that list submissions and tasks.

use serde_json::{Value, json};

use super::{APPROVE, Office, Paper, claim, claim_and_decide};
use crate::harness::{Client, hits};

const CONFIGURATIONS: [&str; 5] =
    ["workspace", "workflow", "workflowAdmin", "supervision", "supervisedWorkspace"];

/// Each hit as `type title`, by title. Parameters may follow the configuration's name.
#[track_caller]
fn listed(person: &Client, configuration: &str) -> Vec<String> {
    let answer = person.search(&format!("sort=dc.title,asc&configuration={configuration}"));
    let describe = |hit: &Value| {
        let object = &hit["_embedded"]["indexableObject"];
        person.get(hit["_links"]["indexableObject"]["href"].as_str().unwrap()).expect(200);
        let submission = object["_embedded"].get("workflowitem").unwrap_or(object);
        let title = object
            .get("name")
            .unwrap_or(&submission["sections"]["traditionalpageone"]["dc.title"][0]["value"]);
        format!("{} {}", object["type"].as_str().unwrap(), title.as_str().unwrap())
    };
    assert_eq!(answer["_embedded"]["searchResult"]["page"]["totalElements"], hits(&answer).len());
    hits(&answer).iter().map(describe).collect()
}

/// Two reviewers, and an item in each state. The first reviewer holds the claimed one.
fn busy(office: &Office) -> ([Client; 2], Paper) {
    let (_, [rita, rolf]) = office.staff("reviewer", ["rita", "rolf"]);
    claim_and_decide(&rita, &office.in_review("Archived").item, APPROVE);
    claim(&rita, &office.in_review("Claimed").item);
    office.in_review("Pooled");
    ([rita, rolf], office.draft("Draft"))
}

#[test]
fn each_configuration_lists_what_is_the_callers() {
    let office = Office::new();
    let ([rita, rolf], draft) = busy(&office);
    let (author, admin) = (&office.author, &office.admin);
    let all = ["item Archived", "workflowitem Claimed", "workspaceitem Draft", "workflowitem Pooled"];
    assert_eq!(listed(author, "workspace"), all);
    assert_eq!(listed(author, "workspace&query=draft"), ["workspaceitem Draft"]);
    assert_eq!(listed(&rita, "workflow"), ["claimedtask Claimed", "pooltask Pooled"]);
    assert_eq!(listed(&rolf, "workflow"), ["pooltask Pooled"]);
    assert_eq!(listed(admin, "workflowAdmin"), ["workflowitem Claimed", "workflowitem Pooled"]);
    assert_eq!(listed(admin, "supervision"), all[1..]);
    for (person, configuration) in
        [(&rita, "workspace"), (admin, "workspace"), (author, "workflow"), (admin, "workflow")]
    {
        assert!(listed(person, configuration).is_empty(), "{configuration}");
    }
    for person in [&office.anonymous, author, &rita, admin] {
        assert_eq!(listed(person, "default&dsoType=ITEM"), ["item Archived"]);
    }
    for configuration in CONFIGURATIONS {
        let facet = format!("namedresourcetype?configuration={configuration}");
        office.anonymous.discover(&format!("search/objects?configuration={configuration}")).expect(401);
        office.anonymous.discover(&format!("facets/{facet}")).expect(401);
        assert!(
            listed(&office.stranger, configuration).is_empty() && office.stranger.facet(&facet).is_empty()
        );
    }

    let tutors = admin.new_group("Tutors");
    admin.enrol(&tutors, &rolf.account());
    let order =
        format!("core/supervisionorders?uuid={}&group={}&type=OBSERVER", draft.item.uuid, tutors.uuid);
    let order = admin.post(&order, &json!({})).expect(201);
    assert_eq!(listed(&rolf, "supervisedWorkspace"), ["workspaceitem Draft"]);
    assert!(listed(author, "supervisedWorkspace").is_empty() && listed(&rolf, "workspace").is_empty());
    assert_eq!(admin.facet("supervisedBy?configuration=supervision"), ["Tutors: 1"]);
    admin.delete(&format!("core/supervisionorders/{}", order["id"])).expect(204);
    assert!(listed(&rolf, "supervisedWorkspace").is_empty());
}

#[test]
fn facets_count_states_and_narrow_by_them() {
    let office = Office::new();
    let ([rita, _], _) = busy(&office);
    let facets = |person: &Client, configuration: &str| -> Vec<Value> {
        let answer = person.search(&format!("configuration={configuration}"));
        answer["_embedded"]["facets"].as_array().unwrap().iter().map(|facet| facet["name"].clone()).collect()
    };
    assert_eq!(facets(&office.author, "workspace"), ["namedresourcetype", "itemtype", "dateIssued"]);
    for configuration in ["workflow", "workflowAdmin"] {
        assert_eq!(
            facets(&rita, configuration),
            ["namedresourcetype", "itemtype", "dateIssued", "submitter"]
        );
    }
    let mut states = office.author.facet("namedresourcetype?configuration=workspace");
    states.sort();
    assert_eq!(states, ["Archived: 1", "Workflow: 2", "Workspace: 1"]);
    assert_eq!(
        rita.facet("namedresourcetype?configuration=workflow"),
        ["Waiting for Controller: 1", "Validation: 1"]
    );
    assert_eq!(rita.facet("submitter?configuration=workflow"), ["author@example.org: 2"]);
    for (person, filter, expected) in [
        (&office.author, "workspace&f.namedresourcetype=workspace,authority", "workspaceitem Draft"),
        (&office.author, "workspace&f.namedresourcetype=item,authority", "item Archived"),
        (&rita, "workflow&f.namedresourcetype=pooltask,authority", "pooltask Pooled"),
        (&rita, "workflow&f.namedresourcetype=Validation,equals", "claimedtask Claimed"),
        (&rita, "workflow&f.namedresourcetype=pooltask,notauthority", "claimedtask Claimed"),
    ] {
        assert_eq!(listed(person, filter), [expected], "{filter}");
    }
}
