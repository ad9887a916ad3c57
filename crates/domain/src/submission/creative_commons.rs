//! The Creative Commons licences, and the questions that lead to each.

use crate::{Error, Result, text};

pub struct Family {
    pub id: &'static str,
    pub name: &'static str,
    pub questions: &'static [Question],
}

pub struct Question {
    pub id: &'static str,
    pub label: &'static str,
    pub description: &'static str,
    /// Each has an id, a label and a description.
    pub answers: &'static [(&'static str, &'static str, &'static str)],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct License {
    family: &'static str,
    /// One for each of the family's questions.
    answers: &'static [&'static str],
    path: &'static str,
    pub name: &'static str,
}

pub static FAMILIES: [Family; 3] = [
    Family {
        id: "standard",
        name: "Creative Commons",
        questions: &[
            Question {
                id: "commercial",
                label: "May others use the work to earn money?",
                description: "Whatever you choose, they have to credit you.",
                answers: &[
                    ("y", "Yes", "For any purpose."),
                    ("n", "No", "For anything else they need your consent."),
                ],
            },
            Question {
                id: "derivatives",
                label: "May others share changed versions?",
                description: "A translation, for one, is a changed version.",
                answers: &[
                    ("y", "Yes", "On terms of their own choice."),
                    ("sa", "ShareAlike", "Only on the same terms as yours."),
                    ("n", "No", "They may share the work only as it is."),
                ],
            },
        ],
    },
    Family { id: "zero", name: "CC0", questions: &[] },
    Family { id: "mark", name: "Public Domain Mark", questions: &[] },
];

const fn standard(answers: &'static [&'static str], path: &'static str, name: &'static str) -> License {
    License { family: "standard", answers, path, name }
}

const LICENSES: [License; 8] = [
    standard(&["y", "y"], "licenses/by/4.0", "Attribution 4.0 International"),
    standard(&["y", "sa"], "licenses/by-sa/4.0", "Attribution-ShareAlike 4.0 International"),
    standard(&["y", "n"], "licenses/by-nd/4.0", "Attribution-NoDerivatives 4.0 International"),
    standard(&["n", "y"], "licenses/by-nc/4.0", "Attribution-NonCommercial 4.0 International"),
    standard(&["n", "sa"], "licenses/by-nc-sa/4.0", "Attribution-NonCommercial-ShareAlike 4.0 International"),
    standard(
        &["n", "n"],
        "licenses/by-nc-nd/4.0",
        "Attribution-NonCommercial-NoDerivatives 4.0 International",
    ),
    License { family: "zero", answers: &[], path: "publicdomain/zero/1.0", name: "CC0 1.0 Universal" },
    License {
        family: "mark",
        answers: &[],
        path: "publicdomain/mark/1.0",
        name: "Public Domain Mark 1.0 Universal",
    },
];

pub fn family(id: &str) -> Result<&'static Family> {
    let found = FAMILIES.iter().find(|family| family.id == id);
    found.ok_or_else(|| {
        Error::not_found(format!("There is no licence {}; use standard, zero or mark", text::quoted(id)))
    })
}

impl Family {
    /// `answer` is given each question's id.
    pub fn license<'a>(&self, answer: impl Fn(&str) -> Option<&'a str>) -> Result<License> {
        let mut answers = Vec::new();
        for Question { id, answers: offered, .. } in self.questions {
            let ids: Vec<&str> = offered.iter().map(|(id, ..)| *id).collect();
            let given = answer(id).filter(|given| ids.contains(given));
            answers.push(given.ok_or_else(|| {
                Error::malformed(format!("The parameter 'answer_{id}' must be one of {}", ids.join(", ")))
            })?);
        }
        let found =
            LICENSES.into_iter().find(|license| license.family == self.id && license.answers == answers);
        found.ok_or_else(|| Error::internal("Some answers lead to no licence"))
    }
}

impl License {
    /// Takes either scheme, and the address of a translation or of the legal text.
    pub fn at(uri: &str) -> Option<Self> {
        let (_, path) = uri.trim().split_once("://creativecommons.org/")?;
        LICENSES.into_iter().find(|license| {
            path.strip_prefix(license.path).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        })
    }

    /// With `http`, which is the form that identifies it in RDF and in DSpace.
    pub fn uri(&self) -> String {
        format!("http://creativecommons.org/{}/", self.path)
    }

    pub fn rdf(&self) -> String {
        let (uri, name) = (self.uri(), self.name);
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <rdf:RDF xmlns=\"http://creativecommons.org/ns#\" xmlns:dc=\"http://purl.org/dc/elements/1.1/\" \
             xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">\n  \
             <Work rdf:about=\"\"><license rdf:resource=\"{uri}\"/></Work>\n  \
             <License rdf:about=\"{uri}\"><dc:title>{name}</dc:title></License>\n\
             </rdf:RDF>\n"
        )
    }
}
