//! An OAI-PMH source on loopback, whose records and faults a test sets.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use url::Url;

pub const NOW: &str = "2030-05-06T07:08:09Z";
const PAGE: usize = 2;
const FORMATS: [(&str, &str); 4] = [
    ("oai_dc", "http://www.openarchives.org/OAI/2.0/oai_dc/"),
    ("qualified", "http://purl.org/dc/terms/"),
    ("dim", "http://www.dspace.org/xmlns/dspace/dim"),
    ("ore", "http://www.w3.org/2005/Atom"),
];

#[derive(Clone)]
pub struct Record {
    pub datestamp: &'static str,
    /// `None` once it is deleted.
    pub metadata: Option<String>,
    /// Names and contents.
    pub files: Vec<(&'static str, &'static str)>,
}

impl Record {
    pub fn of(fields: &str) -> Self {
        let metadata = format!(
            r#"<m xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:terms="http://purl.org/dc/terms/" xmlns="urn:m">{fields}</m>"#
        );
        Self { datestamp: "2020-01-01T00:00:00Z", metadata: Some(metadata), files: Vec::new() }
    }

    pub fn titled(title: &str) -> Self {
        Self::of(&format!("<dc:title>{title}</dc:title>"))
    }

    pub fn changed(self) -> Self {
        Self { datestamp: NOW, ..self }
    }

    pub fn deleted() -> Self {
        Self { datestamp: NOW, metadata: None, files: Vec::new() }
    }
}

#[derive(Clone)]
pub struct Asked {
    pub path: String,
    pub at: Instant,
    arguments: HashMap<String, String>,
}

impl Asked {
    /// Empty if it is absent.
    pub fn get(&self, name: &str) -> &str {
        self.arguments.get(name).map_or("", String::as_str)
    }
}

#[derive(Clone)]
pub enum Answer {
    Body(String),
    /// A status, and header lines.
    Head(u16, String),
    /// Sends these bytes, and then nothing until the client leaves.
    Stall(&'static str),
    /// Sends these bytes, and hangs up.
    Cut(&'static str),
}

type Fault = Box<dyn FnMut(&Asked) -> Option<Answer> + Send>;

pub struct State {
    /// The one at index `n` is `oai:source:n`.
    pub records: Vec<Record>,
    pub granularity: &'static str,
    pub asked: Vec<Asked>,
    fault: Fault,
}

pub struct Source {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Source {
    pub fn titled(titles: &[&str]) -> Self {
        Self::of(titles.iter().copied().map(Record::titled).collect())
    }

    pub fn of(records: Vec<Record>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let state = State {
            records,
            granularity: "YYYY-MM-DDThh:mm:ssZ",
            asked: Vec::new(),
            fault: Box::new(|_| None),
        };
        let source = Self {
            url: format!("http://{}/oai", listener.local_addr().unwrap()),
            state: Arc::new(Mutex::new(state)),
        };
        let state = Arc::clone(&source.state);
        std::thread::spawn(move || {
            for stream in listener.incoming() {
                let state = Arc::clone(&state);
                // A client that leaves early is part of several tests.
                std::thread::spawn(move || serve(&stream?, &state));
            }
        });
        source
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// Where `fault` gives an answer, that is sent in place of the right one.
    pub fn misbehave(&self, fault: impl FnMut(&Asked) -> Option<Answer> + Send + 'static) {
        self.state().fault = Box::new(fault);
    }

    pub fn on_second_page(&self, answer: Answer) {
        self.misbehave(move |asked| asked.get("resumptionToken").starts_with("2/").then(|| answer.clone()));
    }

    pub fn behave(&self) {
        self.misbehave(|_| None);
    }

    /// The requests for a list of records so far.
    pub fn lists(&self) -> Vec<Asked> {
        self.state().asked.iter().filter(|asked| asked.get("verb") == "ListRecords").cloned().collect()
    }
}

fn serve(mut stream: &TcpStream, state: &Mutex<State>) -> std::io::Result<()> {
    let head: Vec<String> =
        BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let Some(target) = head.first().and_then(|line| line.split(' ').nth(1)) else { return Ok(()) };
    let url = Url::parse(&format!("http://{}{target}", stream.local_addr()?)).unwrap();
    let asked = Asked {
        path: url.path().to_owned(),
        at: Instant::now(),
        arguments: url.query_pairs().into_owned().collect(),
    };
    let answer = {
        let mut state = state.lock().unwrap();
        state.asked.push(asked.clone());
        (state.fault)(&asked).unwrap_or_else(|| state.answer(&asked, &url))
    };
    match answer {
        Answer::Body(body) => write!(
            stream,
            "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        ),
        Answer::Head(status, lines) => {
            write!(stream, "HTTP/1.1 {status} X\r\n{lines}Connection: close\r\nContent-Length: 0\r\n\r\n")
        }
        Answer::Stall(bytes) => {
            stream.write_all(bytes.as_bytes()).and_then(|()| stream.read(&mut [0])).map(drop)
        }
        Answer::Cut(bytes) => stream.write_all(bytes.as_bytes()),
    }
}

pub fn envelope(body: &str) -> Answer {
    Answer::Body(format!(
        r#"<?xml version="1.0"?><OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/" xmlns:atom="http://www.w3.org/2005/Atom"><responseDate>{NOW}</responseDate>{body}</OAI-PMH>"#
    ))
}

impl State {
    fn answer(&self, asked: &Asked, url: &Url) -> Answer {
        if let ["", "files", number, name] = asked.path.split('/').collect::<Vec<_>>()[..] {
            let files = &self.records[number.parse::<usize>().unwrap()].files;
            return Answer::Body(files.iter().find(|file| file.0 == name).unwrap().1.to_owned());
        }
        let verb = asked.get("verb");
        let body = match verb {
            "Identify" => format!("<repositoryName>Scripted</repositoryName><granularity>{}</granularity>", self.granularity),
            "ListMetadataFormats" => FORMATS
                .map(|(prefix, namespace)| {
                    format!("<metadataFormat><metadataPrefix>{prefix}</metadataPrefix><metadataNamespace>{namespace}</metadataNamespace></metadataFormat>")
                })
                .concat(),
            "GetRecord" => self.resource_map(asked.get("identifier").rsplit(':').next().unwrap().parse().unwrap(), url),
            _ => self.list(asked),
        };
        if body.is_empty() {
            envelope(r#"<error code="noRecordsMatch"/>"#)
        } else {
            envelope(&format!("<{verb}>{body}</{verb}>"))
        }
    }

    fn list(&self, asked: &Asked) -> String {
        let (offset, from) =
            asked.get("resumptionToken").split_once("/&").unwrap_or(("0", asked.get("from")));
        let offset: usize = offset.parse().unwrap();
        let matching: Vec<_> =
            self.records.iter().enumerate().filter(|(_, record)| record.datestamp >= from).collect();
        let mut page = String::new();
        for (number, record) in matching.iter().skip(offset).take(PAGE) {
            let header = format!(
                "<identifier>oai:source:{number}</identifier><datestamp>{}</datestamp></header>",
                record.datestamp
            );
            page += &match &record.metadata {
                Some(metadata) => format!("<record><header>{header}<metadata>{metadata}</metadata></record>"),
                None => format!(r#"<record><header status="deleted">{header}</record>"#),
            };
        }
        if offset + PAGE < matching.len() {
            page += &format!("<resumptionToken>{}/&amp;{from}</resumptionToken>", offset + PAGE);
        }
        page
    }

    fn resource_map(&self, number: usize, url: &Url) -> String {
        let link = |(name, content): &(&str, &str)| {
            let (href, length) = (url.join(&format!("/files/{number}/{name}")).unwrap(), content.len());
            format!(
                r#"<atom:link rel="http://www.openarchives.org/ore/terms/aggregates" href="{href}" title="{name}" length="{length}"/>"#
            )
        };
        let links: String = self.records[number].files.iter().map(link).collect();
        format!("<record><metadata><atom:entry>{links}</atom:entry></metadata></record>")
    }
}
