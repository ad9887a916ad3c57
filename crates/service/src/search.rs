//! Searching and browsing. Call these in a session from [`crate::Repository::search`].

use carrel_domain::{Cause, Kind, ObjectId, Page, Result};
pub use carrel_search::{
    BrowseEntries, BrowseItems, Condition, Facet, FacetValue, Highlights, Operator, Search, Settings,
    settings,
};
use carrel_search::{Hit, Index, Viewer};
use uuid::Uuid;

use crate::indexing::Files;
use crate::{Session, Shown};

pub struct Results {
    pub hits: Page<(Shown, Highlights)>,
    /// The sort that was used, and its direction.
    pub sort: String,
    pub descending: bool,
    pub facets: Vec<Facet>,
}

pub fn search(session: &mut Session<'_>, mut search: Search) -> Result<Results> {
    search.scope = scope(session, search.scope)?;
    search.schemas = schemas(session, &search.query)?;
    let results = ask(session, |index, viewer| index.search(viewer, &search))?;
    let mut shown = session.show_ids(&ids(&results.hits))?;
    let mut rows = Vec::new();
    for hit in &results.hits.rows {
        let Some(object) = shown.remove(&hit.id) else { continue };
        let mut files = Vec::new();
        if results.highlighter.needs_files() {
            files =
                Files::of(session, &[hit.id])?.take(session, &[hit.id])?.remove(&hit.id).unwrap_or_default();
        }
        let highlights =
            ask(session, |_, viewer| Ok(results.highlighter.mark(viewer, hit, &object, &files)))?;
        rows.push((object, highlights));
    }
    Ok(Results {
        hits: Page { rows, total: results.hits.total },
        sort: results.sort,
        descending: results.descending,
        facets: results.facets,
    })
}

/// The search's `offset` and `size` choose among the facet's values.
pub fn facet(session: &mut Session<'_>, mut search: Search, name: &str, prefix: &str) -> Result<Facet> {
    search.scope = scope(session, search.scope)?;
    search.schemas = schemas(session, &search.query)?;
    ask(session, |index, viewer| index.facet(viewer, &search, name, prefix))
}

pub fn browse_entries(session: &mut Session<'_>, mut request: BrowseEntries) -> Result<Page<FacetValue>> {
    request.scope = scope(session, request.scope)?;
    ask(session, |index, viewer| index.browse_entries(viewer, &request))
}

pub fn browse_items(session: &mut Session<'_>, mut request: BrowseItems) -> Result<Page<Shown>> {
    request.scope = scope(session, request.scope)?;
    let hits = ask(session, |index, viewer| index.browse_items(viewer, &request))?;
    session.show_page(&Page { rows: ids(&hits), total: hits.total })
}

fn ask<T>(session: &Session<'_>, question: impl FnOnce(&Index, &Viewer<'_>) -> Result<T>) -> Result<T> {
    let administers: Vec<ObjectId> = session.administered().map(|node| node.id).collect();
    question(
        session.repository.index.index()?,
        &Viewer { actor: session.actor(), now: session.now, administers: &administers },
    )
}

fn ids(hits: &Page<Hit>) -> Vec<ObjectId> {
    hits.rows.iter().map(|hit| hit.id).collect()
}

/// Only a query with a colon can name a field.
fn schemas(session: &mut Session<'_>, query: &str) -> Result<Vec<String>> {
    if !query.contains(':') {
        return Ok(Vec::new());
    }
    Ok(session.store.schemas()?.into_iter().map(|schema| schema.entry.prefix).collect())
}

/// The site as a scope is no limit at all.
fn scope(session: &mut Session<'_>, uuid: Option<Uuid>) -> Result<Option<Uuid>> {
    let Some(uuid) = uuid else { return Ok(None) };
    let object = session.find_any(uuid).map_err(|error| error.missing_is(Cause::Malformed))?;
    Ok((object.kind() != Kind::Site).then_some(uuid))
}
