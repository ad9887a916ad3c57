//! `core/collections` and `core/itemtemplates`.

use std::sync::LazyLock;

use carrel_domain::policy::Action;
use carrel_domain::role::Role;
use carrel_domain::workflow::Flow;
use carrel_domain::{Error, Kind, Named, Result, text};
use carrel_service::collections::{self, AccessCondition, License};
use carrel_service::containers::{self as service, Search, Within};
use carrel_service::{Linked, Shown, objects::owners, roles};

use crate::call::Call;
use crate::containers::{self, role_link};
use crate::hal::{self, Link, Shape, declare_shape};
use crate::reply::Reply;
use crate::router::Routes;
use crate::{objects, policies};

const ENDPOINT: &str = objects::endpoint(Kind::Collection);
const ROLES: [(&str, Role); 3] = [
    ("submittersGroup", Role::Submitter),
    ("itemReadGroup", Role::ItemReader),
    ("bitstreamReadGroup", Role::BitstreamReader),
];

pub(crate) static SHAPE: LazyLock<Shape<Shown>> = LazyLock::new(|| {
    let mut links = vec![
        Link::plain("harvester"),
        Link::plain("itemtemplate"),
        Link::plain("defaultAccessConditions"),
        Link::one("license", collections::licenses),
        Link::one("logo", service::logos),
        Link::many("mappedItems", collections::mapped_items),
        Link::one("parentCommunity", owners),
        role_link("adminGroup", Role::Admin),
        Link::with_variants("workflowGroups", |collection| {
            collection.flow().into_iter().flat_map(Flow::roles).map(Role::name).collect()
        }),
    ];
    links.extend(ROLES.map(|(name, role)| role_link(name, role)));
    objects::shape(Kind::Collection, containers::describe, links)
});

pub(crate) static TEMPLATE: LazyLock<Shape<Shown>> = LazyLock::new(|| {
    let describe = |template: &Shown, out: &mut hal::Properties| {
        objects::describe(template, out);
        out.put("lastModified", hal::moment(template.modified));
    };
    objects::shape(Kind::Template, describe, vec![Link::one("templateItemOf", owners)])
});

declare_shape!(LICENSE: License = Shape {
    name: "license",
    plural: "licenses",
    path: |license| format!("{ENDPOINT}/{}/license", license.collection),
    describe: |license, out| {
        out.put("custom", license.is_custom).put("text", &license.text);
    },
    links: Vec::new(),
});

declare_shape!(ACCESS_CONDITION: AccessCondition = Shape {
    name: "resourcePolicy",
    plural: "resourcePolicies",
    path: |condition| policies::path(&condition.policy),
    describe: |condition, out| {
        policies::describe(&condition.policy, out);
        out.put("groupUUID", condition.group);
    },
    links: Vec::new(),
});

/// The parameters that a search needs besides `query`.
#[derive(Clone, Copy)]
struct Needs {
    community: bool,
    entity_type: bool,
}

const QUERY: Needs = Needs { community: false, entity_type: false };
const COMMUNITY: Needs = Needs { community: true, ..QUERY };
const TYPE: Needs = Needs { entity_type: true, ..QUERY };
const SEARCHES: [(&str, Action, Needs); 7] = [
    ("findSubmitAuthorized", Action::Add, QUERY),
    ("findSubmitAuthorizedByCommunity", Action::Add, COMMUNITY),
    ("findSubmitAuthorizedByEntityType", Action::Add, TYPE),
    ("findSubmitAuthorizedByCommunityAndEntityType", Action::Add, Needs { entity_type: true, ..COMMUNITY }),
    ("findAdministered", Action::Admin, QUERY),
    ("findAdministeredByEntityType", Action::Admin, TYPE),
    ("findAdminAuthorizedByEntityType", Action::Admin, TYPE),
];

pub(crate) fn routes(routes: &mut Routes) {
    containers::routes(routes, Kind::Collection);
    routes.post(ENDPOINT, |call| {
        let parent = call.parameters().required_uuid("parent")?;
        let collection = service::create_collection(call.session, parent, containers::new_metadata(call)?)?;
        call.created(collection)
    });
    for (name, action, needs) in SEARCHES {
        routes.search(ENDPOINT, name, move |call| search(call, action, needs));
    }
    routes.get("core/collections/{id}/defaultAccessConditions", |call| {
        let window = call.window()?;
        let page = collections::default_access_conditions(call.session, call.uuid()?, &window)?;
        call.answer_page(&window, Some(ACCESS_CONDITION.plural), &page)
    });

    for (name, role) in ROLES {
        containers::role_routes(routes, Kind::Collection, name, move |_| Ok(role));
    }
    containers::role_routes(routes, Kind::Collection, "workflowGroups/{role}", workflow_role);
    routes.get("core/collections/{id}/workflowGroups/{role}", workflow_group);

    routes.get("core/collections/{id}/itemtemplate", template);
    routes.post("core/collections/{id}/itemtemplate", create_template);
    routes.patch("core/itemtemplates/{id}", |call| objects::patch_metadata(call, Kind::Template));
    routes.delete("core/itemtemplates/{id}", |call| objects::delete(call, Kind::Template));
}

fn search(call: &mut Call<'_, '_>, action: Action, needs: Needs) -> Result<Reply> {
    let parameters = call.parameters();
    let within =
        if needs.community { Within::Community(parameters.required_uuid("uuid")?) } else { Within::Anywhere };
    let entity_type = needs.entity_type.then(|| parameters.required("entityType")).transpose()?;
    containers::search(
        call,
        &Search { within, entity_type, ..containers::queried(call, Kind::Collection, action) },
    )
}

fn workflow_role(call: &mut Call<'_, '_>) -> Result<Role> {
    let (name, roles) =
        (call.request.segment("role"), collections::workflow_roles(call.session, call.uuid()?)?);
    roles.iter().copied().find(|role| role.name() == name).ok_or_else(|| {
        let known: Vec<_> = roles.iter().map(|role| role.name()).collect();
        Error::not_found(format!(
            "There is no workflow role {}; use one of {}",
            text::quoted(name),
            known.join(", ")
        ))
    })
}

fn workflow_group(call: &mut Call<'_, '_>) -> Result<Reply> {
    let collection = objects::find(call, Kind::Collection)?;
    let role = workflow_role(call)?;
    let linked = roles::groups_in(call.session, &[collection], role)?.pop();
    let group = call.permitted(linked.unwrap_or(Linked::Absent), "workflow groups")?;
    call.one_or_none(group)
}

fn template(call: &mut Call<'_, '_>) -> Result<Reply> {
    let collection = objects::find(call, Kind::Collection)?;
    let linked = collections::templates(call.session, &[collection])?.pop();
    let template = call.permitted(linked.unwrap_or(Linked::Absent), "item template")?;
    call.one(template.ok_or_else(|| Error::not_found("The collection has no item template"))?)
}

fn create_template(call: &mut Call<'_, '_>) -> Result<Reply> {
    let mut body = call.fields()?;
    let template = collections::create_template(call.session, call.uuid()?, body.metadata()?)?;
    for flag in ["inArchive", "discoverable", "withdrawn"] {
        if body.take(flag)? == Some(true) {
            return Err(Error::invalid(format!("An item template cannot have {flag} set to true")));
        }
    }
    body.finish(&["name", "entityType"])?;
    call.created(template)
}
