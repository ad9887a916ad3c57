//! Lists and trees of terms, which anyone may read.

use serde_json::json;

use super::{example, scene_with};
use crate::harness::{UNKNOWN, column, page_rows};

#[test]
fn a_list_is_scrolled_and_filtered() {
    let (scene, _) = scene_with(example());
    let get = |path: &str| scene.anonymous.get(&format!("submission/vocabularies{path}"));
    assert!(column(&get("").expect(200), "id").contains(&"degrees".to_owned()));
    let list = get("/common_types").expect(200);
    assert_eq!([&list["scrollable"], &list["hierarchical"]], [true, false]);
    let page = get("/common_types/entries?size=2").expect(200);
    assert_eq!(column(&page, "display"), ["Animation", "Article"]);
    assert_eq!(page["page"]["totalElements"], 22);
    assert_eq!(page["_embedded"]["entries"][0]["_links"].get("self"), None);
    let values = |path: &str| column(&get(path).expect(200), "value");
    assert_eq!(values("/common_types/entries?filter=book"), ["Book", "Book chapter"]);
    assert_eq!(values("/common_types/entries?filter=Book&exact=true"), ["Book"]);
    assert_eq!(values("/degrees/entries?filter=&exact=false"), ["Master thesis", "Doctoral thesis"]);
    get("/degrees/entries?filter=a&entryID=1").refused(400, "only one");
    get("/degrees/entries?filter=a&exact=perhaps").refused(400, "exact");
    get("/nothing/entries").refused(404, "nothing");

    let collection = &scene.tree.collection.uuid;
    let of = |field: &str, uuid: &str| {
        get(&format!("/search/byMetadataAndCollection?metadata={field}&collection={uuid}"))
    };
    assert_eq!(of("dc.type", collection).expect(200)["id"], "degrees");
    of("dc.title", collection).expect(204);
    of("dc.nothing", collection).refused(422, "dc.nothing");
    of("dc.type", UNKNOWN).refused(422, UNKNOWN);
    of("dc.type", "x").refused(400, "collection");
}

#[test]
fn a_tree_is_searched_and_walked() {
    let (scene, _) = scene_with(example());
    let entries =
        |query: &str| scene.anonymous.get(&format!("submission/vocabularies/departments/entries{query}"));
    let get = |path: &str| scene.anonymous.get(&format!("submission/vocabularyEntryDetails{path}"));
    entries("").refused(422, "filter");
    assert_eq!(column(&entries("?filter=geol").expect(200), "value"), ["Science::Géologie"]);
    assert_eq!(column(&entries("?entryID=phy").expect(200), "authority"), ["departments:phy"]);

    let top = page_rows(&get("/search/top?vocabulary=departments").expect(200));
    assert_eq!([&top[0]["id"], &top[0]["selectable"]], [&json!("departments:sci"), &json!(false)]);
    assert_eq!(column(&get("/departments:sci/children").expect(200), "display"), ["Physics", "Géologie"]);
    assert_eq!(
        get("/departments:phy").expect(200)["otherInformation"],
        json!({ "id": "phy", "note": "With astronomy", "parent": "Science", "hasChildren": "false" })
    );
    assert_eq!(get("/departments%3Aphy/parent").expect(200)["display"], "Science");
    assert_eq!(get("/departments:phy/vocabulary").expect(200)["hierarchical"], true);
    get("/departments:sci/parent").expect(204);
    get("/departments:nothing").expect(404);
    get("/departments").expect(404);
    get("/search/top").refused(400, "vocabulary");
    get("/search/top?vocabulary=degrees").refused(422, "not hierarchical");
}
