//! Resolves a query's field names and words, within the limits of one request.

use std::cell::Cell;
use std::ops::Bound;

use carrel_domain::text::{clean, quoted};
use carrel_domain::{Error, Result};
use chrono::{DateTime, Utc};
use uuid::Uuid;

use super::parser::{self, Fault, Leaf, Parser, Syntax};
use super::target::{EVERYWHERE, Target};
use super::{ANY_CHARS, Fields, ONE_CHAR, Plan, Test, Word, identifier};
use crate::dates;
use crate::settings::{Filter, FilterKind, Settings};
use crate::terms::{Space, fact};
use crate::words::{self, Stems, Words};

pub(crate) struct Planner<'a> {
    pub(super) settings: &'a Settings,
    nesting: usize,
    now: DateTime<Utc>,
    pub(super) is_schema: &'a dyn Fn(&str) -> bool,
    stems: Stems,
    words: usize,
    wildcards: usize,
    met_bad_date: bool,
}

impl<'a> Planner<'a> {
    pub(crate) fn new(
        settings: &'a Settings,
        nesting: usize,
        now: DateTime<Utc>,
        is_schema: &'a dyn Fn(&str) -> bool,
    ) -> Self {
        Self {
            settings,
            nesting,
            now,
            is_schema,
            stems: Stems::new(),
            words: 0,
            wildcards: 0,
            met_bad_date: false,
        }
    }

    /// A visitor's query. What does not parse is searched as words.
    pub(crate) fn lenient(&mut self, query: &str) -> Result<Plan> {
        let query = clean(query);
        if query.trim().is_empty() {
            return Ok(Plan::EVERYTHING);
        }
        match self.parse(&query, &|name| self.target(name).is_some()) {
            Ok(tree) => {
                self.met_bad_date = false;
                let plan = self.plan(&tree, &EVERYWHERE)?;
                if !self.met_bad_date {
                    return Ok(plan.unwrap_or(Plan::NOTHING));
                }
            }
            Err(Fault::Unreadable(_)) => {}
            Err(fault) => return Err(self.refusal(&fault)),
        }
        self.plain_words(&query)
    }

    /// A query from the settings, in which anything doubtful is an error.
    pub(crate) fn strict(&mut self, query: &str) -> Result<Plan> {
        let query = clean(query);
        if query.trim().is_empty() {
            return Ok(Plan::EVERYTHING);
        }
        let unknown = Cell::new(None);
        let tree = self.parse(&query, &|name| {
            if self.target(name).is_none() {
                unknown.set(Some(quoted(name)));
            }
            true
        });
        if let Some(name) = unknown.take() {
            return Err(Error::invalid(format!("The query names the unknown field {name}")));
        }
        let plan = self.plan(&tree.map_err(|fault| self.refusal(&fault))?, &EVERYWHERE)?;
        if self.met_bad_date {
            return Err(Error::invalid("The query holds an unreadable date"));
        }
        Ok(plan.unwrap_or(Plan::NOTHING))
    }

    fn plain_words(&mut self, query: &str) -> Result<Plan> {
        let mut parts = Vec::new();
        let mut texts = query.split_whitespace().peekable();
        while let Some(text) = texts.next() {
            if !texts.peek().is_some_and(|next| identifier::is_label_of(text, next)) {
                parts.extend(self.phrase(&Fields(None), text, 0)?);
            }
        }
        Ok(if parts.is_empty() { Plan::NOTHING } else { Plan::And(parts) })
    }

    /// A filter's whole value, or a range.
    pub(crate) fn equals(&mut self, name: &str, filter: &Filter, value: &str) -> Result<Plan> {
        let is_date = filter.kind == FilterKind::Date;
        let leaf = match (parser::range(value), value.split_once(" - ")) {
            (Some((range, "")), _) => range,
            // The label of a range in a facet.
            (_, Some((first, last))) if is_date => {
                Leaf::Range(Bound::Included(first.to_owned()), Bound::Included(last.to_owned()))
            }
            _ => Leaf::Text { text: value.to_owned(), slop: 0 },
        };
        let target = if is_date {
            Target::Dates(filter.fields.clone())
        } else {
            Target::Values(Space::Value.prefix(name))
        };
        self.met_bad_date = false;
        let plan = self.leaf(&leaf, &target)?;
        if self.met_bad_date {
            return Err(Error::invalid(format!(
                "The filter {name} needs a date or a range such as [2000 TO 2010], not {}",
                quoted(value)
            )));
        }
        Ok(plan.unwrap_or(Plan::NOTHING))
    }

    /// A phrase within a filter's values.
    pub(crate) fn contains(&mut self, name: &str, filter: &Filter, value: &str) -> Result<Plan> {
        if filter.kind == FilterKind::Standard || matches!(parser::range(value), Some((_, ""))) {
            return self.equals(name, filter, value);
        }
        Ok(self.phrase(&Fields(Some(filter.fields.clone())), value, 0)?.unwrap_or(Plan::NOTHING))
    }

    /// The same, but the last word may be only the start of one.
    pub(crate) fn contains_start(&mut self, name: &str, filter: &Filter, value: &str) -> Result<Plan> {
        let whole = self.contains(name, filter, value)?;
        let Plan::Phrase { fields, words, .. } = whole.clone() else { return Ok(whole) };
        Ok(Plan::Or(vec![whole, self.started(fields, words)?]))
    }

    /// A phrase whose last word is a prefix.
    fn started(&mut self, fields: Fields, mut words: Vec<Word>) -> Result<Plan> {
        let Some(last) = words.last_mut() else { return Ok(Plan::NOTHING) };
        last.is_prefix = true;
        let expansion = self.expansion(&fields, last.as_prefix())?;
        if words.len() == 1 {
            return Ok(expansion);
        }
        // The expansion comes first, so that its limit also bounds the phrase.
        Ok(Plan::And(vec![expansion, Plan::Phrase { fields, words, slop: 0 }]))
    }

    fn parse(&self, query: &str, is_field: &dyn Fn(&str) -> bool) -> Result<Syntax, Fault> {
        Parser { rest: query, is_field, levels_left: self.nesting, leaves_left: self.settings.query_words }
            .parse()
    }

    fn refusal(&self, fault: &Fault) -> Error {
        Error::invalid(match fault {
            Fault::TooDeep => format!("The query is nested more than {} deep (limits.nesting)", self.nesting),
            Fault::TooLong => {
                format!("The query has more than {} words (search.query_words)", self.settings.query_words)
            }
            Fault::Unreadable(problem) => format!("The query cannot be read: {problem}"),
        })
    }

    pub(crate) fn count_word(&mut self) -> Result<()> {
        self.words += 1;
        if self.words > self.settings.query_words { Err(self.refusal(&Fault::TooLong)) } else { Ok(()) }
    }

    /// One that may start with any letter reads all the index's words, and counts as several.
    fn expansion(&mut self, fields: &Fields, test: Test) -> Result<Plan> {
        const WHOLE_SCAN: usize = 10;
        let (first, last) = test.stem_span();
        let is_narrow = !first.is_empty() && first.chars().next() == last.chars().next();
        self.count_wildcards(if is_narrow { 1 } else { WHOLE_SCAN.min(self.settings.query_wildcards) })?;
        Ok(Plan::Expansion { fields: fields.clone(), test })
    }

    fn count_wildcards(&mut self, count: usize) -> Result<()> {
        self.wildcards += count;
        let most = self.settings.query_wildcards;
        if self.wildcards > most {
            return Err(Error::invalid(format!(
                "The query has more than {most} wildcards and ranges (search.query_wildcards)"
            )));
        }
        Ok(())
    }

    /// `None` stands for a part without words, such as a dash, which neither finds nor excludes.
    fn plan(&mut self, tree: &Syntax, target: &Target) -> Result<Option<Plan>> {
        let mut joined = |parts: Vec<&Syntax>, join: fn(Vec<Plan>) -> Plan| -> Result<Option<Plan>> {
            let plans = parts
                .into_iter()
                .filter_map(|part| self.plan(part, target).transpose())
                .collect::<Result<Vec<_>>>()?;
            Ok((!plans.is_empty()).then(|| join(plans)))
        };
        match tree {
            Syntax::And(parts) => joined(without_labels(parts), Plan::And),
            Syntax::Or(parts) => joined(parts.iter().collect(), Plan::Or),
            Syntax::Not(part) => Ok(self.plan(part, target)?.map(Plan::negated)),
            Syntax::Boost(factor, part) => {
                Ok(self.plan(part, target)?.map(|plan| Plan::Boost(*factor, Box::new(plan))))
            }
            Syntax::Field(name, part) => self.plan(part, &self.target(name).unwrap_or(EVERYWHERE)),
            Syntax::Leaf(leaf) => self.leaf(leaf, target),
        }
    }

    fn leaf(&mut self, leaf: &Leaf, target: &Target) -> Result<Option<Plan>> {
        let is_anything = match leaf {
            Leaf::Pattern(pattern) => pattern.chars().all(|c| c == ANY_CHARS),
            Leaf::Range(low, high) => (low, high) == (&Bound::Unbounded, &Bound::Unbounded),
            Leaf::Text { .. } => false,
        };
        if !matches!(leaf, Leaf::Text { .. }) && !matches!(target, Target::Words(_)) {
            self.count_wildcards(1)?;
        }
        self.count_word()?;
        let key = |prefix, form| Plan::Key { prefix, test: test(leaf, form) };
        Ok(Some(match (target, leaf) {
            (Target::Words(Fields(None)), _) if is_anything => Plan::EVERYTHING,
            (Target::Words(fields), _) if is_anything => Plan::Present(fields.clone()),
            (Target::Words(fields), Leaf::Text { text, slop }) => {
                // The phrase counts its own words.
                self.words -= 1;
                return self.phrase(fields, text, *slop);
            }
            (Target::Words(fields), Leaf::Pattern(pattern)) => return self.pattern(fields, pattern),
            (Target::Words(Fields(Some(fields))), _)
                if fields.iter().all(|field| self.settings.is_date_field(field)) =>
            {
                self.count_wildcards(1)?;
                self.dates(fields, leaf)
            }
            (Target::Words(fields), _) => self.expansion(fields, test(leaf, words::comparable))?,
            (Target::Dates(fields), _) => self.dates(fields, leaf),
            (Target::Fact(name), _) => key(Space::Fact.prefix(name), words::comparable),
            (Target::TypedId, Leaf::Text { text, .. }) => {
                let (kind, id) = text.split_once('-').unwrap_or_default();
                Plan::And(vec![Plan::fact(fact::TYPE, kind), Plan::fact(fact::ID, id)])
            }
            (Target::TypedId, _) => key(Space::Fact.prefix(fact::ID), words::comparable),
            (Target::Values(prefix), Leaf::Text { text, .. }) => {
                Plan::Value { prefix: prefix.clone(), label: words::label(text) }
            }
            (Target::Values(prefix), _) => key(prefix.clone(), words::comparable),
            (Target::Authorities(prefix), _) => key(Space::Authority.prefix(prefix), words::label),
        }))
    }

    fn dates(&mut self, fields: &[String], leaf: &Leaf) -> Plan {
        let period = |text: &str| dates::bound(text.trim(), self.now);
        let stamps = match leaf {
            Leaf::Text { text, .. } => period(text),
            Leaf::Pattern(pattern) => match pattern.trim_end_matches([ANY_CHARS, '-']) {
                "" => Some(0..=dates::LAST),
                start => period(start).filter(|_| start.len() >= 4),
            },
            Leaf::Range(low, high) => {
                let first = match low {
                    Bound::Included(text) => period(text).map(|period| *period.start()),
                    Bound::Excluded(text) => period(text).map(|period| period.end() + 1),
                    Bound::Unbounded => Some(0),
                };
                let last = match high {
                    Bound::Included(text) => period(text).map(|period| *period.end()),
                    Bound::Excluded(text) => period(text).map(|period| period.start().saturating_sub(1)),
                    Bound::Unbounded => Some(dates::LAST),
                };
                first.zip(last).map(|(first, last)| first..=last)
            }
        };
        self.met_bad_date |= stamps.is_none();
        let stamps = stamps.filter(|stamps| !stamps.is_empty());
        stamps.map_or(Plan::NOTHING, |stamps| Plan::Dates { fields: fields.to_vec(), stamps })
    }

    fn phrase(&mut self, fields: &Fields, text: &str, slop: u32) -> Result<Option<Plan>> {
        let bare = identifier::bare(text);
        let words = self.words_of(bare)?;
        if words.is_empty() {
            return Ok(None);
        }
        let phrase = Plan::Phrase { fields: fields.clone(), words, slop };
        let other = match identifier::respelled_issn(bare) {
            Some(issn) => Plan::Phrase { fields: fields.clone(), words: self.words_of(&issn)?, slop },
            None if fields.0.is_none() && Uuid::try_parse(text).is_ok() => Plan::fact(fact::ID, text),
            None => return Ok(Some(phrase)),
        };
        Ok(Some(Plan::Or(vec![phrase, other])))
    }

    fn words_of(&mut self, text: &str) -> Result<Vec<Word>> {
        let mut words = Vec::new();
        for (_, written) in Words::new(text) {
            self.count_word()?;
            words.push(Word { stem: self.stems.of(&written), written, is_prefix: false });
        }
        Ok(words)
    }

    fn pattern(&mut self, fields: &Fields, pattern: &str) -> Result<Option<Plan>> {
        let is_wild = |c: char| c == ANY_CHARS || c == ONE_CHAR;
        // These scripts match within words anyway.
        if pattern.contains(words::stands_alone) {
            return self.phrase(fields, pattern, 0);
        }
        let mut parts = Vec::new();
        let pieces = pattern
            .split(|c| !words::is_in_word(c) && !is_wild(c))
            .filter(|piece| piece.contains(words::is_in_word));
        for piece in pieces {
            if !piece.contains(is_wild) {
                parts.extend(self.phrase(fields, piece, 0)?);
                continue;
            }
            let mut forms = vec![self.expansion(fields, Test::Like(words::fold(piece)))?];
            // `covid1*` must find `covid19`, which the index holds as two words.
            let start = piece.strip_suffix(ANY_CHARS).filter(|start| !start.contains(is_wild));
            if let Some(start) = start.filter(|start| words::split_number(start).is_some()) {
                let words = self.words_of(start)?;
                forms.push(self.started(fields.clone(), words)?);
            }
            parts.push(Plan::Or(forms));
        }
        if parts.is_empty() {
            return Ok(None);
        }
        // A question mark is as likely to end a question, or to stand in an address.
        let as_words = if pattern.contains(ANY_CHARS) { None } else { self.phrase(fields, pattern, 0)? };
        Ok(Some(Plan::Or([Plan::And(parts)].into_iter().chain(as_words).collect())))
    }
}

/// Leaves out the `ISBN` of `ISBN 9783161484100`, which the metadata seldom holds.
fn without_labels(parts: &[Syntax]) -> Vec<&Syntax> {
    let is_label = |at: usize| match &parts[at..] {
        [Syntax::Leaf(Leaf::Text { text, .. }), Syntax::Leaf(Leaf::Text { text: next, .. }), ..] => {
            identifier::is_label_of(text, next)
        }
        _ => false,
    };
    (0..parts.len()).filter(|at| !is_label(*at)).map(|at| &parts[at]).collect()
}

/// A leaf as a test of text that is in the given form.
fn test(leaf: &Leaf, form: fn(&str) -> String) -> Test {
    match leaf {
        Leaf::Text { text, .. } => Test::Is(form(text)),
        Leaf::Range(low, high) => {
            Test::Between(low.as_ref().map(|end| form(end)), high.as_ref().map(|end| form(end)))
        }
        Leaf::Pattern(pattern) => Test::Like(form(pattern)),
    }
}
