//! The text that a browser would show of an HTML page, and its title.

use std::convert::Infallible;

use encoding_rs::Encoding;
use html5gum::emitters::callback::{CallbackEmitter, CallbackEvent};
use html5gum::{Span, State, Tokenizer};

use crate::text::{Gap, Text};
use crate::{Result, encoding};

/// How far into a page its charset is looked for.
const HEAD_BYTES: usize = 16 << 10;

pub(crate) fn read(bytes: &[u8], declared: Option<&'static Encoding>, text: &mut Text) -> Result<()> {
    let source = encoding::decode(bytes, declared.or_else(|| declared_in_page(bytes)))?;
    let mut page = Page { text, opening: Vec::new(), hidden_by: None };
    let emitter = CallbackEmitter::new(|event: CallbackEvent<'_>, _: Span<()>| page.take(event));
    let mut tokenizer = Tokenizer::new_with_emitter(source.as_ref(), emitter);
    while let Some(Ok::<_, Infallible>(Step::Switch(state))) = tokenizer.next() {
        tokenizer.set_state(state);
    }
    Ok(())
}

/// What the tokenizer has to be told.
enum Step {
    Switch(State),
    Stop,
}

struct Page<'a> {
    text: &'a mut Text,
    /// The name of the start tag being read.
    opening: Vec<u8>,
    /// The element whose content is being left out.
    hidden_by: Option<Vec<u8>>,
}

impl Page<'_> {
    fn take(&mut self, event: CallbackEvent<'_>) -> Option<Step> {
        match event {
            CallbackEvent::OpenStartTag { name } => {
                name.clone_into(&mut self.opening);
                self.separate_at(name);
            }
            // In XHTML, `<script/>` has no content and no end tag.
            CallbackEvent::CloseStartTag { self_closing: false } => return self.enter().map(Step::Switch),
            CallbackEvent::EndTag { name } => {
                self.opening.clear();
                self.hidden_by.take_if(|hiding| hiding == name);
                self.separate_at(name);
            }
            CallbackEvent::String { value } if self.hidden_by.is_none() => {
                self.text.push_flowing(&String::from_utf8_lossy(value));
            }
            _ => {}
        }
        self.text.is_full().then_some(Step::Stop)
    }

    fn enter(&mut self) -> Option<State> {
        let state = match self.opening.as_slice() {
            b"title" | b"textarea" => return Some(State::RcData),
            b"script" => Some(State::ScriptData),
            b"style" | b"iframe" | b"noembed" => Some(State::RawText),
            b"template" => None,
            _ => return None,
        };
        self.hidden_by.get_or_insert_with(|| self.opening.clone());
        state
    }

    fn separate_at(&mut self, element: &[u8]) {
        match element {
            b"td" | b"th" => self.text.separate(Gap::Tab),
            b"a" | b"abbr" | b"acronym" | b"b" | b"bdi" | b"bdo" | b"big" | b"cite" | b"code" | b"data"
            | b"del" | b"dfn" | b"em" | b"font" | b"i" | b"ins" | b"kbd" | b"mark" | b"nobr" | b"ruby"
            | b"s" | b"samp" | b"small" | b"span" | b"strike" | b"strong" | b"sub" | b"sup" | b"time"
            | b"tt" | b"u" | b"var" | b"wbr" => {}
            _ => self.text.separate(Gap::Line),
        }
    }
}

/// The charset of either form of `<meta>`, or of an XML declaration.
fn declared_in_page(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(HEAD_BYTES)]).to_ascii_lowercase();
    head.split('<').find_map(|rest| {
        let (tag, _) = rest.split_once('>')?;
        let (_, key) = [("meta", "charset"), ("?xml", "encoding")]
            .into_iter()
            .find(|(name, _)| tag.starts_with(name))?;
        let value =
            tag.split_once(key)?.1.trim_start().strip_prefix('=')?.trim_start_matches([' ', '"', '\'']);
        let label = value.split([' ', '"', '\'', ';', '/']).next()?;
        // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
        Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding)
    })
}
