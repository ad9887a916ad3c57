//! Finds one object's document in order to delete it.
//!
//! Tantivy keeps each deletion until the commit, and its own query by term takes over a kilobyte.

use carrel_domain::ObjectId;
use tantivy::query::{ConstScorer, EmptyScorer, EnableScoring, Explanation, Query, Scorer, Weight};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, Score, SegmentReader, Term};

use crate::terms;

#[derive(Debug, Clone, Copy)]
pub(super) struct ById(pub(super) ObjectId);

impl Query for ById {
    fn weight(&self, _: EnableScoring<'_>) -> tantivy::Result<Box<dyn Weight>> {
        Ok(Box::new(*self))
    }
}

impl Weight for ById {
    fn scorer(&self, segment: &SegmentReader, boost: Score) -> tantivy::Result<Box<dyn Scorer>> {
        let term = Term::from_field_i64(terms::ID, self.0.0);
        Ok(match segment.inverted_index(terms::ID)?.read_postings(&term, IndexRecordOption::Basic)? {
            Some(postings) => Box::new(ConstScorer::new(postings, boost)),
            None => Box::new(EmptyScorer),
        })
    }

    fn explain(&self, _: &SegmentReader, _: DocId) -> tantivy::Result<Explanation> {
        Ok(Explanation::new("has the id", 1.0))
    }
}
