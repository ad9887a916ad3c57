//! The routes that communities and collections share: editing, logos, roles and searches.

use carrel_domain::policy::Action;
use carrel_domain::role::Role;
use carrel_domain::{Error, Kind, Metadata, Result};
use carrel_service::containers::{self, Search};
use carrel_service::{Shown, roles};

use crate::call::Call;
use crate::hal::{Link, Properties};
use crate::reply::Reply;
use crate::router::Routes;
use crate::{bitstreams, objects};

const READ_ONLY: [&str; 1] = ["archivedItemsCount"];

pub(crate) fn describe(container: &Shown, out: &mut Properties) {
    objects::describe(container, out);
    out.put("archivedItemsCount", container.item_count().unwrap_or(-1));
}

pub(crate) fn role_link(name: &'static str, role: Role) -> Link<Shown> {
    Link::one(name, move |session, containers| roles::groups_in(session, containers, role))
}

pub(crate) fn routes(routes: &mut Routes, kind: Kind) {
    let endpoint = objects::endpoint(kind);
    let one = format!("{endpoint}/{{id}}");
    routes.get(endpoint, move |call| search(call, &Search::new(kind, Action::Read)));
    routes.put(&one, move |call| objects::put(call, kind, &READ_ONLY));
    routes.patch(&one, move |call| objects::patch_metadata(call, kind));
    routes.delete(&one, move |call| objects::delete(call, kind));
    routes.upload(
        &format!("{one}/logo"),
        move |call| containers::admit_logo(call.session, kind, call.uuid()?),
        move |call, form| {
            let upload =
                bitstreams::upload(call, form)?.ok_or_else(|| Error::invalid(bitstreams::NO_FILE))?;
            let logo = containers::add_logo(call.session, kind, call.uuid()?, upload)?;
            call.created(logo)
        },
    );
    role_routes(routes, kind, "adminGroup", |_| Ok(Role::Admin));
    for (name, action) in [("findAdminAuthorized", Action::Admin), ("findEditAuthorized", Action::Write)] {
        routes.search(endpoint, name, move |call| search(call, &queried(call, kind, action)));
    }
}

pub(crate) fn queried<'a>(call: &Call<'a, '_>, kind: Kind, action: Action) -> Search<'a> {
    Search { query: call.parameters().text("query"), ..Search::new(kind, action) }
}

pub(crate) fn search(call: &mut Call<'_, '_>, search: &Search<'_>) -> Result<Reply> {
    call.page(|session, window| containers::search(session, search, window))
}

/// The metadata of a container that is to be created.
pub(crate) fn new_metadata(call: &Call<'_, '_>) -> Result<Metadata> {
    let mut body = call.fields()?;
    let metadata = body.named_metadata()?;
    body.finish(&READ_ONLY).map(|()| metadata)
}

/// `POST` and `DELETE` on a role's group.
pub(crate) fn role_routes(
    routes: &mut Routes,
    kind: Kind,
    link: &str,
    role: impl Fn(&mut Call<'_, '_>) -> Result<Role> + Copy + Send + Sync + 'static,
) {
    let path = format!("{}/{{id}}/{link}", objects::endpoint(kind));
    routes.post(&path, move |call| {
        let (role, mut body) = (role(call)?, call.fields()?);
        let group = roles::create_group(call.session, kind, call.uuid()?, role, body.metadata()?)?;
        // Checked last, so that a missing container or right is reported first; failing here undoes the group.
        if body.take::<String>("name")?.is_some_and(|name| !name.trim().is_empty()) {
            return Err(Error::invalid("A role's group is named by the server, so it takes no name"));
        }
        crate::groups::finish_new(body)?;
        call.created(group)
    });
    routes.delete(&path, move |call| {
        let role = role(call)?;
        roles::delete_group(call.session, kind, call.uuid()?, role).map(|()| Reply::no_content())
    });
}
