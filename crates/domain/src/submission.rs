//! Items on their way into the archive, and who may do what to them meanwhile.

pub mod conditions;
pub mod creative_commons;
pub mod forms;
mod settings;
pub mod validation;
pub mod vocabulary;

use crate::named::named_enum;
use crate::policy::{Action, Grant, Origin};
use crate::workflow::Review;
use crate::{ObjectId, Stage, inheritance};
pub use settings::{Access, Assignment, Phase, Section, SectionKind, Settings, Upload};

/// A draft, or an item in review. It gets a new number each time it passes from one to the other,
/// so a request that is sent twice finds nothing the second time.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Submission {
    pub id: i64,
    pub item: ObjectId,
    /// `None` once their account is deleted.
    pub submitter: Option<ObjectId>,
    pub review: Option<Review>,
}

named_enum! {
    TaskState, "task state" {
        /// Held by a group, whose members may claim it.
        Pooled = "pooltask",
        Claimed = "claimedtask",
        /// Its holder has scored, and may not claim in this step again.
        Done = "done",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Task {
    pub id: i64,
    pub submission: i64,
    pub state: TaskState,
    pub holder: ObjectId,
}

named_enum! {
    Supervising, "supervision type" {
        Unprivileged = "NONE",
        Observer = "OBSERVER",
        Editor = "EDITOR",
    }
}

/// A group that watches over one submission.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Supervision {
    pub id: i64,
    pub item: ObjectId,
    pub group: ObjectId,
    pub level: Supervising,
}

const READING: &[Action] = &[Action::Read];
const EDITING: &[Action] = &[Action::Read, Action::Write, Action::Add, Action::Remove];
const OWNING: &[Action] = &[Action::Read, Action::Write, Action::Add, Action::Remove, Action::Delete];

impl Submission {
    pub fn phase(&self) -> Phase {
        if self.review.is_some() { Phase::Workflow } else { Phase::Submission }
    }

    /// The tasks that its state stands for.
    pub fn tasks(&self) -> Vec<(TaskState, ObjectId)> {
        let Some(review) = &self.review else { return Vec::new() };
        let claimed = review.claimants.iter().map(|person| (TaskState::Claimed, *person));
        let done = review.scores.iter().map(|score| (TaskState::Done, score.by));
        review.pool().map(|group| (TaskState::Pooled, group)).into_iter().chain(claimed).chain(done).collect()
    }

    /// Every grant that its state gives on the item, its bundles and its files.
    pub fn grants(&self, supervisions: &[Supervision]) -> Vec<Grant> {
        let is_draft = self.review.is_none();
        let mut holders = Vec::new();
        holders.extend(
            self.submitter
                .map(|person| (person, if is_draft { OWNING } else { READING }, Origin::Submission)),
        );
        for order in supervisions.iter().filter(|order| order.level != Supervising::Unprivileged) {
            let edits = is_draft && order.level == Supervising::Editor;
            holders.push((order.group, if edits { EDITING } else { READING }, Origin::Submission));
        }
        if let Some(review) = &self.review {
            holders.extend(review.pool().map(|group| (group, READING, Origin::Workflow)));
            let actions = if review.step.edits() { EDITING } else { READING };
            holders.extend(review.claimants.iter().map(|person| (*person, actions, Origin::Workflow)));
        }
        let grant = |grantee, origin| {
            move |action: &Action| Grant { origin: Some(origin), ..Grant::new(*action, grantee) }
        };
        holders
            .into_iter()
            .flat_map(|(grantee, actions, origin)| actions.iter().map(grant(grantee, origin)))
            .collect()
    }
}

/// Whether a grant lasts only until the install.
pub fn is_provisional(grant: &Grant) -> bool {
    matches!(grant.origin, Some(Origin::Submission | Origin::Workflow))
}

/// Whether a grant is an access condition, chosen in the submission.
pub fn is_condition(grant: &Grant) -> bool {
    grant.action == Action::Read && grant.origin == Some(Origin::Custom)
}

/// The reading rights that an item, a bundle or a file gains at the install. One with conditions of
/// its own gains none; else the item's conditions pass to it; else the collection's `default` does.
pub fn reads_at_install(own: &[Grant], item: &[Grant], collection: &[Grant], default: Action) -> Vec<Grant> {
    if own.iter().any(is_condition) {
        return Vec::new();
    }
    let passed: Vec<Grant> = item.iter().filter(|grant| is_condition(grant)).cloned().collect();
    if passed.is_empty() { inheritance::from_defaults(collection, default, Stage::Archived) } else { passed }
}
