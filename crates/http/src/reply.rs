//! What a handler answers, and DSpace's body for errors.

use actix_web::http::StatusCode;
use actix_web::http::header::{self, HeaderName};
use actix_web::{HttpRequest, HttpResponse, HttpResponseBuilder};
use carrel_domain::{Cause, Error, Result};
use carrel_service::bitstreams::Download;
use chrono::Utc;

use crate::hal::{self, Json, Properties};

/// The interface builds its login form from this.
pub(crate) const CHALLENGE: &str = "password realm=\"DSpace REST API\"";

pub(crate) struct Reply {
    status: StatusCode,
    headers: Vec<(HeaderName, String)>,
    body: Body,
    pub(crate) renews_csrf: bool,
}

enum Body {
    Empty,
    Hal(Json),
    File(Download),
}

impl Reply {
    pub(crate) fn empty(status: StatusCode) -> Self {
        Self { status, headers: Vec::new(), body: Body::Empty, renews_csrf: false }
    }

    pub(crate) fn no_content() -> Self {
        Self::empty(StatusCode::NO_CONTENT)
    }

    pub(crate) fn ok(document: Json) -> Self {
        Self { body: Body::Hal(document), ..Self::empty(StatusCode::OK) }
    }

    pub(crate) fn file(download: Download) -> Self {
        Self { body: Body::File(download), ..Self::empty(StatusCode::OK) }
    }

    pub(crate) fn status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub(crate) fn header(mut self, name: HeaderName, value: impl Into<String>) -> Self {
        self.headers.push((name, value.into()));
        self
    }

    pub(crate) fn renewing_csrf(self) -> Self {
        Self { renews_csrf: true, ..self }
    }

    pub(crate) fn into_response(self, http: &HttpRequest) -> Result<HttpResponse> {
        let mut response = uncached(self.status);
        for header in self.headers {
            response.insert_header(header);
        }
        match self.body {
            Body::Empty => Ok(response.finish()),
            Body::Hal(document) => {
                Ok(response.content_type("application/hal+json;charset=UTF-8").body(document.into_bytes()))
            }
            Body::File(download) => carrel_wire::download::respond(http, download),
        }
    }
}

fn uncached(status: StatusCode) -> HttpResponseBuilder {
    let mut response = HttpResponse::build(status);
    response
        .insert_header((header::CACHE_CONTROL, "no-store"))
        .insert_header((header::X_CONTENT_TYPE_OPTIONS, "nosniff"));
    response
}

pub(crate) fn failure(http: &HttpRequest, error: &Error) -> HttpResponse {
    let (status, public_message) = match error.cause {
        Cause::Malformed => (StatusCode::BAD_REQUEST, None),
        Cause::Unauthenticated => (StatusCode::UNAUTHORIZED, None),
        Cause::Forbidden => (StatusCode::FORBIDDEN, None),
        Cause::NotFound => (StatusCode::NOT_FOUND, None),
        Cause::Unsupported => (StatusCode::METHOD_NOT_ALLOWED, None),
        Cause::Mismatch => (StatusCode::PRECONDITION_FAILED, None),
        Cause::TooLarge => (StatusCode::PAYLOAD_TOO_LARGE, None),
        Cause::Invalid => (StatusCode::UNPROCESSABLE_ENTITY, None),
        Cause::Throttled { .. } => (StatusCode::TOO_MANY_REQUESTS, None),
        Cause::Unavailable => (
            StatusCode::SERVICE_UNAVAILABLE,
            Some("The repository is busy or cannot reach its database; try again shortly"),
        ),
        Cause::Busy => (StatusCode::SERVICE_UNAVAILABLE, None),
        Cause::StorageFull => (StatusCode::INSUFFICIENT_STORAGE, Some("The server's disk is full")),
        Cause::Internal => (StatusCode::INTERNAL_SERVER_ERROR, Some("The server failed; its log says why")),
    };
    if status.is_server_error() {
        tracing::error!("{} {}: {error}", http.method(), http.path());
    }
    let mut response = uncached(status);
    match error.cause {
        Cause::Unauthenticated => response.insert_header((header::WWW_AUTHENTICATE, CHALLENGE)),
        Cause::Throttled { retry_after_seconds } => {
            response.insert_header((header::RETRY_AFTER, retry_after_seconds))
        }
        Cause::Unavailable | Cause::Busy => response.insert_header((header::RETRY_AFTER, 5)),
        _ => &mut response,
    };
    let mut body = Properties::new();
    body.put("timestamp", hal::moment(Utc::now()))
        .put("status", status.as_u16())
        .put("error", status.canonical_reason())
        .put("message", public_message.unwrap_or(&error.message))
        .put("path", http.path());
    response.content_type("application/json;charset=UTF-8").body(body.finish().into_bytes())
}
