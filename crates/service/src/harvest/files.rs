//! Brings an item's harvested files level with the source's, without opening what was closed here.

use carrel_domain::harvest::Origin;
use carrel_domain::policy::Grant;
use carrel_domain::{Kind, Metadata, Object, Result, inheritance};
use carrel_store::Relation;

use super::File;
use crate::bitstreams::{self, Upload};
use crate::session::distinct;
use crate::{Session, bundles, removal};

/// Adds the files that are new or have changed, and then removes the harvested ones that are left over.
pub(super) fn replace_files(
    session: &mut Session<'_>,
    item: &Object,
    origin: &mut Origin,
    files: Vec<File>,
) -> Result<()> {
    if origin.files.is_empty() && files.is_empty() {
        return Ok(());
    }
    let bundles = session.store.related(&[item.id()], Relation::Owns(Kind::Bundle))?;
    let mut old = bundles::files_in_order(session, &bundles)?;
    old.retain(|file| origin.files.contains(&file.id()));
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
        let is_same = |old: &Object| is_named(old, &bundle, &file.name) && has_bytes_of(old, &file);
        match old.iter().position(is_same) {
            Some(index) => current.push(old.remove(index).id()),
            None => changed.push((bundle, file)),
        }
    }
    let has_successor = |old: &Object| changed.iter().any(|(bundle, file)| succeeds(old, bundle, file));
    for gone in old.iter().filter(|old| !has_successor(old)) {
        origin.closes_files |= is_closed_here(session, item, gone)?;
    }
    let mut has_strangers = false;
    for (bundle, file) in changed {
        let earlier = old
            .iter()
            .filter(|old| succeeds(old, &bundle, &file))
            .max_by_key(|old| is_named(old, &bundle, &file.name));
        let File { name, staged, .. } = file;
        let upload = Upload { staged, file_name: Some(name), metadata: Metadata::default() };
        let added = bitstreams::add(session, bundle.uuid, upload)?;
        if earlier.is_some() || origin.closes_files {
            keep_access(session, earlier, &added)?;
        }
        has_strangers |= earlier.is_none();
        current.push(added.id());
    }
    old.iter().try_for_each(|file| removal::delete(session, Kind::Bitstream, file.uuid))?;
    // The files that were closed in its place now carry that themselves.
    origin.closes_files &= !has_strangers;
    origin.files = distinct(current);
    Ok(())
}

/// Whether a file is a new version of an old one, or the same under a new name.
fn succeeds(old: &Object, bundle: &Object, file: &File) -> bool {
    is_named(old, bundle, &file.name) || has_bytes_of(old, file)
}

fn has_bytes_of(old: &Object, file: &File) -> bool {
    old.bitstream().is_ok_and(|old| old.content.sha256 == file.staged.content().sha256)
}

/// Whether it lacks a reading right that a new file in its place would get.
fn is_closed_here(session: &mut Session<'_>, item: &Object, file: &Object) -> Result<bool> {
    let (bundle, own) = (session.owner_of(file)?, session.store.grants_on(file.id())?);
    let terms = |grant: &Grant| (grant.action, grant.grantee, grant.start, grant.end);
    let usual = bitstreams::grants_for_new_file(session, item, &bundle)?;
    let mut reads = usual.iter().filter(|grant| grant.action == inheritance::read_action(item.node.stage));
    Ok(reads.any(|read| !own.iter().any(|grant| terms(grant) == terms(read))))
}

fn is_named(file: &Object, bundle: &Object, name: &str) -> bool {
    file.node.parent == Some(bundle.id()) && file.name() == Some(name)
}

/// A new version of a file that was closed here stays closed. With no earlier one, no one may read it.
fn keep_access(session: &mut Session<'_>, earlier: Option<&Object>, file: &Object) -> Result<()> {
    let read = inheritance::read_action(file.node.stage);
    let mut grants = earlier.map_or(Ok(Vec::new()), |earlier| session.store.grants_on(earlier.id()))?;
    grants.retain(|grant| grant.action == read);
    session.store.delete_policies(&[file.id()], read)?;
    Ok(session.store.insert_policies(file.id(), &grants)?)
}
