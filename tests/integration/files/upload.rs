//! Uploads: what is stored, what is verified, and what real clients send.

use std::io::Write;

use base64::Engine;
use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::json;

use super::{FILE, FORM_TYPE, PROPERTIES, counting, form, md5};
use crate::harness::{Scene, UNKNOWN};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_file_of_any_size_is_stored_exactly() {
    let scene = Scene::new();
    let Scene { anonymous, tree, .. } = &scene;
    let path = tree.bundle.link("bitstreams");
    scene.denies("ADD", |caller| caller.upload(&path, "mine.txt", &vec![0; 3 << 20]));
    let depositor = scene.holder(&[("ADD", &tree.bundle), ("WRITE", &tree.bundle)]);
    depositor.upload(&tree.bundle.missing().link("bitstreams"), "lost.txt", b"lost").refused(404, UNKNOWN);

    let almost_boundaries = b"\r\n--a-boundar\r\n--\r\n".to_vec();
    for (sequence, bytes) in (2..).zip([Vec::new(), almost_boundaries, counting((17 << 20) + 1)]) {
        let file = depositor.file(&tree.bundle, "data.bin", &bytes);
        let shown = anonymous.get(&file.path).expect(200);
        assert_eq!(shown["checkSum"], json!({ "checkSumAlgorithm": "MD5", "value": md5(&bytes) }));
        assert_eq!([&shown["sizeBytes"], &shown["sequenceId"]], [bytes.len(), sequence]);
        assert_eq!(
            [&shown["name"], &shown["bundleName"], &shown["type"]],
            ["data.bin", "ORIGINAL", "bitstream"]
        );
        let content = anonymous.get(&file.link("content"));
        assert_eq!(
            (content.status, content.header("content-length")),
            (200, bytes.len().to_string().as_str())
        );
        assert!(content.body == bytes, "the {} bytes differ", bytes.len());
    }
}

#[test]
fn a_declared_checksum_or_size_is_verified() {
    let scene = Scene::new();
    let (admin, path) = (&scene.admin, scene.tree.bundle.link("bitstreams"));
    let on_request = |digest: &str| admin.with("Content-MD5", digest).upload(&path, "data.bin", b"sent");
    let on_part = |header: String| admin.post_parts(&path, &[(&format!("{FILE}\r\n{header}"), b"sent")]);
    let in_properties = |properties: serde_json::Value| {
        admin.post_parts(&path, &[(FILE, b"sent"), (PROPERTIES, properties.to_string().as_bytes())])
    };
    let checksum = |digest: &str| json!({ "checkSum": { "checkSumAlgorithm": "MD5", "value": digest } });
    let spellings = |bytes: &[u8]| {
        let base64 = base64::engine::general_purpose::STANDARD.encode(hex::decode(md5(bytes)).unwrap());
        [md5(bytes), md5(bytes).to_uppercase(), base64]
    };
    for digest in spellings(b"other").iter().chain([&"nonsense".to_owned()]) {
        scene.refuses(412, &md5(b"sent"), || on_request(digest));
        scene.refuses(412, &md5(b"sent"), || on_part(format!("Content-MD5: {digest}")));
        scene.refuses(412, &md5(b"sent"), || in_properties(checksum(digest)));
    }
    for size in [0, 3, 5] {
        scene.refuses(412, "4 arrived", || on_part(format!("Content-Length: {size}")));
        scene.refuses(412, "4 arrived", || in_properties(json!({ "sizeBytes": size })));
    }
    for digest in spellings(b"sent") {
        on_request(&digest).expect(201);
        on_part(format!("Content-MD5: {digest}")).expect(201);
        in_properties(checksum(&digest)).expect(201);
    }
    on_part("Content-Length: 4".to_owned()).expect(201);
    in_properties(json!({ "sizeBytes": 4 })).expect(201);
}

#[test]
fn properties_describe_the_file_whatever_text_follows_them() {
    let scene = Scene::new();
    let (admin, path) = (&scene.admin, scene.tree.bundle.link("bitstreams"));
    let send =
        |properties: &str| admin.post_parts(&path, &[(PROPERTIES, properties.as_bytes()), (FILE, b"sent")]);
    let properties = json!({ "name": "named.pdf", "metadata": { "dc.description": [{ "value": "Draft" }] } });
    for after in ["", ";application/json", "\r\n} and more"] {
        let file = send(&format!("{properties}{after}")).expect(201);
        assert_eq!([&file["name"], &file["metadata"]["dc.description"][0]["value"]], ["named.pdf", "Draft"]);
    }
    scene.refuses(422, "JSON", || send("{\"name\": "));
    scene.refuses(422, "dc.nothing", || send(r#"{"metadata": {"dc.nothing": [{"value": "x"}]}}"#));
}

#[test]
fn the_part_named_file_is_the_file() {
    let scene = Scene::new();
    let (admin, path) = (&scene.admin, scene.tree.bundle.link("bitstreams"));
    // Python's requests gives every part a file name.
    let note = "Content-Disposition: form-data; name=\"note\"; filename=\"note\"";
    let file = admin.post_parts(&path, &[(note, b"a note"), (FILE, b"sent"), (FILE, b"extra")]).made();
    assert_eq!(admin.get(&file.link("content")).body, b"sent");
    assert_eq!(scene.stored(), [4, 27]);
    assert_eq!(admin.post_parts(&path, &[(note, b"alone")]).expect(201)["sizeBytes"], 5);

    let name_only = "Content-Disposition: form-data; name=\"file\"";
    scene.refuses(400, "No file", || admin.post_parts(&path, &[(name_only, b"thesis.pdf")]));
    let none_chosen = format!("{name_only}; filename=\"\"\r\nContent-Type: application/octet-stream");
    scene.refuses(400, "No file", || admin.post_parts(&path, &[(&none_chosen, b"")]));
    scene.refuses(400, "No file", || admin.post_parts(&path, &[(PROPERTIES, b"{}")]));
    scene.refuses(400, "multipart", || admin.send("POST", &path, "application/pdf", b"%PDF"));
    scene.refuses(400, "boundary", || admin.send("POST", &path, "multipart/form-data", &form(b"sent")));
    let whole = form(b"sent");
    scene.refuses(400, "multipart", || admin.send("POST", &path, FORM_TYPE, &whole[..whole.len() - 12]));
}

#[test]
fn a_body_is_unpacked_only_if_it_really_is_gzip() {
    let scene = Scene::new();
    let (client, path) = (scene.admin.with("Content-Encoding", "gzip"), scene.tree.bundle.link("bitstreams"));
    let (plain, archive) = (counting(300_000), gzip(b"a packed file stays packed"));
    for (body, bytes) in [(gzip(&form(&plain)), &plain), (form(&plain), &plain), (form(&archive), &archive)] {
        let file = client.with("Content-MD5", &md5(bytes)).send("POST", &path, FORM_TYPE, &body).made();
        assert!(client.get(&file.link("content")).body == *bytes);
    }
    let (bundles, json) = (scene.tree.item.link("bundles"), "application/json");
    client.send("POST", &bundles, json, br#"{"name": "PLAIN"}"#).expect(201);
    client.send("POST", &bundles, json, &gzip(br#"{"name": "PACKED"}"#)).expect(201);

    let mut packed = gzip(&form(&plain));
    scene.refuses(400, "gzip", || client.send("POST", &path, FORM_TYPE, &packed[..packed.len() / 2]));
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    scene.refuses(400, "gzip", || client.send("POST", &path, FORM_TYPE, &packed));
    scene.refuses(400, "'br'", || client.with("Content-Encoding", "br").upload(&path, "data.bin", b"sent"));
}

#[test]
fn a_file_over_the_limit_is_refused_by_name() {
    let scene = Scene::with(&[("CARREL_LIMITS_FILE_BYTES", "1000")]);
    let (admin, path) = (&scene.admin, scene.tree.bundle.link("bitstreams"));
    admin.upload(&path, "fits.bin", &[0; 1000]).expect(201);
    for size in [1001, 20 << 20] {
        scene.refuses(413, "limits.file_bytes", || admin.upload(&path, "large.bin", &vec![0; size]));
    }
    scene.refuses(413, "limits.file_bytes", || {
        admin.upload(&scene.tree.collection.link("logo"), "a.png", &[0; 1001])
    });
    let packed = gzip(&form(&vec![0; 100_000]));
    scene.refuses(413, "limits.file_bytes", || {
        admin.with("Content-Encoding", "gzip").send("POST", &path, FORM_TYPE, &packed)
    });
}
