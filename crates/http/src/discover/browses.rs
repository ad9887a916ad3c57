//! `discover/browses`.

use carrel_domain::{Error, Page, Result, text};
use carrel_service::search::settings::{Browse, SortKind};
use carrel_service::search::{self, BrowseEntries, BrowseItems, FacetValue, Settings};
use serde_json::{Value, json};

use super::direction;
use crate::call::Call;
use crate::hal::{self, Json, Link, Properties, Resource, Shape};
use crate::reply::Reply;
use crate::router::Routes;
use std::sync::LazyLock;

const ENDPOINT: &str = "discover/browses";

#[derive(Clone)]
struct Definition {
    name: String,
    lists_values: bool,
    data_type: &'static str,
    descending: bool,
    fields: Vec<String>,
    sorts: Vec<Value>,
}

static OF_ITEMS: LazyLock<Shape<Definition>> = LazyLock::new(|| shape(&["items"]));
static OF_VALUES: LazyLock<Shape<Definition>> = LazyLock::new(|| shape(&["entries", "items"]));

impl Resource for Definition {
    fn shape(&self) -> &'static Shape<Self> {
        if self.lists_values { &OF_VALUES } else { &OF_ITEMS }
    }
}

fn shape(links: &[&'static str]) -> Shape<Definition> {
    Shape {
        name: "browse",
        plural: "browses",
        path: |definition| format!("{ENDPOINT}/{}", definition.name),
        describe: |definition, out| {
            out.put("id", &definition.name)
                .put("browseType", if definition.lists_values { "valueList" } else { "flatBrowse" })
                .put("dataType", definition.data_type)
                .put("sortOptions", &definition.sorts)
                .put("order", direction(definition.descending))
                .put("metadata", &definition.fields);
        },
        links: links.iter().copied().map(Link::plain).collect(),
    }
}

impl Definition {
    fn new(settings: &Settings, name: &str, browse: &Browse) -> Self {
        let sorted_by = settings.browse_sorts.get(&browse.sort);
        let is_by_date = sorted_by
            .and_then(|field| settings.sorts.get(field))
            .is_some_and(|sort| sort.kind == SortKind::Date);
        let (data_type, fields) = match (browse.lists_values(), is_by_date) {
            (true, _) => ("text", browse.fields.clone()),
            (false, true) => ("date", sorted_by.into_iter().cloned().collect()),
            (false, false) => ("title", sorted_by.into_iter().cloned().collect()),
        };
        // DSpace's order happens to be this one: title, dateissued, dateaccessioned.
        let sorts = settings
            .browse_sorts
            .iter()
            .rev()
            .map(|(name, field)| json!({ "name": name, "metadata": field }))
            .collect();
        Self {
            name: name.to_owned(),
            lists_values: browse.lists_values(),
            data_type,
            descending: browse.descending,
            fields,
            sorts,
        }
    }
}

pub(super) fn routes(routes: &mut Routes) {
    routes.endpoint(ENDPOINT);
    routes.get(ENDPOINT, |call| {
        let settings = &call.session.settings().search;
        call.list(
            settings
                .browse_menu()
                .into_iter()
                .map(|(name, browse)| Definition::new(settings, name, browse))
                .collect(),
        )
    });
    OF_ITEMS.serve(routes, "discover/browses/{name}", |call| {
        let (settings, name) = (&call.session.settings().search, call.request.segment("name"));
        Ok(Definition::new(settings, name, settings.browse(name)?))
    });
    routes.search(ENDPOINT, "byFields", |call| {
        let (settings, parameters) = (&call.session.settings().search, call.parameters());
        parameters.required("fields")?;
        let found = settings.browse_by_fields(&parameters.list("fields").collect::<Vec<_>>());
        call.one_or_none(found.map(|(name, browse)| Definition::new(settings, name, browse)))
    });
    routes.query("discover/browses/{name}/entries", entries);
    routes.query("discover/browses/{name}/items", items);
}

fn entries(call: &mut Call<'_, '_>) -> Result<Reply> {
    let (parameters, window, sort, name) =
        (call.parameters(), call.unsorted_window()?, call.sort()?, call.request.segment("name"));
    if let Some(other) = sort.as_ref().filter(|sort| sort.field != "default") {
        return Err(Error::invalid(format!(
            "Unknown sort {}; entries have only the sort default",
            text::quoted(other.field)
        )));
    }
    let request = BrowseEntries {
        index: name.to_owned(),
        scope: parameters.uuid("scope")?,
        starts_with: parameters.text("startsWith").unwrap_or_default().to_owned(),
        descending: sort.map(|sort| sort.descending),
        offset: window.offset,
        size: window.size,
    };
    let scope = request.scope.map(|uuid| format!("&scope={uuid}")).unwrap_or_default();
    let found = search::browse_entries(call.session, request)?;
    let items = call.api.url(&format!("{ENDPOINT}/{name}/items"));
    let rows = found.rows.iter().map(|value| entry(value, &items, &scope)).collect();
    Ok(Reply::ok(call.pager(&window).document(Some("entries"), &Page { rows, total: found.total })))
}

/// An entry has no link of its own, which tells the interface to keep it inside its page.
fn entry(value: &FacetValue, items: &str, scope: &str) -> Json {
    let filter = value
        .authority
        .as_ref()
        .map_or_else(|| hal::pair("filterValue", &value.label), |key| hal::pair("filterAuthority", key));
    let (mut document, mut links) = (Properties::new(), Properties::new());
    links.link("items", &format!("{items}?{filter}{scope}"));
    document
        .put("authority", &value.authority)
        .put("value", &value.label)
        .put("valueLang", ())
        .put("count", value.count);
    document.put("type", "browseEntry").put_json("_links", &links.finish());
    document.finish()
}

fn items(call: &mut Call<'_, '_>) -> Result<Reply> {
    let (parameters, window, sort) = (call.parameters(), call.unsorted_window()?, call.sort()?);
    // A sort may be given by its field too, as in a search.
    let named = |asked: &str| {
        let by_field = call.session.settings().search.browse_sorts.iter().find(|(_, field)| *field == asked);
        by_field.map_or(asked, |(name, _)| name).to_owned()
    };
    let request = BrowseItems {
        index: call.request.segment("name").to_owned(),
        scope: parameters.uuid("scope")?,
        starts_with: parameters.text("startsWith").unwrap_or_default().to_owned(),
        value: parameters.text("filterValue").map(str::to_owned),
        authority: parameters.text("filterAuthority").map(str::to_owned),
        sort: sort.as_ref().map(|sort| named(sort.field)),
        descending: sort.map(|sort| sort.descending),
        offset: window.offset,
        size: window.size,
    };
    let page = search::browse_items(call.session, request)?;
    call.answer_page(&window, Some("items"), &page)
}
