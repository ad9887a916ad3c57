//! Checks that the words of a phrase follow each other.

use carrel_domain::Result;
use tantivy::DocSet;
use tantivy::postings::Postings as _;
use tantivy::schema::IndexRecordOption;

use super::score::Weighted;
use crate::bits::Bits;
use crate::rights::Visible;
use crate::snapshot::Snapshot;

/// The positions of the words of a phrase that starts at `first`. `later` holds each other word's positions.
pub(crate) fn follow(first: u32, later: &[Vec<u32>], slop: u32) -> impl Iterator<Item = u32> + '_ {
    later.iter().zip(1..).scan(first, move |at, (positions, distance)| {
        *at = *positions.get(positions.partition_point(|position| position <= at))?;
        (*at - first <= distance + slop).then_some(*at)
    })
}

/// The candidates in which the viewer may see the whole phrase.
pub(super) fn confirm(
    snapshot: &Snapshot,
    visible: &Visible,
    by_word: &[Vec<Weighted<'_>>],
    slop: u32,
    candidates: &Bits,
) -> Result<Bits> {
    let mut confirmed = snapshot.none();
    let mut positions = vec![Vec::new(); by_word.len()];
    for segment in &snapshot.segments {
        let mut docs = candidates.within(segment.docs.clone()).peekable();
        if docs.peek().is_none() {
            continue;
        }
        let mut cursors = Vec::new();
        for (word, occurrences) in by_word.iter().enumerate() {
            for Weighted { postings, .. } in occurrences {
                if postings.segment.docs == segment.docs {
                    cursors.push((
                        word,
                        postings.guard,
                        postings.cursor(IndexRecordOption::WithFreqsAndPositions)?,
                    ));
                }
            }
        }
        for doc in docs {
            let local = doc - segment.docs.start;
            positions.iter_mut().for_each(Vec::clear);
            for (word, guard, cursor) in &mut cursors {
                if cursor.doc() <= local && cursor.seek(local) == local && visible.allows(*guard, doc) {
                    cursor.append_positions_with_offset(0, &mut positions[*word]);
                }
            }
            positions.iter_mut().for_each(|positions| positions.sort_unstable());
            if let Some((firsts, later)) = positions.split_first() {
                confirmed.insert_if(
                    doc,
                    firsts.iter().any(|first| follow(*first, later, slop).count() == later.len()),
                );
            }
        }
    }
    Ok(confirmed)
}
