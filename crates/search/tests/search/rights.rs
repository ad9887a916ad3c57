//! What is found agrees with `access::decide` and `access::sight`.

use std::collections::BTreeSet;

use carrel_domain::access::{Actor, Sight, decide, sight};
use carrel_domain::policy::{Action, Grant, Origin};
use carrel_domain::{Kind, Node, ObjectId, Stage};
use carrel_search::{BrowseEntries, Document, File, Search, Viewer};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::fixture::*;

const PRINCIPALS: [ObjectId; 4] = [ANONYMOUS, ObjectId(9002), ObjectId(9003), ObjectId(9004)];
/// Containers and bundles, which have grants but no documents here.
const ABOVE: [ObjectId; 3] = [ObjectId(7000), ObjectId(7001), ObjectId(7002)];
const BUNDLES: [ObjectId; 2] = [ObjectId(8000), ObjectId(8001)];
const MOST_FILES: usize = 7;
const SETTINGS: &str = r#"
    filters.any.fields = ["dc.title", "dc.subject", "dc.description.*", "file:name"]
    browses.any.fields = ["dc.title", "dc.subject", "dc.description.*"]
    [configurations.default]
    query = ""
    facets = ["any"]
    highlights = ["dc.title", "dc.subject", "dc.description.provenance", "fulltext"]
"#;

fn grants(most: usize) -> impl Strategy<Value = Vec<Grant>> {
    let actions = select(
        &[Action::Read, Action::Read, Action::Read, Action::Write, Action::Admin, Action::WithdrawnRead][..],
    );
    let date = || prop::option::weighted(0.3, (9..=11u32).prop_map(|day| noon(day).date_naive()));
    let origin = prop::option::weighted(0.3, Just(Origin::Custom));
    let grant = (actions, select(&PRINCIPALS[..]), date(), date(), origin).prop_map(
        |(action, grantee, start, end, origin)| Grant { start, end, origin, ..Grant::new(action, grantee) },
    );
    prop::collection::vec(grant, 0..=most)
}

/// Each word occurs in one place only, and in the same place of every document.
fn document(id: i64) -> impl Strategy<Value = Document> {
    let stage = select(&[Stage::Archived, Stage::Archived, Stage::Withdrawn, Stage::InProgress][..]);
    let files = prop::collection::vec((select(&BUNDLES[..]), grants(3)), 0..=MOST_FILES);
    let kind = (prop::bool::weighted(0.2), prop::bool::weighted(0.8));
    (kind, stage, grants(5), subsequence(&ABOVE[..], 0..=2), files).prop_map(
        move |((is_collection, is_discoverable), stage, grants, administered_through, files)| {
            let metadata =
                [("dc.title", "name"), ("dc.title", "alias"), ("dc.subject", "topic"), (HIDDEN, "secret")];
            let mut document = Document { grants, administered_through, ..item(id, &metadata) };
            if is_collection {
                return as_collection(document);
            }
            document.object.node.stage = stage;
            document.object.item_mut().unwrap().discoverable = is_discoverable;
            for (number, (bundle, grants)) in files.into_iter().enumerate() {
                let word = format!("file{number}a");
                document.files.push(File { bundle, grants, ..file(&word, &format!("within {word}")) });
            }
            document
        },
    )
}

struct Case<'a> {
    viewer: Viewer<'a>,
    /// The grants of `ABOVE`, then those of `BUNDLES`.
    outside: &'a [Vec<Grant>],
}

impl Case<'_> {
    fn grants_of(&self, id: ObjectId) -> &[Grant] {
        &self.outside[ABOVE.iter().chain(&BUNDLES).position(|other| *other == id).unwrap()]
    }

    /// The words that the domain's rules let the viewer see, if the document may be listed at all.
    fn words(&self, document: &Document) -> Option<(Sight, Vec<String>)> {
        let (actor, today, node) = (self.viewer.actor, self.viewer.now.date_naive(), &document.object.node);
        let above = || document.administered_through.iter().flat_map(|id| self.grants_of(*id));
        let rights = decide(actor, today, node, &document.grants, above());
        let is_listed = document.object.item().map_or(true, |item| item.discoverable)
            || node.stage == Stage::InProgress
            || rights.has(Action::Write);
        if !rights.has(Action::Read) || !is_listed {
            return None;
        }
        let sight = sight(actor, node, rights);
        let seen = match sight {
            Sight::NameOnly => 1,
            Sight::AllButHiddenFields => 3,
            Sight::Everything => 4,
        };
        let mut words: Vec<_> =
            ["name", "alias", "topic", "secret"][..seen].iter().map(ToString::to_string).collect();
        for file in &document.files {
            let node = Node { kind: Kind::Bitstream, ..*node };
            let above = above().chain(&document.grants).chain(self.grants_of(file.bundle));
            words.extend(
                file.name
                    .clone()
                    .filter(|_| decide(actor, today, &node, &file.grants, above).has(Action::Read)),
            );
        }
        Some((sight, words))
    }

    fn check(&self, fixture: &Fixture, documents: &[Document]) {
        let (viewer, index) = (&self.viewer, &fixture.index);
        let visible: Vec<_> =
            documents.iter().filter_map(|document| Some((document, self.words(document)?))).collect();
        let all = index.search(viewer, &query("")).unwrap().hits;
        let sights: Vec<_> =
            visible.iter().map(|(document, (sight, _))| (document.object.id(), *sight)).collect();
        assert_eq!(all.rows.iter().map(|hit| (hit.id, hit.sight)).collect::<Vec<_>>(), sights);
        assert_eq!(all.total, visible.len());

        let facet = index.facet(viewer, &query(""), "any", "").unwrap().values;
        let entries = index
            .browse_entries(
                viewer,
                &BrowseEntries { index: "any".to_owned(), size: 99, ..Default::default() },
            )
            .unwrap();
        let count_of = |values, word: &str| {
            counted(values).iter().find(|(label, _)| *label == word).map(|(_, count)| *count)
        };
        let files = (0..MOST_FILES).map(|number| format!("file{number}a"));
        for word in ["name", "alias", "topic", "secret"].map(String::from).into_iter().chain(files) {
            let having = |is_seen: bool| {
                let chosen = visible.iter().filter(|(_, (_, words))| words.contains(&word) == is_seen);
                chosen.map(|(document, _)| *document).collect::<Vec<_>>()
            };
            let ids_of =
                |is_seen| having(is_seen).iter().map(|document| document.object.id().0).collect::<Vec<_>>();
            let phrase = if word.starts_with("file") {
                format!("\"within {word}\" name")
            } else {
                format!("any:{word}")
            };
            for form in [
                word.clone(),
                phrase,
                format!("*{}", &word[1..]),
                format!("[{word} TO {word}]"),
                format!("any_keyword:{word}"),
            ] {
                assert_eq!(fixture.found_by(viewer, &query(&form)), ids_of(true), "{form}");
                assert_eq!(
                    fixture.found_by(viewer, &query(&format!("NOT ({form})"))),
                    ids_of(false),
                    "NOT {form}"
                );
            }
            assert_eq!(
                fixture.found_by(viewer, &filtered("any", &format!("{word},notequals"))),
                ids_of(false)
            );
            assert_eq!(
                count_of(&facet, &word),
                Some(having(true).len()).filter(|count| *count > 0),
                "{word}"
            );
            let is_browsed = |document: &&Document| {
                document.object.node.stage == Stage::Archived
                    && document.object.item().is_ok_and(|item| item.discoverable)
                    && !word.starts_with("file")
            };
            assert_eq!(
                count_of(&entries, &word),
                Some(having(true).into_iter().filter(is_browsed).count()).filter(|count| *count > 0)
            );

            let highlighter = index.search(viewer, &query(&word)).unwrap().highlighter;
            for (hit, (document, (_, words))) in all.rows.iter().zip(&visible) {
                let marked = highlighter.mark(viewer, hit, &document.object, &document.files);
                assert_eq!(!marked.is_empty(), words.contains(&word), "{word} in {marked:?}");
            }
        }
        let with_secret = visible.iter().filter(|(_, (sight, _))| *sight == Sight::Everything).count();
        assert_eq!(fixture.found_by(viewer, &query(&format!("{HIDDEN}:*"))).len(), with_secret);
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn everything_found_agrees_with_the_rules(
        documents in (1..=30).map(document).collect::<Vec<_>>(),
        outside in prop::collection::vec(grants(3), ABOVE.len() + BUNDLES.len()),
        actors in prop::collection::vec(
            (subsequence(&PRINCIPALS[1..], 0..=3), prop::bool::weighted(0.1), 8..=12u32),
            5,
        ),
    ) {
        let fixture = Fixture::with(setup(SETTINGS), &documents);
        for (groups, is_site_admin, day) in actors {
            let principals: BTreeSet<_> = groups.into_iter().chain([ANONYMOUS]).collect();
            let actor = Actor { person: None, principals, is_site_admin };
            let holds = |grant: &Grant| {
                grant.action == Action::Admin
                    && actor.principals.contains(&grant.grantee)
                    && grant.holds_on(noon(day).date_naive())
            };
            let own = documents.iter().map(|document| (document.object.id(), &document.grants));
            let objects = ABOVE.into_iter().chain(BUNDLES).zip(&outside).chain(own);
            let administers: Vec<_> =
                objects.filter(|(_, grants)| grants.iter().any(holds)).map(|(id, _)| id).collect();
            let viewer = Viewer { actor: &actor, now: noon(day), administers: &administers };
            Case { viewer, outside: &outside }.check(&fixture, &documents);
        }
    }
}

#[test]
fn an_embargo_ends_on_its_day() {
    let embargo = Grant { start: Some(noon(11).date_naive()), ..Grant::new(Action::Read, ANONYMOUS) };
    let licence = File { bundle_name: "LICENSE".to_owned(), ..file("license.txt", "hereby") };
    let files = vec![File { grants: vec![embargo], ..file("thesis.pdf", "findings") }, licence];
    let fixture = Fixture::new(&[Document { files, ..titled(1, "Thesis") }]);
    fixture.assert_finds(&[("thesis", &[1]), ("thesis findings", &[]), ("fulltext:*", &[]), ("hereby", &[])]);
    let midnight = Viewer { now: noon(11) - chrono::TimeDelta::hours(12), ..public() };
    assert_eq!(fixture.found_by(&midnight, &query("thesis findings")), [1]);
}

#[test]
fn configurations_choose_among_withdrawn_and_unlisted_items() {
    let mut documents: Vec<_> = (1..=4).map(|id| titled(id, "Item")).collect();
    documents[1].object.node.stage = Stage::Withdrawn;
    documents[1].grants[0].action = Action::WithdrawnRead;
    documents[2].object.item_mut().unwrap().discoverable = false;
    documents[3].object.node.stage = Stage::InProgress;
    documents.push(as_collection(titled(5, "Collection")));
    let fixture = Fixture::new(&documents);
    let under = |name: &str| Search { configuration: Some(name.to_owned()), ..query("") };
    let expected: [(_, &[i64], &[i64]); 3] = [
        ("default", &[1, 5], &[1, 5]),
        ("administrativeView", &[1, 2, 3], &[1]),
        ("undiscoverable", &[2, 3], &[]),
    ];
    for (name, by_admin, by_public) in expected {
        assert_eq!(fixture.found_by(&site_admin(), &under(name)), by_admin, "{name}");
        assert_eq!(fixture.found_by(&public(), &under(name)), by_public, "{name}");
    }
    let facet = fixture.index.facet(&site_admin(), &under("administrativeView"), "withdrawn", "").unwrap();
    assert_eq!(counted(&facet.values), [("false", 2), ("true", 1)]);
}

#[test]
fn a_hidden_field_does_not_show_in_the_order() {
    let documents = [
        item(1, &[("dc.subject", "clue"), (HIDDEN, "z")]),
        item(2, &[("dc.subject", "clue"), (HIDDEN, "clue clue")]),
    ];
    let settings = format!("sorts.'{HIDDEN}' = {{}}\nconfigurations.default.sorts = ['score', '{HIDDEN}']");
    let fixture = Fixture::with(setup(&settings), &documents);
    let by_hidden = Search { sort: Some(HIDDEN.to_owned()), ..query("") };
    assert_eq!(fixture.ranked(&by_hidden), [1, 2]);
    assert_eq!(ids(&fixture.index.search(&site_admin(), &by_hidden).unwrap().hits), [2, 1]);
    assert_eq!(fixture.ranked(&query(&format!("clue OR {HIDDEN}:clue"))), [1, 2]);
}
