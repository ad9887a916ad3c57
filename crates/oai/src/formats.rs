//! The metadata formats, and the tables that map fields into them.

mod dspace;
mod dublin_core;
mod library;
mod openaire;
mod packages;
mod theses;

use carrel_domain::Metadata;
use carrel_domain::metadata::{Value, fields};
use carrel_domain::oai::{Holdings, Offer, OpenFile};
use carrel_service::oai::Header;
use carrel_wire::xml::Writer;
use chrono::{DateTime, NaiveDate, SecondsFormat, Utc};

use crate::Provider;
pub(crate) use dspace::{DIM, XOAI};
pub(crate) use dublin_core::{OAI_DC, QDC, RDF};
pub(crate) use library::{MARC, MODS};
pub(crate) use openaire::OAI_OPENAIRE;
pub(crate) use packages::{DIDL, METS, ORE};
pub(crate) use theses::{ETDMS, UKETD_DC};

pub(crate) const XSI: (&str, &str) = ("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance");
const DC: (&str, &str) = ("xmlns:dc", "http://purl.org/dc/elements/1.1/");
const DCTERMS: (&str, &str) = ("xmlns:dcterms", "http://purl.org/dc/terms/");

pub(crate) struct Format {
    pub(crate) prefix: &'static str,
    pub(crate) namespace: &'static str,
    pub(crate) schema: &'static str,
    /// For a format that does not suit all of a context's records.
    pub(crate) only_for: Option<Offer>,
    content: fn(&Format, &mut Writer, &Item<'_>),
}

impl Format {
    pub(crate) fn write(&self, out: &mut Writer, item: &Item<'_>) {
        (self.content)(self, out, item);
    }

    /// The outermost element, which names the format's namespace and schema.
    fn root(&self, out: &mut Writer, name: &str, more: &[(&str, &str)], content: impl FnOnce(&mut Writer)) {
        let declaration =
            name.split_once(':').map_or("xmlns".to_owned(), |(prefix, _)| format!("xmlns:{prefix}"));
        let location = [self.namespace, self.schema].join(" ");
        let own = [(&*declaration, self.namespace), XSI, ("xsi:schemaLocation", &location)];
        out.element(name, &[&own, more].concat(), content);
    }
}

/// Rows of fields and the XML for each of their values, in the order of the output.
///
/// `dc.title.*` stands for `dc.title` with any qualifier or none. A field belongs to the first row that
/// names it, and a row with no XML drops its fields. The XML is the name of an element, or markup in which
/// `{value}`, `{day}` (the value without a time), `{qualifier}` and `{lang}` (an attribute) are filled in.
type Table = [(&'static str, &'static str)];

/// What a format is made from.
pub(crate) struct Item<'a> {
    pub(crate) provider: &'a Provider,
    pub(crate) header: &'a Header,
    pub(crate) metadata: &'a Metadata,
    pub(crate) holdings: &'a Holdings,
}

impl Item<'_> {
    fn map(&self, out: &mut Writer, table: &Table) {
        let row_of = |field| table.iter().position(|(pattern, _)| names(pattern, field));
        let mut mapped: Vec<_> = self
            .metadata
            .iter()
            .filter_map(|(field, values)| Some((row_of(field)?, field, values)))
            .collect();
        mapped.sort_by_key(|(row, ..)| *row);
        for (row, field, values) in mapped {
            values.iter().for_each(|value| fill(out, table[row].1, field, value));
        }
    }

    /// Like `map`, inside an element that is left out if it would be empty.
    fn map_inside(&self, out: &mut Writer, name: &str, table: &Table) {
        let row_of = |field| table.iter().find(|(pattern, _)| names(pattern, field));
        if self.metadata.fields().filter_map(row_of).any(|(_, xml)| !xml.is_empty()) {
            out.element(name, &[], |out| self.map(out, table));
        }
    }

    /// One element for each media type among the original files.
    fn media_types(&self, out: &mut Writer, name: &str) {
        let mut types: Vec<&str> = self.holdings.originals().map(|file| &*file.media_type).collect();
        types.sort_unstable();
        types.dedup();
        types.into_iter().for_each(|media_type| out.leaf(name, &[], media_type));
    }

    fn file_url(&self, file: &OpenFile) -> String {
        self.provider.site.file_url(file)
    }

    fn identifier(&self) -> String {
        self.provider.site.identifier(&self.header.handle)
    }

    /// The permanent address: the `dc.identifier.uri` that has the item's handle, or else a new one.
    fn address(&self) -> String {
        let (handle, known) = (&self.header.handle, self.metadata.values(fields::URI));
        let own =
            known.iter().find(|uri| uri.value.strip_suffix(handle).is_some_and(|rest| rest.ends_with('/')));
        let fresh = || format!("{}{handle}", self.provider.repository.settings().handle_url);
        own.map_or_else(fresh, |uri| uri.value.clone())
    }

    /// The handle as a part of an XML ID.
    fn id(&self) -> String {
        self.header.handle.replace(|c: char| !c.is_ascii_alphanumeric() && c != '.' && c != '-', "_")
    }
}

fn names(pattern: &str, field: &str) -> bool {
    match pattern.strip_suffix(".*") {
        Some(stem) => field.strip_prefix(stem).is_some_and(|rest| rest.is_empty() || rest.starts_with('.')),
        None => pattern == field,
    }
}

fn fill(out: &mut Writer, xml: &str, field: &str, value: &Value) {
    if !xml.is_empty() && !xml.starts_with('<') {
        return out.leaf(xml, &[], &value.value);
    }
    for (place, piece) in xml.split(['{', '}']).enumerate() {
        match (place % 2 == 1, piece) {
            (true, "value") => out.text(&value.value),
            (true, "day") => out.text(day(&value.value)),
            (true, "qualifier") => out.attribute_text(field.rsplit('.').next().unwrap_or_default()),
            (true, "lang") => match value.language.as_deref().and_then(language_tag) {
                Some(tag) => out.markup(" xml:lang=\"").attribute_text(&tag).markup("\""),
                None => continue,
            },
            _ => out.markup(piece),
        };
    }
}

/// `en-US` for `en_US`; nothing for what `xml:lang` cannot hold.
fn language_tag(language: &str) -> Option<String> {
    let tag = language.replace('_', "-");
    let is_subtag =
        |part: &str| (1..=8).contains(&part.len()) && part.chars().all(|c| c.is_ascii_alphabetic());
    tag.split('-').all(is_subtag).then_some(tag)
}

/// A date without its time. Any other text stays as it is.
pub(crate) fn day(date: &str) -> &str {
    date.split_once('T').map(|(day, _)| day).filter(|day| day.parse::<NaiveDate>().is_ok()).unwrap_or(date)
}

pub(crate) fn moment(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Secs, true)
}
