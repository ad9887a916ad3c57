//! Finding words and lines among a page's glyphs, since a PDF need hold no spaces.

use hayro_interpret::kurbo::{Point, Vec2};
use unicode_normalization::UnicodeNormalization;

use crate::text::{Gap, Text};

// Distances, in ems.
/// Wider than kerning, narrower than the tightest space.
const WORD_GAP: f64 = 0.14;
/// More than a superscript is raised by.
const LINE_GAP: f64 = 0.6;
/// How far text is shifted when it is drawn again to look bold.
const OVERPRINT: f64 = 0.06;

pub(super) struct Letter {
    pub(super) text: String,
    pub(super) start: Point,
    /// The way the line runs, as a unit vector.
    pub(super) direction: Vec2,
    pub(super) width: f64,
    pub(super) size: f64,
}

impl Letter {
    /// How far along this letter's line another starts.
    fn distance_to(&self, other: &Self) -> f64 {
        (other.start - self.start).dot(self.direction)
    }

    fn shares_line_with(&self, other: &Self) -> bool {
        let aside = (other.start - self.start).cross(self.direction).abs();
        self.direction.dot(other.direction) > 0.9 && aside < LINE_GAP * self.size.max(other.size)
    }

    fn ends_word_before(&self, next: &Self) -> bool {
        let (gap, size) = (self.distance_to(next) - self.width, self.size.max(next.size));
        gap > WORD_GAP * size || gap < -self.width - size
    }

    /// The combining form of this letter, if it is an accent drawn over the other, as TeX does it.
    fn accent_on(&self, base: &Self) -> Option<char> {
        let mark = match self.text.as_str() {
            "`" => '\u{300}',
            "ˆ" => '\u{302}',
            "ˇ" => '\u{30C}',
            "´" | "˜" | "¯" | "˘" | "˙" | "¨" | "˚" | "˝" | "¸" | "˛" => self.text.nfkd().last()?,
            _ => return None,
        };
        let middle = base.distance_to(self) + self.width / 2.0;
        (base.text.starts_with(char::is_alphabetic) && (0.0..base.width).contains(&middle)).then_some(mark)
    }

    fn add_accent(&mut self, mark: char) {
        self.text = self.text.replace('ı', "i").chars().chain([mark]).nfc().collect();
    }
}

/// Takes one page's letters in the order drawn, which is the reading order in most files.
pub(super) struct Layout<'a> {
    text: &'a mut Text,
    line: Vec<Letter>,
    last_run: (String, Point),
    /// The hyphen that ended the last line, held back until the next shows whether it split a word.
    hyphen: Option<char>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(text: &'a mut Text) -> Self {
        Self { text, line: Vec::new(), last_run: Default::default(), hyphen: None }
    }

    pub(super) fn add_run(&mut self, letters: Vec<Letter>) {
        let Some(first) = letters.first() else { return };
        let run = (letters.iter().map(|letter| letter.text.as_str()).collect(), first.start);
        let (last_text, last_start) = std::mem::replace(&mut self.last_run, run);
        if last_text != self.last_run.0 || last_start.distance(first.start) > OVERPRINT * first.size {
            letters.into_iter().for_each(|letter| self.add(letter));
        }
    }

    pub(super) fn finish(mut self) {
        self.end_line();
        self.write_line("");
    }

    fn add(&mut self, mut letter: Letter) {
        if let Some(last) = self.line.last_mut() {
            if !last.shares_line_with(&letter) {
                self.end_line();
            } else if let Some(mark) = letter.accent_on(last) {
                return last.add_accent(mark);
            } else if let Some(mark) = last.accent_on(&letter) {
                letter.add_accent(mark);
                self.line.pop();
            }
        }
        self.line.push(letter);
    }

    fn end_line(&mut self) {
        let mut letters = std::mem::take(&mut self.line);
        let Some(direction) = letters.first().map(|first| first.direction) else { return };
        let has_right_to_left = letters.iter().any(|letter| is_right_to_left(&letter.text));
        if has_right_to_left {
            let position = |letter: &Letter| letter.start.to_vec2().dot(direction);
            letters.sort_by(|a, b| position(a).total_cmp(&position(b)));
        }
        let mut pieces = Vec::new();
        for (index, letter) in letters.iter().enumerate() {
            pieces.push(letter.text.as_str());
            if letters.get(index + 1).is_some_and(|next| letter.ends_word_before(next)) {
                pieces.push(" ");
            }
        }
        if has_right_to_left {
            put_in_reading_order(&mut pieces);
        }
        self.write_line(pieces.concat().trim());
    }

    fn write_line(&mut self, line: &str) {
        let hyphen = self.hyphen.take();
        if hyphen.is_none() || !line.starts_with(char::is_lowercase) {
            self.text.push(&String::from_iter(hyphen));
            self.text.separate(Gap::Line);
        }
        let split_word =
            line.strip_suffix(['-', '\u{AD}', '\u{2010}']).filter(|rest| rest.ends_with(char::is_alphabetic));
        self.hyphen = split_word.and(line.chars().last());
        self.text.push_flowing(split_word.unwrap_or(line));
    }
}

fn is_right_to_left(piece: &str) -> bool {
    piece.starts_with(|c: char| {
        matches!(c, '\u{590}'..='\u{8FF}' | '\u{FB1D}'..='\u{FDFF}' | '\u{FE70}'..='\u{FEFC}')
            && !c.is_numeric()
    })
}

/// Reverses each stretch of Hebrew or Arabic in a line that is given from left to right.
fn put_in_reading_order(pieces: &mut [&str]) {
    for stretch in
        pieces.split_mut(|piece| piece.starts_with(char::is_alphanumeric) && !is_right_to_left(piece))
    {
        let first = stretch.iter().position(|piece| is_right_to_left(piece));
        let last = stretch.iter().rposition(|piece| is_right_to_left(piece));
        if let Some((first, last)) = first.zip(last) {
            stretch[first..=last].reverse();
        }
    }
}
