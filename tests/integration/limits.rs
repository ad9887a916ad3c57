//! The bounds on one request: each is a setting, and its refusal names it.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};

use crate::harness::{Server, page_rows, texts, titled};

fn additions(count: usize) -> Value {
    vec![json!({ "op": "add", "path": "/metadata/dc.subject/-", "value": "x" }); count].into()
}

/// A community whose JSON is nested this deep.
fn nested(depth: usize) -> String {
    format!(r#"{{"name":"[[[[{{{{","_links":{}{}}}"#, "[".repeat(depth - 1), "]".repeat(depth - 1))
}

#[test]
fn the_default_limits_hold_exactly() {
    let server = Server::start();
    let admin = server.admin();
    let community = admin.community("A");
    let create = |body: &str| admin.send("POST", "core/communities", "application/json", body.as_bytes());
    let padded = |size: usize| format!(r#"{{"name":"B"}}{}"#, " ".repeat(size - 12));
    let embedding =
        |depth| admin.get(&format!("{}?embed={}", community.path, vec!["parentCommunity"; depth].join("/")));
    server.stays_the_same(|| {
        create(&padded((16 << 20) + 1)).refused(413, "limits.body_bytes");
        create(&nested(65)).refused(422, "limits.nesting");
        create(&nested(100_000)).refused(422, "limits.nesting");
        admin.patch(&community.path, &additions(1001)).refused(400, "limits.patch_operations");
        embedding(11).refused(400, "limits.embed_depth");
    });
    create(&padded(16 << 20)).expect(201);
    create(&nested(64)).expect(201);
    assert_eq!(texts(&admin.patch(&community.path, &additions(1000)).expect(200), "dc.subject").len(), 1000);
    embedding(10).expect(200);
    assert_eq!(admin.get("core/communities?size=5000").expect(200)["page"]["size"], 1000);
}

#[test]
fn each_limit_is_a_setting() {
    let server = Server::with(&[
        ("CARREL_LIMITS_BODY_BYTES", "2000"),
        ("CARREL_LIMITS_NESTING", "4"),
        ("CARREL_LIMITS_PATCH_OPERATIONS", "3"),
        ("CARREL_LIMITS_PAGE_SIZE", "3"),
        ("CARREL_LIMITS_EMBED_DEPTH", "2"),
        ("CARREL_LIMITS_EMBEDDED_OBJECTS", "5"),
    ]);
    let admin = server.admin();
    let community = admin.community(&"A".repeat(900));
    for title in ["a", "b", "c", "d"] {
        admin.collection(&community, title);
    }
    let embedding = |query: &str| admin.get(&format!("{}?embed={query}", community.path));
    assert_eq!(page_rows(&admin.get("core/collections").expect(200)).len(), 3);
    let cut = embedding("collections&embed.size=collections=100").expect(200);
    assert_eq!(page_rows(&cut["_embedded"]["collections"]).len(), 3);

    let large = titled(&"x".repeat(100_000));
    let mut packed = GzEncoder::new(Vec::new(), Compression::best());
    packed.write_all(large.to_string().as_bytes()).unwrap();
    let copy = json!({ "op": "copy", "from": "/metadata/dc.title/0", "path": "/metadata/dc.title/-" });
    server.stays_the_same(|| {
        embedding("collections/parentCommunity").refused(400, "limits.embedded_objects");
        embedding("a/b/c").refused(400, "limits.embed_depth");
        admin.put(&community.path, &large).refused(413, "limits.body_bytes");
        let unpacking = admin.with("Content-Encoding", "gzip");
        unpacking
            .send("PUT", &community.path, "application/json", &packed.finish().unwrap())
            .refused(413, "limits.body_bytes");
        server.anonymous().try_log_in(&"x".repeat(2000), "y").refused(413, "limits.body_bytes");
        admin.patch(&community.path, &json!([copy, copy])).refused(422, "limits.body_bytes");
        admin.patch(&community.path, &additions(4)).refused(400, "limits.patch_operations");
        admin
            .send("PUT", &community.path, "application/json", nested(5).as_bytes())
            .refused(422, "limits.nesting");
    });
}
