//! Moving items, and mapping them into further collections.

use serde_json::json;

use crate::harness::{Scene, UNKNOWN, titled};

#[test]
fn a_moved_item_keeps_its_policies_unless_told_to_inherit() {
    let scene = Scene::new();
    let Scene { admin, anonymous, tree, .. } = &scene;
    let (vault, reader) = (admin.collection(&tree.community, "Vault"), scene.holder(&[]));
    admin.appoint(&reader, &vault, "itemReadGroup");
    admin.post(&vault.link("bitstreamReadGroup"), &json!({})).expect(201);
    let (path, content) = (tree.item.link("owningCollection"), tree.file.link("content"));
    scene.denies("ADMIN", |caller| caller.send_uris("PUT", &path, &[&vault.path]));
    let keeper = scene.holder(&[("ADMIN", &tree.collection)]);
    scene.refuses(403, "ADD", || keeper.send_uris("PUT", &path, &[&vault.path]));
    scene.refuses(422, UNKNOWN, || keeper.send_uris("PUT", &path, &[&vault.missing().path]));
    scene.refuses(422, "exactly one", || admin.send_uris("PUT", &path, &[&vault.path, &vault.path]));
    scene.refuses(400, "already owns", || keeper.send_uris("PUT", &path, &[&tree.collection.path]));

    admin.grant(&keeper, "ADD", &vault);
    admin.send_uris("POST", &tree.item.link("mappedCollections"), &[&vault.path]).expect(204);
    keeper.send_uris("PUT", &path, &[&vault.path]).expect(200);
    assert_eq!(anonymous.get(&path).expect(200)["name"], "Vault");
    assert!(admin.names(&tree.item.link("mappedCollections")).is_empty());
    anonymous.get(&content).expect(200);
    keeper.describe(&tree.item, "dc.title", "Taken").refused(403, "WRITE");

    admin.send_uris("PUT", &path, &[&tree.collection.path]).expect(200);
    let inheriting = format!("{path}?inheritPolicies=true");
    keeper.send_uris("PUT", &inheriting, &[&vault.path]).expect(200);
    for part in [&tree.item, &tree.bundle] {
        scene.denies("READ", |caller| caller.get(&part.path));
        reader.get(&part.path).expect(200);
    }
    reader.get(&content).refused(403, "READ");

    admin.set(&tree.item, "withdrawn", true.into()).expect(200);
    admin.send_uris("PUT", &inheriting, &[&tree.collection.path]).expect(200);
    anonymous.get(&content).refused(401, "READ");
    admin.set(&tree.item, "withdrawn", false.into()).expect(200);
    anonymous.get(&content).expect(200);
}

#[test]
fn an_item_is_mapped_and_unmapped_without_a_change_of_rights() {
    let scene = Scene::new();
    let Scene { admin, anonymous, tree, .. } = &scene;
    let [shelf, prizes] = ["Shelf", "Prizes"].map(|name| admin.collection(&tree.community, name));
    let (path, keeper) = (tree.item.link("mappedCollections"), scene.holder(&[("ADMIN", &shelf)]));
    let mapping = format!("{path}/{}", shelf.uuid);
    scene.denies("ADD", |caller| caller.send_uris("POST", &path, &[&shelf.path]));
    scene.refuses(403, "ADD", || keeper.send_uris("POST", &path, &[&shelf.path, &prizes.path]));
    scene.refuses(422, "owns the item", || {
        admin.send_uris("POST", &path, &[&shelf.path, &tree.collection.path])
    });
    scene.refuses(422, "owns the item", || admin.delete(&format!("{path}/{}", tree.collection.uuid)));
    scene.refuses(422, UNKNOWN, || admin.send_uris("POST", &path, &[&shelf.missing().path]));
    admin.send_uris("POST", &shelf.link("mappedItems"), &[&tree.item.path]).refused(405, "POST");

    keeper.send_uris("POST", &path, &[&shelf.path]).expect(204);
    let elsewhere =
        format!("https://old.example.org/server/api/{}\r\n{}\r\n", shelf.path, admin.url(&prizes.path));
    admin.send("POST", &path, "text/uri-list", elsewhere.as_bytes()).expect(204);
    assert_eq!(anonymous.names(&path), ["Prizes", "Shelf"]);
    keeper.describe(&tree.item, "dc.title", "Taken").refused(403, "WRITE");

    let closed = admin.item(&tree.collection, &titled("Closed"));
    admin.close(&closed);
    scene
        .refuses(403, "READ", || keeper.send_uris("POST", &closed.link("mappedCollections"), &[&shelf.path]));
    admin.send_uris("POST", &closed.link("mappedCollections"), &[&shelf.path]).expect(204);
    assert_eq!(admin.names(&shelf.link("mappedItems")), ["A thesis", "Closed"]);
    let public = anonymous.get(&shelf.link("mappedItems")).expect(200);
    assert_eq!(public["page"]["totalElements"], 1);
    assert_eq!(public["_embedded"]["mappedItems"][0]["name"], "A thesis");
    assert_eq!(
        anonymous.get(&tree.collection.link("mappedItems")).expect(200)["_embedded"]["mappedItems"],
        json!([])
    );

    scene.denies("REMOVE", |caller| caller.delete(&mapping));
    keeper.delete(&mapping).expect(204);
    assert_eq!(anonymous.names(&path), ["Prizes"]);
    admin.delete(&prizes.path).expect(204);
    assert!(anonymous.names(&path).is_empty());
}
