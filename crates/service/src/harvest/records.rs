//! Makes, updates and withdraws the items of a source's records.

use carrel_domain::harvest::Origin;
use carrel_domain::journal::Event;
use carrel_domain::metadata::fields;
use carrel_domain::policy::{Action, Grant};
use carrel_domain::{
    Cause, Detail, Error, Item, Kind, Metadata, Object, ObjectId, Result, Stage, inheritance, lifecycle,
};
use carrel_store::{NewObject, Relation, Staged};

use super::Turn;
use crate::bitstreams::{self, Upload};
use crate::session::distinct;
use crate::{Session, bundles, items, removal};

pub struct Change {
    /// The source's name for the record.
    pub identifier: String,
    /// `None` where the source has deleted it.
    pub record: Option<Record>,
}

pub struct Record {
    pub fingerprint: String,
    pub metadata: Metadata,
    /// `None` leaves the item's files alone.
    pub files: Option<Vec<File>>,
}

pub struct File {
    pub bundle: String,
    pub name: String,
    pub staged: Staged,
}

pub enum Outcome {
    Added,
    Updated,
    Withdrawn,
    Unchanged,
    /// Nothing of the record was stored, for this reason.
    Refused(String),
}

/// Whether this version of a record is stored already.
pub fn is_stored(
    session: &mut Session<'_>,
    turn: &Turn,
    identifier: &str,
    fingerprint: &str,
) -> Result<bool> {
    let origin = session.store.harvest_origin(turn.collection, identifier)?;
    Ok(origin.is_some_and(|origin| origin.fingerprint.as_deref() == Some(fingerprint)))
}

/// Gives one outcome for each change.
pub fn store(session: &mut Session<'_>, turn: &Turn, changes: Vec<Change>) -> Result<Vec<Outcome>> {
    if turn.harvester(session)?.is_none() {
        return Err(Error::invalid("The collection or its harvest settings changed during the harvest"));
    }
    let collection = session.store.object(turn.collection)?;
    session.require(Action::Admin, &collection)?;
    let defaults = session.store.grants_on(collection.id())?;
    let reads = inheritance::from_defaults(&defaults, Action::DefaultItemRead, Stage::Archived);
    let target = Target { collection, reads, url: &turn.source.url };
    changes.into_iter().map(|change| target.apply(session, change)).collect()
}

struct Target<'a> {
    collection: Object,
    /// What a new item is granted.
    reads: Vec<Grant>,
    url: &'a str,
}

impl Target<'_> {
    /// Whatever can refuse a record is checked before anything of it is written.
    fn apply(&self, session: &mut Session<'_>, Change { identifier, record }: Change) -> Result<Outcome> {
        if let Some(record) = &record {
            match session.check_registered(record.metadata.fields()) {
                Err(error) if error.cause == Cause::Invalid => return Ok(Outcome::Refused(error.message)),
                checked => checked?,
            }
        }
        let Some(mut origin) = session.store.harvest_origin(self.collection.id(), &identifier)? else {
            return record.map_or(Ok(Outcome::Unchanged), |record| self.add(session, &identifier, record));
        };
        let mut item = session.store.object(origin.item)?;
        if item.node.parent != Some(self.collection.id()) && !session.may_on_owner(Action::Admin, &item)? {
            return Ok(Outcome::Refused(format!(
                "Its item {} was moved to a collection that you do not administer",
                item.uuid
            )));
        }
        let outcome = match record {
            Some(record) => self.update(session, item, &mut origin, record)?,
            // An item that was reinstated by hand is not withdrawn twice for one deletion.
            None if origin.fingerprint.take().is_some() && item.node.stage == Stage::Archived => {
                items::set_stage(session, &mut item, Stage::Withdrawn, Event::Withdrawn)?;
                origin.withdrawn = true;
                Outcome::Withdrawn
            }
            None => Outcome::Unchanged,
        };
        session.store.update_harvest_origin(&origin)?;
        Ok(outcome)
    }

    fn add(&self, session: &mut Session<'_>, identifier: &str, record: Record) -> Result<Outcome> {
        let Record { fingerprint, mut metadata, files } = record;
        let files = files.unwrap_or_default();
        let named: Vec<_> = files.iter().map(|file| (file.name.as_str(), file.staged.content())).collect();
        let note = format!("Item harvested as {identifier} from {} by {}", self.url, session.signature());
        lifecycle::note(&mut metadata, &note, &[]);
        lifecycle::install(&mut metadata, &self.collection, &named, session.now);
        let detail = Detail::Item(Item { discoverable: true, submitter: None, last_sequence: 0 });
        let mut new = NewObject::new(detail, Some(self.collection.id()), metadata);
        session.assign_handle(&mut new)?;
        let item = session.create(new)?;
        session.store.insert_policies(item.id(), &self.reads)?;
        let files = replace_files(session, &item, &[], files)?;
        let origin = Origin { item: item.id(), fingerprint: Some(fingerprint), withdrawn: false, files };
        session.store.insert_harvest_origin(self.collection.id(), identifier, &origin)?;
        Ok(Outcome::Added)
    }

    fn update(
        &self,
        session: &mut Session<'_>,
        mut item: Object,
        origin: &mut Origin,
        record: Record,
    ) -> Result<Outcome> {
        let metadata = merged(session, &item, record.metadata);
        let mut changed = metadata != item.metadata;
        if changed {
            item.metadata = metadata;
            session.save(&mut item, Event::Edited)?;
        }
        if std::mem::take(&mut origin.withdrawn) && item.node.stage == Stage::Withdrawn {
            items::set_stage(session, &mut item, Stage::Archived, Event::Reinstated)?;
            changed = true;
        }
        if let Some(files) = record.files {
            let files = replace_files(session, &item, &origin.files, files)?;
            changed |= files != origin.files;
            origin.files = files;
        }
        origin.fingerprint = Some(record.fingerprint);
        Ok(if changed { Outcome::Updated } else { Outcome::Unchanged })
    }
}

/// The source's metadata, with what only this repository knows of the item.
fn merged(session: &Session<'_>, item: &Object, mut metadata: Metadata) -> Metadata {
    let (settings, mut own) = (session.settings(), item.metadata.clone());
    metadata.restore(own.take(&settings.hidden_fields));
    metadata.restore(own.take(&[fields::PROVENANCE.to_owned()]));
    for field in [fields::ACCESSIONED, fields::AVAILABLE, fields::ENTITY_TYPE] {
        if metadata.first(field).is_none() {
            metadata.set(field, own.values(field));
        }
    }
    if let Some(handle) = &item.handle {
        // The address stays as it was issued. It follows the source's, which may end in the same way.
        let issued = own.values(fields::URI).iter().rfind(|uri| uri.value.ends_with(&format!("/{handle}")));
        let uri = issued.map_or_else(|| format!("{}{handle}", settings.handle_url), |uri| uri.value.clone());
        lifecycle::add_uri(&mut metadata, &uri);
    }
    metadata
}

/// Adds the files that are new or have changed, and then removes the harvested ones that are left over.
fn replace_files(
    session: &mut Session<'_>,
    item: &Object,
    harvested: &[ObjectId],
    files: Vec<File>,
) -> Result<Vec<ObjectId>> {
    if harvested.is_empty() && files.is_empty() {
        return Ok(Vec::new());
    }
    let bundles = session.store.related(&[item.id()], Relation::Owns(Kind::Bundle))?;
    let mut old = bundles::files_in_order(session, &bundles)?;
    old.retain(|file| harvested.contains(&file.id()));
    let mut bundles = session.store.objects(&bundles)?;
    let (mut current, mut changed) = (Vec::new(), Vec::new());
    for file in files {
        let bundle = match bundles.iter().find(|bundle| bundle.name() == Some(&file.bundle)) {
            Some(bundle) => bundle.clone(),
            None => {
                let made = bundles::create(session, item.uuid, Metadata::titled(&file.bundle))?;
                bundles.push(Object::clone(&made));
                Object::clone(&made)
            }
        };
        let is_same = |old: &Object| {
            is_named(old, &bundle, &file.name)
                && old.bitstream().is_ok_and(|old| old.content.sha256 == file.staged.content().sha256)
        };
        match old.iter().position(is_same) {
            Some(index) => current.push(old.remove(index).id()),
            None => changed.push((bundle, file)),
        }
    }
    for (bundle, File { name, staged, .. }) in changed {
        let earlier = old.iter().find(|old| is_named(old, &bundle, &name)).map(Object::id);
        let upload = Upload { staged, file_name: Some(name), metadata: Metadata::default() };
        let added = bitstreams::add(session, bundle.uuid, upload)?;
        if let Some(earlier) = earlier {
            keep_access(session, earlier, &added)?;
        }
        current.push(added.id());
    }
    old.iter().try_for_each(|file| removal::delete(session, Kind::Bitstream, file.uuid))?;
    Ok(distinct(current))
}

fn is_named(file: &Object, bundle: &Object, name: &str) -> bool {
    file.node.parent == Some(bundle.id()) && file.name() == Some(name)
}

/// A new version of a file that was closed here stays closed.
fn keep_access(session: &mut Session<'_>, earlier: ObjectId, file: &Object) -> Result<()> {
    let read = inheritance::read_action(file.node.stage);
    let mut grants = session.store.grants_on(earlier)?;
    grants.retain(|grant| grant.action == read);
    session.store.delete_policies(&[file.id()], read)?;
    Ok(session.store.insert_policies(file.id(), &grants)?)
}
