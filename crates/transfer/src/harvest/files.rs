//! Fetches a record's ORE resource map, and the files that it aggregates.

use carrel_domain::harvest::Depth;
use carrel_domain::{Bundle, Error, text};
use carrel_remote::web::{Failure, Request, Url};
use carrel_service::harvest::File;
use carrel_service::{Incoming, Staged};
use percent_encoding::percent_decode_str;

use super::provider::Provider;
use crate::xml::Element;

const AGGREGATES: &str = "http://www.openarchives.org/ore/terms/aggregates";
const MAP_BUNDLE: &str = "ORE";
const MAP_NAME: &str = "ORE.xml";
/// Each stays open until its record is stored.
const MOST_FILES: usize = 500;

pub(super) fn fetch(provider: &Provider<'_>, identifier: &str) -> Result<Vec<File>, Failure> {
    let response =
        provider.ask("GetRecord", &[("identifier", identifier), ("metadataPrefix", &provider.ore_prefix)])?;
    let mut path = vec![&response.root, response.checked()?];
    for name in ["record", "metadata", "entry"] {
        let next = path.last().and_then(|parent| parent.child(name));
        path.push(next.ok_or_else(|| Failure::Refused("It has no ORE resource map".to_owned()))?);
    }
    let entry = path[path.len() - 1];
    let mut files = Vec::new();
    if provider.source.depth == Depth::MetadataAndFiles {
        let links: Vec<_> =
            entry.all("link").filter(|link| link.attribute("rel") == Some(AGGREGATES)).collect();
        if links.len() > MOST_FILES {
            return Err(Failure::Refused(format!("It has more than {MOST_FILES} files")));
        }
        for link in links {
            files.extend(download(provider, entry, link)?);
        }
    }
    let mut map = provider.repository.receive()?;
    write(&mut map, standalone(&response.document, entry, &path).into_bytes())?;
    files.push(File { bundle: MAP_BUNDLE.to_owned(), name: MAP_NAME.to_owned(), staged: finish(map)? });
    Ok(files)
}

/// `None` for the map that the source itself keeps of a harvested item.
fn download(provider: &Provider<'_>, entry: &Element, link: &Element) -> Result<Option<File>, Failure> {
    let href =
        link.attribute("href").ok_or_else(|| Failure::Refused("One of its files has no URL".to_owned()))?;
    let url = provider
        .url
        .join(href)
        .map_err(|_| Failure::Refused(format!("{} is not a URL", text::quoted(href))))?;
    let bundle = bundle_of(entry, href).unwrap_or_else(|| Bundle::ORIGINAL.to_owned());
    if bundle == MAP_BUNDLE {
        return Ok(None);
    }
    let repository = provider.repository;
    let request = Request {
        url: &url,
        most_bytes: repository.settings().limits.file_bytes,
        limit_name: "limits.file_bytes",
        is_stopped: &|| repository.is_stopping(),
    };
    let staged = finish(provider.client.get(&request, || repository.receive(), write)?)?;
    // A login page may come with the status 200.
    let size = staged.content().size;
    if let Some(declared) = link
        .attribute("length")
        .and_then(|length| length.parse::<u64>().ok())
        .filter(|length| *length != size)
    {
        return Err(Failure::Refused(format!(
            "{} has {size} bytes, but {declared} are declared",
            text::quoted(href)
        )));
    }
    let name = text::non_blank(link.attribute("title"))
        .or_else(|| name_in(&url))
        .unwrap_or_else(|| "file".to_owned());
    Ok(Some(File { bundle, name, staged }))
}

fn write(incoming: &mut Incoming, chunk: Vec<u8>) -> Result<(), Error> {
    Ok(incoming.write(&[chunk.into()])?)
}

fn finish(incoming: Incoming) -> Result<Staged, Error> {
    Ok(incoming.finish()?)
}

/// DSpace gives a file's bundle as its description.
fn bundle_of(entry: &Element, href: &str) -> Option<String> {
    let about =
        entry.child("triples")?.all("Description").find(|about| about.attribute("about") == Some(href))?;
    about.child("type")?.attribute("resource").filter(|kind| kind.ends_with("DSpaceBitstream"))?;
    text::required("bundle", about.text_of("description")?, 250).ok()
}

fn name_in(url: &Url) -> Option<String> {
    text::non_blank(Some(&percent_decode_str(url.path_segments()?.next_back()?).decode_utf8_lossy()))
}

/// The entry as it was sent, with the namespaces that the elements around it declared.
fn standalone(document: &str, entry: &Element, path: &[&Element]) -> String {
    let mut known: Vec<&str> = entry.attributes.iter().map(|(name, _)| name.as_str()).collect();
    let mut inherited = String::new();
    for (name, value) in path.iter().rev().flat_map(|element| &element.attributes) {
        if name.starts_with("xmlns") && !known.contains(&name.as_str()) {
            known.push(name);
            inherited += &format!(" {name}=\"{}\"", quick_xml::escape::escape(value.as_str()));
        }
    }
    let sent = document.get(entry.span.clone()).unwrap_or_default();
    let (name, rest) =
        sent.split_at(sent.find(|c: char| c.is_whitespace() || matches!(c, '/' | '>')).unwrap_or(0));
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{name}{inherited}{rest}\n")
}
