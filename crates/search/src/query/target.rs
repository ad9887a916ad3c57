//! The field names that a query may use.

use super::{Fields, Planner};
use crate::settings::{FilterKind, is_field_pattern};
use crate::terms::{Space, fact, source};

/// What the name before a colon stands for.
pub(super) enum Target {
    Words(Fields),
    Dates(Vec<String>),
    Fact(&'static str),
    /// `Item-<uuid>`.
    TypedId,
    /// A filter's whole values, or their authorities, by the prefix of its keys.
    Values(String),
    Authorities(String),
}

pub(super) const EVERYWHERE: Target = Target::Words(Fields(None));

impl Planner<'_> {
    pub(super) fn target(&self, name: &str) -> Option<Target> {
        use fact::{ARCHIVED, DISCOVERABLE, HANDLE, ID, LATEST, TYPE, WITHDRAWN};
        if let Some(fact) = [ID, TYPE, HANDLE, ARCHIVED, WITHDRAWN, DISCOVERABLE, LATEST]
            .into_iter()
            .find(|fact| *fact == name)
        {
            return Some(Target::Fact(fact));
        }
        let own = || vec![name.to_owned()];
        match name {
            "*" | "search_text" => Some(EVERYWHERE),
            "location.coll" | "location.comm" => Some(Target::Fact(fact::LOCATION)),
            "search.uniqueid" => Some(Target::TypedId),
            source::FULL_TEXT => Some(Target::Words(Fields(Some(own())))),
            source::MODIFIED => Some(Target::Dates(own())),
            _ => self.filter_target(name).or_else(|| {
                let dated = name.strip_suffix("_dt").or_else(|| name.strip_suffix(".year"));
                let dated = dated.filter(|field| self.settings.is_date_field(field));
                let field = dated.unwrap_or(name);
                let is_known = is_field_pattern(field) && field.split('.').next().is_some_and(self.is_schema);
                let fields = vec![field.to_owned()];
                is_known.then(|| {
                    if dated.is_some() { Target::Dates(fields) } else { Target::Words(Fields(Some(fields))) }
                })
            }),
        }
    }

    fn filter_target(&self, written: &str) -> Option<Target> {
        ["", "_keyword", "_authority", ".year"].into_iter().find_map(|suffix| {
            let name = written.strip_suffix(suffix)?;
            let filter = self.settings.filters.get(name)?;
            let prefix = Space::Value.prefix(name);
            match (suffix, filter.kind) {
                ("_authority", _) => Some(Target::Authorities(prefix)),
                (_, FilterKind::Date) => Some(Target::Dates(filter.fields.clone())),
                (".year", _) => None,
                ("_keyword", _) | (_, FilterKind::Standard) => Some(Target::Values(prefix)),
                _ => Some(Target::Words(Fields(Some(filter.fields.clone())))),
            }
        })
    }
}
