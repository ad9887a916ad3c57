//! Fetches URLs that users gave, within the address rule, with time-outs and bounded retries.

mod exchange;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use carrel_domain::harvest::Settings;
use carrel_domain::{Error, text};
pub use url::Url;

use crate::address::Rule;

/// How soon a wait notices that it is to stop.
const GLANCE: Duration = Duration::from_millis(100);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(3600);
/// After ten time-outs' grace, an answer has to arrive at least this fast.
const LEAST_BYTES_PER_SECOND: u64 = 1024;

#[derive(Debug)]
pub enum Failure {
    /// Asking again would get the same answer.
    Refused(String),
    /// The other side is out of order.
    Broken(String),
    Stopped,
    /// The fault is on this side.
    Local(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Local(error)
    }
}

/// One try's failure, and how long the other side asked to be left alone.
struct Setback {
    failure: Failure,
    retry_after: Option<Duration>,
}

impl<F: Into<Failure>> From<F> for Setback {
    fn from(failure: F) -> Self {
        Self { failure: failure.into(), retry_after: None }
    }
}

pub struct Request<'a> {
    pub url: &'a Url,
    pub most_bytes: u64,
    /// The setting that `most_bytes` comes from.
    pub limit_name: &'static str,
    pub is_stopped: &'a dyn Fn() -> bool,
}

#[derive(Clone)]
pub struct Client {
    agent: ureq::Agent,
    timeout: Duration,
    retries: u32,
}

impl Client {
    pub fn new(allowed_hosts: &[String], settings: &Settings) -> Result<Self, Error> {
        let timeout = Duration::from_secs(settings.timeout_seconds.into());
        Ok(Self {
            agent: exchange::agent(Rule::new(allowed_hosts)?, timeout),
            timeout,
            retries: settings.retries,
        })
    }

    /// Streams the body into a sink. Each try has `open` make a new one.
    pub fn get<S>(
        &self,
        request: &Request<'_>,
        open: impl Fn() -> Result<S, Error>,
        write: impl Fn(&mut S, Vec<u8>) -> Result<(), Error>,
    ) -> Result<S, Failure> {
        let mut tries = 0;
        loop {
            let mut sink = open()?;
            tries += 1;
            let (reason, asked) = match self.try_once(request, &mut |chunk| write(&mut sink, chunk)) {
                Ok(()) => return Ok(sink),
                Err(Setback { failure: Failure::Broken(reason), retry_after }) => (reason, retry_after),
                Err(Setback { failure, .. }) => return Err(failure),
            };
            let (url, wait) = (
                text::quoted(request.url.as_str()),
                asked.unwrap_or(Duration::from_secs(1 << (tries - 1).min(6))),
            );
            if wait > LONGEST_RETRY_AFTER {
                return Err(Failure::Broken(format!(
                    "{url} {reason}, and asks for a wait of {} s",
                    wait.as_secs()
                )));
            }
            if tries > self.retries {
                return Err(Failure::Broken(format!("{url} {reason} (try {tries} of {tries})")));
            }
            let until = Instant::now() + wait;
            while Instant::now() < until && !(request.is_stopped)() {
                std::thread::sleep(GLANCE);
            }
        }
    }

    /// The socket is read on another thread, so that stopping waits for no time-out.
    fn try_once(
        &self,
        request: &Request<'_>,
        write: &mut dyn FnMut(Vec<u8>) -> Result<(), Error>,
    ) -> Result<(), Setback> {
        if (request.is_stopped)() {
            return Err(Failure::Stopped.into());
        }
        let (sender, chunks) = mpsc::sync_channel(4);
        let (agent, url) = (self.agent.clone(), request.url.clone());
        let reader = std::thread::Builder::new().spawn(move || exchange::get(&agent, url, &sender));
        let reader = reader.map_err(|error| Error::internal(format!("Cannot start a thread: {error}")))?;
        let (started, mut size) = (Instant::now(), 0);
        loop {
            match chunks.recv_timeout(GLANCE) {
                Ok(chunk) => {
                    size += chunk.len() as u64;
                    if size > request.most_bytes {
                        let (url, most, name) =
                            (text::quoted(request.url.as_str()), request.most_bytes, request.limit_name);
                        return Err(
                            Failure::Refused(format!("{url} sends more than {most} bytes ({name})")).into()
                        );
                    }
                    write(chunk)?;
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return reader
                        .join()
                        .unwrap_or_else(|_| Err(Error::internal("A request panicked").into()));
                }
            }
            if (request.is_stopped)() {
                return Err(Failure::Stopped.into());
            }
            if started.elapsed() > 10 * self.timeout + Duration::from_secs(size / LEAST_BYTES_PER_SECOND) {
                return Err(Failure::Broken("stalled: its answer arrives too slowly".to_owned()).into());
            }
        }
    }
}
