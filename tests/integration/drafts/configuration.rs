//! Definitions, sections, forms, uploads, access options and Creative Commons licences.

use serde_json::{Value, json};

use super::{each, example, months_ahead, scene_with};
use crate::harness::{UNKNOWN, column, page_rows};

#[test]
fn every_configuration_route_needs_a_login_and_no_more() {
    let (scene, _) = scene_with("");
    for (endpoint, name) in [
        ("definitions", "traditional"),
        ("sections", "upload"),
        ("forms", "traditionalpageone"),
        ("uploads", "upload"),
        ("accessoptions", "itemAccessConditions"),
        ("cclicenses", "standard"),
    ] {
        let list = format!("config/submission{endpoint}");
        scene.anonymous.get(&list).expect(401);
        let rows = page_rows(&scene.stranger.get(&list).expect(200));
        let row = rows.iter().find(|row| row["id"] == name).unwrap();
        assert_eq!(row["type"], format!("submission{}", endpoint.strip_suffix('s').unwrap()));
        for link in row["_links"].as_object().unwrap().values() {
            scene.anonymous.get(link["href"].as_str().unwrap()).expect(401);
            scene.stranger.get(link["href"].as_str().unwrap()).expect(200);
        }
        scene.stranger.get(&format!("{list}/nothing")).refused(404, "nothing");
        scene.admin.delete(&format!("{list}/{name}")).expect(405);
    }
}

#[test]
fn the_built_in_forms_are_dspaces() {
    let (scene, author) = scene_with("");
    let inputs = |form: &str| -> Vec<String> {
        let form = author.get(&format!("config/submissionforms/{form}")).expect(200);
        let fields =
            form["rows"].as_array().unwrap().iter().flat_map(|row| row["fields"].as_array().unwrap());
        let summary = |field: &Value| {
            let mark = |key: &str, mark| if field[key] == true { mark } else { "" };
            let (name, kind) = (&field["selectableMetadata"][0]["metadata"], &field["input"]["type"]);
            format!("{name}{}{} {kind}", mark("repeatable", "+"), mark("mandatory", "!")).replace('"', "")
        };
        fields.map(summary).collect()
    };
    assert_eq!(
        inputs("traditionalpageone").join(", "),
        "dc.contributor.author+ onebox, dc.title! onebox, dc.title.alternative+ onebox, dc.date.issued! date, \
         dc.publisher onebox, dc.identifier.citation onebox, dc.relation.ispartofseries+ series, \
         dc.identifier.issn+ onebox, dc.type+ dropdown, dc.language.iso dropdown"
    );
    assert_eq!(
        inputs("traditionalpagetwo").join(", "),
        "dc.subject+ tag, dc.description.abstract textarea, dc.description.sponsorship textarea, \
         dc.description textarea"
    );
    assert_eq!(inputs("bitstream-metadata"), ["dc.title! onebox", "dc.description textarea"]);
    let upload = scene.stranger.get("config/submissionuploads/upload").expect(200);
    let options = &upload["accessConditionOptions"];
    assert_eq!(each(options, "name"), json!(["openaccess", "lease", "embargo", "administrator"]));
    assert_eq!(each(options, "maxStartDate"), json!([null, null, months_ahead(36), null]));
    assert_eq!(each(options, "maxEndDate"), json!([null, months_ahead(6), null, null]));
    assert_eq!(upload["required"], true);
}

#[test]
fn the_manuals_example_is_served_as_it_says() {
    let (scene, author) = scene_with(example());
    let other = scene.admin.collection(&scene.tree.community, "Reports");
    let search = |uuid: &str| format!("config/submissiondefinitions/search/findByCollection?uuid={uuid}");
    for (collection, name, is_default) in
        [(&scene.tree.collection, "thesis", false), (&other, "traditional", true)]
    {
        let found = author.get(&search(&collection.uuid)).expect(200);
        assert_eq!([&found["name"], &found["isDefault"]], [&json!(name), &json!(is_default)]);
    }
    scene.anonymous.get(&search(&other.uuid)).expect(401);
    author.get(&search(UNKNOWN)).expect(404);
    assert_eq!(author.names("config/submissiondefinitions/thesis/collections"), ["Theses"]);
    assert_eq!(author.names("config/submissiondefinitions/traditional/collections"), [""; 0]);

    let sections = page_rows(&author.get("config/submissiondefinitions/thesis/sections").expect(200));
    assert_eq!(each(&sections[1..4].into(), "mandatory"), json!([true, false, true]));
    assert_eq!([&sections[3]["scope"], &sections[3]["visibility"]["other"]], ["WORKFLOW", "READONLY"]);
    let rows =
        author.get(sections[1]["_links"]["config"]["href"].as_str().unwrap()).expect(200)["rows"].take();
    let (title, isbn, department) = (&rows[0]["fields"][0], &rows[1]["fields"][1], &rows[2]["fields"][0]);
    assert_eq!(
        [&title["hints"], &title["mandatoryMessage"]],
        ["As on the title page.", "A thesis needs a title."]
    );
    assert_eq!(title["languageCodes"][1], json!({ "display": "English", "code": "en" }));
    assert_eq!(
        [&isbn["input"]["regex"], &isbn["typeBind"][0], &isbn["style"]],
        ["97[89][0-9]{10}", "Doctoral thesis", "col-sm-6"]
    );
    assert_eq!(department["selectableMetadata"][0]["controlledVocabulary"], "departments");
    assert_eq!(department["selectableMetadata"][0]["closed"], true);

    let field =
        scene.admin.get("core/metadatafields/search/byFieldName?exactName=dc.subject.ddc").expect(200);
    let field = format!("core/metadatafields/{}", page_rows(&field)[0]["id"]);
    scene.admin.delete(&field).refused(422, "forms.checks, input 1");
}

#[test]
fn answers_lead_to_a_creative_commons_licence() {
    let (scene, author) = scene_with("");
    assert_eq!(
        column(&author.get("config/submissioncclicenses").expect(200), "id"),
        ["standard", "zero", "mark"]
    );
    let root = author.get(&author.api).expect(200);
    let search = root["_links"]["submissioncclicenseUrls-search"]["href"].as_str().unwrap();
    let asked = |answers: &str| format!("{search}/rightsByQuestions?license={answers}");
    for (answers, path) in [
        ("standard&answer_commercial=y&answer_derivatives=y", "licenses/by/4.0"),
        ("standard&answer_commercial=y&answer_derivatives=sa", "licenses/by-sa/4.0"),
        ("standard&answer_commercial=y&answer_derivatives=n", "licenses/by-nd/4.0"),
        ("standard&answer_commercial=n&answer_derivatives=y", "licenses/by-nc/4.0"),
        ("standard&answer_commercial=n&answer_derivatives=sa", "licenses/by-nc-sa/4.0"),
        ("standard&answer_commercial=n&answer_derivatives=n", "licenses/by-nc-nd/4.0"),
        ("zero", "publicdomain/zero/1.0"),
        ("mark", "publicdomain/mark/1.0"),
    ] {
        assert_eq!(
            author.get(&asked(answers)).expect(200)["url"],
            format!("http://creativecommons.org/{path}/")
        );
    }
    scene.anonymous.get(&asked("zero")).expect(401);
    author.get(&asked("nothing")).refused(404, "nothing");
    author.get(&asked("standard&answer_commercial=y")).refused(400, "answer_derivatives");
    author.get(&asked("standard&answer_commercial=x&answer_derivatives=y")).refused(400, "answer_commercial");
}
