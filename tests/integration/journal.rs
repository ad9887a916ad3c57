//! Every change appends who did what to which object; nothing else appends.

use diesel::prelude::*;
use serde_json::json;
use uuid::Uuid;

use crate::harness::{Made, PASSWORD, Server, operation, titled};

diesel::table! {
    journal (position) {
        position -> BigInt,
        at -> BigInt,
        person_uuid -> Nullable<Binary>,
        impersonator_uuid -> Nullable<Binary>,
        event -> Text,
        subject_kind -> Text,
        subject_id -> BigInt,
        subject_uuid -> Nullable<Binary>,
    }
}

#[derive(Debug, Queryable)]
struct Entry {
    position: i64,
    at: i64,
    person: Option<Vec<u8>>,
    impersonator: Option<Vec<u8>>,
    event: String,
    kind: String,
    id: i64,
    subject: Option<Vec<u8>>,
}

/// Empty for none.
fn text(uuid: Option<&Vec<u8>>) -> String {
    uuid.map(|bytes| Uuid::from_slice(bytes).unwrap().to_string()).unwrap_or_default()
}

/// Follows a server's journal.
struct Follower<'a> {
    server: &'a Server,
    position: i64,
    since: i64,
}

impl<'a> Follower<'a> {
    fn new(server: &'a Server) -> Self {
        let mut follower = Self { server, position: 0, since: chrono::Utc::now().timestamp_millis() };
        follower.news();
        follower
    }

    fn news(&mut self) -> Vec<Entry> {
        self.server.settle();
        let later = journal::table.filter(journal::position.gt(self.position)).order(journal::position);
        let entries: Vec<Entry> = later.load(&mut self.server.home.database()).unwrap();
        self.position = entries.last().map_or(self.position, |entry| entry.position);
        entries
    }

    /// Asserts that all the news is by this person or the server itself, and includes these events.
    #[track_caller]
    fn saw(&mut self, person: &str, expected: &[(&str, &Made)]) {
        let news = self.news();
        let now = chrono::Utc::now().timestamp_millis();
        for entry in &news {
            let author = if entry.event == "text_extracted" { "" } else { person };
            assert_eq!(text(entry.person.as_ref()), author, "{entry:?}");
            assert!(entry.impersonator.is_none() && (self.since..=now).contains(&entry.at), "{entry:?}");
        }
        for (event, object) in expected {
            let is_it = |entry: &Entry| entry.event == *event && text(entry.subject.as_ref()) == object.uuid;
            assert!(news.iter().any(is_it), "no {event} of {} in {news:?}", object.path);
        }
    }
}

#[test]
fn every_change_to_content_is_recorded() {
    let server = Server::start();
    let admin = server.admin();
    let (by, mut journal) = (&admin.uuid, Follower::new(&server));
    let tree = admin.tree();
    let (item, collection, other) =
        (&tree.item, &tree.collection, admin.collection(&tree.community, "Other"));
    let all = [&tree.community, collection, item, &tree.bundle, &tree.file];
    journal.saw(by, &all.map(|made| ("created", made)));
    for made in all.into_iter().chain([&admin.the_site()]) {
        admin.patch(&made.path, &operation("add", "/metadata/dc.subject", "x")).expect(200);
        journal.saw(by, &[("edited", made)]);
    }
    for (path, value, event) in [
        ("/withdrawn", true, "withdrawn"),
        ("/withdrawn", false, "reinstated"),
        ("/discoverable", false, "edited"),
    ] {
        admin.patch(&item.path, &operation("replace", path, value)).expect(200);
        journal.saw(by, &[(event, item)]);
    }
    admin.send_uris("POST", &item.link("mappedCollections"), &[&other.path]).expect(204);
    journal.saw(by, &[("moved", item)]);
    admin.delete(&item.link(&format!("mappedCollections/{}", other.uuid))).expect(204);
    journal.saw(by, &[("moved", item)]);
    admin.send_uris("PUT", &item.link("owningCollection"), &[&other.path]).expect(200);
    journal.saw(by, &[("moved", item)]);
    admin.send_uris("POST", &tree.bundle.link("primaryBitstream"), &[&tree.file.path]).expect(201);
    journal.saw(by, &[("parts_changed", item)]);
    admin.send_uris("PUT", &tree.file.link("format"), &["core/bitstreamformats/4"]).expect(200);
    journal.saw(by, &[("edited", &tree.file), ("parts_changed", item)]);
    let logo = admin.upload(&collection.link("logo"), "logo.png", b"picture").made();
    journal.saw(by, &[("created", &logo), ("parts_changed", collection)]);
    for link in ["itemtemplate", "submittersGroup"] {
        let part = admin.post(&collection.link(link), &json!({})).made();
        journal.saw(by, &[("created", &part)]);
    }
    admin.delete(&collection.link("submittersGroup")).expect(204);
    journal.saw(by, &[("policies_changed", collection)]);
    let policy = admin.grant(&admin, "WRITE", item);
    journal.saw(by, &[("policies_changed", item)]);
    admin.patch(&policy, &operation("add", "/endDate", "2030-01-31")).expect(200);
    journal.saw(by, &[("policies_changed", item)]);
    admin.close(&tree.file);
    journal.saw(by, &[("policies_changed", &tree.file), ("parts_changed", item)]);
    admin.delete(&tree.community.path).expect(204);
    journal.saw(by, &all.map(|made| ("deleted", made)));
}

#[test]
fn every_change_to_people_and_registries_is_recorded() {
    let server = Server::with(&[("CARREL_LOGIN_AS", "true")]);
    let admin = server.admin();
    let (by, mut journal) = (&admin.uuid, Follower::new(&server));
    let (person, staff) = (
        admin.post("eperson/epersons", &json!({ "email": "ada@example.org", "canLogIn": true })).made(),
        admin.new_group("Staff"),
    );
    admin.enrol(&staff, &person);
    journal.saw(by, &[("created", &person), ("created", &staff), ("members_changed", &staff)]);
    server.home.run(&["user", "password", "ada@example.org"], PASSWORD).expect(0, "Changed");
    journal.saw("", &[("password_changed", &person)]);
    server.anonymous().log_in("ada@example.org", PASSWORD).send("POST", "authn/logout", "", &[]).expect(204);
    journal.saw(&person.uuid, &[("logged_in", &person), ("logged_out", &person)]);

    let as_ada = admin.with("X-On-Behalf-Of", &person.uuid);
    as_ada.patch(&person.path, &operation("add", "/metadata/eperson.phone", "1")).expect(200);
    let [entry] = &journal.news()[..] else { panic!("not one entry") };
    assert_eq!([&text(entry.person.as_ref()), &text(entry.impersonator.as_ref())], [&person.uuid, by]);

    for (endpoint, kind, body) in [
        ("core/metadataschemas", "metadataschema", json!({ "prefix": "a", "namespace": "urn:a" })),
        ("core/metadatafields", "metadatafield", json!({ "element": "a" })),
        ("core/bitstreamformats", "bitstreamformat", json!({ "shortDescription": "A", "mimetype": "a/b" })),
    ] {
        let id = admin.post(&format!("{endpoint}?schemaId=1"), &body).expect(201)["id"].clone();
        admin.put(&format!("{endpoint}/{id}"), &body).expect(200);
        admin.delete(&format!("{endpoint}/{id}")).expect(204);
        let news = journal.news();
        assert_eq!(
            news.iter().map(|entry| &entry.event).collect::<Vec<_>>(),
            ["created", "edited", "deleted"]
        );
        assert!(
            news.iter()
                .all(|entry| entry.kind == kind && id == entry.id && text(entry.person.as_ref()) == *by)
        );
    }
    admin.delete(&person.path).expect(204);
    admin.delete(&staff.path).expect(204);
    journal.saw(by, &[("deleted", &person), ("deleted", &staff)]);
}

#[test]
fn reads_and_refused_requests_append_nothing() {
    let server = Server::start();
    let (admin, stranger) = (server.admin(), server.user("stranger"));
    let tree = admin.tree();
    let mut journal = Follower::new(&server);
    admin.get(&format!("{}?projection=full", tree.item.path)).expect(200);
    admin.get(&tree.file.link("content")).expect(200);
    stranger.delete(&tree.item.path).refused(403, "DELETE");
    // These two are refused only after their first change has been written.
    admin
        .post("eperson/epersons", &json!({ "email": "a@example.org", "password": "short" }))
        .refused(422, "too short");
    admin.put(&format!("{}?projection=grand", tree.item.path), &titled("No")).refused(400, "'grand'");
    assert_eq!(journal.news().len(), 0);
}
