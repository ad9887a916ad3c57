//! Every reader, tried through a real child process on files made here.

mod child_process;
mod formats;
mod html;
mod office;
mod pdf;
mod pdf_writer;
mod plain;

use std::fs::File;
use std::io::Write;

use carrel_extract::{Caps, Error, Extractor, Format, Reason, Result};

const CHILD: &str = env!("CARGO_BIN_EXE_extract-test-child");

/// Its position is at the end, as after an upload.
fn file(bytes: impl AsRef<[u8]>) -> File {
    let mut file = tempfile::tempfile().expect("a temporary file");
    file.write_all(bytes.as_ref()).expect("room for a temporary file");
    file
}

fn extract_within(caps: Caps, format: impl Into<Format>, bytes: impl AsRef<[u8]>) -> Result<String> {
    Extractor::new(CHILD, [""; 0], caps).expect("a pipe").text(file(bytes), format.into())
}

fn extract(format: impl Into<Format>, bytes: impl AsRef<[u8]>) -> Result<String> {
    extract_within(Caps::default(), format, bytes)
}

#[track_caller]
fn assert_broken(outcome: Result<String>, cause: &str) {
    let names_cause = matches!(&outcome, Err(Error::Unreadable(Reason::Broken(why))) if why.contains(cause));
    assert!(names_cause, "expected {cause:?}, got {outcome:?}");
}
