//! Turns a value, written by `terms::sourced_text`, into the terms of its words.

use tantivy::tokenizer::{Token, TokenStream, Tokenizer};

use crate::query::MOST_SLOP;
use crate::terms::{self, AFTER_ENDING};
use crate::words::{Stems, Words};

#[derive(Clone)]
pub(super) struct WordTokenizer {
    stems: Stems,
    token: Token,
    word: String,
}

impl WordTokenizer {
    pub(super) fn new() -> Self {
        Self { stems: Stems::new(), token: Token::default(), word: String::new() }
    }
}

pub(super) struct WordStream<'a> {
    shared: &'a mut WordTokenizer,
    source: &'a str,
    words: Words<'a>,
}

impl Tokenizer for WordTokenizer {
    type TokenStream<'a> = WordStream<'a>;

    fn token_stream<'a>(&'a mut self, value: &'a str) -> WordStream<'a> {
        let end = value.match_indices(AFTER_ENDING).nth(1).map_or(0, |(at, _)| at);
        let (source, text) = value.split_at(end);
        // The gap keeps a phrase from running over from one value into the next.
        self.token.position = MOST_SLOP as usize;
        WordStream { shared: self, source, words: Words::new(text) }
    }
}

impl TokenStream for WordStream<'_> {
    fn advance(&mut self) -> bool {
        let WordTokenizer { stems, token, word } = &mut *self.shared;
        if self.words.next_into(word).is_none() {
            return false;
        }
        token.position += 1;
        token.text.clear();
        stems.push(word, &mut token.text);
        terms::push_ending(&mut token.text, word);
        token.text.push_str(self.source);
        true
    }

    fn token(&self) -> &Token {
        &self.shared.token
    }

    fn token_mut(&mut self) -> &mut Token {
        &mut self.shared.token
    }
}
