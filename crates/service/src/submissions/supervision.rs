//! Supervision orders: a group that may watch or edit someone else's submission, until its install.

use carrel_domain::journal::Event;
use carrel_domain::submission::{Supervising, Supervision};
use carrel_domain::{Error, Kind, ObjectId, Page, Result, Window};
use uuid::Uuid;

use super::{Case, ShownSubmission};
use crate::session::{distinct, grouped};
use crate::{Linked, Session, Shown};

pub fn get(session: &mut Session<'_>, id: i64) -> Result<Supervision> {
    session.require_site_admin()?;
    session
        .store
        .supervision(id)?
        .ok_or_else(|| Error::not_found(format!("There is no supervision order {id}")))
}

pub fn list(session: &mut Session<'_>, window: &Window) -> Result<Page<Supervision>> {
    session.require_site_admin()?;
    Ok(session.store.list_supervisions(window)?)
}

pub fn on_item(session: &mut Session<'_>, item: Uuid) -> Result<Vec<Supervision>> {
    session.require_site_admin()?;
    let item = session.find(Kind::Item, item)?;
    Ok(session.store.supervisions_of(&[item.id()])?)
}

pub fn of_submissions(
    session: &mut Session<'_>,
    submissions: &[ShownSubmission],
    window: &Window,
) -> Result<Vec<Linked<Page<Supervision>>>> {
    if !session.actor().is_site_admin {
        return Ok(vec![Linked::Denied; submissions.len()]);
    }
    let orders =
        session.store.supervisions_of(&distinct(submissions.iter().map(|shown| shown.submission.item)))?;
    let orders = grouped(orders.into_iter().map(|order| (order.item, order)));
    let page = |shown: &ShownSubmission| {
        window.cut_by_age(orders.get(&shown.submission.item).cloned().unwrap_or_default())
    };
    Ok(submissions.iter().map(page).map(Linked::Found).collect())
}

pub fn create(session: &mut Session<'_>, item: Uuid, group: Uuid, level: Supervising) -> Result<Supervision> {
    session.require_site_admin()?;
    let (item, group) =
        (session.find_referenced(Kind::Item, item)?.id(), session.find_referenced(Kind::Group, group)?.id());
    let mut case = case_of(session, item)?;
    let anonymous = session.repository.fixtures.anonymous;
    if group == anonymous || session.store.groups_above(&[anonymous])?.contains(&group) {
        return Err(Error::invalid("Everyone is in that group, so this would publish the draft"));
    }
    if session.store.supervisions_of(&[item])?.iter().any(|order| order.group == group) {
        return Err(Error::invalid("That group already supervises the item"));
    }
    let order = session.store.insert_supervision(item, group, level)?;
    case.settle(session, Event::PoliciesChanged).map(|()| order)
}

pub fn delete(session: &mut Session<'_>, id: i64) -> Result<()> {
    let order = get(session, id)?;
    session.store.delete_supervision(id)?;
    case_of(session, order.item)?.settle(session, Event::PoliciesChanged)
}

fn case_of(session: &mut Session<'_>, item: ObjectId) -> Result<Case> {
    let submission = session.store.submissions_of(&[item])?.pop();
    Case::of(
        session,
        submission.ok_or_else(|| Error::invalid("Only a draft or an item in review can be supervised"))?,
    )
}

pub fn items_of(session: &mut Session<'_>, orders: &[Supervision]) -> Result<Vec<Linked<Shown>>> {
    session.show_targets(orders.iter().map(|order| Linked::Found(order.item)).collect())
}

pub fn groups_of(session: &mut Session<'_>, orders: &[Supervision]) -> Result<Vec<Linked<Shown>>> {
    session.show_targets(orders.iter().map(|order| Linked::Found(order.group)).collect())
}
