//! Browsing: the values of an index, and items in order. Only archived, discoverable items count.

use carrel_domain::text::quoted;
use carrel_domain::{Error, Page, Result};
use uuid::Uuid;

use crate::bits::Bits;
use crate::facets::{Tally, ValueOrder};
use crate::query::{Matcher, Plan};
use crate::settings::SortKind;
use crate::sort::Ordered;
use crate::terms::{Space, fact};
use crate::{FacetValue, Hit, Index, Viewer, dates, search, words};

#[derive(Debug, Clone, Default)]
pub struct BrowseEntries {
    pub index: String,
    pub scope: Option<Uuid>,
    pub starts_with: String,
    /// `None` is the index's own direction.
    pub descending: Option<bool>,
    pub offset: usize,
    pub size: usize,
}

#[derive(Debug, Clone, Default)]
pub struct BrowseItems {
    pub index: String,
    pub scope: Option<Uuid>,
    /// The start of the title; in an order by date, the date at which the list begins.
    pub starts_with: String,
    /// An index of values needs this or `authority`, which wins if both are given.
    pub value: Option<String>,
    pub authority: Option<String>,
    /// An entry of `Settings::browse_sorts`. `None` and `default` are the index's own order.
    pub sort: Option<String>,
    pub descending: Option<bool>,
    pub offset: usize,
    pub size: usize,
}

fn listed(scope: Option<Uuid>) -> Vec<Plan> {
    let always = [Plan::fact(fact::ARCHIVED, "true"), Plan::fact(fact::DISCOVERABLE, "false").negated()];
    always.into_iter().chain(scope.map(search::within)).collect()
}

impl Index {
    pub fn browse_entries(&self, viewer: &Viewer<'_>, request: &BrowseEntries) -> Result<Page<FacetValue>> {
        let browse = self.settings().browse(&request.index)?;
        if !browse.lists_values() {
            return Err(Error::invalid(format!(
                "The browse index {} lists items, not entries",
                request.index
            )));
        }
        let order = ValueOrder::Alphabetical { descending: request.descending.unwrap_or(browse.descending) };
        let start = words::comparable(&request.starts_with);
        let has_start = |value: &str| value.starts_with(&start);
        self.read(|snapshot| {
            let mut matcher = self.matcher(snapshot, viewer)?;
            let items = matcher.filter(&Plan::And(listed(request.scope)))?;
            let tally = Tally::new(&matcher, &items, &Space::Browse.prefix(&request.index))?;
            let size = request.size.min(self.setup.limits.page_size);
            Ok(tally.page((!start.is_empty()).then_some(&has_start), order, request.offset, size))
        })
    }

    pub fn browse_items(&self, viewer: &Viewer<'_>, request: &BrowseItems) -> Result<Page<Hit>> {
        let settings = self.settings();
        let browse = settings.browse(&request.index)?;
        let asked = request.sort.as_ref().filter(|sort| *sort != "default").unwrap_or(&browse.sort);
        let (field, sort) = (settings.browse_sorts.get(asked))
            .and_then(|field| settings.sorts.get_key_value(field))
            .ok_or_else(|| search::unknown("sort", asked, settings.browse_sorts.keys()))?;
        let order = Ordered {
            sort: field,
            kind: sort.kind,
            descending: request.descending.unwrap_or(browse.descending),
        };

        let mut limits = listed(request.scope);
        if browse.lists_values() {
            let prefix = Space::Browse.prefix(&request.index);
            let given = |text: &Option<String>| carrel_domain::text::non_blank(text.as_deref());
            limits.push(match (given(&request.authority), given(&request.value)) {
                (Some(authority), _) => Plan::authority(prefix, &authority),
                (None, Some(value)) => Plan::Value { prefix, label: words::label(&value) },
                (None, None) => {
                    let index = &request.index;
                    return Err(Error::invalid(format!(
                        "The items of the browse index {index} need filterValue or filterAuthority"
                    )));
                }
            });
        }
        self.read(|snapshot| {
            let mut matcher = self.matcher(snapshot, viewer)?;
            let mut items = matcher.filter(&Plan::And(limits))?;
            if !request.starts_with.trim().is_empty() {
                items = starting_with(&matcher, &items, order, request.starts_with.trim())?;
            }
            search::page(
                &matcher,
                &items,
                order,
                request.offset,
                request.size.min(self.setup.limits.page_size),
            )
        })
    }
}

fn starting_with(matcher: &Matcher<'_>, items: &Bits, order: Ordered<'_>, start: &str) -> Result<Bits> {
    let stamps = if order.kind == SortKind::Date {
        let period = dates::period(start).ok_or_else(|| {
            Error::invalid(format!("startsWith needs a date such as 2014 or 2014-05, not {}", quoted(start)))
        })?;
        Some(if order.descending { 0..=*period.end() } else { *period.start()..=dates::LAST })
    } else {
        None
    };
    let start = words::sortable(start);
    let mut kept = matcher.snapshot.none();
    for segment in &matcher.snapshot.segments {
        let keys = segment.sort_keys(order.sort, order.kind)?;
        for doc in items.within(segment.docs.clone()) {
            let local = doc - segment.docs.start;
            let key = keys.of(local).filter(|key| matcher.visible.allows(key.guard, doc));
            let fits = key.is_some_and(|key| match &stamps {
                Some(stamps) => stamps.contains(&key.number),
                None => keys.text(local).starts_with(&start),
            });
            kept.insert_if(doc, fits);
        }
    }
    Ok(kept)
}
