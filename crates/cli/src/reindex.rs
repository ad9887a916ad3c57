//! `carrel reindex`.

use std::time::Instant;

use anyhow::Result;
use carrel_service::IfAbsent;
use carrel_service::indexing::{self, Progress};

use crate::progress;
use crate::settings::Settings;

pub(crate) fn run(settings: &Settings) -> Result<()> {
    let (started, repository) = (Instant::now(), settings.open(IfAbsent::Refuse)?);
    let bar = progress::bar("Indexing", 0)?;
    let objects = indexing::rebuild(&repository, &mut |progress| match progress {
        Progress::WaitingForServer => bar.set_message("The running server is indexing"),
        Progress::Indexed { done, total } => {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        }
    });
    bar.finish_and_clear();
    println!("Indexed {} objects in {:.1} s", objects?, started.elapsed().as_secs_f64());
    Ok(())
}
