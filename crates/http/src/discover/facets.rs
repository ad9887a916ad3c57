//! Facets: those on offer, those beside a page of hits, and the values of one.

use carrel_domain::{Named, Result};
use carrel_service::search::settings::Filter;
use carrel_service::search::{self, Facet, FacetValue, Operator, Search};
use serde_json::json;

use super::{FACETS, OBJECTS, TYPE, Terms, answer};
use crate::call::Call;
use crate::hal::{self, Json, Properties};
use crate::reply::Reply;

/// `discover/facets`.
pub(super) fn offered(call: &mut Call<'_, '_>) -> Result<Reply> {
    let (settings, parameters) = (&call.session.settings().search, call.parameters());
    let configuration = settings.configuration(parameters.text("configuration"))?;
    let facets = settings.filters_named(&configuration.facets).map(|(name, filter)| {
        let (mut document, mut links) = (Properties::new(), Properties::new());
        describe(name, filter, &mut document);
        links.link("self", &url(call, name));
        document.put_json("_links", &links.finish());
        document.finish()
    });
    let (mut document, mut embedded) = (Properties::new(), Properties::new());
    embedded.put_json("facets", &Json::array(&facets.collect::<Vec<_>>()));
    document
        .put("id", ())
        .put("scope", parameters.text("scope"))
        .put("configuration", parameters.text("configuration"));
    Ok(answer(call, document, embedded))
}

/// `discover/search/facets`.
pub(super) fn of_search(call: &mut Call<'_, '_>) -> Result<Reply> {
    let terms = Terms::of(call)?;
    let results = search::search(call.session, Search { with_facets: true, ..terms.search.clone() })?;
    let mut embedded = Properties::new();
    embedded.put_json("facets", &beside_hits(call, &terms, &results.facets));
    let mut document = terms.echo();
    document.put("sort", ());
    Ok(answer(call, document, embedded))
}

/// `discover/facets/{name}`.
pub(super) fn values(call: &mut Call<'_, '_>) -> Result<Reply> {
    let (terms, window, prefix) =
        (Terms::of(call)?, call.unsorted_window()?, call.parameters().text("prefix"));
    let search = Search { offset: window.offset, size: window.size, ..terms.search.clone() };
    let facet =
        search::facet(call.session, search, call.request.segment("name"), prefix.unwrap_or_default())?;
    let mut document = terms.echo();
    document.put("sort", ()).put("prefix", prefix).put("type", TYPE);
    let place = Place { number: window.offset / window.size, size: window.size, prefix };
    Ok(Reply::ok(page(call, &terms, &facet, &place, &call.own_href(), document)))
}

pub(super) fn beside_hits(call: &Call<'_, '_>, terms: &Terms, facets: &[Facet]) -> Json {
    let first_page = |facet: &Facet| {
        let size =
            call.session.settings().search.filters.get(&facet.name).map_or(0, |filter| filter.facet_limit);
        let own = terms.href(&url(call, &facet.name), &[]);
        page(call, terms, facet, &Place { number: 0, size, prefix: None }, &own, Properties::new())
    };
    Json::array(&facets.iter().map(first_page).collect::<Vec<_>>())
}

/// Which of a facet's values a page holds.
struct Place<'a> {
    number: usize,
    size: usize,
    prefix: Option<&'a str>,
}

/// As in DSpace, it has no total: a `next` link says that there is more.
fn page(
    call: &Call<'_, '_>,
    terms: &Terms,
    facet: &Facet,
    place: &Place<'_>,
    own: &str,
    mut document: Properties,
) -> Json {
    if let Some(filter) = call.session.settings().search.filters.get(&facet.name) {
        describe(&facet.name, filter, &mut document);
    }
    if let Some((first, last)) = facet.years {
        document.put("minValue", first.to_string()).put("maxValue", last.to_string());
    }
    let Place { number, size, prefix } = *place;
    let numbered = |number: usize| {
        let more: Vec<_> = prefix
            .map(|prefix| hal::pair("prefix", prefix))
            .into_iter()
            .chain([format!("page={number}&size={size}")])
            .collect();
        terms.href(&url(call, &facet.name), &more)
    };
    let (mut links, mut embedded) = (Properties::new(), Properties::new());
    links.link("self", own).link("search", &terms.href(&call.api.url(OBJECTS), &[]));
    if number > 0 {
        links.link("first", &numbered(0)).link("prev", &numbered(number - 1));
    }
    if (number + 1).saturating_mul(size) < facet.values.total {
        links.link("next", &numbered(number + 1));
    }
    let values: Vec<Json> =
        facet.values.rows.iter().map(|found| value(call, terms, &facet.name, found)).collect();
    embedded.put_json("values", &Json::array(&values));
    document.put("page", json!({ "number": number, "size": size }));
    document.put_json("_links", &links.finish()).put_json("_embedded", &embedded.finish());
    document.finish()
}

fn value(call: &Call<'_, '_>, terms: &Terms, facet: &str, found: &FacetValue) -> Json {
    let (operator, chosen) =
        found.authority.as_ref().map_or((Operator::Equals, &found.value), |key| (Operator::Authority, key));
    let filter = format!("{},{}", hal::pair(&format!("f.{facet}"), chosen), operator.name());
    let (mut document, mut links) = (Properties::new(), Properties::new());
    links.link("search", &terms.href(&call.api.url(OBJECTS), &[filter]));
    document.put("label", &found.label).put("count", found.count).put("authorityKey", &found.authority);
    document.put("type", TYPE).put_json("_links", &links.finish());
    document.finish()
}

fn describe(name: &str, filter: &Filter, out: &mut Properties) {
    out.put("name", name).put("facetType", filter.kind.name()).put("facetLimit", filter.facet_limit);
    out.put("openByDefault", filter.open_by_default);
}

fn url(call: &Call<'_, '_>, name: &str) -> String {
    call.api.url(&format!("{FACETS}/{name}"))
}
