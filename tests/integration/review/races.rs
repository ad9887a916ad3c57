//! Requests that arrive at the same moment.

use std::sync::Barrier;
use std::thread;

use super::{APPROVE, CLAIMED, Office, POOLED, claim, decide, deposit, task};
use crate::harness::{Client, Made, Response, texts};

const ROUNDS: usize = 3;

/// The statuses, lowest first.
fn at_once(callers: [&Client; 2], request: impl Fn(&Client) -> Response + Sync) -> [u16; 2] {
    let (barrier, request) = (&Barrier::new(2), &request);
    let mut statuses = thread::scope(|scope| {
        let start = |caller| {
            scope.spawn(move || {
                barrier.wait();
                request(caller).status
            })
        };
        callers.map(start).map(|running| running.join().unwrap())
    });
    statuses.sort_unstable();
    statuses
}

/// Asserts that the item was installed once, with the handle that follows the collection's by `place`.
#[track_caller]
fn assert_installed_once(office: &Office, item: &Made, place: usize) {
    let [collection, item] =
        [&office.collection, item].map(|object| office.admin.get(&object.path).expect(200));
    let [first, own] = [&collection, &item].map(|object| {
        object["handle"].as_str().unwrap().rsplit('/').next().unwrap().parse::<usize>().unwrap()
    });
    assert_eq!(own, first + place);
    assert_eq!(["dc.identifier.uri", "dc.date.accessioned"].map(|field| texts(&item, field).len()), [1, 1]);
    assert_eq!(office.admin.names("core/items").len(), place);
}

#[test]
fn a_deposit_sent_twice_yields_one_item_and_one_handle() {
    let office = Office::new();
    for round in 1..=ROUNDS {
        let draft = office.draft("On rivers");
        assert_eq!(at_once([&office.author; 2], |caller| deposit(caller, &draft.path)), [201, 422]);
        assert_installed_once(&office, &draft.item, round);
    }
}

#[test]
fn of_two_deposits_claims_or_approvals_one_wins() {
    let office = Office::new();
    let (_, [rita, rolf]) = office.staff("reviewer", ["rita", "rolf"]);
    let (editors, []) = office.staff("editor", []);
    office.admin.enrol(&editors, &rita.account());
    for round in 1..=ROUNDS {
        let draft = office.draft("On rivers");
        let item = &draft.item;
        assert_eq!(at_once([&office.author; 2], |caller| deposit(caller, &draft.path)), [201, 422]);
        let pooled = task(&rita, POOLED, item).unwrap();
        let take = |caller: &Client| caller.send_uris("POST", CLAIMED, &[&pooled]);
        assert_eq!(at_once([&rita, &rolf], take), [201, 422]);
        take(&rolf).refused(422, "claimed");
        let held: Vec<_> = [&rita, &rolf]
            .into_iter()
            .filter_map(|person| Some((person, task(person, CLAIMED, item)?)))
            .collect();
        let [(winner, claimed)] = &held[..] else { panic!("{} people hold the task", held.len()) };

        assert_eq!(at_once([*winner; 2], |caller| decide(caller, claimed, APPROVE)), [204, 404]);
        assert_eq!(office.state(item), "editstep");
        let last = claim(&rita, item);
        assert_eq!(at_once([&rita; 2], |caller| decide(caller, &last, APPROVE)), [204, 404]);
        assert_installed_once(&office, item, round);
    }
}
