//! `carrel harvest`.

use std::time::Instant;

use anyhow::Result;
use carrel_service::IfAbsent;
use carrel_service::authn::Caller;
use carrel_transfer::harvest::{Harvest, Progress};

use crate::progress;
use crate::settings::Settings;

pub(crate) fn run(settings: &Settings, collection: &str) -> Result<()> {
    let (started, repository, client) =
        (Instant::now(), &settings.open(IfAbsent::Refuse)?, &settings.harvest_client()?);
    let bar = progress::bar("Harvesting", 0)?;
    let harvest = Harvest { repository, caller: &Caller::Operator, client, collection, everything: false };
    let tally = harvest.run(&mut |progress| {
        match progress {
            Progress::Records { done, total } => {
                bar.set_length(total.unwrap_or(done).max(done) as u64);
                bar.set_position(done as u64);
            }
            Progress::Unusable { identifier, reason } => {
                bar.suspend(|| eprintln!("warning: the record {identifier} is unusable. {reason}"));
            }
        }
        Ok(())
    });
    bar.finish_and_clear();
    println!("Harvested in {:.1} s. {}", started.elapsed().as_secs_f64(), tally?);
    Ok(())
}
