//! `eperson/groups`.

use std::sync::LazyLock;

use carrel_domain::{Error, Kind, Result};
use carrel_service::groups::{self, Rename};
use carrel_service::{Shown, roles};

use crate::hal::{Link, Properties, Shape};
use crate::input::Fields;
use crate::reply::Reply;
use crate::router::Routes;
use crate::{objects, people};

pub(crate) static SHAPE: LazyLock<Shape<Shown>> = LazyLock::new(|| {
    let links = vec![
        Link::many("subgroups", groups::subgroups),
        Link::many("epersons", groups::people_in),
        Link::one("object", roles::containers_of),
    ];
    objects::shape(Kind::Group, describe, links)
});

fn describe(object: &Shown, out: &mut Properties) {
    objects::describe(object, out);
    out.put("permanent", object.group().is_ok_and(|group| group.permanent));
}

pub(crate) fn routes(routes: &mut Routes) {
    people::directory_routes(routes, Kind::Group);
    routes.post("eperson/groups", |call| {
        let mut body = call.fields()?;
        let group = groups::create(
            call.session,
            &body.take::<String>("name")?.unwrap_or_default(),
            body.metadata()?,
        )?;
        finish_new(body)?;
        call.created(group)
    });
    routes.patch("eperson/groups/{id}", |call| {
        let patch = call.patch(|operation| match operation.property()? {
            "name" => operation.value().map(Rename),
            _ => Err(operation.unsupported()),
        })?;
        let group = groups::patch(call.session, call.uuid()?, &patch)?;
        call.one(group)
    });
    routes.delete("eperson/groups/{id}", |call| {
        groups::delete(call.session, call.uuid()?).map(|()| Reply::no_content())
    });
    for (link, kind) in [("epersons", Kind::Person), ("subgroups", Kind::Group)] {
        routes.post(&format!("eperson/groups/{{id}}/{link}"), move |call| {
            groups::add_members(call.session, call.uuid()?, kind, &call.listed_objects(kind)?)
                .map(|()| Reply::no_content())
        });
        routes.delete(&format!("eperson/groups/{{id}}/{link}/{{member}}"), move |call| {
            groups::remove_member(call.session, call.uuid()?, kind, call.request.uuid_at("member")?)
                .map(|()| Reply::no_content())
        });
    }
}

/// Checks what is left of a new group's body.
pub(crate) fn finish_new(mut body: Fields) -> Result<()> {
    if body.take("permanent")? == Some(true) {
        return Err(Error::invalid("A new group cannot be permanent"));
    }
    body.finish(&[])
}
