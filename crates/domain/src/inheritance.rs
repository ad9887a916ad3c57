//! Which grants a new object receives. They are copies: later changes above do not reach it.

use chrono::NaiveDate;

use crate::policy::{Action, Grant, Origin};
use crate::{ObjectId, Stage, submission};

/// The action that stands for reading at a stage.
pub fn read_action(stage: Stage) -> Action {
    if stage == Stage::Withdrawn { Action::WithdrawnRead } else { Action::Read }
}

/// A collection's `default` grants, as reading rights for something at `stage`.
pub fn from_defaults(collection: &[Grant], default: Action, stage: Stage) -> Vec<Grant> {
    collection
        .iter()
        .filter(|grant| grant.action == default)
        .map(|grant| Grant { action: read_action(stage), origin: Some(Origin::Inherited), ..grant.clone() })
        .collect()
}

/// A bundle is as open as its item. ADMIN passes down by itself.
pub fn for_bundle(item: &[Grant], stage: Stage) -> Vec<Grant> {
    // The parts of a submission get their reading rights at the install.
    let passes = |grant: &&Grant| {
        grant.action != Action::Admin && (stage != Stage::InProgress || submission::is_provisional(grant))
    };
    item.iter().filter(passes).cloned().collect()
}

/// A logo is as open as its container.
pub fn for_logo(container: &[Grant]) -> Vec<Grant> {
    with_action(container, Action::Read)
}

/// The grants of what a new file is put into.
pub struct Surroundings<'a> {
    pub collection: &'a [Grant],
    pub item: &'a [Grant],
    pub bundle: &'a [Grant],
    pub stage: Stage,
}

/// A file is read as its collection's defaults say, unless someone has closed its item or bundle:
/// then it is closed in the same way, so that adding a file never undoes an embargo.
pub fn for_file(around: &Surroundings<'_>, anonymous: ObjectId, today: NaiveDate) -> Vec<Grant> {
    if around.stage == Stage::InProgress {
        return for_bundle(around.item, around.stage);
    }
    let read = read_action(around.stage);
    let [usual, for_files] = [Action::DefaultItemRead, Action::DefaultBitstreamRead]
        .map(|default| from_defaults(around.collection, default, around.stage));
    let is_public = |grant: &Grant| grant.grantee == anonymous;
    // A lease is passed on only where it narrows the defaults, never to open a restricted file.
    let is_open = |grant: &Grant| {
        is_public(grant) && grant.holds_on(today) && (grant.end.is_none() || !for_files.iter().any(is_public))
    };
    let is_among = |grants: &[Grant], one: &Grant| {
        grants
            .iter()
            .any(|grant| (grant.grantee, grant.start, grant.end) == (one.grantee, one.start, one.end))
    };
    let is_closed = |reads: &Vec<Grant>| {
        let lost_a_default = usual.iter().any(|default| !is_among(reads, default));
        let has_own_dates = reads.iter().any(|grant| is_public(grant) && !is_among(&usual, grant));
        !reads.iter().any(is_open) && (lost_a_default || has_own_dates)
    };
    let mut grants = [with_action(around.bundle, read), with_action(around.item, read)]
        .into_iter()
        .find(is_closed)
        .unwrap_or(for_files);
    grants.extend(for_bundle(around.bundle, around.stage).into_iter().filter(|grant| grant.action != read));
    grants
}

fn with_action(grants: &[Grant], action: Action) -> Vec<Grant> {
    grants.iter().filter(|grant| grant.action == action).cloned().collect()
}
