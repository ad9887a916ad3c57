//! Walking the tree of objects, in which a collection or an item may have several parents.

use std::collections::{BTreeSet, HashMap};

use crate::ObjectId;

/// Edges from children to parents, each child's owner first.
#[derive(Debug, Default)]
pub struct Parents(HashMap<ObjectId, Vec<ObjectId>>);

impl Parents {
    pub fn add(&mut self, child: ObjectId, parent: ObjectId) {
        self.0.entry(child).or_default().push(parent);
    }

    pub fn of(&self, child: ObjectId) -> &[ObjectId] {
        self.0.get(&child).map_or(&[], Vec::as_slice)
    }

    pub fn ancestors(&self, child: ObjectId) -> BTreeSet<ObjectId> {
        let mut found = BTreeSet::new();
        let mut waiting = vec![child];
        while let Some(next) = waiting.pop() {
            waiting.extend(self.of(next).iter().filter(|parent| found.insert(**parent)));
        }
        found
    }
}

impl FromIterator<(ObjectId, ObjectId)> for Parents {
    fn from_iter<I: IntoIterator<Item = (ObjectId, ObjectId)>>(edges: I) -> Self {
        let mut parents = Self::default();
        for (child, parent) in edges {
            parents.add(child, parent);
        }
        parents
    }
}
