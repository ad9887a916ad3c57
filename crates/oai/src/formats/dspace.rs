//! DSpace's own two formats, which carry every field under its name.

use carrel_domain::Named;
use carrel_domain::metadata::Value;
use carrel_wire::xml::Writer;

use super::{Format, Item, moment};

pub(crate) static DIM: Format = Format {
    prefix: "dim",
    namespace: "http://www.dspace.org/xmlns/dspace/dim",
    schema: "http://www.dspace.org/schema/dim.xsd",
    only_for: None,
    content: |format, out, item| format.root(out, "dim:dim", &[], |out| dim_fields(out, item)),
};

pub(crate) static XOAI: Format = Format {
    prefix: "xoai",
    namespace: "http://www.lyncode.com/xoai",
    schema: "http://www.lyncode.com/schemas/xoai.xsd",
    only_for: None,
    content: |format, out, item| {
        format.root(out, "metadata", &[], |out| {
            let mut fields: Vec<_> =
                item.metadata.iter().map(|(name, values)| (parts(name), values)).collect();
            fields.sort_by_key(|(parts, _)| *parts);
            nest(out, &fields, 0);
            group(out, "bundles", |out| bundles(out, item));
            group(out, "others", |out| others(out, item));
            group(out, "repository", |out| {
                field(out, "url", &item.provider.site.public_url);
                field(out, "name", item.provider.name());
                field(out, "mail", &item.provider.site.admin_email);
            });
        });
    },
};

/// The schema, the element, and the qualifier, which may be empty.
fn parts(field: &str) -> [&str; 3] {
    let mut parts = field.splitn(3, '.');
    [(); 3].map(|()| parts.next().unwrap_or_default())
}

/// Empty for a value with no authority.
fn confidence(value: &Value) -> String {
    let confidence = value.authority.as_ref().map(|_| value.confidence.unwrap_or(Value::NO_CONFIDENCE));
    confidence.map(|confidence| confidence.to_string()).unwrap_or_default()
}

fn dim_fields(out: &mut Writer, item: &Item<'_>) {
    for (name, values) in item.metadata.iter() {
        let [schema, element, qualifier] = parts(name);
        for value in values {
            let attributes = [
                ("mdschema", schema),
                ("element", element),
                ("qualifier", qualifier),
                ("lang", value.language.as_deref().unwrap_or_default()),
                ("authority", value.authority.as_deref().unwrap_or_default()),
                ("confidence", &confidence(value)),
            ];
            out.leaf("dim:field", &attributes, &value.value);
        }
    }
}

fn group(out: &mut Writer, name: &str, content: impl FnOnce(&mut Writer)) {
    out.element("element", &[("name", name)], content);
}

fn field(out: &mut Writer, name: &str, text: &str) {
    if !text.is_empty() {
        out.leaf("field", &[("name", name)], text);
    }
}

/// Groups the fields by each part of their names in turn, and their values by language.
fn nest(out: &mut Writer, fields: &[([&str; 3], &[Value])], depth: usize) {
    for alike in fields.chunk_by(|one, other| one.0.get(depth) == other.0.get(depth)) {
        let (parts, values) = alike[0];
        if let Some(part) = parts.get(depth).filter(|part| !part.is_empty()) {
            group(out, part, |out| nest(out, alike, depth + 1));
            continue;
        }
        for values in values.chunk_by(|one, other| one.language == other.language) {
            group(out, values[0].language.as_deref().unwrap_or("none"), |out| {
                for value in values {
                    out.leaf("field", &[("name", "value")], &value.value);
                    field(out, "authority", value.authority.as_deref().unwrap_or_default());
                    field(out, "confidence", &confidence(value));
                }
            });
        }
    }
}

fn bundles(out: &mut Writer, item: &Item<'_>) {
    for files in item.holdings.files.chunk_by(|one, other| one.bundle == other.bundle) {
        group(out, "bundle", |out| {
            field(out, "name", &files[0].bundle);
            group(out, "bitstreams", |out| {
                for file in files {
                    group(out, "bitstream", |out| {
                        field(out, "name", &file.name);
                        field(out, "description", file.description.as_deref().unwrap_or_default());
                        field(out, "format", &file.media_type);
                        field(out, "size", &file.size.to_string());
                        field(out, "url", &item.file_url(file));
                        field(out, "checksum", &file.md5);
                        field(out, "checksumAlgorithm", "MD5");
                        field(out, "sid", &file.sequence.to_string());
                        field(out, "primary", &file.primary.to_string());
                    });
                }
            });
        });
    }
}

fn others(out: &mut Writer, item: &Item<'_>) {
    field(out, "handle", &item.header.handle);
    field(out, "identifier", &item.identifier());
    field(out, "lastModifyDate", &moment(item.header.datestamp));
    group(out, "access-status", |out| {
        field(out, "value", item.holdings.status.name());
        if let Some(day) = item.holdings.embargo_ends {
            field(out, "embargo", &day.to_string());
        }
    });
}
