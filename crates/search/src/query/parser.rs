//! Solr's query syntax, parsed to a tree. NOT binds tighter than AND, and AND tighter than OR.

use std::ops::Bound;

use super::{ANY_CHARS, MOST_SLOP, ONE_CHAR};

#[derive(Debug)]
pub(super) enum Syntax {
    And(Vec<Syntax>),
    Or(Vec<Syntax>),
    Not(Box<Syntax>),
    Boost(f32, Box<Syntax>),
    Field(String, Box<Syntax>),
    Leaf(Leaf),
}

#[derive(Debug)]
pub(super) enum Leaf {
    Text {
        text: String,
        slop: u32,
    },
    /// Holds `ANY_CHARS` or `ONE_CHAR`.
    Pattern(String),
    Range(Bound<String>, Bound<String>),
}

#[derive(Debug)]
pub(super) enum Fault {
    TooDeep,
    TooLong,
    Unreadable(&'static str),
}

pub(super) struct Parser<'a> {
    pub(super) rest: &'a str,
    pub(super) is_field: &'a dyn Fn(&str) -> bool,
    pub(super) levels_left: usize,
    pub(super) leaves_left: usize,
}

type Parsed<T = Syntax> = Result<T, Fault>;

impl<'a> Parser<'a> {
    pub(super) fn parse(mut self) -> Parsed {
        let tree = self.alternatives()?;
        if self.rest.is_empty() { Ok(tree) } else { Err(Fault::Unreadable("a ) closes nothing")) }
    }

    fn take(&mut self, start: &str) -> bool {
        self.rest.strip_prefix(start).map(|rest| self.rest = rest).is_some()
    }

    /// What follows an operator, if one of `names` comes next.
    fn after(&mut self, names: &[&str]) -> Option<&'a str> {
        self.rest = self.rest.trim_start();
        let is_boundary = |c: char| c.is_whitespace() || "()\"".contains(c);
        let mut rests = names.iter().filter_map(|name| self.rest.strip_prefix(name));
        rests.find(|rest| rest.chars().next().is_none_or(is_boundary))
    }

    fn take_operator(&mut self, names: &[&str]) -> bool {
        self.after(names).map(|rest| self.rest = rest).is_some()
    }

    fn alternatives(&mut self) -> Parsed {
        let mut parts = vec![self.requirements()?];
        while self.take_operator(&["OR", "||"]) {
            parts.push(self.requirements()?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Syntax::Or(parts) })
    }

    fn requirements(&mut self) -> Parsed {
        let mut parts = vec![self.clause()?];
        while self.after(&["OR", "||"]).is_none() && !self.rest.is_empty() && !self.rest.starts_with(')') {
            self.take_operator(&["AND", "&&"]);
            parts.push(self.clause()?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Syntax::And(parts) })
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        self.levels_left = self.levels_left.checked_sub(1).ok_or(Fault::TooDeep)?;
        let tree = parse(self);
        self.levels_left += 1;
        tree
    }

    fn clause(&mut self) -> Parsed {
        if self.take_operator(&["NOT"]) {
            return Ok(Syntax::Not(Box::new(self.nested(Self::clause)?)));
        }
        if self.after(&["AND", "&&", "OR", "||"]).is_some() {
            return Err(Fault::Unreadable("an operator has nothing before it"));
        }
        // A sign that stands alone, or before another, is a dash in a title.
        let signed = self.rest.strip_prefix(['+', '-', '!']);
        if let Some(rest) =
            signed.filter(|rest| rest.starts_with(|c: char| !c.is_whitespace() && !"+-!)".contains(c)))
        {
            let is_excluded = !self.rest.starts_with('+');
            self.rest = rest;
            let operand = self.fielded()?;
            return Ok(if is_excluded { Syntax::Not(Box::new(operand)) } else { operand });
        }
        self.fielded()
    }

    fn fielded(&mut self) -> Parsed {
        let length = self.rest.find(|c: char| !c.is_alphanumeric() && !"._-*".contains(c)).unwrap_or(0);
        let (name, rest) = self.rest.split_at(length);
        match rest.strip_prefix(':') {
            Some(rest) if !name.is_empty() && (self.is_field)(name) => {
                self.rest = rest.trim_start();
                Ok(Syntax::Field(name.to_owned(), Box::new(self.boosted()?)))
            }
            _ => self.boosted(),
        }
    }

    fn boosted(&mut self) -> Parsed {
        let operand = self.operand()?;
        Ok(match self.suffix('^') {
            Some(Some(factor)) => Syntax::Boost(factor.min(1_000.0), Box::new(operand)),
            _ => operand,
        })
    }

    fn operand(&mut self) -> Parsed {
        if self.take("(") {
            let group = self.nested(Self::alternatives)?;
            return if self.take(")") { Ok(group) } else { Err(Fault::Unreadable("a ( is not closed")) };
        }
        self.leaves_left = self.leaves_left.checked_sub(1).ok_or(Fault::TooLong)?;
        if self.take("\"") {
            let text = self.quoted()?;
            let slop = self.suffix('~').flatten().map_or(0, |slop| (slop as u32).min(MOST_SLOP));
            return Ok(Syntax::Leaf(Leaf::Text { text, slop }));
        }
        if let Some((range, rest)) = range(self.rest) {
            self.rest = rest;
            return Ok(Syntax::Leaf(range));
        }
        let word = self.word()?;
        self.suffix('~');
        Ok(Syntax::Leaf(word))
    }

    /// Takes `^2`, `~3` or a bare `~`, with its number if it has one.
    fn suffix(&mut self, mark: char) -> Option<Option<f32>> {
        let (number, rest) = split_suffix(self.rest, mark)?;
        self.rest = rest;
        Some(number.parse().ok())
    }

    fn quoted(&mut self) -> Parsed<String> {
        let (mut text, mut chars) = (String::new(), self.rest.chars());
        while let Some(c) = chars.next() {
            match c {
                '"' => {
                    self.rest = chars.as_str();
                    return Ok(text);
                }
                '\\' => text.extend(chars.next()),
                c => text.push(c),
            }
        }
        Err(Fault::Unreadable("a \" is not closed"))
    }

    /// Brackets that open within a word belong to it, as in many DOIs.
    fn word(&mut self) -> Parsed<Leaf> {
        let (mut text, mut open) = (String::new(), 0usize);
        loop {
            let mut chars = self.rest.chars();
            match chars.next() {
                None | Some('"') => break,
                Some(c) if c.is_whitespace() || c == ')' && open == 0 => break,
                Some(c @ ('^' | '~')) if !text.is_empty() && split_suffix(self.rest, c).is_some() => break,
                Some('\\') => text.push(chars.next().unwrap_or('\\')),
                Some('*') if text.ends_with(ANY_CHARS) => {}
                Some('*') => text.push(ANY_CHARS),
                Some('?') => text.push(ONE_CHAR),
                Some(c) => {
                    open = open + usize::from(c == '(') - usize::from(c == ')');
                    text.push(c);
                }
            }
            self.rest = chars.as_str();
        }
        if text.is_empty() {
            return Err(Fault::Unreadable("a word is missing"));
        }
        Ok(if text.contains([ANY_CHARS, ONE_CHAR]) {
            Leaf::Pattern(text)
        } else {
            Leaf::Text { text, slop: 0 }
        })
    }
}

fn split_suffix(text: &str, mark: char) -> Option<(&str, &str)> {
    let text = text.strip_prefix(mark)?;
    let (number, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    rest.chars().next().is_none_or(|c| c.is_whitespace() || ")^".contains(c)).then_some((number, rest))
}

/// Reads `[a TO b]` from the start of a text. A brace leaves its end out, and `*` leaves it open.
pub(super) fn range(text: &str) -> Option<(Leaf, &str)> {
    const MOST_CHARS: usize = 300;
    let inner = text.strip_prefix(['[', '{'])?;
    let (close, bracket) = inner.char_indices().take(MOST_CHARS).find(|(_, c)| "]}".contains(*c))?;
    let (low, high) = inner[..close].split_once(" TO ")?;
    let end = |written: &str, is_included: bool| match written.trim() {
        "*" => Some(Bound::Unbounded),
        "" => None,
        value => {
            let value = value.trim_matches('"').replace('\\', "");
            Some(if is_included { Bound::Included(value) } else { Bound::Excluded(value) })
        }
    };
    Some((Leaf::Range(end(low, text.starts_with('['))?, end(high, bracket == ']')?), &inner[close + 1..]))
}
