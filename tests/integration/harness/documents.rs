//! Reads pages and metadata, and writes patches.

use serde_json::{Value, json};

/// The rows of a page, whatever key they stand under.
pub fn page_rows(page: &Value) -> Vec<Value> {
    assert!(page["page"].is_object(), "not a page: {page}");
    let rows = page["_embedded"].as_object().and_then(|embedded| embedded.values().next());
    rows.map_or(Vec::new(), |rows| rows.as_array().unwrap().clone())
}

/// One text property of each row of a page.
pub fn column(page: &Value, property: &str) -> Vec<String> {
    page_rows(page).iter().map(|row| row[property].as_str().unwrap().to_owned()).collect()
}

/// The texts of an object's values in one field.
pub fn texts(object: &Value, field: &str) -> Vec<String> {
    let values = object["metadata"][field].as_array().into_iter().flatten();
    values.map(|value| value["value"].as_str().unwrap().to_owned()).collect()
}

/// A patch of one operation.
pub fn operation(op: &str, path: &str, value: impl Into<Value>) -> Value {
    json!([{ "op": op, "path": path, "value": value.into() }])
}
