//! Queries: text is parsed to a `Syntax`, resolved to a `Plan`, matched, and scored.

mod identifier;
mod matcher;
mod parser;
mod phrase;
mod planner;
mod score;
mod target;

use std::ops::{Bound, RangeBounds, RangeInclusive};

use crate::settings::covers;
use crate::terms::Space;
use crate::words::{self, Stems};
pub(crate) use matcher::Matcher;
pub(crate) use phrase::follow;
pub(crate) use planner::Planner;

/// The most words that may stand between those of a phrase.
pub(crate) const MOST_SLOP: u32 = 100;
/// What `*` and `?` become when they are not escaped: noncharacters, which folding leaves alone.
const ANY_CHARS: char = '\u{FDD0}';
const ONE_CHAR: char = '\u{FDD1}';

#[derive(Debug, Clone)]
pub(crate) enum Plan {
    And(Vec<Plan>),
    Or(Vec<Plan>),
    Not(Box<Plan>),
    Boost(f32, Box<Plan>),
    /// One word, or several in order with at most `slop` others among them.
    Phrase {
        fields: Fields,
        words: Vec<Word>,
        slop: u32,
    },
    Expansion {
        fields: Fields,
        test: Test,
    },
    /// Any value in these fields.
    Present(Fields),
    Dates {
        fields: Vec<String>,
        stamps: RangeInclusive<u64>,
    },
    Key {
        prefix: String,
        test: Test,
    },
    /// A value of a filter or a browse index: as written if the viewer can find it so, or else folded.
    Value {
        prefix: String,
        label: String,
    },
}

impl Plan {
    pub(crate) const EVERYTHING: Self = Self::And(Vec::new());
    pub(crate) const NOTHING: Self = Self::Or(Vec::new());

    pub(crate) fn fact(name: &str, value: &str) -> Self {
        Self::Key { prefix: Space::Fact.prefix(name), test: Test::Is(words::comparable(value)) }
    }

    /// `prefix` is that of the filter's or the browse index's values.
    pub(crate) fn authority(prefix: String, authority: &str) -> Self {
        Self::Key { prefix: Space::Authority.prefix(prefix), test: Test::Is(words::label(authority)) }
    }

    pub(crate) fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }
}

/// Where words are looked for: in the listed fields, or with `None` everywhere.
#[derive(Debug, Clone)]
pub(crate) struct Fields(Option<Vec<String>>);

impl Fields {
    pub(crate) fn include(&self, field: &str) -> bool {
        self.0.as_ref().is_none_or(|patterns| covers(patterns, field))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Word {
    pub(crate) written: String,
    pub(crate) stem: String,
    /// Whether it stands for the words that start with it, rather than for its other forms.
    pub(crate) is_prefix: bool,
}

impl Word {
    fn as_prefix(&self) -> Test {
        Test::Like(format!("{}{ANY_CHARS}", self.written))
    }
}

/// A test of a folded word or value.
#[derive(Debug, Clone)]
pub(crate) enum Test {
    Is(String),
    Like(String),
    Between(Bound<String>, Bound<String>),
}

impl Test {
    pub(crate) fn passes(&self, text: &str) -> bool {
        match self {
            Self::Is(wanted) => wanted == text,
            Self::Like(pattern) => is_like(pattern, text),
            Self::Between(low, high) => match self.numbers() {
                Some(numbers) => text.parse().is_ok_and(|number: u64| numbers.contains(&number)),
                None => RangeBounds::<str>::contains(
                    &(low.as_ref().map(String::as_str), high.as_ref().map(String::as_str)),
                    text,
                ),
            },
        }
    }

    /// A range whose ends are whole numbers compares numbers.
    fn numbers(&self) -> Option<(Bound<u64>, Bound<u64>)> {
        let number = |end: &Bound<String>| match end {
            Bound::Included(text) => text.parse().ok().map(Bound::Included),
            Bound::Excluded(text) => text.parse().ok().map(Bound::Excluded),
            Bound::Unbounded => Some(Bound::Unbounded),
        };
        match self {
            Self::Between(Bound::Unbounded, Bound::Unbounded) | Self::Is(_) | Self::Like(_) => None,
            Self::Between(low, high) => number(low).zip(number(high)),
        }
    }

    /// All that passes lies between the first text and those that start with the second.
    fn span(&self) -> (&str, &str) {
        fn end(end: &Bound<String>) -> &str {
            match end {
                Bound::Included(text) | Bound::Excluded(text) => text,
                Bound::Unbounded => "",
            }
        }
        match self {
            Self::Is(text) | Self::Like(text) => {
                let start = text.split([ANY_CHARS, ONE_CHAR]).next().unwrap_or_default();
                (start, start)
            }
            Self::Between(..) if self.numbers().is_some() => ("0", "9"),
            Self::Between(low, high) => (end(low), end(high)),
        }
    }

    /// The same for words, which are ordered by their stems.
    fn stem_span(&self) -> (&str, &str) {
        fn start(text: &str) -> &str {
            let is_stemmed = text.bytes().all(|byte| byte.is_ascii_lowercase());
            if is_stemmed { text.get(..Stems::SHARED_CHARS).unwrap_or(text) } else { text }
        }
        fn loose(text: &str) -> &str {
            text.char_indices().nth(Stems::SHARED_CHARS).map_or(text, |(at, _)| &text[..at])
        }
        let (first, last) = self.span();
        if matches!(self, Self::Between(..)) {
            (loose(first), loose(last))
        } else {
            (start(first), start(last))
        }
    }
}

/// Goes back only to the last `*`, so no pattern takes more than quadratic time.
fn is_like(pattern: &str, text: &str) -> bool {
    let (mut pattern, mut text) = (pattern.chars(), text.chars());
    let mut retry = None;
    loop {
        let wanted = pattern.next();
        if wanted == Some(ANY_CHARS) {
            retry = Some((pattern.clone(), text.clone()));
            continue;
        }
        match (wanted, text.next()) {
            (None, None) => return true,
            (Some(_), None) => return false,
            (Some(wanted), Some(found)) if wanted == found || wanted == ONE_CHAR => {}
            _ => {
                let Some((after_star, from)) = &mut retry else { return false };
                from.next();
                (pattern, text) = (after_star.clone(), from.clone());
            }
        }
    }
}
