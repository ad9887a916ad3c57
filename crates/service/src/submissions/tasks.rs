//! Review tasks. A pool task belongs to a group, so it follows the group's membership by itself.

use std::collections::{HashMap, HashSet};

use carrel_domain::submission::{Task, TaskState};
use carrel_domain::workflow::{Decision, Review, Step};
use carrel_domain::{Cause, Error, Kind, ObjectId, Page, Result, Window, lifecycle};
use uuid::Uuid;

use super::{Case, ShownSubmission, review, view};
use crate::session::distinct;
use crate::{Linked, Session, Shown};

/// If a group has this name, reviewers are chosen from among its members.
const ELIGIBLE_REVIEWERS: &str = "Reviewers";

#[derive(Debug, Clone, Copy)]
pub struct ShownTask {
    pub task: Task,
    pub step: Step,
}

/// A decision, with people as a request names them.
pub enum Verdict {
    Decided(Decision),
    SelectReviewers(Vec<Uuid>),
}

fn find(session: &mut Session<'_>, state: TaskState, id: i64) -> Result<(Task, Case, Review)> {
    session.require_login()?;
    let missing = || {
        Error::not_found(format!("There is no {state} {id}; it may have been claimed, released or finished"))
    };
    let task = session.store.task(id)?.filter(|task| task.state == state).ok_or_else(missing)?;
    let submission = session.store.submissions(&[task.submission])?.pop().ok_or_else(missing)?;
    let review = submission.review.clone().ok_or_else(missing)?;
    Ok((task, Case::of(session, submission)?, review))
}

fn require_holder(session: &Session<'_>, task: &Task, or_site_admin: bool) -> Result<()> {
    let allowed =
        session.actor().principals.contains(&task.holder) || (or_site_admin && session.actor().is_site_admin);
    let needs = if task.state == TaskState::Pooled {
        "a member of the task's group"
    } else {
        "the holder of the task"
    };
    session.check(allowed, || needs.to_owned())
}

pub fn get(session: &mut Session<'_>, state: TaskState, id: i64) -> Result<ShownTask> {
    let (task, _, review) = find(session, state, id)?;
    require_holder(session, &task, true)?;
    Ok(ShownTask { task, step: review.step })
}

fn with_steps(session: &mut Session<'_>, tasks: Vec<Task>) -> Result<Vec<ShownTask>> {
    let submissions =
        session.store.submissions(&tasks.iter().map(|task| task.submission).collect::<Vec<_>>())?;
    let steps: HashMap<i64, Step> =
        submissions.iter().filter_map(|found| Some((found.id, found.review.as_ref()?.step))).collect();
    Ok(tasks
        .into_iter()
        .filter_map(|task| Some(ShownTask { step: *steps.get(&task.submission)?, task }))
        .collect())
}

/// A person's tasks, oldest first; by default the actor's own.
pub fn of_person(
    session: &mut Session<'_>,
    state: TaskState,
    person: Option<Uuid>,
    window: &Window,
) -> Result<Page<ShownTask>> {
    session.require_login()?;
    let (person, principals) = match (&session.actor().person, person) {
        (Some(own), asked) if asked.is_none_or(|uuid| uuid == own.uuid) => {
            (own.id, distinct(session.actor().principals.iter().copied()))
        }
        (_, asked) => {
            session.require_site_admin()?;
            let id = session.find(Kind::Person, asked.unwrap_or_default())?.id();
            let own = [id, session.repository.fixtures.anonymous];
            (id, distinct(session.store.groups_above(&own)?.into_iter().chain(own)))
        }
    };
    let mut involved = Vec::new();
    for own in [TaskState::Claimed, TaskState::Done].into_iter().filter(|_| state == TaskState::Pooled) {
        involved.extend(
            session
                .store
                .list_tasks(own, &[person], &[], &Window::EVERYTHING)?
                .rows
                .iter()
                .map(|task| task.submission),
        );
    }
    let page = session.store.list_tasks(state, &principals, &involved, window)?;
    Ok(Page { rows: with_steps(session, page.rows)?, total: page.total })
}

fn on_item(session: &mut Session<'_>, item: Uuid) -> Result<Vec<Task>> {
    let item = session.find_referenced(Kind::Item, item)?;
    let submission = session.store.submissions_of(&[item.id()])?.pop().map(|submission| submission.id);
    Ok(session.store.tasks_of(submission.as_slice())?)
}

pub fn all_on_item(session: &mut Session<'_>, state: TaskState, item: Uuid) -> Result<Vec<ShownTask>> {
    session.require_site_admin()?;
    let tasks = on_item(session, item)?.into_iter().filter(|task| task.state == state).collect();
    with_steps(session, tasks)
}

pub fn own_on_item(session: &mut Session<'_>, state: TaskState, item: Uuid) -> Result<Option<ShownTask>> {
    session.require_login()?;
    let tasks = on_item(session, item)?;
    Ok(own(session, &tasks)?.pop().filter(|shown| shown.task.state == state))
}

/// The actor's one task for each submission: what they have taken on, or else what they could.
pub(super) fn own(session: &mut Session<'_>, tasks: &[Task]) -> Result<Vec<ShownTask>> {
    let actor = session.actor();
    let is_involved =
        |submission| tasks.iter().any(|task| task.submission == submission && actor.is(task.holder));
    let is_own = |task: &&Task| match task.state {
        TaskState::Pooled => actor.principals.contains(&task.holder) && !is_involved(task.submission),
        TaskState::Claimed => actor.is(task.holder),
        TaskState::Done => false,
    };
    let own = tasks.iter().filter(is_own).copied().collect();
    with_steps(session, own)
}

pub fn claim(session: &mut Session<'_>, pool_task: i64) -> Result<ShownTask> {
    let (task, case, review) =
        find(session, TaskState::Pooled, pool_task).map_err(|error| error.missing_is(Cause::Invalid))?;
    require_holder(session, &task, false)?;
    let person = session.actor().person.as_ref().ok_or_else(|| session.actor().lacks("a login"))?.id;
    review::carry_out(session, case, review.claim(person)?)?;
    let tasks = session.store.tasks_of(&[task.submission])?;
    own(session, &tasks)?.pop().ok_or_else(|| Error::internal("A claimed task was lost"))
}

/// A site administrator may free anyone's task.
pub fn release(session: &mut Session<'_>, id: i64) -> Result<()> {
    let (task, case, review) = find(session, TaskState::Claimed, id)?;
    require_holder(session, &task, true)?;
    conclude(session, task.holder, case, review, Decision::Release)
}

/// `verdict` is read only once the caller is known to hold the task.
pub fn decide(session: &mut Session<'_>, id: i64, verdict: impl FnOnce() -> Result<Verdict>) -> Result<()> {
    let (task, mut case, review) = find(session, TaskState::Claimed, id)?;
    require_holder(session, &task, false)?;
    let decision = match verdict()? {
        Verdict::Decided(decision) => decision,
        Verdict::SelectReviewers(uuids) => {
            let people =
                uuids.into_iter().map(|uuid| eligible_reviewer(session, uuid)).collect::<Result<Vec<_>>>()?;
            Decision::SelectReviewers(distinct(people))
        }
    };
    // Only a reviewer who could have caused an error, and can mend it, is stopped by one.
    if decision == Decision::Approve && review.step.edits() {
        review::check_complete(session, &case)?;
    }
    let done = match decision {
        Decision::Approve => Some("Approved for entry into archive"),
        Decision::Decline => Some("Declined"),
        _ => None,
    };
    if let Some(done) = done {
        lifecycle::remark(
            &mut case.item.metadata,
            &format!("Step: {} - {done} by {}", review.step, session.signature()),
        );
    }
    conclude(session, task.holder, case, review, decision)
}

fn conclude(
    session: &mut Session<'_>,
    person: ObjectId,
    case: Case,
    review: Review,
    decision: Decision,
) -> Result<()> {
    let collection = session.owner_of(&case.item)?;
    let staff = review::staff(session, &collection, review.step.flow())?;
    review::carry_out(session, case, review.decide(person, decision, &staff)?)
}

fn eligible_reviewer(session: &mut Session<'_>, uuid: Uuid) -> Result<ObjectId> {
    let person = session.find_referenced(Kind::Person, uuid)?;
    if !person.person()?.can_log_in {
        return Err(Error::invalid(format!("Eperson {uuid} cannot log in, and so cannot review")));
    }
    if let Some(group) = session.store.group_by_name(ELIGIBLE_REVIEWERS)?
        && !session.store.groups_above(&[person.id()])?.contains(&group)
    {
        return Err(Error::invalid(format!(
            "Eperson {uuid} is not in the group {ELIGIBLE_REVIEWERS}, from which reviewers are chosen"
        )));
    }
    Ok(person.id())
}

/// The group from which reviewers are chosen, if there is one.
pub fn eligible_reviewers(session: &mut Session<'_>) -> Result<Option<Uuid>> {
    let group = session.store.group_by_name(ELIGIBLE_REVIEWERS)?;
    Ok(session.store.objects(group.as_slice())?.pop().map(|group| group.uuid))
}

/// That group and its people, while the actor holds a task of choosing among them.
pub(crate) fn candidates(session: &mut Session<'_>) -> Result<HashSet<ObjectId>> {
    let Some(person) = session.actor().person.as_ref().map(|person| person.id) else {
        return Ok(HashSet::new());
    };
    let Some(group) = session.store.group_by_name(ELIGIBLE_REVIEWERS)? else { return Ok(HashSet::new()) };
    let claimed = session.store.list_tasks(TaskState::Claimed, &[person], &[], &Window::EVERYTHING)?;
    if !with_steps(session, claimed.rows)?.iter().any(|shown| shown.step == Step::SelectReviewer) {
        return Ok(HashSet::new());
    }
    Ok(session.store.members_below(group)?.into_iter().chain([group]).collect())
}

/// Frees the tasks of someone whose account is about to go.
pub(crate) fn before_deleting_person(session: &mut Session<'_>, person: ObjectId) -> Result<()> {
    let claimed = session.store.list_tasks(TaskState::Claimed, &[person], &[], &Window::EVERYTHING)?;
    claimed.rows.iter().try_for_each(|task| release(session, task.id))
}

pub fn submissions_of(
    session: &mut Session<'_>,
    tasks: &[ShownTask],
) -> Result<Vec<Linked<ShownSubmission>>> {
    let submissions =
        session.store.submissions(&tasks.iter().map(|shown| shown.task.submission).collect::<Vec<_>>())?;
    let shown: HashMap<_, _> =
        view::describe(session, submissions)?.into_iter().map(|shown| (shown.submission.id, shown)).collect();
    Ok(tasks
        .iter()
        .map(|found| shown.get(&found.task.submission).cloned().map_or(Linked::Absent, Linked::Found))
        .collect())
}

/// The group of a pool task, or the owner of a claimed one.
pub fn holders_of(session: &mut Session<'_>, tasks: &[ShownTask]) -> Result<Vec<Linked<Shown>>> {
    session.show_targets(tasks.iter().map(|shown| Linked::Found(shown.task.holder)).collect())
}
