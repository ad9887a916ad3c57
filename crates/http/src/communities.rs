//! `core/communities`.

use std::sync::LazyLock;

use carrel_domain::Kind;
use carrel_domain::policy::Action;
use carrel_domain::role::Role;
use carrel_service::containers::{self as service, Search, Within};
use carrel_service::{Shown, collections, objects::owners};

use crate::hal::{Link, Shape};
use crate::reply::Reply;
use crate::router::Routes;
use crate::{containers, objects};

const ENDPOINT: &str = objects::endpoint(Kind::Community);

pub(crate) static SHAPE: LazyLock<Shape<Shown>> = LazyLock::new(|| {
    let links = vec![
        Link::many("collections", service::collections),
        Link::many("subcommunities", service::subcommunities),
        Link::one("parentCommunity", owners),
        Link::one("logo", service::logos),
        containers::role_link("adminGroup", Role::Admin),
    ];
    objects::shape(Kind::Community, containers::describe, links)
});

pub(crate) fn routes(routes: &mut Routes) {
    containers::routes(routes, Kind::Community);
    routes.post(ENDPOINT, |call| {
        let community = service::create_community(
            call.session,
            call.parameters().uuid("parent")?,
            containers::new_metadata(call)?,
        )?;
        call.created(community)
    });
    routes.search(ENDPOINT, "top", |call| {
        containers::search(
            call,
            &Search { within: Within::TopLevel, ..Search::new(Kind::Community, Action::Read) },
        )
    });
    routes.search(ENDPOINT, "findAddAuthorized", |call| {
        containers::search(call, &containers::queried(call, Kind::Community, Action::Add))
    });
    routes.post("core/communities/{id}/collections", |call| {
        collections::share(call.session, call.uuid()?, &call.listed_objects(Kind::Collection)?)
            .map(|()| Reply::no_content())
    });
    routes.delete("core/communities/{id}/collections/{collection}", |call| {
        collections::unshare(call.session, call.uuid()?, call.request.uuid_at("collection")?)
            .map(|()| Reply::no_content())
    });
}
