//! Ranking. Each word of a query adds its rarity times the weight of the best field that holds it.

use carrel_domain::Result;
use carrel_domain::metadata::fields;
use tantivy::postings::Postings as _;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocSet, TERMINATED};

use crate::bits::Bits;
use crate::rights::Visible;
use crate::snapshot::{Postings, Snapshot};
use crate::terms::source;

/// By `prominence`. Each is twice the next, and nothing else about a word doubles it.
const WEIGHTS: [f32; 4] = [8.0, 4.0, 2.0, 1.0];
const AS_WRITTEN: f32 = 1.2;

/// 0 for titles, then names and subjects, other metadata, and full text.
pub(super) fn prominence(field: &str) -> usize {
    let names =
        [fields::TITLE, "dc.contributor", "dc.creator", "dc.subject", "dc.identifier", source::HANDLE];
    match field {
        fields::TITLE => 0,
        source::FULL_TEXT => 3,
        _ if names.iter().any(|start| field.starts_with(start)) => 1,
        _ => 2,
    }
}

/// One form of a word in one field.
pub(super) struct Weighted<'a> {
    pub(super) postings: Postings<'a>,
    weight: f32,
    is_title: bool,
}

impl<'a> Weighted<'a> {
    pub(super) fn new(postings: &Postings<'a>, field: &str, is_as_written: bool) -> Self {
        let weight = WEIGHTS[prominence(field)] * if is_as_written { AS_WRITTEN } else { 1.0 };
        Self { postings: postings.clone(), weight, is_title: field == fields::TITLE }
    }

    /// Raises `best` for the wanted documents that hold the word.
    fn raise(&self, visible: &Visible, wanted: &[u32], best: &mut [f32]) -> Result<()> {
        let segment = self.postings.segment;
        let mut at = wanted.partition_point(|doc| *doc < segment.docs.start);
        let end = wanted.partition_point(|doc| *doc < segment.docs.end);
        if at == end {
            return Ok(());
        }
        let mut cursor = self.postings.cursor(IndexRecordOption::WithFreqs)?;
        while at < end && cursor.doc() != TERMINATED {
            let (doc, held) = (wanted[at], segment.docs.start + cursor.doc());
            if held < doc {
                cursor.seek(doc - segment.docs.start);
            } else if held > doc {
                at += skipped(&wanted[at..end], held);
            } else {
                if visible.allows(self.postings.guard, doc) {
                    // A word matters more in a short title, and elsewhere when it is repeated.
                    let emphasis = if self.is_title {
                        10.0 / (20 + segment.title_length(doc)) as f32
                    } else {
                        0.5 - 0.5 / cursor.term_freq() as f32
                    };
                    best[at] = best[at].max(self.weight * (1.0 + emphasis));
                }
                at += 1;
                cursor.advance();
            }
        }
        Ok(())
    }
}

/// How many of `docs` are below `target`, looking nearby first.
fn skipped(docs: &[u32], target: u32) -> usize {
    let mut reach = 4;
    while docs.get(reach).is_some_and(|doc| *doc < target) {
        reach *= 4;
    }
    docs[..reach.min(docs.len())].partition_point(|doc| *doc < target)
}

/// A word of the query that counts for the documents in `matches`.
pub(super) struct Scored<'a> {
    pub(super) evidence: Evidence<'a>,
    pub(super) matches: Bits,
    pub(super) boost: f32,
}

pub(super) enum Evidence<'a> {
    Occurrences(Vec<Weighted<'a>>),
    /// The matches of a wildcard, by `prominence`: its words are too many to keep.
    Places([Bits; 4]),
}

/// Rarity is measured among what the viewer can find, so the order gives nothing away.
pub(super) fn all(
    snapshot: &Snapshot,
    visible: &Visible,
    words: &[Scored<'_>],
    same_title: &Bits,
    hits: &Bits,
) -> Result<Vec<f32>> {
    let mut scores = vec![0.0; snapshot.size as usize];
    let population = visible.documents.count() as f32;
    for word in words {
        let rarity = (1.0 + population / word.matches.count().max(1) as f32).ln();
        let wanted: Vec<u32> = hits.clone().and(&word.matches).within(0..snapshot.size).collect();
        let mut best = vec![0.0; wanted.len()];
        match &word.evidence {
            Evidence::Occurrences(occurrences) => {
                occurrences
                    .iter()
                    .try_for_each(|occurrence| occurrence.raise(visible, &wanted, &mut best))?;
            }
            Evidence::Places(places) => wanted.iter().zip(&mut best).for_each(|(doc, best)| {
                *best = places.iter().position(|place| place.has(*doc)).map_or(0.0, |at| WEIGHTS[at]);
            }),
        }
        wanted.iter().zip(best).for_each(|(doc, best)| scores[*doc as usize] += word.boost * rarity * best);
    }
    same_title.within(0..snapshot.size).for_each(|doc| scores[doc as usize] = f32::MAX);
    Ok(scores)
}
