//! The script `filter-media`: reads the text of files that have none, or of all.

use carrel_domain::{Error, Kind, Object, ObjectId, Result, text};
use carrel_store::Relation;

use super::{Extractor, Reading, format_of, read, store};
use crate::items::Parts;
use crate::processes::Run;
use crate::session::distinct;
use crate::{Session, objects};

pub fn run(run: &mut Run<'_>, extractor: &Extractor) -> Result<()> {
    let (repository, caller, arguments) = (run.repository, run.caller.clone(), run.arguments);
    let most = arguments.number("-m")?.unwrap_or(usize::MAX);
    let (mut items, mut extracted, mut unreadable) = (0, 0, 0);
    for item in repository.read(&caller, |session| items_in(session, arguments.text("-i")))? {
        if items == most {
            break;
        }
        run.check_not_stopping()?;
        let files = repository.read(&caller, |session| files_to_read(session, item, arguments.has("-f")))?;
        items += usize::from(!files.is_empty());
        for file in files {
            let name = format!("{} ({})", text::quoted(file.name().unwrap_or_default()), file.uuid);
            match read(repository, file.uuid, extractor)? {
                Reading::Text { read_as, text } => {
                    repository.write(&caller, |session| store(session, file.uuid, read_as, &text))?;
                    extracted += 1;
                    if arguments.has("-v") {
                        run.say(&format!("Read {name}"))?;
                    }
                }
                Reading::Unreadable(reason) => {
                    unreadable += 1;
                    run.warn(&format!("Cannot read {name}. {reason}"))?;
                }
                Reading::Nothing => {}
            }
        }
    }
    run.say(&format!("Files: {extracted} read, {unreadable} unreadable"))
}

fn items_in(session: &mut Session<'_>, scope: Option<&str>) -> Result<Vec<ObjectId>> {
    let scope = scope.map(|name| objects::by_handle_or_uuid(session, name)).transpose()?;
    let Some(scope) = scope.filter(|scope| scope.kind() != Kind::Site) else {
        return Ok(distinct(session.store.all_ids(Kind::Item)?));
    };
    let (mut items, mut containers) = match scope.kind() {
        Kind::Item => (vec![scope.id()], Vec::new()),
        Kind::Community | Kind::Collection => (Vec::new(), vec![scope.id()]),
        other => {
            return Err(Error::invalid(format!(
                "-i must name a community, a collection or an item, not a {other}"
            )));
        }
    };
    while !containers.is_empty() {
        let mut below = Vec::new();
        for relation in [Kind::Community, Kind::Collection, Kind::Item]
            .map(Relation::Owns)
            .into_iter()
            .chain([Relation::Maps])
        {
            below.extend(session.store.edges(&containers, relation)?.into_iter().map(|edge| edge.to));
        }
        items.extend(below.iter().filter(|node| node.kind == Kind::Item).map(|node| node.id));
        containers = distinct(below.iter().filter(|node| node.kind != Kind::Item).map(|node| node.id));
    }
    Ok(distinct(items))
}

fn files_to_read(session: &mut Session<'_>, item: ObjectId, again: bool) -> Result<Vec<Object>> {
    session.require_site_admin()?;
    let Some(item) = session.store.objects(&[item])?.pop() else { return Ok(Vec::new()) };
    let mut ids = Parts::of(session, &item)?.files;
    if !again {
        let known = session.store.text_sizes(&ids)?;
        ids.retain(|id| known.iter().all(|(known, _)| known != id));
    }
    let mut files = Vec::new();
    for file in session.store.objects(&ids)? {
        if format_of(session, &file)?.is_some() {
            files.push(file);
        }
    }
    Ok(files)
}
