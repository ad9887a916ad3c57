//! The base URLs. Each has its own records and formats, and may reword metadata for an aggregator.

use carrel_domain::Metadata;
use carrel_domain::metadata::{Value, fields};
use carrel_domain::oai::{self, Offer};
use carrel_domain::text::quoted;

use crate::formats::{self, Format};
use crate::refusal::{Code, Outcome};

const EU_REPO: &str = "info:eu-repo/semantics/";
const ACCESS_LEVELS: [&str; 4] = ["openAccess", "embargoedAccess", "restrictedAccess", "closedAccess"];

pub(crate) struct Context {
    pub(crate) path: &'static str,
    pub(crate) offer: Offer,
    pub(crate) formats: &'static [&'static Format],
    /// The spec and the name of a set that holds all of its records.
    pub(crate) own_set: Option<(&'static str, &'static str)>,
    pub(crate) reword: fn(&mut Metadata),
}

pub(crate) static CONTEXTS: [Context; 4] = [
    Context {
        path: "request",
        offer: Offer::Publications,
        formats: &[
            &formats::OAI_DC,
            &formats::QDC,
            &formats::DIM,
            &formats::XOAI,
            &formats::MODS,
            &formats::METS,
            &formats::MARC,
            &formats::ORE,
            &formats::RDF,
            &formats::DIDL,
            &formats::ETDMS,
            &formats::UKETD_DC,
        ],
        own_set: None,
        reword: |_| {},
    },
    Context {
        path: "driver",
        offer: Offer::Driver,
        formats: &[&formats::OAI_DC, &formats::METS, &formats::DIDL],
        own_set: Some(("driver", "Open Access DRIVERset")),
        reword: in_eu_repo_terms,
    },
    Context {
        path: "openaire",
        offer: Offer::OpenAire,
        formats: &[&formats::OAI_DC, &formats::METS],
        own_set: Some(("openaire", "OpenAIRE")),
        reword: in_eu_repo_terms,
    },
    Context {
        path: "openaire4",
        offer: Offer::Publications,
        formats: &[&formats::OAI_OPENAIRE],
        own_set: None,
        reword: |_| {},
    },
];

impl Context {
    pub(crate) fn format(&self, prefix: &str) -> Outcome<&'static Format> {
        self.formats.iter().copied().find(|format| format.prefix == prefix).ok_or_else(|| {
            let known: Vec<&str> = self.formats.iter().map(|format| format.prefix).collect();
            let message = format!("There is no format {} here; use {}", quoted(prefix), known.join(", "));
            Code::CannotDisseminateFormat.because(message)
        })
    }

    pub(crate) fn offer_in(&self, format: &Format) -> Offer {
        format.only_for.unwrap_or(self.offer)
    }
}

/// DRIVER and OpenAIRE 3 want one date, and the type and the access level first and in their own words.
fn in_eu_repo_terms(metadata: &mut Metadata) {
    let other_dates =
        metadata.fields().filter(|field| field.starts_with("dc.date") && *field != fields::ISSUED);
    metadata.take(&other_dates.map(str::to_owned).collect::<Vec<_>>());
    let days = metadata.values(fields::ISSUED).iter().map(|date| Value::plain(formats::day(&date.value)));
    metadata.set(fields::ISSUED, &days.collect::<Vec<_>>());
    lead_with(metadata, "dc.type", oai::driver_type);
    lead_with(metadata, "dc.rights", |rights| {
        let rights = oai::letters(rights);
        ACCESS_LEVELS.into_iter().find(|level| rights.contains(&oai::letters(level)))
    });
}

fn lead_with(metadata: &mut Metadata, field: &str, term_for: fn(&str) -> Option<&'static str>) {
    let (mut terms, mut others) = (Vec::new(), Vec::new());
    for value in metadata.values(field) {
        match term_for(&value.value) {
            Some(term) => terms.push(Value::plain(format!("{EU_REPO}{term}"))),
            None => others.push(value.clone()),
        }
    }
    metadata.set(field, &[terms, others].concat());
}
