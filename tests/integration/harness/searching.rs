//! Searches, and waits for what the server does in the background.

use std::time::{Duration, Instant};

use serde_json::Value;

use super::Client;
use super::client::Response;

/// Far longer than anything takes; it only keeps a broken test from hanging.
const PATIENCE: Duration = Duration::from_secs(120);

pub fn encoded(text: &str) -> String {
    url::form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < deadline, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

pub fn hits(answer: &Value) -> &[Value] {
    answer["_embedded"]["searchResult"]["_embedded"]["objects"].as_array().unwrap()
}

impl Client {
    /// Asks again when told to, as a busy machine may need more than one wait to build an index.
    pub fn discover(&self, path: &str) -> Response {
        let mut last = None;
        eventually("the index", || {
            last.insert(self.get(&format!("discover/{path}"))).header("retry-after").is_empty()
        });
        last.unwrap()
    }

    #[track_caller]
    pub fn search(&self, parameters: &str) -> Value {
        self.discover(&format!("search/objects?{parameters}")).expect(200)
    }

    /// The names of the hits, in order.
    #[track_caller]
    pub fn found(&self, parameters: &str) -> Vec<String> {
        let name = |hit: &Value| hit["_embedded"]["indexableObject"]["name"].as_str().unwrap().to_owned();
        hits(&self.search(parameters)).iter().map(name).collect()
    }

    /// The names of what a query finds, by title.
    #[track_caller]
    pub fn finds(&self, query: &str) -> Vec<String> {
        self.found(&format!("sort=dc.title&size=100&query={}", encoded(query)))
    }

    /// A facet's values as `label: count`. Parameters may follow its name.
    #[track_caller]
    pub fn facet(&self, name: &str) -> Vec<String> {
        counted(&self.discover(&format!("facets/{name}")).expect(200)["_embedded"]["values"], "label")
    }

    /// A browse index's entries as `value: count`.
    #[track_caller]
    pub fn entries(&self, index: &str, parameters: &str) -> Vec<String> {
        let page = self.discover(&format!("browses/{index}/entries?{parameters}")).expect(200);
        counted(&page["_embedded"]["entries"], "value")
    }
}

fn counted(rows: &Value, name: &str) -> Vec<String> {
    let rows = rows.as_array().into_iter().flatten();
    rows.map(|row| format!("{}: {}", row[name].as_str().unwrap(), row["count"])).collect()
}
