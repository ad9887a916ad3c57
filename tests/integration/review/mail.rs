//! The letters of a review, as they are written to the outbox.

use std::fs;

use super::{APPROVE, Office, claim_and_decide};
use crate::harness::{encoded, eventually};

#[derive(Debug)]
struct Letter {
    headers: Vec<(String, String)>,
    body: String,
}

impl Letter {
    fn parse(text: &str) -> Self {
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        let unfolded = head.replace("\r\n ", " ");
        let headers = unfolded.split(['\r', '\n']).filter(|line| !line.is_empty());
        let headers = headers.map(|line| line.split_once(": ").unwrap());
        Self {
            headers: headers.map(|(name, value)| (name.to_owned(), value.to_owned())).collect(),
            body: body.replace("=\r\n", ""),
        }
    }

    fn header(&self, name: &str) -> &str {
        &self.headers.iter().find(|(known, _)| known == name).unwrap().1
    }
}

/// Waits for letters to just these people, and takes them out of the outbox.
#[track_caller]
fn collect<const N: usize>(office: &Office, names: [&str; N]) -> [Letter; N] {
    let files = || -> Vec<_> {
        let entries = fs::read_dir(office.server.home.data().join("outbox")).into_iter().flatten();
        entries.map(|entry| entry.unwrap().path()).filter(|path| path.extension().unwrap() == "eml").collect()
    };
    eventually("the letters", || files().len() >= N);
    let mut letters = Vec::new();
    for file in files() {
        letters.push(Letter::parse(&fs::read_to_string(&file).unwrap()));
        fs::remove_file(file).unwrap();
    }
    letters.sort_by_key(|letter| letter.header("To").to_owned());
    let addressed: Vec<_> = letters.iter().map(|letter| letter.header("To")).collect();
    assert_eq!(addressed, names.map(|name| format!("{name}@example.org")));
    letters.try_into().unwrap()
}

#[test]
fn reviewers_hear_of_a_task_and_the_submitter_of_the_outcome() {
    let office = Office::new();
    let (reviewers, [rita]) = office.staff("reviewer", ["rita"]);
    let (_, [edith]) = office.staff("editor", ["edith"]);
    let faculty = office.admin.new_group("Faculty");
    office.admin.enrol(&reviewers, &faculty);
    office.admin.enrol(&faculty, &rita.account());
    office.admin.enrol(&faculty, &office.stranger.account());

    let reset = office.in_review("On ponds");
    for letter in collect(&office, ["rita", "stranger"]) {
        assert_eq!(letter.header("From"), "library@example.org");
        assert_eq!(letter.header("Subject"), "Carrel: New task: On ponds");
        assert!(letter.body.contains("Theses") && letter.body.contains("/mydspace"), "{letter:?}");
    }
    // A reset sends nothing, or its letter would be among the next ones.
    office.admin.delete(&reset.path).expect(204);

    let rejected = office.in_review("On lakes");
    collect(&office, ["rita", "stranger"]);
    claim_and_decide(&rita, &rejected.item, super::REJECT);
    let [letter] = collect(&office, ["author"]);
    assert!(letter.header("Subject").contains("rejected") && letter.body.contains("Too short"), "{letter:?}");

    let accepted = office.in_review("On rivers");
    collect(&office, ["rita", "stranger"]);
    claim_and_decide(&rita, &accepted.item, APPROVE);
    collect(&office, ["edith"]);
    claim_and_decide(&edith, &accepted.item, APPROVE);
    let [letter] = collect(&office, ["author"]);
    let item = office.anonymous.get(&accepted.item.path).expect(200);
    assert!(
        letter.body.contains(item["metadata"]["dc.identifier.uri"][0]["value"].as_str().unwrap()),
        "{letter:?}"
    );
}

#[test]
fn a_title_or_a_reason_cannot_add_a_header() {
    let office = Office::new();
    let (_, [rita]) = office.staff("reviewer", ["rita"]);
    let expected =
        ["Content-Transfer-Encoding", "Content-Type", "Date", "From", "Message-ID", "Subject", "To"];
    for line_break in ["\r\n", "\n", "\r", "\u{2028}", "\u{85}"] {
        let text = format!("Rivers{line_break}Bcc: other@example.org{line_break}{line_break}More");
        let paper = office.in_review(&text);
        let [task] = collect(&office, ["rita"]);
        claim_and_decide(&rita, &paper.item, &format!("submit_reject=true&reason={}", encoded(&text)));
        let [rejection] = collect(&office, ["author"]);
        for letter in [task, rejection] {
            let mut names: Vec<_> = letter.headers.iter().map(|(name, _)| name.as_str()).collect();
            names.retain(|name| *name != "MIME-Version");
            names.sort_unstable();
            assert_eq!(names, expected);
        }
    }
}
