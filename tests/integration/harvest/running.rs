//! The schedule, harvests that meet, and harvests that are cut off.

use serde_json::json;

use super::source::{Answer, Record, Source};
use super::{ALLOWED, Site, ends, eventually, start, started};

/// A harvest process that waits for its second page, for longer than any test would.
fn stalled() -> (Source, Site, String) {
    let source = Source::titled(&["A", "B", "C"]);
    source.on_second_page(Answer::Stall(""));
    let variables =
        [ALLOWED, ("CARREL_HARVEST_TIMEOUT_SECONDS", "600"), ("CARREL_HARVEST_INTERVAL_SECONDS", "0")];
    let site = Site::with(&source.url, "METADATA_ONLY", "dc", &variables);
    let process = site.start_harvest(&site.admin, "-r");
    eventually(|| source.lists().len() == 2);
    (source, site, process)
}

#[test]
fn the_server_harvests_on_its_schedule() {
    let source = Source::titled(&["A"]);
    source.misbehave(|_| Some(Answer::Head(404, String::new())));
    let site =
        Site::with(&source.url, "METADATA_ONLY", "dc", &[ALLOWED, ("CARREL_HARVEST_INTERVAL_SECONDS", "1")]);
    eventually(|| site.harvester()["harvest_status"] == "OAI_ERROR");
    source.behave();
    eventually(|| site.titles() == ["A"]);
    source.state().records.push(Record::titled("B").changed());
    eventually(|| site.titles() == ["A", "B"]);
}

#[test]
fn a_running_harvest_keeps_out_a_second_one_and_nothing_else() {
    let (source, mut site, process) = stalled();
    assert_eq!(site.harvester()["harvest_status"], "BUSY");
    site.harvest(1, "is being harvested already");
    site.admin.delete(&process).refused(422, "is running");
    site.admin.get(&format!("{process}/output")).expect(204);
    site.admin.community("Writers go on");
    ends(
        &site.admin,
        &started(&start(&site.admin, "index-discovery", &json!([]))),
        "COMPLETED",
        "up to date",
    );
    ends(&site.admin, &site.start_harvest(&site.admin, "-g"), "COMPLETED", "'Scripted' answers");
    assert_eq!(source.lists().len(), 2);

    site.server.signal("TERM");
    assert!(site.server.wait().success());
    let site = site.restart();
    ends(&site.admin, &process, "FAILED", "The server stopped");
    assert!(site.harvester()["harvest_message"].as_str().unwrap().contains("cut off"));
}

#[test]
fn a_kill_fails_the_running_process_and_keeps_the_waiting_ones() {
    let (source, site, process) = stalled();
    let keeper = site.server.user("keeper");
    let right = site.admin.grant(&keeper, "ADMIN", &site.collection);
    let [demoted, deleted] = [&keeper, &site.admin].map(|caller| site.start_harvest(caller, "-r"));
    let waiting = site.start_harvest(&site.admin, "-r");
    site.admin.delete(&right).expect(204);
    site.admin.delete(&deleted).expect(204);
    source.behave();
    let site = site.restart();
    ends(&site.admin, &process, "FAILED", "The server stopped");
    ends(&site.admin, &demoted, "FAILED", "Access is denied");
    ends(&site.admin, &waiting, "COMPLETED", "1 added");
    assert_eq!(site.titles(), ["A", "B", "C"]);
}

#[test]
fn the_schedule_completes_a_command_that_was_killed() {
    let source = Source::titled(&["A", "B", "C"]);
    source.on_second_page(Answer::Stall(""));
    let site = Site::of(&source);
    let mut command = site.server.home.command(&["harvest", &site.collection.uuid]).spawn().unwrap();
    eventually(|| source.lists().len() == 2);
    source.behave();
    command.kill().unwrap();
    command.wait().unwrap();
    eventually(|| site.harvester()["harvest_status"] == "READY");
    assert_eq!(site.titles(), ["A", "B", "C"]);
}

#[test]
fn the_command_names_what_it_cannot_harvest() {
    let site = Site::of(&Source::of(Vec::new()));
    site.server.home.run(&["harvest", "123456789/99"], "").expect(1, "is not known here");
    site.server.home.run(&["harvest", "123456789/1"], "").expect(1, "is no collection");
    site.admin.put(&site.collection.link("harvester"), &json!({ "harvest_type": "NONE" })).expect(200);
    site.harvest(1, "has no harvest source");
}
