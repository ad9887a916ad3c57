//! HAL: documents with links, pages and embeds, written once for every resource.

mod embeds;
mod json;
mod paging;
mod render;
mod shape;

use chrono::{DateTime, SecondsFormat, Utc};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::call::Call;
use crate::reply::Reply;
pub(crate) use json::{Json, Properties};
pub(crate) use shape::{Link, Resource, Shape, declare_shape};

/// A time as DSpace writes it.
pub(crate) fn moment(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Millis, false)
}

/// One parameter of a link, escaped exactly as JavaScript would, since the interface looks for that text.
pub(crate) fn pair(name: &str, value: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'-')
        .remove(b'_')
        .remove(b'.')
        .remove(b'!')
        .remove(b'~')
        .remove(b'*')
        .remove(b'\'')
        .remove(b'(')
        .remove(b')');
    format!("{}={}", utf8_percent_encode(name, ESCAPED), utf8_percent_encode(value, ESCAPED))
}

/// A document that mainly leads to others. The links' paths are relative to the API's root.
pub(crate) fn link_document<'a>(
    call: &Call<'_, '_>,
    describe: impl FnOnce(&mut Properties),
    links: impl IntoIterator<Item = (&'a str, String)>,
) -> Reply {
    let mut hrefs = Properties::new();
    for (name, path) in links {
        hrefs.link(name, &call.api.url(&path));
    }
    hrefs.link("self", call.api.url(&call.request.path).trim_end_matches('/'));
    let mut document = Properties::new();
    describe(&mut document);
    document.put_json("_links", &hrefs.finish());
    Reply::ok(document.finish())
}
