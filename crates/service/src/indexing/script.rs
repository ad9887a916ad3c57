//! The script `index-discovery`.

use std::time::Instant;

use carrel_domain::journal::Event;
use carrel_domain::{Cause, Result};

use crate::background::POLL;
use crate::processes::Run;

pub fn run(run: &mut Run<'_>) -> Result<()> {
    let (repository, afresh) = (run.repository, run.arguments.has("-b") || run.arguments.has("-f"));
    let head = repository.write(&run.caller, |session| {
        session.require_site_admin()?;
        if afresh {
            let site = session.store.object(repository.fixtures.site)?;
            session.record(Event::ReindexAsked, &site)?;
        }
        Ok(session.store.journal_head()?)
    })?;
    let documents = loop {
        run.check_not_stopping()?;
        match repository.index.wait_for(head, Instant::now() + POLL / 2) {
            Err(error) if error.cause == Cause::Busy => {}
            reached => break reached?.documents(),
        }
    };
    let state = if afresh { "was built afresh" } else { "is up to date" };
    run.say(&format!("The index {state}, and holds {documents} objects"))
}
