//! One `GET` and its redirects. Every connection goes to an address that the rule has just allowed.

use std::io::Read;
use std::sync::mpsc::SyncSender;
use std::time::{Duration, SystemTime};

use carrel_domain::text;
use ureq::config::Config;
use ureq::http::Uri;
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::{DefaultConnector, NextTimeout};
use ureq::{Agent, Body};
use url::Url;

use super::{Failure, Setback};
use crate::address::{self, Rule};

const MOST_REDIRECTS: usize = 10;
const CHUNK_BYTES: usize = 128 << 10;

/// The agent connects only to what this returns, so a name cannot resolve to one address for the
/// check and to another for the connection.
#[derive(Debug)]
struct CheckingResolver(Rule);

#[derive(Debug)]
struct NotPublic;

impl std::fmt::Display for NotPublic {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(
            "leads to an address that is not public, and its host is not in CARREL_HARVEST_ALLOWED_HOSTS",
        )
    }
}

impl std::error::Error for NotPublic {}

impl Resolver for CheckingResolver {
    fn resolve(
        &self,
        uri: &Uri,
        config: &Config,
        timeout: NextTimeout,
    ) -> Result<ResolvedSocketAddrs, ureq::Error> {
        let found = DefaultResolver::default().resolve(uri, config, timeout)?;
        if found.iter().all(|socket| self.0.allows(uri.host().unwrap_or_default(), socket.ip())) {
            Ok(found)
        } else {
            Err(ureq::Error::Other(Box::new(NotPublic)))
        }
    }
}

pub(super) fn agent(rule: Rule, timeout: Duration) -> Agent {
    let config = Agent::config_builder()
        // A proxy would resolve names itself, past the rule.
        .proxy(None)
        .max_redirects(0)
        .http_status_as_error(false)
        .user_agent(concat!("Carrel/", env!("CARGO_PKG_VERSION")))
        .timeout_resolve(Some(timeout))
        .timeout_connect(Some(timeout))
        .timeout_per_read(Some(timeout))
        .timeout_per_write(Some(timeout));
    Agent::with_parts(config.build(), DefaultConnector::default(), CheckingResolver(rule))
}

pub(super) fn get(agent: &Agent, mut url: Url, chunks: &SyncSender<Vec<u8>>) -> Result<(), Setback> {
    let refused = |url: &Url, reason: &str| {
        Err(Failure::Refused(format!("{} {reason}", text::quoted(url.as_str()))).into())
    };
    for _ in 0..=MOST_REDIRECTS {
        if !address::is_web(&url) {
            return refused(&url, "is not an http or https URL");
        }
        url.set_fragment(None);
        let response = match agent.get(url.as_str()).call() {
            Ok(response) => response,
            Err(ureq::Error::Other(error)) if error.is::<NotPublic>() => {
                return refused(&url, &error.to_string());
            }
            Err(error) => return Err(broken(&error)),
        };
        let header =
            |name: &str| response.headers().get(name).map(|value| String::from_utf8_lossy(value.as_bytes()));
        let answered = format!("answered with HTTP {}", response.status());
        match response.status().as_u16() {
            200 => return stream(response.into_body(), chunks),
            301..=303 | 307 | 308 => match header("location").and_then(|target| url.join(&target).ok()) {
                Some(target) => url = target,
                None => return refused(&url, "redirects to no usable URL"),
            },
            408 | 429 | 500.. => {
                let retry_after = header("retry-after").and_then(|value| wait(value.trim()));
                return Err(Setback { failure: Failure::Broken(answered), retry_after });
            }
            _ => return refused(&url, &answered),
        }
    }
    refused(&url, &format!("comes after more than {MOST_REDIRECTS} redirects"))
}

/// `Retry-After` is a number of seconds or a date.
fn wait(value: &str) -> Option<Duration> {
    let until = |date: SystemTime| date.duration_since(SystemTime::now()).unwrap_or_default();
    value.parse().map(Duration::from_secs).ok().or_else(|| httpdate::parse_http_date(value).ok().map(until))
}

fn stream(body: Body, chunks: &SyncSender<Vec<u8>>) -> Result<(), Setback> {
    let (mut reader, mut buffer) = (body.into_reader(), vec![0; CHUNK_BYTES]);
    loop {
        match reader.read(&mut buffer).map_err(|error| broken(&error.into()))? {
            0 => return Ok(()),
            size => chunks.send(buffer[..size].to_vec()).map_err(|_| Failure::Stopped)?,
        }
    }
}

fn broken(error: &ureq::Error) -> Setback {
    let reason = match error {
        ureq::Error::Timeout(_) => "stalled for longer than harvest.timeout_seconds".to_owned(),
        other => format!("gave no whole answer: {other}"),
    };
    Failure::Broken(reason).into()
}
