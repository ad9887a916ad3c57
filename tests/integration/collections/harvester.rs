//! A collection's harvester settings.

use std::io::ErrorKind;
use std::net::TcpListener;

use serde_json::{Value, json};

use crate::harness::{Scene, UNKNOWN};

#[test]
fn settings_are_validated_and_stored_without_contacting_the_source() {
    let scene = Scene::with(&[("CARREL_HARVEST_ALLOWED_HOSTS", "127.0.0.1")]);
    let Scene { admin, tree, .. } = &scene;
    let (path, keeper) = (tree.collection.link("harvester"), scene.holder(&[("ADMIN", &tree.collection)]));
    let source = TcpListener::bind("127.0.0.1:0").unwrap();
    source.set_nonblocking(true).unwrap();
    let url = format!("http://{}/oai/request", source.local_addr().unwrap());
    let settings = |kind: &str, format: &str| json!({ "harvest_type": kind, "oai_source": url, "oai_set_id": "col_1_2", "metadata_config_id": format });

    scene.denies("WRITE", |caller| caller.get(&path));
    scene.denies("WRITE", |caller| caller.put(&path, &settings("METADATA_ONLY", "dc")));
    admin.get(&tree.collection.missing().link("harvester")).refused(404, UNKNOWN);
    admin
        .put(&tree.collection.missing().link("harvester"), &settings("METADATA_ONLY", "dc"))
        .refused(404, UNKNOWN);
    let off = keeper.get(&path).expect(200);
    assert_eq!(off["harvest_type"], "NONE");
    let unset = "oai_source oai_set_id harvest_message metadata_config_id harvest_status harvest_start_time last_harvested";
    for name in unset.split(' ') {
        assert_eq!(off.get(name), Some(&Value::Null), "{name}");
    }
    assert_eq!(off["_links"]["self"]["href"], admin.url(&path));
    let formats = &off["_embedded"]["harvestermetadata"];
    assert_eq!(
        formats["configs"],
        json!([
            { "id": "dc", "label": "Simple Dublin Core", "nameSpace": "http://www.openarchives.org/OAI/2.0/oai_dc/" },
            { "id": "qdc", "label": "Qualified Dublin Core", "nameSpace": "http://purl.org/dc/terms/" },
            { "id": "dim", "label": "DSpace Intermediate Metadata", "nameSpace": "http://www.dspace.org/xmlns/dspace/dim" },
        ])
    );
    assert_eq!(formats["_links"]["self"]["href"], admin.url("config/harvestermetadata"));
    assert_eq!(keeper.get("config/harvestermetadata").expect(200)["configs"], formats["configs"]);

    for (kind, format) in
        [("METADATA_ONLY", "dc"), ("METADATA_AND_REF", "qdc"), ("METADATA_AND_BITSTREAMS", "dim")]
    {
        let sent = settings(kind, format);
        let saved = keeper.put(&path, &sent).expect(200);
        assert!(sent.as_object().unwrap().iter().all(|(name, value)| saved[name] == *value), "{saved}");
        assert_eq!(saved["harvest_status"], "READY");
        assert_eq!(keeper.put(&path, &saved).expect(200), saved);
    }
    let saved = keeper.get(&path).expect(200);
    assert_eq!(saved["metadata_config_id"], "dim");
    for (name, value) in [
        ("harvest_type", json!("EVERYTHING")),
        ("harvest_type", Value::Null),
        ("metadata_config_id", json!("marc")),
        ("oai_source", json!("not a URL")),
        ("oai_source", Value::Null),
    ] {
        let mut body = settings("METADATA_ONLY", "dc");
        body[name] = value;
        keeper.put(&path, &body).refused(422, name);
        assert_eq!(keeper.get(&path).expect(200), saved);
    }

    for _ in 0..2 {
        assert_eq!(keeper.put(&path, &json!({ "harvest_type": "NONE" })).expect(200), off);
    }
    assert_eq!(keeper.get(&path).expect(200), off);
    assert_eq!(source.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}
