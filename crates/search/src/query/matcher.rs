//! Finds the documents that match a plan. Only terms that the viewer may see ever count.

use std::collections::{BTreeSet, HashSet};
use std::ops::RangeInclusive;

use carrel_domain::{Error, Result};

use super::score::{self, Evidence, Scored, Weighted};
use super::{Fields, Plan, Test, Word, phrase};
use crate::bits::Bits;
use crate::rights::Visible;
use crate::settings::covers;
use crate::snapshot::{Postings, Snapshot};
use crate::terms::{self, AFTER_STEM, ListValue, Space};
use crate::words;

pub(crate) struct Matcher<'a> {
    pub(crate) snapshot: &'a Snapshot,
    pub(crate) visible: Visible,
    most_expansions: usize,
    scored: Vec<Scored<'a>>,
    same_title: Bits,
}

impl<'a> Matcher<'a> {
    pub(crate) fn new(snapshot: &'a Snapshot, visible: Visible, most_expansions: usize) -> Self {
        Self { snapshot, visible, most_expansions, scored: Vec::new(), same_title: snapshot.none() }
    }

    /// The matches of a plan that has no say in the ranking.
    pub(crate) fn filter(&mut self, plan: &Plan) -> Result<Bits> {
        self.matches(plan, None)
    }

    /// The matches of a visitor's query. A title finds its item whatever it means as a query.
    pub(crate) fn query(&mut self, text: &str, plan: Result<&Plan, &Error>) -> Result<Bits> {
        let title = words::comparable(text);
        if !title.is_empty() {
            self.same_title =
                self.with_key(&Space::WholeTitle.prefix(""), &Test::Is(terms::digest(&title)))?;
        }
        match plan.map_err(Error::clone).and_then(|plan| self.matches(plan, Some(1.0))) {
            Err(refusal) if refusal.cause == carrel_domain::Cause::Invalid && !self.same_title.is_empty() => {
                Ok(self.same_title.clone())
            }
            found => Ok(found?.or(&self.same_title)),
        }
    }

    /// The score of each document by its number, or nothing where the query ranks nothing.
    pub(crate) fn scores(&self, hits: &Bits) -> Result<Option<Vec<f32>>> {
        if self.scored.is_empty() && self.same_title.is_empty() {
            return Ok(None);
        }
        score::all(self.snapshot, &self.visible, &self.scored, &self.same_title, hits).map(Some)
    }

    fn matches(&mut self, plan: &Plan, boost: Option<f32>) -> Result<Bits> {
        match plan {
            Plan::And(parts) => {
                let all = self.visible.documents.clone();
                parts.iter().try_fold(all, |found, part| Ok(found.and(&self.matches(part, boost)?)))
            }
            Plan::Or(parts) => parts
                .iter()
                .try_fold(self.snapshot.none(), |found, part| Ok(found.or(&self.matches(part, boost)?))),
            Plan::Not(part) => Ok(self.visible.documents.clone().without(&self.matches(part, None)?)),
            Plan::Boost(factor, part) => self.matches(part, boost.map(|boost| (boost * factor).min(1e6))),
            Plan::Phrase { fields, words, slop } => self.with_phrase(fields, words, *slop, boost),
            Plan::Expansion { fields, test } => self.with_expansion(fields, test, boost),
            Plan::Present(fields) => {
                self.with_keys(&Space::Present.prefix(""), "", "", |field| fields.include(field))
            }
            Plan::Dates { fields, stamps } => self.with_dates(fields, stamps),
            Plan::Key { prefix, test } => self.with_key(prefix, test),
            Plan::Value { prefix, label } => {
                let start = format!("{}\0", words::comparable(label));
                let exact =
                    self.with_keys(prefix, &start, &start, |value| ListValue::parse(value).label == label)?;
                if exact.is_empty() { self.with_keys(prefix, &start, &start, |_| true) } else { Ok(exact) }
            }
        }
    }

    fn with_key(&self, prefix: &str, test: &Test) -> Result<Bits> {
        let passes = |value: &str| test.passes(value.split('\0').next().unwrap_or_default());
        match test {
            Test::Is(value) => self.with_keys(prefix, &format!("{value}\0"), &format!("{value}\0"), |_| true),
            _ => self.with_keys(prefix, test.span().0, test.span().1, passes),
        }
    }

    fn with_keys(
        &self,
        prefix: &str,
        first: &str,
        last: &str,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<Bits> {
        let mut found = self.snapshot.none();
        for segment in &self.snapshot.segments {
            segment.keys(prefix, first, last, |value, postings| {
                if is_wanted(value) { self.visible.collect(postings, &mut found).map(drop) } else { Ok(()) }
            })?;
        }
        Ok(found)
    }

    fn with_dates(&self, patterns: &[String], stamps: &RangeInclusive<u64>) -> Result<Bits> {
        let mut fields: BTreeSet<String> = patterns.iter().cloned().collect();
        for start in patterns.iter().filter_map(|pattern| pattern.strip_suffix(".*")) {
            self.snapshot.keys(&Space::Present.prefix(""), start, |field, _| {
                fields.extend(covers(patterns, field).then(|| field.to_owned()));
                Ok(())
            })?;
        }
        let (first, last) = (format!("{:014}", stamps.start()), format!("{:014}", stamps.end()));
        fields.iter().try_fold(self.snapshot.none(), |found, field| {
            Ok(found.or(&self.with_keys(&Space::Date.prefix(field), &first, &last, |_| true)?))
        })
    }

    /// Every form of a word, in every one of the fields.
    fn occurrences(&self, fields: &Fields, word: &Word) -> Result<Vec<Weighted<'a>>> {
        let start = format!("{}{AFTER_STEM}", word.stem);
        let prefix = word.is_prefix.then(|| word.as_prefix());
        let (first, last) = prefix.as_ref().map_or((start.as_str(), start.as_str()), Test::stem_span);
        let mut found = Vec::new();
        for segment in &self.snapshot.segments {
            segment.words(first, last, |form, field, postings| {
                if fields.include(field) && prefix.as_ref().is_none_or(|test| test.passes(form)) {
                    found.push(Weighted::new(postings, field, form == word.written));
                }
                Ok(())
            })?;
        }
        Ok(found)
    }

    fn with_phrase(
        &mut self,
        fields: &Fields,
        words: &[Word],
        slop: u32,
        boost: Option<f32>,
    ) -> Result<Bits> {
        let mut found = self.visible.documents.clone();
        let mut by_word = Vec::new();
        for word in words {
            let occurrences = self.occurrences(fields, word)?;
            let mut holding = self.snapshot.none();
            for occurrence in &occurrences {
                self.visible.collect(&occurrence.postings, &mut holding)?;
            }
            found = found.and(&holding);
            if found.is_empty() {
                return Ok(found);
            }
            by_word.push(occurrences);
        }
        if words.len() > 1 {
            found = phrase::confirm(self.snapshot, &self.visible, &by_word, slop, &found)?;
        }
        if let Some(boost) = boost {
            let scored = |occurrences| Scored {
                evidence: Evidence::Occurrences(occurrences),
                matches: found.clone(),
                boost,
            };
            self.scored.extend(by_word.into_iter().map(scored));
        }
        Ok(found)
    }

    /// Only words that the viewer can find count towards the limit, so a refusal gives nothing away.
    fn with_expansion(&mut self, fields: &Fields, test: &Test, boost: Option<f32>) -> Result<Bits> {
        let (first, last) = test.stem_span();
        let mut places: [Bits; 4] = std::array::from_fn(|_| self.snapshot.none());
        let mut words = HashSet::new();
        let most = self.most_expansions;
        let mut visit = |word: &str, field: &str, postings: &Postings<'a>| {
            let is_found = fields.include(field)
                && test.passes(word)
                && self.visible.collect(postings, &mut places[score::prominence(field)])?;
            if is_found && !words.contains(word) && words.insert(word.to_owned()) && words.len() > most {
                let setting = "search.wildcard_expansion";
                return Err(Error::invalid(format!(
                    "A wildcard or range stands for more than {most} words ({setting})"
                )));
            }
            Ok(())
        };
        self.snapshot.segments.iter().try_for_each(|segment| segment.words(first, last, &mut visit))?;
        let found = places.iter().fold(self.snapshot.none(), Bits::or);
        let evidence = Evidence::Places(places);
        self.scored.extend(boost.map(|boost| Scored { evidence, matches: found.clone(), boost }));
        Ok(found)
    }
}
