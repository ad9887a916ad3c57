//! What a draft lacks, and that it is not deposited meanwhile.

use serde_json::json;

use super::{Draft, example, scene_with};
use crate::harness::texts;

#[test]
fn the_usual_form_needs_a_title_a_date_a_file_and_the_licence() {
    let (scene, author) = scene_with("");
    let draft = Draft::begin(&author, &scene.tree.collection);
    draft.fill("traditionalpageone/dc.title", "  ");
    let lacking = json!({
        "required": ["/sections/traditionalpageone/dc.title", "/sections/traditionalpageone/dc.date.issued"],
        "filerequired": ["/sections/upload"],
        "license.notgranted": ["/sections/license"],
    });
    assert_eq!(draft.errors(), lacking);
    draft.unchanged_by(&scene, || draft.deposit().refused(422, "error.validation.filerequired"));
    draft.complete();
    assert_eq!(draft.read().get("errors"), None);
    draft.edit("remove", "upload/files/0/metadata/dc.title", json!(null));
    assert_eq!(draft.errors(), json!({ "required": ["/sections/upload/files/0/metadata/dc.title"] }));
}

#[test]
fn patterns_authorities_and_optional_forms_are_checked() {
    let (scene, author) = scene_with(example());
    let draft = Draft::begin(&author, &scene.tree.collection);
    draft.complete();
    assert_eq!(draft.errors(), json!({}));
    draft.edit(
        "add",
        "funding/dc.identifier.other",
        json!([{ "value": "G-1" }, { "value": "g-1 and more" }]),
    );
    draft.fill("about/dc.subject", "Physics");
    let faults = json!({
        "required": ["/sections/funding/dc.description.sponsorship"],
        "regex": ["/sections/funding/dc.identifier.other/1"],
        "authority.required": ["/sections/about/dc.subject/0"],
    });
    assert_eq!(draft.errors(), faults);
    draft.deposit().refused(422, "error.validation.regex");
    draft.edit("remove", "funding", json!(null));
    draft.edit("replace", "about/dc.subject/0/authority", json!("departments:phy"));
    draft.deposit().expect(201);
}

#[test]
fn a_bound_input_counts_only_for_its_types() {
    let (scene, author) = scene_with(example());
    for (types, kept) in
        [(&["Master thesis"][..], &[][..]), (&["Master thesis", "Doctoral thesis"], &["9781234567897"])]
    {
        let draft = Draft::begin(&author, &scene.tree.collection);
        draft.complete();
        draft.fill("about/dc.type", "Doctoral thesis");
        assert_eq!(draft.errors(), json!({ "required": ["/sections/about/dc.identifier.isbn"] }));
        draft.fill("about/dc.identifier.isbn", "9781234567897");
        assert_eq!(draft.fill("about/dc.type", "Master thesis")["about"].get("dc.identifier.isbn"), None);
        draft.edit("add", "about/dc.type", types.iter().map(|kind| json!({ "value": kind })).collect());
        draft.deposit().expect(201);
        assert_eq!(texts(&author.get(&draft.item.path).expect(200), "dc.identifier.isbn"), kept);
    }
}
