//! Over random actions by random people, each item is in exactly one state, with exactly that state's rights.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value, json};

use super::{APPROVE, CLAIMED, DRAFTS, IN_REVIEW, Office, POOLED, REJECT, TITLE, decide, deposit, task};
use crate::harness::{Client, Made, hits, operation, page_rows};

const STEPS: [&str; 3] = ["reviewstep", "editstep", "finaleditstep"];
const ACTIONS: usize = 45;
/// The author's place among the people.
const AUTHOR: usize = 0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum State {
    Draft,
    Pooled { step: usize },
    Claimed { step: usize, by: usize },
    Archived,
}

struct World {
    office: Office,
    random: Rng,
    people: Vec<Client>,
    /// For each step: its group, and who is in it.
    groups: Vec<(Made, BTreeSet<usize>)>,
    items: Vec<(Made, State)>,
}

impl World {
    fn new(seed: u64) -> Self {
        let office = Office::new();
        let people = vec![office.author.clone(), office.stranger.clone(), office.server.user("third")];
        let group = |role| (office.staff(role, []).0, BTreeSet::new());
        let groups = ["reviewer", "editor", "finaleditor"].map(group).into();
        let items = (0..2).map(|_| (office.draft("Work").item, State::Draft)).collect();
        let mut world = Self { office, random: Rng::with_seed(seed), people, groups, items };
        (0..STEPS.len()).for_each(|step| world.toggle(step, 1 + step % 2));
        world
    }

    fn toggle(&mut self, step: usize, person: usize) {
        let ((group, members), account) = (&mut self.groups[step], self.people[person].account());
        if members.remove(&person) {
            self.office.admin.delete(&group.link(&format!("epersons/{}", account.uuid))).expect(204);
        } else {
            members.insert(person);
            self.office.admin.enrol(group, &account);
        }
    }

    fn first_staffed(&self, from: usize) -> State {
        let step = (from..STEPS.len()).find(|step| !self.groups[*step].1.is_empty());
        step.map_or(State::Archived, |step| State::Pooled { step })
    }

    /// Whose turn it is.
    fn holders(&self, state: State) -> BTreeSet<usize> {
        match state {
            State::Draft | State::Archived => [AUTHOR].into(),
            State::Pooled { step } => self.groups[step].1.clone(),
            State::Claimed { by, .. } => [by].into(),
        }
    }

    /// Tries one action, which must succeed just when the model allows it. Returns the state that follows.
    fn act(&mut self, item: &Made, state: State) -> State {
        let holders = self.holders(state);
        let anyone = self.random.usize(..self.people.len());
        let holder = self.random.choice(&holders).copied().filter(|_| self.random.u8(..4) > 0);
        let who = holder.unwrap_or(anyone);
        let (person, admin, holds) = (&self.people[who], &self.office.admin, holders.contains(&who));
        let endpoint = if state == State::Draft { DRAFTS } else { IN_REVIEW };
        let path = format!("{endpoint}/{}", self.office.find(endpoint, item).unwrap()["id"]);
        let any_task = |endpoint: &str| {
            let all = admin.get(&format!("{endpoint}/search/findAllByItem?uuid={}", item.uuid)).expect(200);
            format!("{endpoint}/{}", page_rows(&all)[0]["id"])
        };
        let edits = holds && matches!(state, State::Draft | State::Claimed { step: 1.., .. });
        let (response, allowed, next) = match (self.random.u8(..12), state) {
            (0, _) => {
                (person.patch(&path, &operation("add", TITLE, json!([{ "value": "Edited" }]))), edits, state)
            }
            (1, _) => (person.upload(&path, "more.txt", b"More"), edits, state),
            (_, State::Draft | State::Archived) => (deposit(person, &path), holds, self.first_staffed(0)),
            (2, _) => (admin.delete(&path), true, State::Draft),
            (_, State::Pooled { step }) => (
                person.send_uris("POST", CLAIMED, &[&any_task(POOLED)]),
                holds,
                State::Claimed { step, by: who },
            ),
            (3, State::Claimed { step, .. }) => {
                (person.delete(&any_task(CLAIMED)), holds, State::Pooled { step })
            }
            (4 | 5, State::Claimed { step, .. }) => {
                (decide(person, &any_task(CLAIMED), REJECT), holds && step < 2, State::Draft)
            }
            (_, State::Claimed { step, .. }) => {
                (decide(person, &any_task(CLAIMED), APPROVE), holds, self.first_staffed(step + 1))
            }
        };
        let expected: &[u16] = if allowed { &[200, 201, 204] } else { &[403, 422] };
        assert!(expected.contains(&response.status), "{} for person {who} in {state:?}", response.status);
        if allowed { next } else { state }
    }

    /// Each policy that the state calls for, as a grantee's name and an action.
    fn policies(&self, state: State) -> BTreeSet<(String, String)> {
        let name = |path: &str| self.office.admin.get(path).expect(200)["name"].as_str().unwrap().to_owned();
        let (author, read) = (self.people[AUTHOR].account().path, &["READ"][..]);
        let rights = match state {
            State::Draft => vec![(author, &["READ", "WRITE", "ADD", "REMOVE", "OBSOLETE (DELETE)"][..])],
            State::Pooled { step } => vec![(author, read), (self.groups[step].0.path.clone(), read)],
            State::Claimed { step, by } => {
                let actions = if step == 0 { read } else { &["READ", "WRITE", "ADD", "REMOVE"] };
                vec![(author, read), (self.people[by].account().path, actions)]
            }
            State::Archived => vec![(self.office.admin.group_named("Anonymous").path, read)],
        };
        let each = |(path, actions): &(String, &[&str])| -> Vec<_> {
            let name = name(path);
            actions.iter().map(|action| (name.clone(), action.to_string())).collect()
        };
        rights.iter().flat_map(each).collect()
    }

    fn check(&self, item: &Made, state: State) {
        let name = match state {
            State::Draft => "draft",
            State::Pooled { step } | State::Claimed { step, .. } => STEPS[step],
            State::Archived => "archived",
        };
        assert_eq!(self.office.state(item), name);
        let admin = &self.office.admin;
        let bundles = page_rows(&admin.get(&item.link("bundles?embed=bitstreams")).expect(200));
        let files: Vec<_> =
            bundles.iter().flat_map(|bundle| page_rows(&bundle["_embedded"]["bitstreams"])).collect();
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let expected = self.policies(state);
        for uuid in bundles.iter().chain(&files).map(|part| text(&part["uuid"])).chain([item.uuid.clone()]) {
            let all =
                admin.get(&format!("authz/resourcepolicies/search/resource?uuid={uuid}&embed=eperson,group"));
            let held = page_rows(&all.expect(200)).into_iter().map(|policy| {
                let grantee =
                    ["eperson", "group"].iter().find_map(|link| policy["_embedded"][link].get("name"));
                (text(grantee.unwrap()), text(&policy["action"]))
            });
            assert_eq!(held.collect::<BTreeSet<_>>(), expected, "{state:?}");
        }
        let (holders, is_public) = (self.holders(state), state == State::Archived);
        for path in [item.path.clone(), text(&files[0]["_links"]["content"]["href"])] {
            self.office.anonymous.get(&path).expect(if is_public { 200 } else { 401 });
            for (who, person) in self.people.iter().enumerate() {
                person.get(&path).expect(if is_public || who == AUTHOR || holders.contains(&who) {
                    200
                } else {
                    403
                });
            }
        }
        for (who, person) in self.people.iter().enumerate() {
            let kinds = [matches!(state, State::Pooled { .. }), matches!(state, State::Claimed { .. })];
            let tasks = [POOLED, CLAIMED].map(|endpoint| task(person, endpoint, item).is_some());
            assert_eq!(
                tasks,
                kinds.map(|is_kind| is_kind && holders.contains(&who)),
                "person {who} in {state:?}"
            );
        }
    }

    fn check_searches(&self) {
        for (who, person) in self.people.iter().enumerate() {
            let in_review = self.items.iter().filter(|(_, state)| *state != State::Draft);
            let tasks = in_review.filter(|(_, state)| self.holders(*state).contains(&who)).count();
            assert_eq!(hits(&person.search("configuration=workflow")).len(), tasks);
        }
    }
}

#[test]
fn every_item_is_in_one_state_with_the_rights_of_that_state() {
    let (mut archived, mut returned) = (0, 0);
    for seed in [1, 2] {
        let mut world = World::new(seed);
        for round in 0..ACTIONS {
            let index = world.random.usize(..world.items.len());
            let (item, before) = world.items[index].clone();
            if world.random.u8(..6) == 0 {
                let (step, person) =
                    (world.random.usize(..STEPS.len()), world.random.usize(..world.people.len()));
                world.toggle(step, person);
            }
            let after = world.act(&item, before);
            world.check(&item, after);
            returned += usize::from(after == State::Draft && before != after);
            archived += usize::from(after == State::Archived);
            world.items[index] = if after == State::Archived {
                (world.office.draft("Work").item, State::Draft)
            } else {
                (item, after)
            };
            if round % 5 == 0 {
                world.check_searches();
            }
        }
    }
    assert!(archived > 0 && returned > 0, "{archived} archived, {returned} returned");
}
