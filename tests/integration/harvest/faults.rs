//! Sources that misbehave.

use std::time::Duration;

use super::source::{Answer, Source, envelope};
use super::{ALLOWED, NO_RETRIES, Site};

const TITLES: [&str; 5] = ["A", "B", "C", "D", "E"];

#[test]
fn a_failure_midway_keeps_what_came_and_the_next_run_completes_it() {
    let source = Source::titled(&TITLES);
    let limits = [
        ALLOWED,
        NO_RETRIES,
        ("CARREL_HARVEST_TIMEOUT_SECONDS", "2"),
        ("CARREL_HARVEST_RESPONSE_BYTES", "5000"),
    ];
    let site = Site::with(&source.url, "METADATA_ONLY", "dc", &limits);
    let half = "HTTP/1.1 200 OK\r\nContent-Length: 900\r\n\r\n<OAI-PMH>";
    let entity = r#"<!DOCTYPE x [<!ENTITY own "text">]><OAI-PMH>&own;</OAI-PMH>"#;
    for (answer, said) in [
        (Answer::Body("<OAI-PMH><ListRecords><record>".to_owned()), "broken XML: it ends early"),
        (Answer::Body(String::new()), "broken XML"),
        (envelope("<ListRecords></record>"), "broken XML"),
        (Answer::Body(entity.to_owned()), "the entity 'own' is unknown"),
        (envelope(&"<a>".repeat(100)), "limits.nesting"),
        (envelope(&" ".repeat(5000)), "harvest.response_bytes"),
        (Answer::Body("<html>Please log in</html>".to_owned()), "not with OAI-PMH"),
        (envelope(""), "has no ListRecords element"),
        (envelope(r#"<error code="badResumptionToken">Expired</error>"#), "'badResumptionToken': 'Expired'"),
        (envelope(r#"<error code="noRecordsMatch"/>"#), "noRecordsMatch"),
        (Answer::Body("<!DOCTYPE html><p>Log in<br></p>".to_owned()), "with a web page"),
        (Answer::Head(500, String::new()), "HTTP 500"),
        (Answer::Head(404, String::new()), "HTTP 404"),
        (Answer::Head(503, "Retry-After: 99999\r\n".to_owned()), "asks for a wait of 99999 s"),
        (Answer::Stall(""), "stalled"),
        (Answer::Stall(half), "stalled"),
        (Answer::Cut(half), "gave no whole answer"),
        (
            envelope("<ListRecords><resumptionToken>2/&amp;</resumptionToken></ListRecords>"),
            "repeats the resumption token",
        ),
    ] {
        source.on_second_page(answer);
        site.fails_with(said);
        assert_eq!(site.titles(), ["A", "B"]);
        assert!(site.harvester()["last_harvested"].is_null());
    }
    source.behave();
    site.harvest(0, "3 added, 0 updated, 0 withdrawn, 2 unchanged");
    assert_eq!(site.titles(), TITLES);
    assert_eq!(site.harvester()["harvest_status"], "READY");
}

#[test]
fn a_list_that_never_ends_is_given_up() {
    let source = Source::of(Vec::new());
    let site = Site::of(&source);
    let record = r#"<record><header status="deleted"><identifier>x</identifier></header></record>"#;
    for (page, said) in [(record, "repeats a page"), ("", "empty pages")] {
        source.misbehave(move |asked| {
            let token = asked.get("resumptionToken").parse().unwrap_or(0) + 1;
            let list = format!("<ListRecords>{page}<resumptionToken>{token}</resumptionToken></ListRecords>");
            (asked.get("verb") == "ListRecords").then(|| envelope(&list))
        });
        site.fails_with(said);
    }
}

#[test]
fn retry_after_is_honoured_and_retries_are_bounded() {
    let source = Source::titled(&["A"]);
    let site = Site::with(&source.url, "METADATA_ONLY", "dc", &[ALLOWED, ("CARREL_HARVEST_RETRIES", "2")]);
    let busy = |value: &str| Answer::Head(503, format!("Retry-After: {value}\r\n"));
    let mut answers = vec![busy("Sun, 06 Nov 1994 08:49:37 GMT"), busy("2")];
    source.misbehave(move |asked| if asked.get("verb") == "ListRecords" { answers.pop() } else { None });
    site.harvest(0, "1 added");
    let lists = source.lists();
    assert!(lists.len() == 3 && lists[1].at - lists[0].at >= Duration::from_secs(2));

    source.misbehave(move |asked| (asked.get("verb") == "ListRecords").then(|| busy("0")));
    site.fails_with("try 3 of 3");
    assert_eq!(source.lists().len(), 6);
}
