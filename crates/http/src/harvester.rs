//! A collection's `harvester`, and the formats that it can harvest.

use carrel_domain::harvest::{Depth, Format, Harvester as State, Source};
use carrel_domain::{Error, Kind, Named, Result};
use carrel_service::{Linked, harvest};
use serde_json::json;
use uuid::Uuid;

use crate::call::Call;
use crate::hal::{self, Link, Shape, declare_shape};
use crate::objects;
use crate::reply::Reply;
use crate::router::Routes;

const FORMATS_PATH: &str = "config/harvestermetadata";
const NONE: &str = "NONE";

#[derive(Clone)]
struct Harvester {
    collection: Uuid,
    state: Option<State>,
}

#[derive(Clone)]
struct Formats;

declare_shape!(HARVESTER: Harvester = Shape {
    name: "harvestedcollection",
    plural: "harvestedcollections",
    path: |harvester| format!("{}/harvester", objects::path(Kind::Collection, harvester.collection)),
    describe: |harvester, out| {
        let state = harvester.state.as_ref();
        let source = state.map(|state| &state.source);
        out.put("harvest_type", source.map_or(NONE, |source| source.depth.name()))
            .put("oai_source", source.map(|source| &source.url))
            .put("oai_set_id", source.map(|source| &source.set))
            .put("metadata_config_id", source.map(|source| source.format.name()))
            .put("harvest_status", state.map(|state| state.status.name()))
            .put("harvest_message", state.map(|state| &state.message))
            .put("harvest_start_time", state.and_then(|state| state.started).map(hal::moment))
            .put("last_harvested", state.and_then(|state| state.last_harvested).map(hal::moment));
    },
    links: vec![
        Link::one("harvestermetadata", |_, harvesters| Ok(vec![Linked::Found(Formats); harvesters.len()]))
            .at(|_| Some(FORMATS_PATH.to_owned()))
            .always_embedded(),
    ],
});

declare_shape!(FORMATS: Formats = Shape {
    name: "harvesterMetadata",
    plural: "harvesterMetadata",
    path: |_| FORMATS_PATH.to_owned(),
    describe: |_, out| {
        let config = |format: &Format| json!({ "id": format.name(), "label": format.label(), "nameSpace": format.namespace() });
        out.put("configs", Format::ALL.iter().map(config).collect::<Vec<_>>());
    },
    links: Vec::new(),
});

pub(crate) fn routes(routes: &mut Routes) {
    routes.endpoint(FORMATS_PATH);
    FORMATS.serve(routes, FORMATS_PATH, |_| Ok(Formats));
    routes.get("core/collections/{id}/harvester", |call| {
        let collection = call.uuid()?;
        let state = harvest::harvester(call.session, collection)?;
        call.one(Harvester { collection, state })
    });
    routes.put("core/collections/{id}/harvester", put);
}

fn put(call: &mut Call<'_, '_>) -> Result<Reply> {
    let collection = call.uuid()?;
    // A missing collection or right is reported before a mistake in the body.
    harvest::harvester(call.session, collection)?;
    let mut body = call.fields()?;
    let depth: String = body.required("harvest_type")?;
    let mut source = None;
    if !depth.eq_ignore_ascii_case(NONE) {
        source = Some(Source {
            depth: Depth::from_name(&depth).map_err(|error| Error::invalid(format!("{error} or {NONE}")))?,
            format: Format::from_name(&body.required::<String>("metadata_config_id")?)?,
            url: body.required("oai_source")?,
            set: body.take("oai_set_id")?,
        });
        body.finish(&[
            "harvest_status",
            "harvest_message",
            "harvest_start_time",
            "last_harvested",
            "metadataConfigs",
        ])?;
    }
    let state = harvest::set_source(call.session, collection, source)?;
    call.one(Harvester { collection, state })
}
