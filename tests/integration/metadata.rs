//! JSON Patch on metadata, what is stored, and hidden fields.

use serde_json::{Value, json};

use crate::harness::{Server, operation, texts, titled};

const SUBJECT: &str = "/metadata/dc.subject";
const PROVENANCE: &str = "dc.description.provenance";

#[test]
fn every_kind_of_object_is_patched_by_those_who_may_edit_it() {
    let server = Server::start();
    let (admin, editor, stranger) = (server.admin(), server.user("editor"), server.user("stranger"));
    let tree = admin.tree();
    let template = admin.post(&tree.collection.link("itemtemplate"), &json!({})).made();
    for made in [&tree.community, &tree.collection, &tree.item, &tree.bundle, &tree.file] {
        admin.grant(&editor, "WRITE", made);
    }
    let patch = json!([
        { "op": "add", "path": SUBJECT, "value": ["a", { "value": "b" }, "c"] },
        { "op": "move", "from": "/metadata/dc.subject/2", "path": "/metadata/dc.subject/0" },
        { "op": "remove", "path": "/metadata/dc.subject/1" },
    ]);
    for (made, caller, needs) in [
        (&admin.the_site(), &admin, "WRITE"),
        (&tree.community, &editor, "WRITE"),
        (&tree.collection, &editor, "WRITE"),
        (&template, &editor, "WRITE"),
        (&tree.item, &editor, "WRITE"),
        (&tree.bundle, &editor, "WRITE"),
        (&tree.file, &editor, "WRITE"),
        (&editor.account(), &editor, "that person"),
        (&admin.new_group("Staff"), &admin, "site administrator"),
    ] {
        server.keeps_out(&stranger, needs, |caller| caller.patch(&made.path, &patch));
        server.keeps_out(&stranger, needs, |caller| caller.patch(&made.path, &json!([])));
        let patched = caller.patch(&made.path, &patch).expect(200);
        assert_eq!(texts(&patched, "dc.subject"), ["c", "b"], "{}", made.path);
        assert_eq!(caller.get(&made.path).expect(200), patched);
        server.stays_the_same(|| {
            caller
                .patch(&made.path, &operation("add", "/metadata/dc.colour", "red"))
                .refused(422, "dc.colour");
            caller.patch(&made.path, &operation("replace", "/colour", "red")).refused(400, "/colour");
        });
    }
}

#[test]
fn operations_apply_in_turn_and_arrays_keep_every_value() {
    let server = Server::start();
    let admin = server.admin();
    let community = admin.community("A");
    let at = |index: &str| format!("{SUBJECT}/{index}");
    let moving = |from, to| json!({ "op": "move", "from": at(from), "path": at(to) });
    for (patch, expected) in [
        (operation("add", SUBJECT, ["a", "b", "c"]), "a b c"),
        (operation("add", SUBJECT, "d"), "d a b c"),
        (operation("add", &at("2"), ["e", "f"]), "d a e f b c"),
        (operation("add", &at("-"), json!({ "value": "g", "place": 0 })), "d a e f b c g"),
        (
            json!([moving("0", "6"), { "op": "remove", "path": at("1") }, moving("3", "0"), { "op": "remove", "path": at("2") }]),
            "c a b g d",
        ),
        (json!([{ "op": "copy", "from": at("1"), "path": at("-") }]), "c a b g d a"),
        (operation("replace", SUBJECT, ["x", "y", "z"]), "x y z"),
        (operation("replace", &at("1"), "w"), "x w z"),
        (operation("replace", &at("2/value"), "v"), "x w v"),
        (json!([{ "op": "remove", "path": SUBJECT }]), ""),
    ] {
        let patched = admin.patch(&community.path, &patch).expect(200);
        assert_eq!(texts(&patched, "dc.subject").join(" "), expected, "{patch}");
    }
    assert_eq!(
        admin.patch(&community.path, &operation("replace", "/metadata", json!({}))).expect(200)["metadata"],
        json!({})
    );
}

#[test]
fn a_patch_whose_last_operation_is_bad_changes_nothing() {
    let server = Server::start();
    let admin = server.admin();
    let item = admin.tree().item;
    let title = |rest: &str| format!("/metadata/dc.title{rest}");
    server.stays_the_same(|| {
        for (last, status, cause) in [
            (json!({ "op": "add", "path": "/metadata/dc.subjet", "value": "x" }), 422, "dc.subjet"),
            (json!({ "op": "remove", "path": "/metadata/dc.subjet" }), 422, "dc.subjet"),
            (
                json!({ "op": "replace", "path": "/metadata", "value": { "dc.subjet": ["x"] } }),
                422,
                "dc.subjet",
            ),
            (json!({ "op": "add", "path": title("/2"), "value": "x" }), 422, "out of range"),
            (json!({ "op": "replace", "path": title("/1"), "value": "x" }), 422, "out of range"),
            (json!({ "op": "remove", "path": title("/1") }), 422, "out of range"),
            (json!({ "op": "move", "from": title("/0"), "path": title("/1") }), 400, "out of range"),
            (json!({ "op": "move", "from": title("/0"), "path": title("/0") }), 400, "already"),
            (
                json!({ "op": "move", "from": title("/0"), "path": "/metadata/dc.subject/0" }),
                400,
                "within its field",
            ),
            (json!({ "op": "move", "path": title("/0") }), 400, "'from'"),
            (json!({ "op": "remove", "path": title("/-1") }), 400, "not an index"),
            (json!({ "op": "test", "path": title(""), "value": "x" }), 400, "'test'"),
            (json!({ "op": "replace", "path": title("/0/colour"), "value": "x" }), 400, "colour"),
            (json!({ "op": "replace", "path": title("") }), 400, "no 'value'"),
            (json!({ "op": "replace", "path": "/metadata", "values": {} }), 400, "no 'value'"),
            (json!({ "op": "replace", "path": title(""), "value": null }), 422, "no 'value'"),
            (
                json!({ "op": "replace", "path": title("/0/confidence"), "value": "high" }),
                422,
                "whole number",
            ),
            (json!({ "op": "add", "path": title(""), "value": [["x"]] }), 422, "must be a string"),
            (json!({ "path": title("") }), 400, "'op'"),
        ] {
            let patch = json!([
                { "op": "replace", "path": "/withdrawn", "value": true },
                { "op": "add", "path": SUBJECT, "value": "kept?" },
                last,
            ]);
            admin.patch(&item.path, &patch).refused(status, cause);
        }
        admin.patch(&item.path, &json!({ "op": "remove", "path": title("") })).refused(400, "array");
    });
}

#[test]
fn a_number_is_stored_as_typed_or_refused() {
    let server = Server::start();
    let admin = server.admin();
    let community = admin.community("A");
    let add = |number: &str| {
        let patch = format!(r#"[{{"op": "add", "path": "/metadata/dc.subject.ddc", "value": {number}}}]"#);
        admin.send("PATCH", &community.path, "application/json", patch.as_bytes())
    };
    assert_eq!(texts(&add("2014").expect(200), "dc.subject.ddc"), ["2014"]);
    server.stays_the_same(|| {
        for number in ["510.10", "1e3", "123456789012345678901234567890"] {
            add(number).refused(422, "must be a string");
        }
    });
}

#[test]
fn language_authority_and_confidence_are_kept_on_any_field() {
    let server = Server::start();
    let admin = server.admin();
    let sent = json!([
        { "value": "a", "language": "pt_BR", "authority": "viaf:1", "confidence": 600 },
        { "value": "b", "language": "*", "confidence": 0 },
        { "value": " \tc\u{0}d\u{1b}e\tf\r\ng\n", "language": "" },
    ]);
    let mut stored = json!([
        { "value": "a", "language": "pt_BR", "authority": "viaf:1", "confidence": 600, "place": 0 },
        { "value": "b", "language": null, "authority": null, "confidence": 0, "place": 1 },
        { "value": "c d e\tf\r\ng", "language": null, "authority": null, "confidence": -1, "place": 2 },
    ]);
    let body = json!({ "metadata": { "dc.title": ["A"], "dc.subject": sent } });
    let community = admin.post("core/communities", &body).made();
    let subjects = || admin.get(&community.path).expect(200)["metadata"]["dc.subject"].clone();
    assert_eq!(subjects(), stored);
    admin.patch(&community.path, &operation("replace", SUBJECT, sent)).expect(200);
    assert_eq!(subjects(), stored);

    for (property, sent, kept) in [
        ("language", json!("*"), Value::Null),
        ("authority", json!("orcid:2"), json!("orcid:2")),
        ("confidence", json!(300), json!(300)),
    ] {
        admin
            .patch(&community.path, &operation("replace", &format!("{SUBJECT}/0/{property}"), sent))
            .expect(200);
        stored[0][property] = kept;
        assert_eq!(subjects(), stored);
    }
    admin.patch(&community.path, &operation("replace", &format!("{SUBJECT}/0"), "z")).expect(200);
    assert_eq!(
        subjects()[0],
        json!({ "value": "z", "language": null, "authority": null, "confidence": -1, "place": 0 })
    );
}

#[test]
fn any_script_any_date_and_any_size_come_back_exactly() {
    let server = Server::start();
    let admin = server.admin();
    let owned = |texts: &[&str]| texts.iter().map(|text| (*text).to_owned()).collect::<Vec<_>>();
    let scripts =
        ["👩‍🔬🧪", "源氏物語", "\u{200f}مخطوطة עברית", "Cafe\u{301} Café", "<b>&amp;'\"\\u0000 $1 %_"];
    let fields = [
        ("dc.subject", owned(&scripts)),
        ("dc.date.issued", owned(&["2014", "2014-05", "2014-05-06T10:00:00Z", "c. 1920"])),
        ("dc.description.abstract", vec!["é".repeat(1 << 19)]),
        ("dc.contributor.author", (0..3000).map(|number| format!("Author, {number}")).collect()),
        // Too long and too varied for an entry of a PostgreSQL index.
        ("dc.title", vec![('\u{4e00}'..'\u{6e00}').collect()]),
    ];
    let metadata: serde_json::Map<_, _> =
        fields.iter().map(|(field, values)| ((*field).to_owned(), json!(values))).collect();
    let item = admin.item(&admin.tree().collection, &json!({ "metadata": metadata }));
    let stored = server.anonymous().get(&item.path).expect(200);
    for (field, values) in fields {
        assert!(texts(&stored, field) == values, "{field} differs");
    }
    assert_eq!(stored["metadata"]["dc.contributor.author"][2999]["place"], 2999);
}

#[test]
fn patches_sent_at_the_same_moment_all_survive_even_through_two_servers() {
    let server = Server::start();
    let second = server.home.twin().serve(&[]);
    let item = server.admin().tree().item;
    let writers =
        [(&server, "dc.subject"), (&server, "dc.creator"), (&second, "dc.publisher"), (&second, "dc.type")];
    let numbers: Vec<String> = (0..10).map(|number| number.to_string()).collect();
    std::thread::scope(|scope| {
        for (admin, field) in writers.map(|(server, field)| (server.admin(), field)) {
            let (item, numbers) = (&item, &numbers);
            scope.spawn(move || {
                for number in numbers {
                    admin
                        .patch(
                            &item.path,
                            &operation("add", &format!("/metadata/{field}/-"), number.as_str()),
                        )
                        .expect(200);
                }
            });
        }
    });
    let stored = server.anonymous().get(&item.path).expect(200);
    for (_, field) in writers {
        assert_eq!(texts(&stored, field), numbers);
    }
}

#[test]
fn hidden_fields_show_to_site_administrators_and_on_items_to_editors() {
    let server = Server::start();
    let (admin, editor, stranger) = (server.admin(), server.user("editor"), server.user("stranger"));
    let tree = admin.tree();
    for made in [&tree.collection, &tree.item, &tree.file] {
        admin.grant(&editor, "WRITE", made);
        for field in [PROVENANCE, "person.email"] {
            admin.patch(&made.path, &operation("add", &format!("/metadata/{field}"), "secret")).expect(200);
        }
    }
    let path = format!("{}?embed=owningCollection,bundles/bitstreams", tree.item.path);
    for (caller, count) in [(&server.anonymous(), 0), (&stranger, 0), (&editor, 2), (&admin, 6)] {
        assert_eq!(caller.get(&path).expect(200).to_string().matches("secret").count(), count);
    }
}

#[test]
fn a_caller_who_cannot_see_a_field_can_neither_lose_it_nor_copy_it_out() {
    let server = Server::start();
    let (admin, editor) = (server.admin(), server.user("editor"));
    let community = admin
        .post("core/communities", &json!({ "name": "A", "metadata": { PROVENANCE: ["secret"] } }))
        .made();
    admin.grant(&editor, "WRITE", &community);
    let hidden = || texts(&admin.get(&community.path).expect(200), PROVENANCE);
    let put = editor.put(&community.path, &titled("B")).expect(200);
    assert_eq!(put["metadata"].get(PROVENANCE), None);
    assert_eq!(hidden(), ["secret"]);
    editor
        .patch(&community.path, &operation("replace", "/metadata", json!({ "dc.title": ["C"] })))
        .expect(200);
    assert_eq!(hidden(), ["secret"]);

    let path = format!("/metadata/{PROVENANCE}");
    server.stays_the_same(|| {
        for patch in [
            json!([{ "op": "copy", "from": format!("{path}/0"), "path": "/metadata/dc.title/-" }]),
            json!([{ "op": "remove", "path": path }]),
            operation("replace", &format!("{path}/0/value"), "other"),
        ] {
            editor.patch(&community.path, &patch).refused(403, "hidden field");
        }
    });
    admin.put(&community.path, &titled("D")).expect(200);
    assert!(hidden().is_empty());
}
