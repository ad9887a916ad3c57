//! The submission settings, as callers may read them and as they must fit the repository.

use carrel_domain::policy::Action;
use carrel_domain::submission::Settings;
use carrel_domain::workflow::Flow;
use carrel_domain::{Error, Kind, Named, Object, Page, Result, Window, text};

use crate::containers::{self, Search};
use crate::session::{distinct, grouped};
use crate::{Session, Shown, objects};

/// Forms and workflows are for those who have logged in.
pub fn settings<'r>(session: &Session<'r>) -> Result<&'r Settings> {
    session.require_login().map(|()| &session.settings().submission)
}

/// The readable collections of which something is true.
pub fn collections_where(
    session: &mut Session<'_>,
    window: &Window,
    wanted: impl Fn(&Shown) -> bool,
) -> Result<Page<Shown>> {
    let everything = Window { order: window.order, ..Window::EVERYTHING };
    let mut collections =
        containers::search(session, &Search::new(Kind::Collection, Action::Read), &everything)?.rows;
    collections.retain(wanted);
    Ok(window.cut(collections))
}

pub fn check_field(session: &mut Session<'_>, field: &str) -> Result<()> {
    session.check_registered([field].into_iter())
}

/// Without its group, a condition that was chosen would vanish and leave the file open, and the
/// server would not start again.
pub(crate) fn check_group_is_unused(session: &Session<'_>, group: &Object) -> Result<()> {
    let mut offers = session.settings().submission.conditions.iter();
    match offers.find(|(_, offer)| group.name() == Some(&offer.group)) {
        Some((name, _)) => Err(Error::invalid(format!(
            "The group cannot be deleted or renamed: the submission settings use it (conditions.{name})"
        ))),
        None => Ok(()),
    }
}

/// Refuses settings that name a field or a group which the repository lacks. A collection may
/// have been deleted since, so a missing one is only logged.
pub fn check(session: &mut Session<'_>) -> Result<()> {
    let settings = settings(session)?;
    let registered = session.store.field_names()?;
    if let Some((place, field)) =
        settings.named_fields().into_iter().find(|(_, field)| !registered.contains(field))
    {
        let field = text::quoted(&field);
        return Err(Error::invalid(format!(
            "{place}: the field {field} is not in the metadata registry; register it before a form uses it"
        )));
    }
    for (name, offer) in &settings.conditions {
        if session.store.group_by_name(&offer.group)?.is_none() {
            return Err(Error::invalid(format!(
                "conditions.{name}.group: there is no group {}",
                text::quoted(&offer.group)
            )));
        }
    }
    for key in settings.collections.keys().filter(|key| *key != "default") {
        let found = match key.parse() {
            Ok(uuid) => objects::get_any(session, uuid),
            Err(_) => objects::by_handle(session, key),
        };
        if !found.is_ok_and(|object| object.kind() == Kind::Collection) {
            tracing::warn!("submission.toml: collections.\"{key}\" names no collection yet");
        }
    }
    warn_of_idle_reviewers(session)
}

/// After a change of workflow, a collection's reviewers may hold roles that no longer count.
fn warn_of_idle_reviewers(session: &mut Session<'_>) -> Result<()> {
    let collections = session.store.all_ids(Kind::Collection)?;
    let mut bindings = session.store.roles_in(&collections)?;
    bindings.retain(|binding| Flow::ALL.iter().any(|flow| flow.roles().contains(&binding.role)));
    let roles = grouped(bindings.iter().map(|binding| (binding.container, binding.role)));
    for collection in session.store.objects(&distinct(roles.keys().copied()))? {
        let flow = session.settings().submission.flow_of(Some(&collection));
        if !roles.get(&collection.id()).into_iter().flatten().any(|role| flow.roles().contains(role)) {
            tracing::warn!(
                "Collection {} has reviewers, but in no role of its workflow {flow}, so its deposits may be archived unreviewed",
                collection.handle.unwrap_or_default()
            );
        }
    }
    Ok(())
}
