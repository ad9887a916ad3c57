//! Random patches, compared with lists of strings.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::{Value, json};

use crate::harness::{Server, texts};

const FIELDS: [&str; 2] = ["dc.subject", "dc.creator"];

/// What is done to one field.
#[derive(Debug, Clone)]
enum Step {
    Append(Vec<String>),
    Insert(usize, Vec<String>),
    ReplaceAll(Vec<String>),
    Replace(usize, String),
    Remove(usize),
    Clear,
    Move(usize, usize),
    Copy(usize),
}

impl Step {
    fn any() -> impl Strategy<Value = Self> {
        let (index, word) = (|| 0..4_usize, || any::<u8>().prop_map(|number| format!("v{number}")));
        let words = || vec(word(), 1..4);
        prop_oneof![
            2 => words().prop_map(Self::Append),
            2 => (index(), words()).prop_map(|(at, words)| Self::Insert(at, words)),
            1 => words().prop_map(Self::ReplaceAll),
            2 => (index(), word()).prop_map(|(at, word)| Self::Replace(at, word)),
            3 => index().prop_map(Self::Remove),
            1 => Just(Self::Clear),
            3 => (index(), index()).prop_map(|(from, to)| Self::Move(from, to)),
            2 => index().prop_map(Self::Copy),
        ]
    }

    fn operation(&self, field: &str) -> Value {
        let whole = format!("/metadata/{field}");
        let (at, end) = (|index| format!("{whole}/{index}"), format!("{whole}/-"));
        match self {
            Self::Append(words) => json!({ "op": "add", "path": end, "value": words }),
            Self::Insert(index, words) => json!({ "op": "add", "path": at(index), "value": words }),
            Self::ReplaceAll(words) => json!({ "op": "replace", "path": whole, "value": words }),
            Self::Replace(index, word) => json!({ "op": "replace", "path": at(index), "value": word }),
            Self::Remove(index) => json!({ "op": "remove", "path": at(index) }),
            Self::Clear => json!({ "op": "remove", "path": whole }),
            Self::Move(from, to) => json!({ "op": "move", "from": at(from), "path": at(to) }),
            Self::Copy(from) => json!({ "op": "copy", "from": at(from), "path": end }),
        }
    }

    /// Fails with the status that the server should answer.
    fn apply(&self, list: &mut Vec<String>) -> Result<(), u16> {
        match self.clone() {
            Self::Append(words) => list.extend(words),
            Self::Insert(at, words) if at <= list.len() => drop(list.splice(at..at, words)),
            Self::ReplaceAll(words) => *list = words,
            Self::Replace(at, word) if at < list.len() => list[at] = word,
            Self::Remove(at) if at < list.len() => drop(list.remove(at)),
            Self::Clear => list.clear(),
            Self::Move(from, to) if from != to && from.max(to) < list.len() => {
                let word = list.remove(from);
                list.insert(to, word);
            }
            Self::Copy(from) if from < list.len() => list.push(list[from].clone()),
            Self::Move(..) => return Err(400),
            _ => return Err(422),
        }
        Ok(())
    }
}

#[test]
fn a_random_patch_is_applied_whole_or_not_at_all() {
    let server = Server::start();
    let admin = server.admin();
    let item = admin.tree().item;
    let start = [["a", "b", "c", "d"], ["e", "f", "g", "h"]].map(|list| list.map(str::to_owned).to_vec());
    let config =
        Config { cases: 128, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&vec((0..FIELDS.len(), Step::any()), 1..8), |steps| {
        admin
            .put(&item.path, &json!({ "metadata": { FIELDS[0]: start[0], FIELDS[1]: start[1] } }))
            .expect(200);
        let mut model = start.clone();
        let refusal = steps.iter().try_for_each(|(field, step)| step.apply(&mut model[*field])).err();
        let patch = steps.iter().map(|(field, step)| step.operation(FIELDS[*field])).collect();
        prop_assert_eq!(admin.patch(&item.path, &patch).status, refusal.unwrap_or(200));

        let stored = admin.get(&item.path).expect(200);
        for (field, expected) in FIELDS.iter().zip(if refusal.is_some() { &start } else { &model }) {
            prop_assert_eq!(&texts(&stored, field), expected);
            let values = &stored["metadata"][field];
            prop_assert_eq!(values.is_null(), expected.is_empty());
            prop_assert!((0..expected.len()).all(|place| values[place]["place"] == place));
        }
        Ok(())
    });
    outcome.unwrap();
}
