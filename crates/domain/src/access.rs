//! The one place where rights are decided.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use uuid::Uuid;

use crate::named::named_enum;
use crate::policy::{Action, Grant, Origin};
use crate::{Cause, Error, Kind, Node, ObjectId, Stage};

/// A logged-in person.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Identity {
    pub id: ObjectId,
    pub uuid: Uuid,
    pub email: String,
}

/// Who is asking.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Actor {
    /// `None` for anonymous callers, and for the operator at the command line.
    pub person: Option<Identity>,
    /// The person and every group that holds them, however deeply. Anonymous is always there.
    pub principals: BTreeSet<ObjectId>,
    pub is_site_admin: bool,
}

impl Actor {
    pub fn is(&self, id: ObjectId) -> bool {
        self.person.as_ref().is_some_and(|person| person.id == id)
    }

    pub fn is_known(&self) -> bool {
        self.person.is_some() || self.is_site_admin
    }

    /// The refusal of something that `needs` a right, such as "ADD on collection 1b0c…".
    pub fn lacks(&self, needs: &str) -> Error {
        if self.is_known() {
            Error::forbidden(format!("Access is denied: this needs {needs}"))
        } else {
            Error::new(Cause::Unauthenticated, format!("Authentication is required: this needs {needs}"))
        }
    }

    fn holds(&self, grant: &Grant, today: NaiveDate) -> bool {
        self.principals.contains(&grant.grantee) && grant.holds_on(today)
    }
}

/// The actions that an actor may take on one object.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Rights(u16);

impl Rights {
    pub const ALL: Self = Self(u16::MAX);

    pub fn has(self, action: Action) -> bool {
        self.0 & Self::bit(action) != 0
    }

    /// The right to read, if it is among them, and no other.
    #[must_use]
    pub fn read_only(self) -> Self {
        Self(self.0 & Self::bit(Action::Read))
    }

    fn bit(action: Action) -> u16 {
        1 << action as u16
    }
}

/// Decides what `actor` may do to `node` today, from the node's own grants and its ancestors'.
///
/// Only ADMIN passes down the tree: a public file in a closed collection stays public.
pub fn decide<'a>(
    actor: &Actor,
    today: NaiveDate,
    node: &Node,
    own: impl IntoIterator<Item = &'a Grant>,
    above: impl IntoIterator<Item = &'a Grant>,
) -> Rights {
    let administers = |grant: &Grant| grant.action == Action::Admin && actor.holds(grant, today);
    if actor.is_site_admin || above.into_iter().any(administers) {
        return Rights::ALL;
    }
    // Access conditions chosen in a submission must not publish the draft.
    let is_dormant = |grant: &Grant| node.stage == Stage::InProgress && grant.origin == Some(Origin::Custom);
    let held = own.into_iter().filter(|grant| actor.holds(grant, today) && !is_dormant(grant));
    Rights(held.fold(0, |bits, grant| {
        bits | match grant.action {
            Action::Admin if is_deleted_from_above(node) => !Rights::bit(Action::Delete),
            Action::Admin => Rights::ALL.0,
            action => Rights::bit(action),
        }
    }))
}

/// Those who administer a collection or an item may not delete it; those above it may.
fn is_deleted_from_above(node: &Node) -> bool {
    matches!(node.kind, Kind::Community | Kind::Collection | Kind::Item) && node.parent.is_some()
}

/// How much of an object's metadata an actor sees.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sight {
    Everything,
    AllButHiddenFields,
    NameOnly,
}

pub fn sight(actor: &Actor, node: &Node, rights: Rights) -> Sight {
    match node.kind {
        _ if actor.is_site_admin => Sight::Everything,
        Kind::Item if node.stage == Stage::Withdrawn && !rights.has(Action::Admin) => Sight::NameOnly,
        Kind::Item if rights.has(Action::Write) => Sight::Everything,
        _ => Sight::AllButHiddenFields,
    }
}

named_enum! {
    /// How open an item's main file is to the public.
    AccessStatus, "access status" {
        Open = "open.access",
        Embargo = "embargo",
        Restricted = "restricted",
        MetadataOnly = "metadata.only",
    }
}

impl AccessStatus {
    /// `public` holds the groups that an anonymous caller is in.
    pub fn of_file(grants: &[Grant], public: &BTreeSet<ObjectId>, today: NaiveDate) -> Self {
        let reads =
            || grants.iter().filter(|grant| grant.action == Action::Read && public.contains(&grant.grantee));
        if reads().any(|grant| grant.holds_on(today)) {
            Self::Open
        } else if reads().any(|grant| grant.start.is_some_and(|start| today < start)) {
            Self::Embargo
        } else {
            Self::Restricted
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STAFF: ObjectId = ObjectId(7);

    fn day(day: u32) -> NaiveDate {
        NaiveDate::from_ymd_opt(2030, 1, day).unwrap()
    }

    fn rights(stage: Stage, today: u32, own: &[Grant], above: &[Grant]) -> Rights {
        let actor = Actor { person: None, principals: [STAFF].into(), is_site_admin: false };
        let item = Node { id: ObjectId(20), kind: Kind::Item, parent: Some(ObjectId(10)), stage };
        decide(&actor, day(today), &item, own, above)
    }

    #[test]
    fn a_grant_holds_from_its_first_day_through_its_last() {
        let lease = [Grant { start: Some(day(10)), end: Some(day(12)), ..Grant::new(Action::Read, STAFF) }];
        let open = [9, 10, 12, 13].map(|today| rights(Stage::Archived, today, &lease, &[]).has(Action::Read));
        assert_eq!(open, [false, true, true, false]);
    }

    #[test]
    fn only_admin_passes_down_the_tree() {
        let below = |action| rights(Stage::Archived, 1, &[], &[Grant::new(action, STAFF)]);
        assert_eq!(below(Action::Read), Rights::default());
        assert_eq!(below(Action::Admin), Rights::ALL);
    }

    #[test]
    fn an_item_is_deleted_by_those_above_it() {
        let own = rights(Stage::Archived, 1, &[Grant::new(Action::Admin, STAFF)], &[]);
        assert!(own.has(Action::Write) && !own.has(Action::Delete));
    }

    #[test]
    fn custom_grants_wait_for_the_install() {
        let custom = [Grant { origin: Some(Origin::Custom), ..Grant::new(Action::Read, STAFF) }];
        assert!(!rights(Stage::InProgress, 1, &custom, &[]).has(Action::Read));
        assert!(rights(Stage::Archived, 1, &custom, &[]).has(Action::Read));
    }
}
