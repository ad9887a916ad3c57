//! What a request searches for, apart from its page and its order.

use carrel_domain::{Error, Kind, Named, Result, text};
use carrel_service::search::{Condition, Search};
use serde_json::json;

use crate::call::Call;
use crate::hal::Properties;

const KINDS: [Kind; 3] = [Kind::Item, Kind::Collection, Kind::Community];
const NAMES: [&str; 4] = ["query", "scope", "configuration", "dsoType"];

pub(super) struct Terms {
    pub(super) search: Search,
    /// The same as parameters, to begin the query of a link with.
    pairs: Vec<String>,
}

impl Terms {
    pub(super) fn of(call: &Call<'_, '_>) -> Result<Self> {
        let parameters = call.parameters();
        let kind = |name: &str| {
            let known = KINDS.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(name));
            known.ok_or_else(|| {
                Error::malformed(format!(
                    "Unknown dsoType {}; use item, collection or community",
                    text::quoted(name)
                ))
            })
        };
        let filters = parameters.iter().filter_map(|(name, value)| Some((name.strip_prefix("f.")?, value)));
        let search = Search {
            configuration: parameters.text("configuration").map(str::to_owned),
            query: parameters.text("query").unwrap_or_default().to_owned(),
            scope: parameters.uuid("scope")?,
            kinds: parameters.list("dsoType").map(kind).collect::<Result<_>>()?,
            conditions: filters.map(|(name, value)| Condition::parse(name, value)).collect::<Result<_>>()?,
            ..Search::default()
        };
        let own = parameters.iter().filter(|(name, _)| NAMES.contains(name) || name.starts_with("f."));
        Ok(Self { search, pairs: own.map(|(name, value)| crate::hal::pair(name, value)).collect() })
    }

    /// The same search at another URL, with more parameters.
    pub(super) fn href(&self, url: &str, more: &[String]) -> String {
        let pairs: Vec<&str> = self.pairs.iter().chain(more).map(String::as_str).collect();
        if pairs.is_empty() { url.to_owned() } else { format!("{url}?{}", pairs.join("&")) }
    }

    /// The start of an answer, which repeats the question.
    pub(super) fn echo(&self) -> Properties {
        let Search { query, scope, conditions, configuration, .. } = &self.search;
        let applied = conditions.iter().map(|condition| {
            json!({
                "filter": condition.filter,
                "operator": condition.operator.name(),
                "value": condition.value,
                "label": condition.value,
            })
        });
        let mut document = Properties::new();
        document
            .put("id", ())
            .put("scope", scope)
            .put("query", Some(query).filter(|query| !query.is_empty()))
            .put("appliedFilters", (!conditions.is_empty()).then(|| applied.collect::<Vec<_>>()))
            .put("configuration", configuration);
        document
    }
}
