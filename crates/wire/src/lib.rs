//! What the HTTP front ends share: reading bodies, streaming files in and out, and writing XML.

pub mod body;
mod disposition;
pub mod download;
pub mod upload;
pub mod xml;

use actix_web::http::header::{AsHeaderName, HeaderMap};
use carrel_domain::{Error, Result};

/// Runs work that waits for the database or the disk away from the threads that serve sockets.
pub fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> impl Future<Output = Result<T>> {
    let task = tokio::task::spawn_blocking(work);
    async { task.await.map_err(|error| Error::internal(format!("A request was not completed: {error}")))? }
}

/// A header's value, if it is there and is plain text.
pub fn header(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok().map(str::trim)
}
