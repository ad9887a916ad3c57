//! `serve --demo`: a small repository to look at.

mod pdf;

use bytes::Bytes;
use carrel_domain::policy::Action;
use carrel_domain::{Bundle, Error, Kind, Metadata, Result, Window};
use carrel_service::authn::Caller;
use carrel_service::bitstreams::{self, Upload};
use carrel_service::containers::{self, Search};
use carrel_service::policies::{self, Term};
use carrel_service::{Repository, Session, bundles, items};
use chrono::{Months, Utc};
use serde::Deserialize;
use uuid::Uuid;

#[derive(Deserialize)]
struct Content {
    community: Vec<Community>,
}

#[derive(Deserialize)]
struct Community {
    title: String,
    summary: String,
    #[serde(default)]
    community: Vec<Community>,
    #[serde(default)]
    collection: Vec<Collection>,
}

#[derive(Deserialize)]
struct Collection {
    title: String,
    summary: String,
    item: Vec<Item>,
}

#[derive(Deserialize)]
struct Item {
    title: String,
    author: String,
    issued: String,
    genre: String,
    subjects: Vec<String>,
    summary: String,
    /// A name that ends in `.pdf` makes a PDF of the text.
    file: String,
    text: String,
    #[serde(default)]
    embargo_months: u32,
}

/// Returns whether the repository was empty, and so was filled.
pub(crate) fn fill(repository: &Repository) -> Result<bool> {
    let content: Content = toml::from_str(include_str!("demo/content.toml"))
        .map_err(|error| Error::internal(error.to_string()))?;
    repository.write(&Caller::Operator, |session| {
        let count_only = Window { offset: 0, size: 0, order: None };
        if containers::search(session, &Search::new(Kind::Community, Action::Read), &count_only)?.total > 0 {
            return Ok(false);
        }
        content
            .community
            .iter()
            .try_for_each(|community| add_community(repository, session, None, community))?;
        Ok(true)
    })
}

fn described(title: &str, summary: &str) -> Metadata {
    Metadata::from_iter([("dc.title", title), ("dc.description.abstract", summary)])
}

fn add_community(
    repository: &Repository,
    session: &mut Session<'_>,
    parent: Option<Uuid>,
    community: &Community,
) -> Result<()> {
    let uuid =
        containers::create_community(session, parent, described(&community.title, &community.summary))?.uuid;
    for collection in &community.collection {
        let owner =
            containers::create_collection(session, uuid, described(&collection.title, &collection.summary))?
                .uuid;
        collection.item.iter().try_for_each(|item| add_item(repository, session, owner, item))?;
    }
    community.community.iter().try_for_each(|below| add_community(repository, session, Some(uuid), below))
}

fn add_item(repository: &Repository, session: &mut Session<'_>, collection: Uuid, item: &Item) -> Result<()> {
    let single = [
        ("dc.title", &item.title),
        ("dc.contributor.author", &item.author),
        ("dc.date.issued", &item.issued),
        ("dc.type", &item.genre),
        ("dc.description.abstract", &item.summary),
    ];
    let metadata =
        single.into_iter().chain(item.subjects.iter().map(|subject| ("dc.subject", subject))).collect();
    let created = items::create(session, collection, metadata, true)?;
    let bundle = bundles::create(session, created.uuid, Metadata::titled(Bundle::ORIGINAL))?;

    let bytes =
        if item.file.ends_with(".pdf") { pdf::page(&item.title, &item.text) } else { item.text.clone() };
    let mut incoming = repository.receive()?;
    incoming.write(&[Bytes::from(bytes)])?;
    let upload = Upload {
        staged: incoming.finish()?,
        file_name: Some(item.file.clone()),
        metadata: Metadata::default(),
    };
    let file = bitstreams::add(session, bundle.uuid, upload)?;

    if item.embargo_months > 0 {
        let opens = Utc::now().date_naive().checked_add_months(Months::new(item.embargo_months));
        for policy in policies::on_object(session, file.uuid, Some(Action::Read), &Window::EVERYTHING)?.rows {
            policies::change(
                session,
                policy.id,
                vec![Term::Start(opens), Term::Name(Some("embargo".to_owned()))],
            )?;
        }
    }
    Ok(())
}
