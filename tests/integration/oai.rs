//! The OAI-PMH provider, as a harvester meets it.

mod changes;
mod formats;
mod protocol;

use quick_xml::NsReader;
use quick_xml::events::Event;
use quick_xml::name::ResolveResult;
use serde_json::{Value, json};

use crate::harness::{Client, Made, Server};

/// A harvester of one context.
struct Harvester {
    client: Client,
    url: String,
}

#[derive(Debug, Clone, PartialEq)]
struct Header {
    identifier: String,
    datestamp: String,
    sets: Vec<String>,
    is_deleted: bool,
}

impl Harvester {
    fn of(server: &Server, context: &str) -> Self {
        Self { client: Client::new(&server.api), url: server.api.replace("/api", &format!("/oai/{context}")) }
    }

    /// A well-formed response, which may be an error.
    #[track_caller]
    fn ask(&self, query: &str) -> String {
        let response = self.client.get(&format!("{}?{query}", self.url));
        response.expect(200);
        assert_eq!(response.header("content-type"), "text/xml; charset=UTF-8");
        let document = String::from_utf8(response.body).unwrap();
        let mut reader = NsReader::from_str(&document);
        loop {
            match reader.read_resolved_event().unwrap() {
                (ResolveResult::Unknown(_), event) => panic!("an undeclared prefix in {event:?}"),
                (_, Event::Start(start)) => assert!(start.attributes().all(|attribute| attribute.is_ok())),
                (_, Event::Eof) => return document,
                _ => {}
            }
        }
    }

    #[track_caller]
    fn refuses(&self, query: &str, code: &str, cause: &str) -> String {
        let document = self.ask(query);
        assert!(document.contains(&format!("<error code=\"{code}\">")), "{query}: {document}");
        assert!(inside(&document, "error")[0].contains(cause), "{query}: {document}");
        document
    }

    fn record(&self, identifier: &str, prefix: &str) -> String {
        self.ask(&format!("verb=GetRecord&metadataPrefix={prefix}&identifier={identifier}"))
    }

    #[track_caller]
    fn header(&self, identifier: &str) -> Header {
        let document = self.record(identifier, "oai_dc");
        let header = headers(&document).pop().unwrap_or_else(|| panic!("{document}"));
        assert_eq!(header.is_deleted, !document.contains("<metadata>"));
        header
    }

    /// Every page of a list.
    fn pages(&self, verb: &str, arguments: &str) -> Vec<String> {
        let mut pages = vec![self.ask(&format!("verb={verb}&{arguments}"))];
        while let Some(token) = token(pages.last().unwrap()) {
            pages.push(self.ask(&format!("verb={verb}&resumptionToken={token}")));
        }
        pages
    }

    fn identifiers(&self, arguments: &str) -> Vec<String> {
        let pages = self.pages("ListIdentifiers", &format!("metadataPrefix=oai_dc&{arguments}"));
        headers(&pages.concat()).into_iter().map(|header| header.identifier).collect()
    }
}

/// What stands between the tags of each element with this name.
fn inside<'a>(document: &'a str, name: &str) -> Vec<&'a str> {
    let (open, close) = (format!("<{name}"), format!("</{name}>"));
    let elements = document.split(&open).skip(1).filter(|rest| rest.starts_with(['>', ' ']));
    elements.map(|rest| rest.split_once('>').unwrap().1.split_once(&close).unwrap().0).collect()
}

fn token(page: &str) -> Option<String> {
    inside(page, "resumptionToken").pop().filter(|token| !token.is_empty()).map(str::to_owned)
}

fn headers(document: &str) -> Vec<Header> {
    let read = |rest: &str| {
        let header = rest.split_once("</header>").unwrap().0;
        Header {
            identifier: inside(header, "identifier")[0].to_owned(),
            datestamp: inside(header, "datestamp")[0].to_owned(),
            sets: inside(header, "setSpec").into_iter().map(str::to_owned).collect(),
            is_deleted: header.starts_with(" status=\"deleted\""),
        }
    };
    document.split("<header").skip(1).map(read).collect()
}

fn described(values: &[(&str, &str)]) -> Value {
    let fields = values.iter().map(|(field, value)| (field.to_string(), json!([{ "value": value }])));
    json!({ "metadata": fields.collect::<serde_json::Map<_, _>>() })
}

fn handle(admin: &Client, object: &Made) -> String {
    admin.get(&object.path).expect(200)["handle"].as_str().unwrap().to_owned()
}

fn identifier(admin: &Client, item: &Made) -> String {
    format!("oai:127.0.0.1:{}", handle(admin, item))
}

fn set(admin: &Client, container: &Made) -> String {
    let prefix = if container.path.contains("communities") { "com" } else { "col" };
    format!("{prefix}_{}", handle(admin, container).replace('/', "_"))
}
