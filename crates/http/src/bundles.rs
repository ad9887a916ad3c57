//! `core/bundles`.

use std::sync::LazyLock;

use actix_web::http::StatusCode;
use carrel_domain::{Error, Kind, Result};
use carrel_service::bundles::{self, MoveFile, PrimaryChange};
use carrel_service::{Shown, bitstreams as files, objects::owners};

use crate::call::Call;
use crate::hal::{Link, Shape};
use crate::input::{Op, Operation};
use crate::reply::Reply;
use crate::router::Routes;
use crate::{bitstreams, objects};

const PRIMARY: &str = "core/bundles/{id}/primaryBitstream";

pub(crate) static SHAPE: LazyLock<Shape<Shown>> = LazyLock::new(|| {
    let links = vec![
        Link::one("item", owners),
        Link::many("bitstreams", bundles::files),
        Link::one("primaryBitstream", bundles::primaries),
    ];
    objects::shape(Kind::Bundle, objects::describe, links)
});

pub(crate) fn routes(routes: &mut Routes) {
    routes.post("core/items/{id}/bundles", |call| {
        let mut body = call.fields()?;
        let metadata = body.named_metadata()?;
        body.finish(&[])?;
        let bundle = bundles::create(call.session, call.uuid()?, metadata)?;
        call.created(bundle)
    });
    routes.patch("core/bundles/{id}", |call| {
        let bundle = bundles::patch(call.session, call.uuid()?, &call.patch(move_file)?)?;
        call.one(bundle)
    });
    routes.delete("core/bundles/{id}", |call| objects::delete(call, Kind::Bundle));
    routes.upload(
        "core/bundles/{id}/bitstreams",
        |call| files::admit(call.session, call.uuid()?),
        |call, form| {
            let upload =
                bitstreams::upload(call, form)?.ok_or_else(|| Error::malformed(bitstreams::NO_FILE))?;
            let file = files::add(call.session, call.uuid()?, upload)?;
            call.created(file)
        },
    );
    routes.post(PRIMARY, |call| Ok(choose_primary(call, PrimaryChange::Set)?.status(StatusCode::CREATED)));
    routes.put(PRIMARY, |call| choose_primary(call, PrimaryChange::Replace));
    routes.delete(PRIMARY, |call| {
        bundles::change_primary(call.session, call.uuid()?, &PrimaryChange::Clear)
            .map(|_| Reply::no_content())
    });
}

fn choose_primary(call: &mut Call<'_, '_>, change: fn(uuid::Uuid) -> PrimaryChange) -> Result<Reply> {
    let bundle =
        bundles::change_primary(call.session, call.uuid()?, &change(call.listed_object(Kind::Bitstream)?))?;
    call.one(bundle)
}

fn move_file(operation: &Operation) -> Result<MoveFile> {
    let index = |path: &str| match path
        .strip_prefix("/_links/bitstreams/")
        .and_then(|rest| rest.strip_suffix("/href"))
    {
        Some(index) if operation.op == Op::Move => operation.index(index),
        _ => Err(operation.unsupported()),
    };
    Ok(MoveFile { to: index(&operation.path)?, from: index(&operation.from)? })
}
