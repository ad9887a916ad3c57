//! Which links a request wants embedded: `embed`, `embed.size` and `projection`.

use std::collections::BTreeMap;

use carrel_domain::{Error, Result, text};

use crate::call::Call;

/// How deep a projection may go.
const PROJECTION_LEVELS: u32 = 2;

#[derive(Debug, Clone, Default)]
pub(super) struct Embeds {
    named: BTreeMap<String, Self>,
    /// Whether `embed` asked for this link, rather than `embed.size` only naming it.
    is_wanted: bool,
    pub(super) size: Option<usize>,
    /// Every link is embedded, this many levels deep.
    levels: u32,
}

impl Embeds {
    /// What to embed below a link, if the link is to be embedded itself.
    pub(super) fn below(&self, name: &str, always: bool) -> Option<Self> {
        let named = self.named.get(name);
        (always || self.levels > 0 || named.is_some_and(|named| named.is_wanted))
            .then(|| Self { levels: self.levels.saturating_sub(1), ..named.cloned().unwrap_or_default() })
    }

    fn descend(&mut self, path: &str, is_wanted: bool, most_depth: usize) -> Result<&mut Self> {
        let names = || path.split('/').filter(|name| !name.is_empty());
        if names().count() > most_depth {
            return Err(Error::malformed(format!(
                "The embed {} is more than {most_depth} deep (limits.embed_depth)",
                text::quoted(path)
            )));
        }
        Ok(names().fold(self, |above, name| {
            let below = above.named.entry(name.to_owned()).or_default();
            below.is_wanted |= is_wanted;
            below
        }))
    }
}

impl Call<'_, '_> {
    pub(super) fn embeds(&self) -> Result<Embeds> {
        let (parameters, limits) = (self.parameters(), &self.session.settings().limits);
        let mut embeds = Embeds::default();
        for projection in parameters.list("projection") {
            embeds.levels = embeds.levels.max(match projection {
                "default" => 0,
                "full" => PROJECTION_LEVELS,
                "level" => parameters.required_number("embedLevelDepth")?,
                other => {
                    return Err(Error::malformed(format!(
                        "Unknown projection {}; use default, full or level",
                        text::quoted(other)
                    )));
                }
            });
        }
        if embeds.levels > PROJECTION_LEVELS {
            return Err(Error::malformed(format!(
                "The parameter 'embedLevelDepth' may be {PROJECTION_LEVELS} at most"
            )));
        }
        for path in parameters.list("embed") {
            embeds.descend(path, true, limits.embed_depth)?;
        }
        for sized in parameters.list("embed.size") {
            let Some((path, Ok(size))) =
                sized.split_once('=').map(|(path, size)| (path, size.parse::<u32>()))
            else {
                return Err(Error::malformed(format!(
                    "The parameter 'embed.size' must look like bundles=5, not {}",
                    text::quoted(sized)
                )));
            };
            embeds.descend(path, false, limits.embed_depth)?.size =
                Some(super::paging::page_size(Some(size), limits));
        }
        Ok(embeds)
    }
}
