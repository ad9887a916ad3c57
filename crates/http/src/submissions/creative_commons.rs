//! `config/submissioncclicenses` and `config/submissioncclicenseUrls`.

use carrel_domain::Result;
use carrel_domain::submission::creative_commons::{self, FAMILIES, Family, Question};
use carrel_service::submissions::configuration;
use serde_json::{Value, json};

use crate::call::Call;
use crate::hal::{Properties, Shape, declare_shape};
use crate::reply::Reply;
use crate::router::Routes;

const LICENSES: &str = "config/submissioncclicenses";
const URLS: &str = "config/submissioncclicenseUrls";

declare_shape!(FAMILY: &'static Family = Shape {
    name: "submissioncclicense",
    plural: "submissioncclicenses",
    path: |family| format!("{LICENSES}/{}", family.id),
    describe: |family, out| {
        out.put("id", family.id).put("name", family.name).put("fields", family.questions.iter().map(question).collect::<Vec<_>>());
    },
    links: Vec::new(),
});

fn question(question: &Question) -> Value {
    let answers = question
        .answers
        .iter()
        .map(|(id, label, description)| json!({ "id": id, "label": label, "description": description }));
    json!({ "id": question.id, "label": question.label, "description": question.description, "enums": answers.collect::<Vec<_>>() })
}

pub(super) fn routes(routes: &mut Routes) {
    routes.endpoint(LICENSES);
    routes.get(LICENSES, |call| {
        configuration::settings(call.session).and_then(|_| call.list(FAMILIES.iter().collect()))
    });
    FAMILY.serve(routes, "config/submissioncclicenses/{id}", |call| {
        configuration::settings(call.session)
            .and_then(|_| creative_commons::family(call.request.segment("id")))
    });
    routes.advertise("submissioncclicenseUrls-search", "config/submissioncclicenseUrls/search");
    routes.search(URLS, "rightsByQuestions", by_answers);
}

fn by_answers(call: &mut Call<'_, '_>) -> Result<Reply> {
    configuration::settings(call.session)?;
    let parameters = call.parameters();
    let family = creative_commons::family(parameters.required("license")?)?;
    let license = family.license(|question| parameters.text(&format!("answer_{question}")))?;
    let (mut document, mut links) = (Properties::new(), Properties::new());
    links.link("self", &call.own_href());
    document
        .put("url", license.uri())
        .put("type", "submissioncclicenseUrl")
        .put_json("_links", &links.finish());
    Ok(Reply::ok(document.finish()))
}
