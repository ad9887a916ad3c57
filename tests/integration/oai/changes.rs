//! Which items have records, and when their datestamps move.

use std::time::Duration;

use chrono::Utc;
use diesel::connection::SimpleConnection;
use serde_json::json;

use super::{Harvester, Header, headers, identifier, inside, set};
use crate::harness::{Client, Made, Scene, Server, titled};

/// Waits for the next second, and gives the date of a response in it.
fn next_visit(oai: &Harvester) -> String {
    oai.ask("verb=Identify");
    std::thread::sleep(Duration::from_millis(1_005 - u64::from(Utc::now().timestamp_subsec_millis())));
    inside(&oai.ask("verb=Identify"), "responseDate")[0].to_owned()
}

/// What an incremental harvest finds after `change`.
fn news(oai: &Harvester, change: impl FnOnce()) -> Vec<Header> {
    let since = next_visit(oai);
    change();
    headers(&oai.pages("ListIdentifiers", &format!("metadataPrefix=oai_dc&from={since}")).concat())
}

/// Asserts that the change brings one record to an incremental harvest.
#[track_caller]
fn moves(oai: &Harvester, change: impl FnOnce()) -> Header {
    let mut found = news(oai, change);
    assert_eq!(found.len(), 1, "{found:?}");
    found.remove(0)
}

/// Brings `day` by moving the stored dates back, which leaves no trace in the journal.
fn reach(server: &Server, day: &str, day_before: &str) {
    let today = Utc::now().date_naive();
    let statements = format!(
        "BEGIN;
         UPDATE policies SET start_day = '{today}' WHERE start_day = '{day}';
         UPDATE policies SET end_day = '{}' WHERE end_day = '{day_before}';
         UPDATE oai_records SET review_day = '{today}' WHERE review_day = '{day}';
         COMMIT",
        today.pred_opt().unwrap()
    );
    server.home.database().batch_execute(&statements).unwrap();
}

fn everyone(admin: &Client) -> String {
    let found = admin.get("eperson/groups/search/byMetadata?query=Anonymous").expect(200);
    format!("eperson/groups/{}", found["_embedded"]["groups"][0]["uuid"].as_str().unwrap())
}

fn closed_collection(admin: &Client, community: &Made) -> (Made, Made) {
    let collection = admin.collection(community, "Staff papers");
    let readers = admin.post(&collection.link("itemReadGroup"), &json!({})).made();
    (collection, readers)
}

#[test]
fn the_datestamp_moves_with_metadata_and_files() {
    let Scene { server, admin, tree, .. } = Scene::new();
    let (oai, id) = (Harvester::of(&server, "request"), identifier(&admin, &tree.item));
    moves(&oai, || drop(admin.describe(&tree.item, "dc.title", "Renamed").expect(200)));
    moves(&oai, || drop(admin.describe(&tree.file, "dc.title", "renamed.txt").expect(200)));
    moves(&oai, || drop(admin.file(&tree.bundle, "more.txt", b"More")));

    let mut format = admin.get(&tree.file.link("format")).expect(200);
    format["mimetype"] = "text/x-thesis".into();
    moves(&oai, || drop(admin.put(&format!("core/bitstreamformats/{}", format["id"]), &format).expect(200)));
    assert_eq!(inside(&oai.record(&id, "oai_dc"), "dc:format"), ["text/x-thesis"]);

    moves(&oai, || admin.close(&tree.file));
    moves(&oai, || drop(admin.delete(&tree.bundle.path).expect(204)));
}

#[test]
fn what_a_harvester_cannot_see_moves_nothing() {
    let Scene { server, admin, stranger, tree, .. } = Scene::new();
    let found = news(&Harvester::of(&server, "request"), || {
        admin.describe(&tree.item, "dc.description.provenance", "Checked").expect(200);
        admin.grant(&stranger, "WRITE", &tree.item);
        admin.describe(&tree.collection, "dc.title", "Dissertations").expect(200);
        admin.appoint(&stranger, &tree.community, "adminGroup");
    });
    assert_eq!(found, []);
}

#[test]
fn the_sets_follow_mappings_moves_and_rights() {
    let Scene { server, admin, tree, .. } = Scene::new();
    let (oai, museum) = (Harvester::of(&server, "request"), admin.community("Museum"));
    let maps = admin.collection(&museum, "Maps");
    let in_sets = |header: Header, containers: &[&Made]| {
        assert_eq!(header.sets, containers.iter().map(|one| set(&admin, one)).collect::<Vec<_>>());
        for one in [&tree.community, &museum, &tree.collection] {
            let listed = oai.identifiers(&format!("set={}", set(&admin, one)));
            assert_eq!(listed.len(), usize::from(header.sets.contains(&set(&admin, one))));
        }
    };
    let link =
        |path: String, target: &Made| drop(admin.send_uris("POST", &path, &[&target.path]).expect(204));

    let mapped = moves(&oai, || link(tree.item.link("mappedCollections"), &maps));
    in_sets(mapped, &[&tree.community, &museum, &tree.collection, &maps]);
    let unmapped = moves(&oai, || drop(admin.delete(&maps.path).expect(204)));
    in_sets(unmapped, &[&tree.community, &tree.collection]);
    let moved = moves(&oai, || {
        link(museum.link("collections"), &tree.collection);
        admin.delete(&tree.community.link(&format!("collections/{}", tree.collection.uuid))).expect(204);
    });
    in_sets(moved, &[&museum, &tree.collection]);
    in_sets(moves(&oai, || admin.close(&tree.collection)), &[&museum]);
    assert_eq!(inside(&oai.ask("verb=ListSets"), "setName"), ["University", "Museum"]);
}

#[test]
fn an_item_that_leaves_the_public_has_a_deleted_header_for_ever() {
    let Scene { server, admin, tree, .. } = Scene::new();
    let (oai, id) = (Harvester::of(&server, "request"), identifier(&admin, &tree.item));
    let sets = oai.header(&id).sets;
    for (switch, gone) in [("withdrawn", true), ("discoverable", false)] {
        assert!(moves(&oai, || drop(admin.set(&tree.item, switch, gone.into()).expect(200))).is_deleted);
        assert!(!moves(&oai, || drop(admin.set(&tree.item, switch, (!gone).into()).expect(200))).is_deleted);
    }
    assert!(moves(&oai, || admin.close(&tree.item)).is_deleted);
    admin.grant_everyone(&tree.item, &json!({ "action": "READ" }));
    let erased = moves(&oai, || drop(admin.delete(&tree.community.path).expect(204)));
    assert!(erased.is_deleted && erased.sets == sets);

    let server = server.kill().serve(&[]);
    let oai = Harvester::of(&server, "request");
    assert_eq!(oai.header(&id), erased);
    assert_eq!(oai.identifiers(&format!("set={}", sets[1])), [id]);
}

#[test]
fn an_item_that_was_never_public_never_appears() {
    let Scene { server, admin, tree, .. } = Scene::new();
    let (oai, (closed, _)) = (Harvester::of(&server, "request"), closed_collection(&admin, &tree.community));
    let mut private = titled("Private");
    private["discoverable"] = false.into();
    let person = super::described(&[("dspace.entity.type", "Person")]);
    for (collection, body) in
        [(&closed, titled("Closed")), (&tree.collection, private), (&tree.collection, person)]
    {
        let item = admin.item(collection, &body);
        let query = format!("verb=ListMetadataFormats&identifier={}", identifier(&admin, &item));
        admin.embargo(&item, "2999-01-01");
        oai.refuses(&query, "idDoesNotExist", "no record");
        admin.set(&item, "withdrawn", true.into()).expect(200);
        admin.delete(&item.path).expect(204);
        oai.refuses(&query, "idDoesNotExist", "no record");
    }
    assert_eq!(oai.identifiers(""), [identifier(&admin, &tree.item)]);
}

#[test]
fn the_public_has_the_rights_of_the_groups_that_hold_anonymous() {
    let Scene { server, admin, tree, .. } = Scene::new();
    let (oai, (closed, readers)) =
        (Harvester::of(&server, "request"), closed_collection(&admin, &tree.community));
    admin.item(&closed, &titled("For staff"));
    let campus = admin.post("eperson/groups", &json!({ "name": "Campus" })).made();
    admin.send_uris("POST", &readers.link("subgroups"), &[&campus.path]).expect(204);
    let join = || drop(admin.send_uris("POST", &campus.link("subgroups"), &[&everyone(&admin)]).expect(204));
    assert!(!moves(&oai, join).is_deleted);
    assert!(moves(&oai, || drop(admin.delete(&campus.path).expect(204))).is_deleted);
    assert!(!moves(&oai, || admin.grant_everyone(&tree.community, &json!({ "action": "ADMIN" }))).is_deleted);
}

#[test]
fn embargoes_and_leases_end_with_no_write() {
    let Scene { server, admin, tree, .. } = Scene::new();
    let (oai, (closed, _)) = (Harvester::of(&server, "request"), closed_collection(&admin, &tree.community));
    let leased = admin.item(&closed, &titled("For a while"));
    admin.grant_everyone(
        &leased,
        &json!({ "action": "READ", "startDate": "2999-01-10", "endDate": "2999-01-19" }),
    );
    admin.embargo(&tree.file, "2999-01-30");
    let (id, thesis) = (identifier(&admin, &leased), identifier(&admin, &tree.item));
    assert_eq!(oai.identifiers(""), [&*thesis]);

    let opened = moves(&oai, || reach(&server, "2999-01-10", "2999-01-09"));
    assert!(opened.identifier == id && !opened.is_deleted);
    let lapsed = moves(&oai, || reach(&server, "2999-01-20", "2999-01-19"));
    assert!(lapsed.identifier == id && lapsed.is_deleted);
    assert!(!oai.record(&thesis, "ore").contains(&tree.file.uuid));
    assert_eq!(moves(&oai, || reach(&server, "2999-01-30", "2999-01-29")).identifier, thesis);
    assert!(oai.record(&thesis, "ore").contains(&tree.file.uuid));
}

#[test]
fn an_embargo_that_ends_today_is_over() {
    let Scene { server, admin, tree, .. } = Scene::new();
    for object in [&tree.item, &tree.file] {
        admin.embargo(object, &Utc::now().date_naive().to_string());
    }
    let record = Harvester::of(&server, "request").record(&identifier(&admin, &tree.item), "xoai");
    assert!(record.contains(&tree.file.uuid) && record.contains("open.access"), "{record}");
}

#[test]
fn a_slow_write_is_dated_after_the_responses_that_missed_it() {
    let Scene { server, admin, tree, .. } = Scene::new();
    let (oai, id) = (Harvester::of(&server, "request"), identifier(&admin, &tree.item));
    oai.header(&id);
    let mut database = server.home.database();
    // On PostgreSQL the write then stalls after it has read the clock; on SQLite, before.
    database.batch_execute("BEGIN; UPDATE objects SET position = position WHERE kind = 'item'").unwrap();
    std::thread::scope(|threads| {
        let write = threads.spawn(|| admin.describe(&tree.item, "dc.title", "Late").expect(200));
        next_visit(&oai);
        let missed = oai.record(&id, "oai_dc");
        assert_eq!(inside(&missed, "dc:title"), ["A thesis"]);
        database.batch_execute("COMMIT").unwrap();
        write.join().unwrap();
        assert_eq!(oai.identifiers(&format!("from={}", inside(&missed, "responseDate")[0])), [&*id]);
    });
}

#[test]
fn hiding_another_field_moves_the_records_that_have_it() {
    let Scene { server, admin, tree, .. } = Scene::new();
    let noted =
        identifier(&admin, &admin.item(&tree.collection, &super::described(&[("dc.subject", "Secret")])));
    let since = next_visit(&Harvester::of(&server, "request"));
    let mut home = server.kill();
    home.variables.push(("CARREL_HIDDEN_FIELDS".into(), "dc.description.provenance,dc.subject".into()));
    let server = home.serve(&[]);
    let oai = Harvester::of(&server, "request");
    assert_eq!(oai.identifiers(&format!("from={since}")), [&*noted]);
    assert!(!oai.record(&noted, "dim").contains("Secret"));
}
