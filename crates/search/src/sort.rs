//! Picking one page out of many hits, at the same cost for the last page as for the first.

use std::cmp::Ordering;

use carrel_domain::Result;

use crate::bits::Bits;
use crate::query::Matcher;
use crate::settings::SortKind;
use crate::snapshot::Segment;

/// The rows from `offset` on, in order. The rest is only partitioned, never sorted.
pub(crate) fn page<T>(
    rows: &mut [T],
    offset: usize,
    size: usize,
    order: impl Fn(&T, &T) -> Ordering,
) -> &[T] {
    let end = offset.saturating_add(size).min(rows.len());
    if offset >= end {
        return &[];
    }
    // Cutting off the longer side first leaves the second cut little to do.
    let wanted = if offset < rows.len() - end {
        rows.select_nth_unstable_by(end - 1, &order);
        rows[..end].select_nth_unstable_by(offset, &order);
        &mut rows[offset..end]
    } else {
        rows.select_nth_unstable_by(offset, &order);
        rows[offset..].select_nth_unstable_by(end - offset - 1, &order);
        &mut rows[offset..end]
    };
    wanted.sort_unstable_by(order);
    wanted
}

#[derive(Clone, Copy)]
pub(crate) struct Ordered<'a> {
    pub(crate) sort: &'a str,
    pub(crate) kind: SortKind,
    pub(crate) descending: bool,
}

struct Row {
    key: u64,
    id: i64,
    segment: u32,
    doc: u32,
}

/// Documents without a key come last in both directions. Ties are in the order of their ids.
pub(crate) fn page_of_hits<'a>(
    matcher: &Matcher<'a>,
    hits: &Bits,
    Ordered { sort, kind, descending }: Ordered<'_>,
    offset: usize,
    size: usize,
) -> Result<Vec<(&'a Segment, u32)>> {
    const NO_KEY: u64 = u64::MAX;
    if size == 0 {
        return Ok(Vec::new());
    }
    let segments = &matcher.snapshot.segments;
    let (scores, columns) = match kind {
        SortKind::Score => (matcher.scores(hits)?, Vec::new()),
        _ => (None, segments.iter().map(|segment| segment.sort_keys(sort, kind)).collect::<Result<_>>()?),
    };
    let mut rows = Vec::with_capacity(hits.count());
    for (segment, number) in segments.iter().zip(0..) {
        let column = columns.get(number as usize);
        hits.within(segment.docs.clone()).for_each(|doc| {
            let key = match column {
                Some(column) => {
                    let key = column.of(doc - segment.docs.start);
                    key.filter(|key| matcher.visible.allows(key.guard, doc)).map(|key| key.number)
                }
                // Scores are not negative, so their bits are in the same order.
                None => scores.as_ref().map(|scores| scores[doc as usize].to_bits().into()),
            };
            let key =
                key.map_or(NO_KEY, |key| if descending { (NO_KEY - 1).saturating_sub(key) } else { key });
            rows.push(Row { key, id: segment.id(doc).0, segment: number, doc });
        });
    }
    let text =
        |row: &Row| columns[row.segment as usize].text(row.doc - segments[row.segment as usize].docs.start);
    let chosen = if kind == SortKind::Text {
        page(&mut rows, offset, size, |left, right| {
            let by_text = || match (left.key, descending) {
                (NO_KEY, _) => Ordering::Equal,
                (_, true) => text(right).cmp(text(left)),
                (_, false) => text(left).cmp(text(right)),
            };
            left.key.cmp(&right.key).then_with(by_text).then(left.id.cmp(&right.id))
        })
    } else {
        let rank = |row: &Row| u128::from(row.key) << 64 | u128::from(row.id.cast_unsigned());
        page(&mut rows, offset, size, |left, right| rank(left).cmp(&rank(right)))
    };
    Ok(chosen.iter().map(|row| (&segments[row.segment as usize], row.doc)).collect())
}
