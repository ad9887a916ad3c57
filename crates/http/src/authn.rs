//! `authn` and `security/csrf`: logging in and out.

use std::sync::Arc;

use actix_web::http::header::{AUTHORIZATION, WWW_AUTHENTICATE};
use actix_web::http::{Method, StatusCode};
use carrel_domain::{Cause, Error, Kind, Page, Result};
use carrel_service::{Linked, Shown, authn};
use uuid::Uuid;

use crate::call::{Call, Request};
use crate::hal::{self, Link, Shape, declare_shape};
use crate::input::Parameters;
use crate::reply::{CHALLENGE, Reply};
use crate::router::{Action, Routes};
use crate::{Api, csrf, objects};

#[derive(Clone)]
struct Status {
    person: Option<Uuid>,
}

declare_shape!(STATUS: Status = Shape {
    name: "status",
    plural: "statuses",
    path: |_| "authn/status".to_owned(),
    describe: |status, out| {
        out.put("id", ())
            .put("okay", true)
            .put("authenticated", status.person.is_some())
            .put("authenticationMethod", status.person.map(|_| "password"));
    },
    links: vec![
        Link::one("eperson", |session, _| Ok(vec![authn::current_person(session)?]))
            .at(|status: &Status| status.person.map(|uuid| objects::path(Kind::Person, uuid))),
        // Special groups come with a way of logging in, and a password brings none.
        Link::many("specialGroups", |_, _, _| Ok(vec![Linked::Found(Page::<Shown> { rows: Vec::new(), total: 0 })])),
    ],
});

pub(crate) fn routes(routes: &mut Routes) {
    routes.endpoint("authn");
    routes.get("authn", |call| {
        let links =
            ["login", "logout", "shortlivedtokens", "status"].map(|name| (name, format!("authn/{name}")));
        Ok(hal::link_document(call, |_| {}, links))
    });
    routes.get("authn/status", |call| {
        let status = status(call)?;
        let reply = call.one(status.clone())?;
        Ok(if status.person.is_some() { reply } else { reply.header(WWW_AUTHENTICATE, CHALLENGE) })
    });
    STATUS.serve_links(routes, "authn/status", status);
    routes.add(Method::POST, "authn/login", Action::Login(log_in));
    routes.post("authn/logout", |call| {
        authn::log_out(call.session).map(|()| Reply::no_content().renewing_csrf())
    });
    routes.add(Method::POST, "authn/shortlivedtokens", Action::Read(Arc::new(short_lived_token)));
    routes.get("security/csrf", |_| Ok(Reply::no_content().renewing_csrf()));
}

fn status(call: &mut Call<'_, '_>) -> Result<Status> {
    Ok(Status { person: call.session.actor().person.as_ref().map(|person| person.uuid) })
}

/// Without credentials, this refreshes the caller's token.
fn log_in(api: &Api, request: &Request) -> Result<Reply> {
    if request.owes_token {
        api.repository.read(&request.caller, |session| csrf::check_excuse(request, session))?;
    }
    let is_form = !request.content_type.contains("json") && !request.is_multipart();
    if !is_form && request.body.trim_ascii().len() > "null".len() {
        let message = "Authentication failed: send user and password as application/x-www-form-urlencoded";
        return Err(Error::new(Cause::Unauthenticated, message));
    }
    let form = Parameters::parse(&request.body)?;
    let given = |name| form.text(name).or(request.parameters.text(name));
    let token = match (given("user"), given("password")) {
        (None, None) => api.repository.read(&request.caller, authn::refresh)?,
        (user, password) => authn::log_in(
            &api.repository,
            user.unwrap_or_default(),
            password.unwrap_or_default(),
            request.peer,
        )?,
    };
    Ok(Reply::empty(StatusCode::OK).header(AUTHORIZATION, format!("Bearer {token}")).renewing_csrf())
}

fn short_lived_token(call: &mut Call<'_, '_>) -> Result<Reply> {
    let token = authn::short_lived_token(call.session)?;
    let describe = |out: &mut hal::Properties| {
        out.put("token", token).put("type", "shortlivedtoken");
    };
    Ok(hal::link_document(call, describe, []))
}
