//! Verbs, arguments, errors, paging and compression.

use std::io::{Read, Write};
use std::net::TcpStream;

use super::{Harvester, headers, identifier, inside, set, token};
use crate::harness::{Home, Scene, Server, titled};

const FORM: &str = "application/x-www-form-urlencoded";
const PAGES_OF_TWO: [(&str, &str); 1] = [("CARREL_OAI_PAGE_SIZE", "2")];

#[test]
fn every_verb_answers_alike_by_get_and_by_post_whoever_asks() {
    let Scene { server, admin, stranger, tree, .. } = Scene::new();
    let (oai, id) = (Harvester::of(&server, "request"), identifier(&admin, &tree.item));
    for (verb, arguments, expected) in [
        ("Identify", String::new(), "<deletedRecord>persistent</deletedRecord>"),
        ("ListMetadataFormats", format!("&identifier={id}"), "<metadataPrefix>oai_dc</metadataPrefix>"),
        ("ListSets", String::new(), "<setName>Theses</setName>"),
        ("ListIdentifiers", "&metadataPrefix=dim".to_owned(), &id),
        ("ListRecords", "&metadataPrefix=oai_dc".to_owned(), "<dc:title>A thesis</dc:title>"),
        ("GetRecord", format!("&metadataPrefix=xoai&identifier={id}"), "A thesis"),
    ] {
        let query = format!("verb={verb}{arguments}");
        let got = oai.ask(&query);
        assert!(inside(&got, verb)[0].contains(expected), "{got}");
        for caller in [&oai.client, &stranger, &admin] {
            let posted =
                String::from_utf8(caller.send("POST", &oai.url, FORM, query.as_bytes()).body).unwrap();
            assert_eq!(inside(&posted, verb), inside(&got, verb));
        }
    }
}

#[test]
fn a_bad_request_gets_the_error_of_the_protocol() {
    let server = Server::start();
    let oai = Harvester::of(&server, "request");
    oai.refuses("verb=ListSets", "noSetHierarchy", "no public community");
    oai.refuses("verb=ListRecords&metadataPrefix=oai_dc", "noRecordsMatch", "No record");
    let admin = server.admin();
    let id = identifier(&admin, &admin.tree().item);

    let list = "verb=ListRecords&metadataPrefix=oai_dc";
    for (query, code, cause) in [
        ("", "badVerb", "Give a verb"),
        ("verb=identify", "badVerb", "'identify' is no verb"),
        ("verb=Identify&verb=Identify", "badVerb", "repeated"),
        ("verb=Identify&set=a", "badArgument", "'set' is not one that Identify takes"),
        ("verb=Identify&%00%3C=%FF", "badArgument", "is not one that Identify takes"),
        ("verb=ListRecords", "badArgument", "'metadataPrefix' is missing"),
        ("verb=GetRecord&metadataPrefix=oai_dc", "badArgument", "'identifier' is missing"),
        ("verb=ListRecords&metadataPrefix=a+b", "badArgument", "cannot be a metadataPrefix"),
        (&format!("{list}&metadataPrefix=oai_dc"), "badArgument", "'metadataPrefix' is repeated"),
        (&format!("{list}&set="), "badArgument", "'set' is empty"),
        (&format!("{list}&set=a/b"), "badArgument", "cannot be the name of a set"),
        (&format!("{list}&resumptionToken=x"), "badArgument", "no argument but the verb"),
        (&format!("{list}&from=2020-02-30"), "badArgument", "'from' must be a day"),
        (&format!("{list}&from=0000-01-01"), "badArgument", "'from' must be a day"),
        (&format!("{list}&until=2020-01-01T00:00:00"), "badArgument", "'until' must be a day"),
        (&format!("{list}&from=2020-01-01&until=2999-01-01T00:00:00Z"), "badArgument", "both be days"),
        (&format!("{list}&from=2020-01-02&until=2020-01-01"), "badArgument", "later than"),
        (&format!("{list}&set=col_0"), "noRecordsMatch", "No record"),
        (&format!("{list}&until=2020-01-01"), "noRecordsMatch", "No record"),
        ("verb=ListRecords&metadataPrefix=oai_openaire", "cannotDisseminateFormat", "use oai_dc, qdc"),
        (
            &format!("verb=GetRecord&metadataPrefix=uketd_dc&identifier={id}"),
            "cannotDisseminateFormat",
            "not offered",
        ),
        (&format!("verb=GetRecord&metadataPrefix=oai_dc&identifier={id}0"), "idDoesNotExist", "no record"),
        (&format!("verb=ListMetadataFormats&identifier={id}%00"), "idDoesNotExist", "no record"),
        ("verb=ListMetadataFormats&identifier=oai:127.0.0.1:123456789/1", "idDoesNotExist", "no record"),
        ("verb=ListRecords&resumptionToken=oai_dc////100", "badResumptionToken", "'oai_dc////100'"),
        ("verb=ListRecords&resumptionToken=none////1/1/1/1", "badResumptionToken", "of this list"),
        ("verb=ListRecords&resumptionToken=oai_dc///%00/1/1/1/1", "badResumptionToken", "of this list"),
        (
            "verb=ListRecords&resumptionToken=dim////1/1/18446744073709551615/1",
            "badResumptionToken",
            "of this",
        ),
        ("verb=ListSets&resumptionToken=oai_dc////1/1/1/1", "badResumptionToken", "of this list"),
        ("verb=ListSets&resumptionToken=col/99999/2", "badResumptionToken", "start again"),
    ] {
        let document = oai.refuses(query, code, cause);
        assert_eq!(document.contains("<request>"), matches!(code, "badVerb" | "badArgument"), "{document}");
    }
}

#[test]
fn what_is_outside_the_protocol_gets_a_status() {
    let server = Server::with(&[("CARREL_LIMITS_BODY_BYTES", "100")]);
    let Harvester { client, url } = Harvester::of(&server, "request");
    let refused = client.delete(&url);
    assert_eq!((refused.status, refused.header("allow")), (405, "GET, HEAD, POST"));
    client.get(&url.replace("request", "other")).expect(404);
    client.send("POST", &url, FORM, &[b'a'; 101]).expect(413);
    assert_eq!(client.get(&url.replace("/request", "")).header("location"), format!("{url}?verb=Identify"));

    let document = Harvester::of(&server, "request").ask("verb=Identify");
    for (path, media_type) in [("static/style.xsl", "text/xsl"), ("static/style.css", "text/css")] {
        assert!(document.contains(&format!("<?xml-stylesheet type=\"{media_type}\" href=\"{path}\"?>")));
        assert!(client.get(&url.replace("request", path)).header("content-type").starts_with(media_type));
    }
}

#[test]
fn a_response_is_packed_for_those_who_accept_gzip() {
    let server = Server::start();
    let ask = |accepted: &str| {
        let mut stream = TcpStream::connect(server.api.split('/').nth(2).unwrap()).unwrap();
        write!(
            stream,
            "GET /server/oai/request?verb=Identify HTTP/1.0\r\nAccept-Encoding: {accepted}\r\n\r\n"
        )
        .unwrap();
        let mut response = Vec::new();
        stream.read_to_end(&mut response).unwrap();
        let body = response.split_off(response.windows(4).position(|end| end == b"\r\n\r\n").unwrap() + 4);
        (String::from_utf8(response).unwrap().contains("content-encoding: gzip"), body)
    };
    let (is_packed, body) = ask("deflate, GZIP;q=0.5");
    let document = std::io::read_to_string(flate2::read::GzDecoder::new(&body[..])).unwrap();
    assert!(is_packed && document.contains("<compression>gzip</compression>"));
    for accepted in ["identity", "gzip;q=0"] {
        let (is_packed, body) = ask(accepted);
        assert!(!is_packed && body.starts_with(b"<?xml"));
    }
}

#[test]
fn from_and_until_include_their_whole_day_or_second() {
    let Scene { server, admin, tree, .. } = Scene::new();
    let (oai, id) = (Harvester::of(&server, "request"), identifier(&admin, &tree.item));
    let time = oai.header(&id).datestamp;
    for limit in [&time, &time[..10]] {
        assert_eq!(oai.identifiers(&format!("from={limit}&until={limit}")), [&*id]);
    }
    let shifted = |seconds| {
        let time =
            time.parse::<chrono::DateTime<chrono::Utc>>().unwrap() + chrono::TimeDelta::seconds(seconds);
        time.to_rfc3339_opts(chrono::SecondsFormat::Secs, true)
    };
    assert!(oai.identifiers(&format!("from={}", shifted(1))).is_empty());
    assert!(oai.identifiers(&format!("until={}", shifted(-1))).is_empty());
    assert!(inside(&oai.ask("verb=Identify"), "earliestDatestamp")[0] <= time.as_str());
}

#[test]
fn pages_count_records_and_end_with_an_empty_token() {
    let Scene { server, admin, tree, .. } = Scene::with(&PAGES_OF_TWO);
    let (oai, other) = (Harvester::of(&server, "request"), admin.collection(&tree.community, "Maps"));
    let mut maps = Vec::new();
    for number in 0..4 {
        maps.push(identifier(&admin, &admin.item(&other, &titled(&format!("Map {number}")))));
    }
    let pages = oai.pages("ListRecords", "metadataPrefix=oai_dc&from=2020-01-01&until=2999-01-01");
    assert_eq!(pages.iter().map(|page| headers(page).len()).collect::<Vec<_>>(), [2, 2, 1]);
    for (page, cursor) in pages.iter().zip([0, 2, 4]) {
        assert!(page.contains(&format!("completeListSize=\"5\" cursor=\"{cursor}\">")), "{page}");
    }
    assert_eq!(inside(&pages[2], "resumptionToken"), [""]);
    assert_eq!(oai.identifiers(&format!("set={}", set(&admin, &other))), maps);

    let later = admin.community("Museum");
    let sets = oai.pages("ListSets", "");
    let expected = [&tree.community, &later, &tree.collection, &other].map(|one| set(&admin, one));
    assert_eq!(inside(&sets.concat(), "setSpec"), expected);
    assert!(sets[1].contains("completeListSize=\"4\" cursor=\"2\"></resumptionToken>"));
}

#[test]
fn changes_and_a_restart_during_a_harvest_skip_and_repeat_no_unchanged_record() {
    let Scene { server, admin, tree, .. } = Scene::with(&PAGES_OF_TWO);
    let mut items = vec![tree.item];
    items.extend((1..6).map(|number| admin.item(&tree.collection, &titled(&format!("Item {number}")))));
    let ids: Vec<String> = items.iter().map(|item| identifier(&admin, item)).collect();
    let first = Harvester::of(&server, "request").ask("verb=ListIdentifiers&metadataPrefix=oai_dc");

    admin.delete(&items[0].path).expect(204);
    admin.describe(&items[3], "dc.title", "Changed").expect(200);
    let server = server.kill().serve(&[]);

    let resumed = format!("resumptionToken={}", token(&first).unwrap());
    let rest = Harvester::of(&server, "request").pages("ListIdentifiers", &resumed).concat();
    let seen: Vec<_> =
        headers(&(first + &rest)).into_iter().map(|one| (one.identifier, one.is_deleted)).collect();
    let live = [0, 1, 2, 4, 5, 3].map(|number| (ids[number].clone(), false));
    assert_eq!(seen.iter().filter(|(_, is_deleted)| !is_deleted).cloned().collect::<Vec<_>>(), live);
    assert!(seen.len() == 7 && seen.contains(&(ids[0].clone(), true)), "{seen:?}");
}

#[test]
fn the_settings_name_the_repository_and_are_checked() {
    let server = Server::with(&[
        ("CARREL_UI_URL", "https://archive.example.org"),
        ("CARREL_OAI_ADMIN_EMAIL", "help@example.org"),
    ]);
    let document = Harvester::of(&server, "driver").ask("verb=Identify");
    assert_eq!(inside(&document, "adminEmail"), ["help@example.org"]);
    assert_eq!(inside(&document, "sampleIdentifier"), ["oai:archive.example.org:123456789/1234"]);
    assert!(inside(&document, "baseURL")[0].ends_with("/server/oai/driver"));
    for (key, value) in [("page_size", "0"), ("admin_email", "help@localhost"), ("identifier_prefix", "a:b")]
    {
        let home = Home::new(&[(&format!("CARREL_OAI_{}", key.to_uppercase()), value)]);
        home.run(&["reindex"], "").expect(1, &format!("The setting oai.{key} must be"));
    }
}
