//! Writing, reopening, and starting over when the files are of no use.

use std::fs;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use carrel_domain::{Cause, ObjectId};
use carrel_search::{Index, Opened, Search, Setup};
use tempfile::TempDir;

use crate::fixture::*;

fn found(index: &Index, text: &str) -> Vec<i64> {
    ids(&index.search(&public(), &query(text)).unwrap().hits)
}

/// A closed index at position 1.
fn written() -> TempDir {
    let directory = TempDir::new().unwrap();
    put(&open(directory.path(), setup("")), &[titled(1, "Alpha"), titled(2, "Beta")]);
    directory
}

fn file_ending(directory: &Path, ending: &str) -> PathBuf {
    let mut paths = fs::read_dir(directory.join("segments")).unwrap().map(|entry| entry.unwrap().path());
    paths.find(|path| path.to_string_lossy().ends_with(ending)).unwrap()
}

/// Overwrites in place, as a failing disk would.
fn garble(path: &Path) {
    let length = fs::metadata(path).unwrap().len() as usize;
    fs::File::options().write(true).open(path).unwrap().write_all_at(&vec![0xA5; length / 2], 0).unwrap();
}

#[track_caller]
fn assert_starts_over(index: &Index) {
    assert_eq!(index.writer().unwrap().position(), 0);
    assert_eq!(index.documents(), 0);
    put(index, &[titled(3, "Gamma")]);
    assert_eq!((found(index, ""), index.position()), (vec![3], 1));
}

#[test]
fn only_a_commit_shows_changes_and_it_keeps_its_position() {
    let directory = written();
    let index = open(directory.path(), setup(""));
    let mut writer = index.writer().unwrap();
    writer.put(&titled(1, "Draft")).unwrap();
    writer.put(&titled(1, "Omega")).unwrap();
    writer.delete(ObjectId(2)).unwrap();
    assert_eq!(found(&index, ""), [1, 2]);
    writer.commit(42).unwrap();
    assert_eq!((found(&index, "alpha OR beta OR draft"), found(&index, "omega")), (vec![], vec![1]));
    writer.put(&titled(9, "Abandoned")).unwrap();
    drop(writer);
    index.writer().unwrap().commit(43).unwrap();
    drop(index);
    let index = open(directory.path(), setup(""));
    assert_eq!((found(&index, ""), index.position(), index.verify()), (vec![1], 43, true));
}

#[test]
fn clearing_keeps_the_old_documents_until_the_commit() {
    let directory = written();
    let index = open(directory.path(), setup(""));
    let mut writer = index.writer().unwrap();
    writer.put(&titled(3, "Before")).unwrap();
    writer.clear().unwrap();
    writer.put(&titled(4, "After")).unwrap();
    assert_eq!(found(&index, ""), [1, 2]);
    writer.commit(2).unwrap();
    assert_eq!(found(&index, ""), [4]);
}

#[test]
fn searches_stay_right_while_commits_and_merges_go_on() {
    let fixture = Fixture::new(&[]);
    let index = &fixture.index;
    std::thread::scope(|scope| {
        let writing = scope
            .spawn(|| (1..=40).for_each(|step| put(index, &[item(step % 25, &[("dc.creator", "Ada")])])));
        while !writing.is_finished() {
            let results = index.search(&public(), &Search { with_facets: true, ..query("") }).unwrap();
            assert_eq!(results.facets[0].values.rows.first().map_or(0, |ada| ada.count), results.hits.total);
            assert!(index.verify());
        }
    });
    assert_eq!(found(index, "ada"), (0..25).collect::<Vec<_>>());
}

#[test]
fn a_second_opener_is_told_that_the_index_is_locked() {
    let directory = written();
    let first = open(directory.path(), setup(""));
    let other = Setup { repository: uuid(5), ..setup("") };
    assert!(matches!(Index::open(directory.path(), other), Ok(Opened::Locked)));
    drop(first);
    assert_eq!(open(directory.path(), setup("")).position(), 1);
}

#[test]
fn only_what_shapes_the_index_empties_it() {
    let harmless = setup("filters.author.facet_limit = 9\nconfigurations.mine.facets = ['subject']");
    assert_eq!(open(written().path(), harmless).position(), 1);
    for changed in [
        setup("filters.author.fields = ['dc.creator']"),
        setup("sorts.'dc.type' = {}"),
        setup("configurations.mine.facets = ['original_bundle_filenames']"),
        setup("browses.type.fields = ['dc.type']"),
        Setup { hidden_fields: Vec::new(), ..setup("") },
        Setup { repository: uuid(5), ..setup("") },
    ] {
        assert_starts_over(&open(written().path(), changed));
    }
}

#[test]
fn damage_found_at_open_empties_the_index() {
    let harms: [fn(&Path); 3] = [
        garble,
        |path| fs::remove_file(path).unwrap(),
        |path| fs::write(path, &fs::read(path).unwrap()[..9]).unwrap(),
    ];
    for ending in ["/meta.json", ".term", ".idx", ".pos", ".fast", ".store", ".fieldnorm"] {
        for harm in harms {
            let directory = written();
            harm(&file_ending(directory.path(), ending));
            assert_starts_over(&open(directory.path(), setup("")));
        }
    }
}

#[test]
fn damage_found_by_a_search_empties_the_index() {
    let directory = written();
    let index = open(directory.path(), setup(""));
    let terms = file_ending(directory.path(), ".idx");
    let length = fs::metadata(&terms).unwrap().len() as usize;
    fs::File::options().write(true).open(terms).unwrap().write_all_at(&vec![0xFF; length], 0).unwrap();
    assert_eq!(index.search(&public(), &query("alpha")).unwrap_err().cause, Cause::Unavailable);
    assert_eq!(index.position(), 0);
    assert_starts_over(&index);
}

#[test]
fn a_writer_cannot_commit_on_top_of_damage() {
    let directory = written();
    let index = open(directory.path(), setup(""));
    let mut writer = index.writer().unwrap();
    writer.put(&titled(5, "Late")).unwrap();
    garble(&file_ending(directory.path(), ".pos"));
    assert!(!index.verify());
    assert_eq!(writer.commit(2).unwrap_err().cause, Cause::Unavailable);
    drop(writer);
    assert_starts_over(&index);
}

#[test]
fn a_directory_deleted_while_open_is_made_again() {
    let directory = written();
    let index = open(directory.path(), setup(""));
    fs::remove_dir_all(directory.path()).unwrap();
    assert_starts_over(&index);
    assert!(matches!(Index::open(directory.path(), setup("")), Ok(Opened::Locked)));
}
