//! Search and browse, and the small library that most of their tests look into.

mod browse;
mod documents;
mod full_text;
mod narrowing;
mod queries;
mod recovery;
mod rights;
mod rights_model;
mod settings;

use serde_json::{Value, json};

use crate::harness::{Client, Made, Server};

const AUTHOR: &str = "dc.contributor.author";
const ABSTRACT: &str = "dc.description.abstract";
const ISSUED: &str = "dc.date.issued";
const NONE: [&str; 0] = [];

const GLACIERS: &str = "Glaciers in retreat";
const ETUDES: &str = "Études on running water";
const RIVERS: &str = "The rivers of Peru";
const TOKYO: &str = "東京の水道史";

fn described(title: &str, values: &[(&str, &str)]) -> Value {
    let mut metadata = json!({ "dc.title": [{ "value": title }] });
    for (field, value) in values {
        let earlier = metadata[*field].as_array().cloned().unwrap_or_default();
        metadata[*field] = [earlier, vec![json!({ "value": value })]].concat().into();
    }
    json!({ "metadata": metadata })
}

struct Library {
    server: Server,
    admin: Client,
    anonymous: Client,
    community: Made,
    /// Holds the first two items.
    theses: Made,
    /// Holds the other two, and lies in a subcommunity.
    papers: Made,
    glaciers: Made,
    rivers: Made,
}

impl Library {
    fn new() -> Self {
        let server = Server::start();
        let (admin, anonymous) = (server.admin(), server.anonymous());
        let community = admin.community("University");
        let theses = admin.collection(&community, "Theses");
        let papers = admin.collection(&admin.subcommunity(&community, "Faculty"), "Papers");
        let add = |collection, title, values| admin.item(collection, &described(title, values));
        let glaciers = add(
            &theses,
            GLACIERS,
            &[
                (AUTHOR, "Müller, Anna"),
                (AUTHOR, "Smith, J., Jr."),
                (ISSUED, "2014-05-06T10:00:00Z"),
                (ABSTRACT, "Melting <ice> turns into water in cold climates."),
                ("dc.subject", "Ice"),
                ("dc.identifier.doi", "10.5555/ice.2014-7"),
            ],
        );
        add(
            &theses,
            ETUDES,
            &[
                (AUTHOR, "Müller, Anna"),
                (ISSUED, "c. 1920"),
                ("dc.subject", "Music"),
                ("dc.identifier.isbn", "978-3-16-148410-0"),
            ],
        );
        let mut rivers = described(RIVERS, &[(ISSUED, "2005"), ("dc.subject", "Ice"), ("dc.type", "Book")]);
        rivers["metadata"][AUTHOR] =
            json!([{ "value": "Quispe, Rosa", "authority": "rp01", "confidence": 600 }]);
        let rivers = admin.item(&papers, &rivers);
        add(&papers, TOKYO, &[("dc.publisher", "Iwanami")]);
        Self { server, admin, anonymous, community, theses, papers, glaciers, rivers }
    }
}
