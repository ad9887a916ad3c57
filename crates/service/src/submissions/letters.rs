//! What submitters and reviewers are told by mail.

use carrel_domain::workflow::Review;
use carrel_domain::{Object, Result};

use super::Case;
use crate::{Session, mail};

/// The lines that say which submission a letter is about.
fn heading(case: &Case, collection: &Object) -> String {
    format!("Title: {}\nCollection: {}", title(case), collection.name().unwrap_or("Untitled"))
}

fn title(case: &Case) -> &str {
    case.item.name().unwrap_or("Untitled")
}

fn subject(session: &Session<'_>, news: &str, case: &Case) -> String {
    format!("{}: {news}: {}", session.settings().name, title(case).chars().take(100).collect::<String>())
}

pub(super) fn new_task(session: &mut Session<'_>, case: &Case, review: &Review) -> Result<()> {
    let about = heading(case, &session.owner_of(&case.item)?);
    let subject = subject(session, "New task", case);
    let body = format!(
        "A submission is waiting for you.\n\n{about}\nStep: {}\n\nYour tasks: {}/mydspace\n",
        review.step,
        session.settings().ui_url
    );
    match review.group {
        Some(group) => mail::to_group(session, group, &subject, &body),
        None => mail::to_people(session, &review.claimants, &subject, &body),
    }
}

pub(super) fn rejected(session: &mut Session<'_>, case: &Case, reason: &str) -> Result<()> {
    let about = heading(case, &session.owner_of(&case.item)?);
    let body = format!(
        "Your submission was rejected.\n\n{about}\nReason: {reason}\n\nIt is among your drafts again, to be changed and deposited anew: {}/mydspace\n",
        session.settings().ui_url
    );
    mail::to_people(
        session,
        case.submission.submitter.as_slice(),
        &subject(session, "Submission rejected", case),
        &body,
    )
}

pub(super) fn accepted(session: &mut Session<'_>, case: &Case, collection: &Object) -> Result<()> {
    let address =
        format!("{}{}", session.settings().handle_url, case.item.handle.as_deref().unwrap_or_default());
    let body = format!(
        "Your submission was accepted, and is now in the archive.\n\n{}\n\nCite it by its permanent address: {address}\n",
        heading(case, collection)
    );
    mail::to_people(
        session,
        case.submission.submitter.as_slice(),
        &subject(session, "Submission accepted", case),
        &body,
    )
}
