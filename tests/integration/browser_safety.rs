//! CSRF tokens and CORS.

use crate::harness::{ADMIN, Client, PASSWORD, Response, Server, titled};

/// The token that a response issues, alike in its header and its cookie.
#[track_caller]
fn issued(response: &Response) -> String {
    let token = response.header("dspace-xsrf-token");
    assert!(!token.is_empty());
    assert!(response.header("set-cookie").starts_with(&format!("DSPACE-XSRF-COOKIE={token};")));
    token.to_owned()
}

fn holding(caller: &Client, token: &str) -> Client {
    caller.with("Cookie", &format!("other=1; DSPACE-XSRF-COOKIE={token}")).with("X-XSRF-TOKEN", token)
}

#[test]
fn the_cookie_is_http_only_and_secure_where_the_public_url_is() {
    for (url, expected) in [
        ("", vec!["HttpOnly", "Path=/server", "SameSite=Lax"]),
        ("https://example.org/library", vec!["HttpOnly", "Path=/library/server", "SameSite=None", "Secure"]),
    ] {
        let server = Server::with(&[("CARREL_PUBLIC_URL", url)]);
        let response = Client::new(&server.api).get("");
        issued(&response);
        let mut attributes: Vec<&str> = response.header("set-cookie").split("; ").skip(1).collect();
        attributes.sort_unstable();
        assert_eq!(attributes, expected);
    }
}

#[test]
fn the_token_is_replaced_on_login_refresh_logout_request_and_use_in_a_url() {
    let server = Server::start();
    let (anonymous, admin) = (server.anonymous(), holding(&server.admin(), "token"));
    assert_eq!(anonymous.get("").header("dspace-xsrf-token"), "");
    assert_eq!(admin.post("core/communities", &titled("A")).header("dspace-xsrf-token"), "");
    for (response, status) in [
        (anonymous.get("security/csrf"), 204),
        (anonymous.try_log_in(ADMIN, PASSWORD), 200),
        (admin.send("POST", "authn/login", "", &[]), 200),
        (admin.with("X-XSRF-TOKEN", "").post("core/communities?_csrf=token", &titled("B")), 201),
        (admin.send("POST", "authn/logout", "", &[]), 204),
    ] {
        response.expect(status);
        assert_ne!(issued(&response), "token");
    }
}

#[test]
fn a_wrong_token_is_always_refused_and_the_refusal_carries_a_good_one() {
    let server = Server::start();
    let admin = server.admin();
    let tree = admin.tree();
    let wrong = holding(&admin, "token").with("X-XSRF-TOKEN", "other");
    server.stays_the_same(|| {
        for response in [
            wrong.post("core/communities", &titled("No")),
            wrong.put(&tree.item.path, &titled("No")),
            wrong.delete(&tree.item.path),
            wrong.upload(&tree.bundle.link("bitstreams"), "a.txt", b"No"),
            wrong.try_log_in(ADMIN, PASSWORD),
            wrong.send("POST", "authn/logout", "", &[]),
            admin.with("X-XSRF-TOKEN", "no cookie").delete(&tree.item.path),
            admin.delete(&format!("{}?_csrf=other", tree.item.path)),
        ] {
            response.refused(403, "Invalid CSRF token");
            assert_ne!(issued(&response), "token");
        }
    });
    wrong.get(&tree.item.path).expect(200);
    holding(&admin, &issued(&wrong.delete(&tree.item.path))).delete(&tree.item.path).expect(204);
}

#[test]
fn a_missing_token_is_excused_only_by_a_bearer_token_or_a_login_from_no_page() {
    let server = Server::start();
    let curl = Client::new(&server.api);
    let admin = curl.log_in(ADMIN, PASSWORD);
    admin.with("Origin", "https://elsewhere.example").post("core/communities", &titled("A")).expect(201);
    server.stays_the_same(|| {
        for response in [
            curl.with("Origin", "https://elsewhere.example").try_log_in(ADMIN, PASSWORD),
            curl.post("core/communities", &titled("No")),
            curl.with("Cookie", "DSPACE-XSRF-COOKIE=token").send("POST", "authn/logout", "", &[]),
            curl.with("Authorization", "Bearer nonsense").post("core/communities", &titled("No")),
        ] {
            response.refused(403, "Missing CSRF token");
            issued(&response);
        }
    });
}

#[test]
fn a_post_with_no_body_creates_nothing_and_leaves_the_client_with_a_token() {
    let server = Server::start();
    let (curl, admin) = (Client::new(&server.api), server.admin());
    let mut token = String::new();
    server.stays_the_same(|| {
        for caller in [&curl, &admin, &admin.with("Cookie", "DSPACE-XSRF-COOKIE=token")] {
            for path in ["", "authn/status", "core/communities", "eperson/groups", "eperson/epersons"] {
                let response = caller.send("POST", path, "application/json", &[]);
                assert!((400..500).contains(&response.status), "{path}: {}", response.status);
                issued(&response);
            }
        }
        let response = curl.send("POST", "authn/login", "", &[]);
        response.expect(401);
        token = issued(&response);
    });
    holding(&curl, &token).with("Origin", "https://ui.example").try_log_in(ADMIN, PASSWORD).expect(200);
}

#[test]
fn only_the_interface_and_the_configured_origins_may_read_responses() {
    let server = Server::with(&[
        ("CARREL_UI_URL", "https://ui.example/repository/"),
        ("CARREL_CORS_ORIGINS", "http://localhost:4000, https://tools.example/"),
    ]);
    let sent = "accept,authorization,content-type,origin,x-on-behalf-of,x-requested-with,x-xsrf-token,x-correlation-id,x-referrer,x-recaptcha-token";
    let from = |origin| Client::new(&server.api).with("Origin", origin);
    let preflight = |origin| {
        let asking = from(origin).with("Access-Control-Request-Method", "PATCH");
        asking.with("Access-Control-Request-Headers", sent).send("OPTIONS", "core/items", "", &[])
    };
    for origin in ["https://ui.example", "http://localhost:4000", "https://tools.example"] {
        let (asked, refusal) = (preflight(origin), from(origin).get("core/items"));
        asked.expect(200);
        refusal.expect(401);
        for response in [&asked, &refusal] {
            assert_eq!(response.header("access-control-allow-origin"), origin);
            assert_eq!(response.header("access-control-allow-credentials"), "true");
        }
        assert!(asked.header("access-control-allow-methods").contains("PATCH"));
        assert!(sent.split(',').all(|name| asked.header("access-control-allow-headers").contains(name)));
        for name in ["authorization", "dspace-xsrf-token", "location", "www-authenticate"] {
            assert!(refusal.header("access-control-expose-headers").to_lowercase().contains(name), "{name}");
        }
    }
    for origin in
        ["http://ui.example", "https://ui.example.elsewhere.example", "http://localhost:4001", "null"]
    {
        for response in [preflight(origin), from(origin).get("")] {
            assert_eq!(response.header("access-control-allow-origin"), "", "{origin}");
        }
    }
}
