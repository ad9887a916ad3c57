//! The output of every reader: bounded, without control characters, one separator between words.

use unicode_normalization::char::decompose_compatible;

/// What stands between two words. Of several in a row, the greatest is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Gap {
    Space,
    Tab,
    Line,
}

pub(crate) struct Text {
    written: String,
    most_bytes: usize,
    gap: Option<Gap>,
    is_full: bool,
}

impl Text {
    pub(crate) fn new(most_bytes: usize) -> Self {
        Self { written: String::new(), most_bytes, gap: None, is_full: false }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.is_full
    }

    pub(crate) fn separate(&mut self, gap: Gap) {
        self.gap = self.gap.max(Some(gap));
    }

    /// Adds text whose tabs and line ends mean what they say.
    pub(crate) fn push(&mut self, text: &str) {
        self.push_with_gaps_up_to(Gap::Line, text);
    }

    /// Adds text from markup, where any white space is just a space.
    pub(crate) fn push_flowing(&mut self, text: &str) {
        self.push_with_gaps_up_to(Gap::Space, text);
    }

    pub(crate) fn finish(self) -> String {
        self.written
    }

    fn push_with_gaps_up_to(&mut self, greatest: Gap, text: &str) {
        for c in text.chars() {
            match c {
                _ if self.is_full => return,
                '\n'..='\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => self.separate(greatest),
                '\t' => self.separate(Gap::Tab.min(greatest)),
                _ if c.is_whitespace() || c.is_control() => self.separate(Gap::Space),
                // Soft hyphens, word joiners and byte-order marks are unseen, but would split a word.
                '\u{AD}' | '\u{2060}' | '\u{FEFF}' => {}
                // Ligatures, and the positional forms of Hebrew and Arabic letters.
                '\u{FB00}'..='\u{FDFF}' | '\u{FE70}'..='\u{FEFC}' => {
                    decompose_compatible(c, |c| self.write(c))
                }
                _ => self.write(c),
            }
        }
    }

    fn write(&mut self, c: char) {
        let separator = self.gap.take().filter(|_| !self.written.is_empty()).map(|gap| match gap {
            Gap::Space => ' ',
            Gap::Tab => '\t',
            Gap::Line => '\n',
        });
        self.is_full |=
            self.written.len() + usize::from(separator.is_some()) + c.len_utf8() > self.most_bytes;
        if !self.is_full {
            self.written.extend(separator);
            self.written.push(c);
        }
    }
}
