//! Items in review, their tasks, and the people who take them.

mod definitions;
mod flows;
mod items;
mod mail;
mod model;
mod races;
mod removal;
mod searches;
mod tasks;

use std::fs;

use serde_json::{Value, json};

use crate::harness::{Client, Home, Made, Response, Server, page_rows, texts};

const DRAFTS: &str = "submission/workspaceitems";
const IN_REVIEW: &str = "workflow/workflowitems";
const POOLED: &str = "workflow/pooltasks";
const CLAIMED: &str = "workflow/claimedtasks";
const APPROVE: &str = "submit_approve=true";
const REJECT: &str = "submit_reject=true&reason=Too+short";
const TITLE: &str = "/sections/traditionalpageone/dc.title";

/// A collection that `author` may submit to, and that no one reviews yet.
struct Office {
    server: Server,
    admin: Client,
    anonymous: Client,
    stranger: Client,
    author: Client,
    collection: Made,
}

/// A submission: its item, and the path of its workspace item or workflow item.
struct Paper {
    item: Made,
    path: String,
}

impl Office {
    fn new() -> Self {
        Self::using("defaultWorkflow")
    }

    fn using(flow: &str) -> Self {
        let home = Home::new(&[]);
        home.configure("mail_from = \"library@example.org\"");
        let settings = format!("[collections.default]\nworkflow = \"{flow}\"\n");
        fs::write(home.data().join("submission.toml"), settings).unwrap();
        let server = home.serve(&[]);
        let (admin, author) = (server.admin(), server.user("author"));
        let collection = admin.collection(&admin.community("University"), "Theses");
        admin.appoint(&author, &collection, "submittersGroup");
        Self {
            anonymous: server.anonymous(),
            stranger: server.user("stranger"),
            server,
            admin,
            author,
            collection,
        }
    }

    /// New people, and the new group that gives them a role.
    fn staff<const N: usize>(&self, role: &str, names: [&str; N]) -> (Made, [Client; N]) {
        let group = self.admin.post(&self.role(role), &json!({})).made();
        let people = names.map(|name| self.server.user(name));
        people.iter().for_each(|person| self.admin.enrol(&group, &person.account()));
        (group, people)
    }

    fn role(&self, role: &str) -> String {
        self.collection.link(&format!("workflowGroups/{role}"))
    }

    /// A draft with all that the form requires.
    fn draft(&self, title: &str) -> Paper {
        let draft =
            self.author.post(&format!("{DRAFTS}?owningCollection={}", self.collection.uuid), &json!({}));
        let path = format!("{DRAFTS}/{}", draft.expect(201)["id"]);
        self.author.upload(&path, "thesis.txt", b"Rivers run downhill.").expect(201);
        let filled = json!([
            { "op": "add", "path": TITLE, "value": [{ "value": title }] },
            { "op": "add", "path": "/sections/traditionalpageone/dc.date.issued", "value": [{ "value": "2020" }] },
            { "op": "add", "path": "/sections/license/granted", "value": true },
        ]);
        self.author.patch(&path, &filled).expect(200);
        let uuid = self.author.get(&format!("{path}/item")).expect(200)["uuid"].as_str().unwrap().to_owned();
        Paper { item: Made { path: format!("core/items/{uuid}"), uuid }, path }
    }

    fn in_review(&self, title: &str) -> Paper {
        let draft = self.draft(title);
        let path = format!("{IN_REVIEW}/{}", deposit(&self.author, &draft.path).expect(201)["id"]);
        Paper { path, ..draft }
    }

    /// The item's workspace item or workflow item, whichever the endpoint holds.
    fn find(&self, endpoint: &str, item: &Made) -> Option<Value> {
        found(&self.admin.get(&format!("{endpoint}/search/item?uuid={}", item.uuid)))
    }

    /// `draft`, `archived`, or the name of a step. Asserts that the item is in just one of them.
    #[track_caller]
    fn state(&self, item: &Made) -> String {
        let shown = self.admin.get(&item.path).expect(200);
        assert_eq!(shown["inArchive"], shown["handle"].is_string(), "{shown}");
        let states = [
            self.find(DRAFTS, item).map(|_| "draft".to_owned()),
            self.find(IN_REVIEW, item).map(|found| found["step"].as_str().unwrap().to_owned()),
            (shown["inArchive"] == true).then(|| "archived".to_owned()),
        ];
        let mut states: Vec<_> = states.into_iter().flatten().collect();
        assert_eq!(states.len(), 1, "{states:?}");
        states.remove(0)
    }

    fn provenance(&self, item: &Made) -> String {
        texts(&self.admin.get(&item.path).expect(200), "dc.description.provenance").join("\n")
    }

    /// Asserts that the request is 401 for an anonymous caller and 403 for the stranger.
    #[track_caller]
    fn denies(&self, request: impl Fn(&Client) -> Response) {
        request(&self.anonymous).refused(401, "Authentication is required");
        request(&self.stranger).refused(403, "Access is denied");
    }
}

#[track_caller]
fn found(response: &Response) -> Option<Value> {
    (response.status != 204).then(|| response.expect(200))
}

fn deposit(person: &Client, draft: &str) -> Response {
    person.send_uris("POST", IN_REVIEW, &[draft])
}

/// The path of the person's pool task or claimed task on an item.
#[track_caller]
fn task(person: &Client, endpoint: &str, item: &Made) -> Option<String> {
    let task = found(&person.get(&format!("{endpoint}/search/findByItem?uuid={}", item.uuid)))?;
    Some(format!("{endpoint}/{}", task["id"]))
}

#[track_caller]
fn tasks_of(person: &Client, endpoint: &str) -> Vec<String> {
    let page = person.get(&format!("{endpoint}/search/findByUser?uuid={}", person.uuid)).expect(200);
    page_rows(&page).iter().map(|task| format!("{endpoint}/{}", task["id"])).collect()
}

/// Returns the claimed task's path.
#[track_caller]
fn claim(person: &Client, item: &Made) -> String {
    let pooled = task(person, POOLED, item).unwrap();
    format!("{CLAIMED}/{}", person.send_uris("POST", CLAIMED, &[&pooled]).expect(201)["id"])
}

fn decide(person: &Client, task: &str, form: &str) -> Response {
    person.send("POST", task, "application/x-www-form-urlencoded", form.as_bytes())
}

#[track_caller]
fn claim_and_decide(person: &Client, item: &Made, form: &str) {
    decide(person, &claim(person, item), form).expect(204);
}
