//! Speaks OAI-PMH to a source.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use carrel_domain::harvest::{Format, Source};
use carrel_domain::text;
use carrel_remote::web::{Client, Failure, Request, Url};
use carrel_service::Repository;
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Utc};

use super::has_files;
use crate::xml::{self, Element};

const NAMESPACE: &str = "http://www.openarchives.org/OAI/2.0/";
const ORE_NAMESPACE: &str = "http://www.w3.org/2005/Atom";
/// A list may have empty pages, but not without end.
const MOST_EMPTY_PAGES: usize = 1000;

pub(super) struct Provider<'a> {
    pub(super) repository: &'a Repository,
    pub(super) client: &'a Client,
    pub(super) source: &'a Source,
    pub(super) url: Url,
    pub(super) name: String,
    /// Its clock at the first contact.
    pub(super) contacted: DateTime<Utc>,
    /// The step of its datestamps: a second or a day.
    pub(super) granularity: TimeDelta,
    prefix: String,
    pub(super) ore_prefix: String,
}

pub(super) struct Response {
    pub(super) document: String,
    pub(super) root: Element,
    verb: &'static str,
}

impl Response {
    /// `None` where the source reports an error instead.
    pub(super) fn body(&self) -> Option<&Element> {
        self.root.child(self.verb)
    }

    pub(super) fn checked(&self) -> Result<&Element, Failure> {
        let verb = self.verb;
        match (self.root.child("error"), self.body()) {
            (None, Some(body)) => Ok(body),
            (None, None) => {
                Err(Failure::Broken(format!("The source's answer to {verb} has no {verb} element")))
            }
            (Some(error), _) => {
                let [code, said] = [error.attribute("code"), error.text()]
                    .map(|part| text::quoted(part.unwrap_or_default()));
                Err(Failure::Refused(format!("The source answers {verb} with the error {code}: {said}")))
            }
        }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = &Element> {
        self.body()
            .into_iter()
            .flat_map(|body| &body.children)
            .filter(|child| matches!(child.name.as_str(), "record" | "header"))
    }

    fn token(&self) -> Option<&Element> {
        self.body()?.child("resumptionToken")
    }

    /// The length of the whole list, if the source tells it.
    pub(super) fn total(&self) -> Option<usize> {
        self.token()?.attribute("completeListSize")?.parse().ok()
    }
}

impl<'a> Provider<'a> {
    /// Learns the source's granularity, and its names for the formats that are needed.
    pub(super) fn contact(
        repository: &'a Repository,
        client: &'a Client,
        source: &'a Source,
    ) -> Result<Self, Failure> {
        let url = Url::parse(&source.url)
            .map_err(|error| Failure::Refused(format!("The source's URL is not usable: {error}")))?;
        let mut provider = Self {
            repository,
            client,
            source,
            url,
            name: String::new(),
            contacted: Utc::now(),
            granularity: TimeDelta::days(1),
            prefix: String::new(),
            ore_prefix: String::new(),
        };
        let response = provider.ask("Identify", &[])?;
        let identity = response.checked()?;
        provider.name = identity.text_of("repositoryName").unwrap_or_default().to_owned();
        provider.contacted =
            response.root.text_of("responseDate").and_then(moment).unwrap_or(provider.contacted);
        if identity.text_of("granularity").is_some_and(|granularity| granularity.contains("hh")) {
            provider.granularity = TimeDelta::seconds(1);
        }
        let response = provider.ask("ListMetadataFormats", &[])?;
        let usual = match source.format {
            Format::Simple => "oai_dc",
            Format::Qualified => "qdc",
            Format::Intermediate => "dim",
        };
        provider.prefix = prefix(response.checked()?, source.format.namespace(), usual)?;
        if has_files(source.depth) {
            provider.ore_prefix = prefix(response.checked()?, ORE_NAMESPACE, "ore")?;
        }
        Ok(provider)
    }

    pub(super) fn ask(&self, verb: &'static str, arguments: &[(&str, &str)]) -> Result<Response, Failure> {
        const OWN: [&str; 7] =
            ["verb", "metadataPrefix", "set", "from", "until", "identifier", "resumptionToken"];
        let (settings, mut url) = (self.repository.settings(), self.url.clone());
        // A URL that was copied from a browser has a request in it.
        let others = self.url.query_pairs().filter(|(name, _)| !OWN.contains(&name.as_ref()));
        url.query_pairs_mut().clear().extend_pairs(others).append_pair("verb", verb).extend_pairs(arguments);
        let request = Request {
            url: &url,
            most_bytes: settings.harvest.response_bytes,
            limit_name: "harvest.response_bytes",
            is_stopped: &|| self.repository.is_stopping(),
        };
        let append = |bytes: &mut Vec<u8>, mut chunk: Vec<u8>| {
            bytes.append(&mut chunk);
            Ok(())
        };
        let bytes = self.client.get(&request, || Ok(Vec::new()), append)?;
        let broken =
            |fault: String| Failure::Broken(format!("The source answers {verb} with broken XML: {fault}"));
        let mut document =
            String::from_utf8(bytes).map_err(|error| broken(format!("it is not in UTF-8 ({error})")))?;
        if document.starts_with('\u{feff}') {
            document.remove(0);
        }
        let start = document.trim_start().chars().take(20).collect::<String>().to_ascii_lowercase();
        if start.starts_with("<!doctype html") || start.starts_with("<html") {
            return Err(Failure::Broken(format!(
                "The source answers {verb} with a web page, not with OAI-PMH"
            )));
        }
        let root = xml::parse(&document, NAMESPACE, settings.limits.nesting).map_err(broken)?;
        if root.name != "OAI-PMH" {
            let name = text::quoted(&root.name);
            return Err(Failure::Broken(format!(
                "The source answers {verb} with a document {name}, not with OAI-PMH"
            )));
        }
        Ok(Response { document, root, verb })
    }
}

/// A format is known by its namespace. Its usual prefix settles a tie, or stands in.
fn prefix(formats: &Element, namespace: &str, usual: &str) -> Result<String, Failure> {
    let ranked = formats.all("metadataFormat").filter_map(|format| {
        let prefix = format.text_of("metadataPrefix")?;
        let is_same = |known: &str| known.trim_end_matches('/') == namespace.trim_end_matches('/');
        Some(((format.text_of("metadataNamespace").is_some_and(is_same), prefix == usual), prefix))
    });
    let best = ranked.max().filter(|(rank, _)| *rank != (false, false));
    best.map(|(_, prefix)| prefix.to_owned()).ok_or_else(|| {
        Failure::Refused(format!("The source does not offer the format {usual} ({namespace})"))
    })
}

/// A datestamp of either granularity.
pub(super) fn moment(text: &str) -> Option<DateTime<Utc>> {
    let zoned = DateTime::parse_from_rfc3339(text).map(|time| time.to_utc());
    let day = || text.parse::<NaiveDate>().map(|day| day.and_time(NaiveTime::MIN));
    let found =
        zoned.or_else(|_| text.parse::<NaiveDateTime>().or_else(|_| day()).map(|time| time.and_utc()));
    found.ok().filter(|_| text.starts_with(|first: char| first.is_ascii_digit()))
}

/// The pages of one list.
pub(super) struct Listing<'a> {
    provider: &'a Provider<'a>,
    verb: &'static str,
    /// Of the next request; empty after the last page.
    arguments: Vec<(&'static str, String)>,
    /// Hashes of the tokens and pages so far.
    seen: HashSet<u64>,
    hasher: RandomState,
    empty_pages: usize,
    received: usize,
    /// Whether `noRecordsMatch` now means that the list is whole, rather than cut short.
    may_end: bool,
    /// Why the list cannot go on after the page that was given last.
    fault: Option<String>,
}

impl<'a> Listing<'a> {
    pub(super) fn new(provider: &'a Provider<'a>, verb: &'static str, from: Option<DateTime<Utc>>) -> Self {
        let pattern =
            if provider.granularity == TimeDelta::days(1) { "%Y-%m-%d" } else { "%Y-%m-%dT%H:%M:%SZ" };
        let mut arguments = vec![("metadataPrefix", provider.prefix.clone())];
        // As in DSpace, the set "all" is the whole source.
        arguments.extend(provider.source.set.clone().filter(|set| set != "all").map(|set| ("set", set)));
        arguments.extend(from.map(|from| ("from", from.format(pattern).to_string())));
        Self {
            provider,
            verb,
            arguments,
            seen: HashSet::new(),
            hasher: RandomState::new(),
            empty_pages: 0,
            received: 0,
            may_end: true,
            fault: None,
        }
    }

    pub(super) fn next_page(&mut self) -> Result<Option<Response>, Failure> {
        if let Some(fault) = self.fault.take() {
            return Err(Failure::Broken(format!("The source loops: {fault}")));
        }
        let arguments = std::mem::take(&mut self.arguments);
        if arguments.is_empty() {
            return Ok(None);
        }
        let pairs: Vec<_> = arguments.iter().map(|(name, value)| (*name, value.as_str())).collect();
        let page = self.provider.ask(self.verb, &pairs)?;
        if page.root.child("error").and_then(|error| error.attribute("code")) == Some("noRecordsMatch")
            && self.may_end
        {
            return Ok(None);
        }
        page.checked()?;
        self.received += page.entries().count();
        self.may_end = page.total().is_some_and(|total| total <= self.received);
        if let Some(token) = page.token().and_then(Element::text) {
            self.fault = self.find_loop(&page, token);
            self.arguments = vec![("resumptionToken", token.to_owned())];
        }
        Ok(Some(page))
    }

    fn find_loop(&mut self, page: &Response, token: &str) -> Option<String> {
        let headers = page.entries().map(|entry| entry.child("header").unwrap_or(entry));
        let stamps: Vec<_> =
            headers.map(|header| [header.text_of("identifier"), header.text_of("datestamp")]).collect();
        self.empty_pages = if stamps.is_empty() { self.empty_pages + 1 } else { 0 };
        if !self.seen.insert(self.hasher.hash_one(token)) {
            Some(format!("it repeats the resumption token {}", text::quoted(token)))
        } else if !stamps.is_empty() && !self.seen.insert(self.hasher.hash_one(stamps)) {
            Some("it repeats a page under a new resumption token".to_owned())
        } else {
            (self.empty_pages >= MOST_EMPTY_PAGES)
                .then(|| format!("it has sent {MOST_EMPTY_PAGES} empty pages in a row"))
        }
    }
}
