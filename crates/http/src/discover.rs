//! `discover`: searching.

mod browses;
mod facets;
mod terms;

use carrel_domain::{Named, Page, Result};
use carrel_service::search::{self, Found, Highlights, Operator, Search};
use serde_json::json;

use crate::call::Call;
use crate::hal::{self, Json, Properties, Resource};
use crate::reply::Reply;
use crate::router::Routes;
use terms::Terms;

const TYPE: &str = "discover";
const OBJECTS: &str = "discover/search/objects";
const FACETS: &str = "discover/facets";

pub(crate) fn routes(routes: &mut Routes) {
    routes.endpoint("discover");
    routes.get("discover", |call| {
        let links = ["search", "facets", "browses"].map(|name| (name, format!("discover/{name}")));
        let describe = |out: &mut Properties| {
            out.put("id", ()).put("type", TYPE);
        };
        Ok(hal::link_document(call, describe, links))
    });
    routes.get("discover/search", configuration);
    routes.query(OBJECTS, objects);
    routes.query("discover/search/facets", facets::of_search);
    routes.get(FACETS, facets::offered);
    routes.query("discover/facets/{name}", facets::values);
    browses::routes(routes);
}

fn direction(descending: bool) -> &'static str {
    if descending { "DESC" } else { "ASC" }
}

/// The filters and sorts that a configuration offers.
fn configuration(call: &mut Call<'_, '_>) -> Result<Reply> {
    let settings = &call.session.settings().search;
    let offered = settings.configuration(call.parameters().text("configuration"))?;
    let operators: Vec<_> =
        Operator::ALL.iter().map(|operator| json!({ "operator": operator.name() })).collect();
    let filters = settings.filters_named(&offered.filters).map(|(name, filter)| {
        json!({
            "filter": name,
            "hasFacets": offered.facets.iter().any(|facet| facet == name),
            "type": filter.kind.name(),
            "operators": operators,
            "openByDefault": filter.open_by_default,
            "pageSize": filter.page_size,
        })
    });
    let sorts = offered.sorts.iter().filter_map(|name| settings.sorts.get_key_value(name));
    let sorts: Vec<_> = sorts
        .map(|(name, sort)| json!({ "name": name, "sortOrder": direction(sort.descending).to_lowercase() }))
        .collect();

    let mut links = Properties::new();
    links.link("objects", &call.api.url(OBJECTS)).link("facets", &call.api.url("discover/search/facets"));
    links.link("self", &call.own_href());
    let mut document = Properties::new();
    document
        .put("id", ())
        .put("filters", filters.collect::<Vec<_>>())
        .put("sortOptions", sorts)
        .put("defaultSortOption", ());
    document.put("type", TYPE).put_json("_links", &links.finish());
    Ok(Reply::ok(document.finish()))
}

fn objects(call: &mut Call<'_, '_>) -> Result<Reply> {
    let (terms, sort) = (Terms::of(call)?, call.sort()?);
    let window = call.window_of_at_most(call.session.settings().search.page_size)?;
    let search = Search {
        sort: sort.as_ref().map(|sort| sort.field.to_owned()),
        descending: sort.map(|sort| sort.descending),
        offset: window.offset,
        size: window.size,
        with_facets: true,
        ..terms.search.clone()
    };
    let results = search::search(call.session, search)?;

    let rows = hits(call, &results.hits.rows)?;
    let page = call.pager(&window).document(Some("objects"), &Page { rows, total: results.hits.total });
    let mut embedded = Properties::new();
    embedded
        .put_json("searchResult", &page)
        .put_json("facets", &facets::beside_hits(call, &terms, &results.facets));

    let mut document = terms.echo();
    document.put("sort", json!({ "by": results.sort, "order": direction(results.descending) }));
    Ok(answer(call, document, embedded))
}

/// Each kind of hit is rendered in one go, and then put back in its place.
fn hits(call: &mut Call<'_, '_>, found: &[(Found, Highlights)]) -> Result<Vec<Json>> {
    let mut placed =
        [
            hits_of(call, found, |hit| if let Found::Object(object) = hit { Some(object) } else { None })?,
            hits_of(call, found, |hit| {
                if let Found::Submission(submission) = hit { Some(submission) } else { None }
            })?,
            hits_of(call, found, |hit| if let Found::Task(task) = hit { Some(task) } else { None })?,
        ]
        .concat();
    placed.sort_by_key(|(place, _)| *place);
    Ok(placed.into_iter().map(|(_, json)| json).collect())
}

fn hits_of<R: Resource>(
    call: &mut Call<'_, '_>,
    found: &[(Found, Highlights)],
    pick: fn(&Found) -> Option<&R>,
) -> Result<Vec<(usize, Json)>> {
    let (places, rows): (Vec<usize>, Vec<R>) =
        found.iter().enumerate().filter_map(|(place, (hit, _))| Some((place, pick(hit)?.clone()))).unzip();
    let rendered = call.render(&rows)?;
    Ok(places
        .into_iter()
        .zip(rows.iter().zip(&rendered))
        .map(|(place, (row, json))| (place, hit(call, row, json, &found[place].1)))
        .collect())
}

fn hit<R: Resource>(call: &Call<'_, '_>, object: &R, rendered: &Json, highlights: &Highlights) -> Json {
    let (mut links, mut embedded, mut document) = (Properties::new(), Properties::new(), Properties::new());
    links.link("indexableObject", &call.api.url(&(object.shape().path)(object)));
    embedded.put_json("indexableObject", rendered);
    document.put("hitHighlights", Some(highlights).filter(|found| !found.is_empty())).put("type", TYPE);
    document.put_json("_links", &links.finish()).put_json("_embedded", &embedded.finish());
    document.finish()
}

/// The interface caches an answer by its own link, so that holds the whole request.
fn answer(call: &Call<'_, '_>, mut document: Properties, embedded: Properties) -> Reply {
    let mut links = Properties::new();
    links.link("self", &call.own_href());
    document.put("type", TYPE).put_json("_links", &links.finish()).put_json("_embedded", &embedded.finish());
    Reply::ok(document.finish())
}
