//! Text from DOCX and ODT files, which are both XML in a zip.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::Event;
use zip::ZipArchive;
use zip::result::ZipError;

use crate::text::{Gap, Text};
use crate::{Error, Result};

/// What an element means for the text. Elements go by their local names, as prefixes vary.
enum Role {
    /// The characters within are text, at any depth.
    Words,
    /// The same, set apart from what is around it.
    Paragraph,
    Separator(Gap),
    Hyphen,
    LeftOut,
    None,
}

fn docx_role(element: &str) -> Role {
    match element {
        "t" => Role::Words,
        "p" | "br" | "cr" => Role::Separator(Gap::Line),
        "tab" | "ptab" => Role::Separator(Gap::Tab),
        "sym" | "footnoteReference" | "endnoteReference" => Role::Separator(Gap::Space),
        "noBreakHyphen" => Role::Hyphen,
        // `Fallback` repeats a text box for older programs, `pPr` lists tab stops, `rt` is a reading aid.
        "del" | "moveFrom" | "Fallback" | "pPr" | "rt" => Role::LeftOut,
        _ => Role::None,
    }
}

fn odt_role(element: &str) -> Role {
    match element {
        "p" | "h" => Role::Paragraph,
        "line-break" | "frame" | "desc" => Role::Separator(Gap::Line),
        "tab" => Role::Separator(Gap::Tab),
        "s" => Role::Separator(Gap::Space),
        "tracked-changes" | "annotation" | "note-citation" | "ruby-text" | "binary-data" => Role::LeftOut,
        _ => Role::None,
    }
}

pub(crate) fn read_docx(file: &File, most_unpacked: u64, text: &mut Text) -> Result<()> {
    let mut package = Package::open(file, most_unpacked, docx_role)?;
    let body = package.numbered_parts("word/document");
    if body.is_empty() {
        return Err(Error::broken("it has no word/document.xml"));
    }
    let others = ["word/footnotes", "word/endnotes", "word/header", "word/footer"];
    let others = others.map(|stem| package.numbered_parts(stem)).concat();
    body.iter().chain(&others).try_for_each(|part| package.read(part, text))
}

pub(crate) fn read_odt(file: &File, most_unpacked: u64, text: &mut Text) -> Result<()> {
    let mut package = Package::open(file, most_unpacked, odt_role)?;
    package.read("content.xml", text)?;
    // Headers and footers belong to the page styles.
    package.numbered_parts("styles").iter().try_for_each(|part| package.read(part, text))
}

struct Package<'a> {
    zip: ZipArchive<BufReader<&'a File>>,
    role: fn(&str) -> Role,
    most_unpacked: u64,
    unpacked: u64,
}

impl<'a> Package<'a> {
    fn open(file: &'a File, most_unpacked: u64, role: fn(&str) -> Role) -> Result<Self> {
        let zip = ZipArchive::new(BufReader::new(file)).map_err(zip_error)?;
        Ok(Self { zip, role, most_unpacked, unpacked: 0 })
    }

    /// The parts named like `stem.xml` or `stem2.xml`.
    fn numbered_parts(&self, stem: &str) -> Vec<String> {
        let is_wanted = |name: &str| {
            let number = name.strip_prefix(stem).and_then(|rest| rest.strip_suffix(".xml"));
            number.is_some_and(|number| number.bytes().all(|byte| byte.is_ascii_digit()))
        };
        self.zip.file_names().flatten().filter(|name| is_wanted(name)).map(String::from).collect()
    }

    fn read(&mut self, part: &str, text: &mut Text) -> Result<()> {
        let entry = self.zip.by_name(part).map_err(|error| match error {
            ZipError::FileNotFound => Error::broken(format!("it has no {part}")),
            other => zip_error(other),
        })?;
        // The sizes that a zip states may be false, so count what comes out.
        let allowed = (self.most_unpacked - self.unpacked).saturating_add(1);
        let mut xml = entry.take(allowed);
        let outcome = read_xml(BufReader::new(&mut xml), self.role, text);
        self.unpacked += allowed - xml.limit();
        if self.unpacked > self.most_unpacked {
            return Err(Error::broken(format!("it unpacks to more than {} bytes", self.most_unpacked)));
        }
        outcome.map_err(|error| match error {
            quick_xml::Error::Io(error) => Error::reading(&error),
            other => Error::broken(format!("its {part} is damaged or needs a password ({other})")),
        })
    }
}

fn zip_error(error: ZipError) -> Error {
    match error {
        ZipError::Io(error) => Error::reading(&error),
        other => Error::broken(format!("it is not a whole zip file, or needs a password ({other})")),
    }
}

fn read_xml(xml: impl BufRead, role: fn(&str) -> Role, text: &mut Text) -> quick_xml::Result<()> {
    let mut reader = quick_xml::Reader::from_reader(xml);
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut skipped) = (Vec::new(), Vec::new());
    let (mut depth, mut depth_in_words) = (0_usize, 0_usize);
    while !text.is_full() {
        buffer.clear();
        match reader.read_event_into(&mut buffer)? {
            Event::Start(element) => {
                match role(element.local_name().as_ref()) {
                    Role::Words => depth_in_words += 1,
                    Role::Paragraph => {
                        depth_in_words += 1;
                        text.separate(Gap::Line);
                    }
                    Role::Separator(gap) => text.separate(gap),
                    Role::Hyphen => text.push("-"),
                    Role::LeftOut => {
                        reader.read_to_end_into(element.name(), &mut skipped)?;
                        continue;
                    }
                    Role::None => {}
                }
                depth += 1;
            }
            Event::End(element) => {
                match role(element.local_name().as_ref()) {
                    Role::Words => depth_in_words -= 1,
                    Role::Paragraph => {
                        depth_in_words -= 1;
                        text.separate(Gap::Line);
                    }
                    Role::Separator(gap) => text.separate(gap),
                    Role::Hyphen | Role::LeftOut | Role::None => {}
                }
                depth -= 1;
            }
            Event::Text(words) if depth_in_words > 0 => text.push_flowing(&words),
            Event::CData(words) if depth_in_words > 0 => text.push_flowing(&words),
            Event::GeneralRef(entity) if depth_in_words > 0 => match entity.resolve_char_ref() {
                Ok(Some(c)) => text.push(c.encode_utf8(&mut [0; 4])),
                // Only XML's own five entities are known. Any other, or a bad number, leaves a space.
                Ok(None) | Err(_) => text.push(resolve_xml_entity(&entity).unwrap_or(" ")),
            },
            Event::Eof if depth > 0 => return Err(std::io::Error::other("the XML ends early").into()),
            Event::Eof => break,
            _ => {}
        }
    }
    Ok(())
}
