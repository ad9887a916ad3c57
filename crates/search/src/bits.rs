//! Sets of documents, one bit each.

#[derive(Debug, Clone)]
pub(crate) struct Bits(Vec<u64>);

impl Bits {
    pub(crate) fn empty(documents: u32) -> Self {
        Self(vec![0; documents.div_ceil(64) as usize])
    }

    pub(crate) fn insert(&mut self, doc: u32) {
        self.insert_if(doc, true);
    }

    /// Does not branch, which matters in loops over postings.
    pub(crate) fn insert_if(&mut self, doc: u32, wanted: bool) {
        self.0[doc as usize / 64] |= u64::from(wanted) << (doc % 64);
    }

    pub(crate) fn has(&self, doc: u32) -> bool {
        self.0[doc as usize / 64] >> (doc % 64) & 1 == 1
    }

    pub(crate) fn and(mut self, other: &Self) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own &= other);
        self
    }

    pub(crate) fn or(mut self, other: &Self) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own |= other);
        self
    }

    pub(crate) fn without(mut self, other: &Self) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own &= !other);
        self
    }

    pub(crate) fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.iter().all(|word| *word == 0)
    }

    /// The members within a segment's range, which starts at a multiple of 64.
    pub(crate) fn within(&self, docs: std::ops::Range<u32>) -> impl Iterator<Item = u32> + '_ {
        (docs.start / 64..docs.end.div_ceil(64)).flat_map(|at| {
            let mut word = self.0[at as usize];
            std::iter::from_fn(move || {
                let lowest = word.trailing_zeros();
                word &= word.wrapping_sub(1);
                (lowest < 64).then_some(at * 64 + lowest)
            })
        })
    }
}
