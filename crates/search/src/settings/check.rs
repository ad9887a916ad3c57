//! Finding mistakes in the settings, and naming their place.

use std::collections::BTreeMap;
use std::fmt::Display;

use carrel_domain::text::quoted;
use carrel_domain::{Error, Limits, Result};
use chrono::{DateTime, Utc};

use super::{Configuration, Filter, FilterKind, Settings, SortKind, covers, is_field_pattern};
use crate::query::{Plan, Planner};
use crate::terms::source;

impl Settings {
    pub fn check(&self) -> Result<()> {
        let limits = [
            ("page_size", self.page_size),
            ("query_words", self.query_words),
            ("query_wildcards", self.query_wildcards),
            ("wildcard_expansion", self.wildcard_expansion),
        ];
        for (name, limit) in limits {
            require(limit > 0, name, "must be at least 1")?;
        }
        for (name, filter) in &self.filters {
            check_filter(name, filter)?;
        }
        for (name, sort) in &self.sorts {
            let place = format!("sorts.\"{name}\"");
            match name.as_str() {
                "score" => require(sort.kind == SortKind::Score, &place, "must have the type score")?,
                source::MODIFIED => require(sort.kind == SortKind::Date, &place, "must have the type date")?,
                _ => {
                    require(is_field(name), &place, "must be named after a field, such as dc.title")?;
                    require(sort.kind != SortKind::Score, &place, "must have the type text or date")?;
                }
            }
        }
        for (name, sort) in &self.browse_sorts {
            let place = format!("browse_sorts.{name}");
            require_entries(&place, std::slice::from_ref(sort), "sorts", &self.sorts)?;
            require(sort != "score", &place, "cannot order by score")?;
        }
        for (name, browse) in &self.browses {
            let place = format!("browses.{name}");
            require_plain_name(&place, name)?;
            require_fields(&format!("{place}.fields"), &browse.fields, is_field_pattern)?;
            require_fields(&format!("{place}.links"), &browse.links, is_field_pattern)?;
            let sort = std::slice::from_ref(&browse.sort);
            require_entries(&format!("{place}.sort"), sort, "browse_sorts", &self.browse_sorts)?;
        }
        require_fields("highlights", &self.highlights.keys().cloned().collect::<Vec<_>>(), can_highlight)?;
        self.configuration(None)?;
        self.configurations.iter().try_for_each(|(name, entry)| self.check_configuration(name, entry))
    }

    /// The places that name a field which is not registered, each with that field. The defaults are
    /// left out: they name fields that only some repositories have.
    pub fn unregistered_fields(&self, registered: &[String]) -> Vec<(String, String)> {
        let defaults = Self::default().named_fields();
        let mut named = self.named_fields();
        named.retain(|entry| {
            let pattern = std::slice::from_ref(&entry.1);
            !defaults.contains(entry) && !registered.iter().any(|field| covers(pattern, field))
        });
        named
    }

    fn named_fields(&self) -> Vec<(String, String)> {
        let mut named = Vec::new();
        let mut add = |place: String, fields: &[String]| {
            let fields = fields.iter().filter(|field| is_field_pattern(field));
            named.extend(fields.map(|field| (format!("search.{place}"), field.clone())));
        };
        for (name, filter) in &self.filters {
            add(format!("filters.{name}.fields"), &filter.fields);
        }
        for name in self.sorts.keys() {
            add(format!("sorts.\"{name}\""), std::slice::from_ref(name));
        }
        for (name, browse) in self.browse_menu() {
            add(format!("browses.{name}.fields"), &browse.fields);
            add(format!("browses.{name}.links"), &browse.links);
        }
        named
    }

    fn check_configuration(&self, name: &str, configuration: &Configuration) -> Result<()> {
        let place = |key: &str| format!("configurations.{name}.{key}");
        require_entries(&place("filters"), &configuration.filters, "filters", &self.filters)?;
        require_entries(&place("facets"), &configuration.facets, "filters", &self.filters)?;
        require_entries(&place("sorts"), &configuration.sorts, "sorts", &self.sorts)?;
        require(!configuration.sorts.is_empty(), &place("sorts"), "needs at least one sort")?;
        require_fields(&place("highlights"), &configuration.highlights, can_highlight)?;
        self.plan_of(configuration, DateTime::UNIX_EPOCH)
            .map(drop)
            .map_err(|error| mistake(&place("query"), error))
    }

    /// What every hit of a configuration must match.
    pub(crate) fn plan_of(&self, configuration: &Configuration, now: DateTime<Utc>) -> Result<Plan> {
        Planner::new(self, Limits::default().nesting, now, &|_| true).strict(&configuration.query)
    }
}

fn check_filter(name: &str, filter: &Filter) -> Result<()> {
    let place = format!("filters.{name}");
    require_plain_name(&place, name)?;
    require(filter.facet_limit > 0, &format!("{place}.facet_limit"), "must be at least 1")?;
    require(filter.page_size > 0, &format!("{place}.page_size"), "must be at least 1")?;
    let place = format!("{place}.fields");
    require(!filter.fields.is_empty(), &place, "needs at least one field")?;
    require_fields(&place, &filter.fields, |field| {
        is_field_pattern(field)
            || [source::FILE_NAME, source::FILE_DESCRIPTION].contains(&field)
            || filter.kind == FilterKind::Authority && source::OF_SUBMISSIONS.contains(&field)
            || filter.kind == FilterKind::Standard && source::FLAGS.contains(&field)
    })
}

fn is_field(name: &str) -> bool {
    is_field_pattern(name) && !name.ends_with('*')
}

fn can_highlight(name: &str) -> bool {
    is_field(name) || name == source::FULL_TEXT
}

fn mistake(place: &str, problem: impl Display) -> Error {
    Error::invalid(format!("search.{place}: {problem}"))
}

fn require(holds: bool, place: &str, problem: impl Display) -> Result<()> {
    if holds { Ok(()) } else { Err(mistake(place, problem)) }
}

fn require_plain_name(place: &str, name: &str) -> Result<()> {
    let is_plain = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    require(is_plain, place, "a name may hold only letters, digits, _ and -")
}

fn require_fields(place: &str, fields: &[String], is_allowed: impl Fn(&str) -> bool) -> Result<()> {
    fields.iter().try_for_each(|field| {
        require(is_allowed(field), place, format_args!("{} is not a field such as dc.title", quoted(field)))
    })
}

fn require_entries<T>(
    place: &str,
    names: &[String],
    table: &str,
    entries: &BTreeMap<String, T>,
) -> Result<()> {
    names.iter().enumerate().try_for_each(|(at, name)| {
        require(
            entries.contains_key(name),
            place,
            format_args!("{} is not in search.{table}", quoted(name)),
        )?;
        require(!names[..at].contains(name), place, format_args!("{} is listed twice", quoted(name)))
    })
}
