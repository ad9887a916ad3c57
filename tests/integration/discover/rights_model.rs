//! Over random trees, groups and policies, each caller finds exactly what they may GET.

use std::collections::BTreeSet;

use chrono::{TimeDelta, Utc};
use fastrand::Rng;
use serde_json::json;

use super::{AUTHOR, described};
use crate::harness::{Client, Made, Server, eventually, hits};

const ITEMS: usize = 8;
const ROUNDS: usize = 6;
const CHANGES_PER_ROUND: usize = 14;

struct World {
    random: Rng,
    admin: Client,
    people: Vec<Client>,
    /// Anonymous comes last.
    groups: Vec<Made>,
    communities: Vec<Made>,
    collections: Vec<Made>,
    items: Vec<Made>,
    /// One for each item.
    files: Vec<Made>,
}

fn pick<T: Clone>(random: &mut Rng, among: &[T]) -> T {
    among[random.usize(..among.len())].clone()
}

impl World {
    fn new(server: &Server, seed: u64) -> Self {
        let (mut random, admin) = (Rng::with_seed(seed), server.admin());
        let mut communities = vec![admin.community("Top"), admin.community("Other")];
        for _ in 0..2 {
            communities.push(admin.subcommunity(&pick(&mut random, &communities), "Below"));
        }
        let collections: Vec<_> =
            (0..4).map(|_| admin.collection(&pick(&mut random, &communities), "Shelf")).collect();
        let item = |number: usize| {
            let values = [(AUTHOR, &*format!("Author {number}")), ("dc.description.provenance", "hush")];
            admin.item(&pick(&mut random, &collections), &described("Work", &values))
        };
        let items: Vec<_> = (0..ITEMS).map(item).collect();
        let files = items
            .iter()
            .map(|item| admin.file(&admin.bundle(item, "ORIGINAL"), "a.txt", b"inside"))
            .collect();
        eventually("the files' text", || admin.finds("inside").len() == ITEMS);
        let people = ["ann", "bob", "cyd"].map(|name| server.user(name)).into();
        let mut groups: Vec<_> = ["A", "B", "C"].map(|name| admin.new_group(name)).into();
        groups.push(admin.group_named("Anonymous"));
        Self { random, admin, people, groups, communities, collections, items, files }
    }

    fn change(&mut self) {
        let Self { random, admin, people, groups, communities, collections, items, files } = self;
        let object = pick(random, &[&communities[..], collections, items, items, files].concat());
        let (person, item, collection) =
            (pick(random, people), pick(random, items), pick(random, collections));
        let (group, inner) = (pick(random, &groups[..3]), pick(random, &groups[..3]));
        let response = match random.u8(..16) {
            0..5 => return admin.close(&object),
            5..10 => {
                let action = pick(random, &["READ", "READ", "WRITE", "ADMIN"]);
                let grantee = match (random.bool(), action) {
                    (true, _) => format!("eperson={}", person.uuid),
                    (false, "READ") => format!("group={}", pick(random, groups).uuid),
                    (false, _) => format!("group={}", group.uuid),
                };
                let mut terms = json!({ "action": action });
                if random.bool() {
                    let day = Utc::now().date_naive() + TimeDelta::days(pick(random, &[-2, 2]));
                    terms[pick(random, &["startDate", "endDate"])] = day.to_string().into();
                }
                admin.post(&format!("authz/resourcepolicies?resource={}&{grantee}", object.uuid), &terms)
            }
            10 => admin.send_uris("POST", &group.link("epersons"), &[&person.account().path]),
            11 => admin.send_uris("POST", &group.link("subgroups"), &[&inner.path]),
            12 => admin.delete(&format!("{}/{}", group.link("epersons"), person.uuid)),
            13 => {
                let path = format!("{}?inheritPolicies={}", item.link("owningCollection"), random.bool());
                admin.send_uris("PUT", &path, &[&collection.path])
            }
            14 => admin.send_uris("POST", &item.link("mappedCollections"), &[&collection.path]),
            _ => admin.send_uris("POST", &pick(random, communities).link("collections"), &[&collection.path]),
        };
        // Some changes are refused, such as a group within itself.
        assert!(response.status < 300 || [400, 422].contains(&response.status), "{}", response.status);
    }

    /// Returns how many objects the caller may read.
    fn compare(&self, caller: &Client, context: &str) -> usize {
        let (mut readable, mut with_text, mut with_hidden) =
            (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        let mut authors = Vec::new();
        for container in self.communities.iter().chain(&self.collections) {
            readable.extend((caller.get(&container.path).status == 200).then(|| container.uuid.clone()));
        }
        for (number, (item, file)) in self.items.iter().zip(&self.files).enumerate() {
            let response = caller.get(&item.path);
            if response.status == 200 {
                let uuid = || item.uuid.clone();
                readable.insert(uuid());
                authors.push(format!("Author {number}: 1"));
                with_hidden.extend(response.expect(200).to_string().contains("hush").then(uuid));
                with_text.extend((caller.get(&file.link("content")).status == 200).then(uuid));
            }
        }
        for (query, expected) in [("", &readable), ("inside", &with_text), ("hush", &with_hidden)] {
            let answer = caller.search(&format!("size=100&query={query}"));
            let uuids =
                hits(&answer).iter().map(|hit| hit["_embedded"]["indexableObject"]["uuid"].as_str().unwrap());
            assert_eq!(&uuids.map(str::to_owned).collect::<BTreeSet<_>>(), expected, "{query:?}, {context}");
            let total = &answer["_embedded"]["searchResult"]["page"]["totalElements"];
            assert_eq!(*total, expected.len(), "{query:?}, {context}");
        }
        assert_eq!(caller.facet("author"), authors, "{context}");
        assert_eq!(caller.entries("author", ""), authors, "{context}");
        readable.len()
    }
}

#[test]
fn search_agrees_with_the_permission_function() {
    for seed in 1..=3 {
        let server = Server::start();
        let (mut world, mut counts) = (World::new(&server, seed), BTreeSet::new());
        for round in 0..ROUNDS {
            (0..CHANGES_PER_ROUND).for_each(|_| world.change());
            for (number, caller) in world.people.iter().chain([&server.anonymous()]).enumerate() {
                counts.insert(world.compare(caller, &format!("seed {seed}, round {round}, caller {number}")));
            }
        }
        assert!(counts.len() > 3, "seed {seed} hardly varies what can be read: {counts:?}");
    }
}
