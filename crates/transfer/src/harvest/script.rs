//! The script `harvest`.

use carrel_domain::harvest::{Depth, Format, Source};
use carrel_domain::{Error, Named, Result, text};
use carrel_service::harvest;
use carrel_service::processes::Run;

use super::provider::{Listing, Provider};
use super::{Client, Harvest, Progress, error_of};

pub fn run(run: &mut Run<'_>, client: &Client) -> Result<()> {
    let (repository, caller, arguments) = (run.repository, &run.caller.clone(), run.arguments);
    if arguments.has("-g") {
        return ping(run, client);
    }
    let collection = arguments.text("-c").unwrap_or_default();
    let harvest = Harvest { repository, caller, client, collection, everything: arguments.has("-o") };
    let tally = harvest.run(&mut |progress| match progress {
        Progress::Unusable { identifier, reason } => {
            run.output("unusableRecords", "unusable-records.txt")?.write(format!("{identifier}\t{reason}\n"))
        }
        Progress::Records { .. } => Ok(()),
    })?;
    run.say(&tally.to_string())
}

fn ping(run: &mut Run<'_>, client: &Client) -> Result<()> {
    let arguments = run.arguments;
    let source = match arguments.text("-c") {
        Some(collection) => {
            run.repository.read(&run.caller, |session| harvest::source_of(session, collection))?
        }
        None => Source {
            depth: Depth::MetadataOnly,
            url: arguments.text("-a").unwrap_or_default().to_owned(),
            set: arguments.text("-i").map(str::to_owned),
            format: arguments.text("-m").map_or(Ok(Format::Simple), Format::from_name)?,
        }
        .checked()?,
    };
    let provider = Provider::contact(run.repository, client, &source).map_err(error_of)?;
    run.say(&format!(
        "The source {} answers, and offers {}",
        text::quoted(&provider.name),
        source.format.label()
    ))?;
    let page = Listing::new(&provider, "ListIdentifiers", None).next_page().map_err(error_of)?;
    let page = page.ok_or_else(|| Error::invalid("The source has no records in that set and format"))?;
    let count = page.total().unwrap_or_else(|| page.entries().count());
    run.say(&format!("It lists {count} or more records"))?;
    let with_files = Source { depth: Depth::MetadataAndFiles, ..source.clone() };
    match Provider::contact(run.repository, client, &with_files) {
        Ok(_) => run.say("It offers ORE, so its files can be harvested"),
        Err(failure) => run.warn(&format!("Only its metadata can be harvested. {}", error_of(failure))),
    }
}
