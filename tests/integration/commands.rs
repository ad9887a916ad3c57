//! `carrel user`, and how `carrel serve` starts and stops.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use crate::harness::{ADMIN, Home, PASSWORD, Server, column, page_rows, titled};

fn generated_password(printed: &str) -> &str {
    printed.split_once("  Password").unwrap().1.split_whitespace().next().unwrap()
}

#[test]
fn user_add_creates_the_repository_and_its_first_administrator() {
    let home = Home::new(&[]);
    home.run(&["user", "password", "ada@example.org"], PASSWORD).expect(1, "no repository");
    home.run(&["user", "add", "ada"], PASSWORD).expect(1, "not an email address");
    home.run(&["user", "add", "ada@example.org"], "short\n").expect(1, "at least 8");
    assert!(!home.data().exists());
    let printed = home
        .run(&["user", "add", "Ada@example.org", "--admin"], &format!("{PASSWORD}\r\n"))
        .expect(0, "ada@example.org");
    assert!(!printed.contains(PASSWORD));

    let server = home.serve(&[]);
    let ada = server.anonymous().log_in("ada@example.org", PASSWORD);
    assert_eq!(column(&ada.get("eperson/epersons").expect(200), "email"), ["ada@example.org"]);
}

#[test]
fn user_commands_take_effect_at_once_beside_a_running_server() {
    let server = Server::start();
    let run = |arguments: &[&str], input| server.home.run(arguments, input);
    let printed = run(&["user", "add", "ada@example.org"], "").expect(0, "Created the account");
    let ada = server.anonymous().log_in("ada@example.org", generated_password(&printed));
    ada.get("eperson/epersons").refused(403, "site administrator");
    server.stays_the_same(|| {
        run(&["user", "add", "ADA@example.org", "--admin"], PASSWORD).expect(1, "already exists");
        run(&["user", "password", "bob@example.org"], PASSWORD)
            .expect(1, "no account with the email address bob@");
        run(&["user", "password", "ada@example.org"], "short").expect(1, "too short");
    });
    run(&["user", "password", "ADA@example.org"], PASSWORD).expect(0, "Changed the password");
    assert!(!ada.is_logged_in());
    server.anonymous().try_log_in("ada@example.org", generated_password(&printed)).expect(401);
    server.anonymous().log_in("ada@example.org", PASSWORD);
}

#[test]
fn bad_usage_exits_with_2_and_a_failure_with_1() {
    let home = Home::new(&[]);
    for (arguments, said) in [
        (&["shelve"][..], "shelve"),
        (&["user"], "subcommand"),
        (&["user", "add"], "EMAIL"),
        (&["serve", "--port", "1"], "--port"),
    ] {
        home.run(arguments, "").expect(2, said);
    }
    home.run(&["--version"], "").expect(0, env!("CARGO_PKG_VERSION"));
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    home.run(&["serve", "--listen", &taken.local_addr().unwrap().to_string()], "").expect(1, "Cannot listen");
    assert!(!home.data().exists());
}

#[test]
fn the_first_administrator_gets_a_generated_password_that_is_shown_once() {
    let start = || Home::new(&[("CARREL_ADMIN_PASSWORD", "")]).serve(&[]);
    let (server, other) = (start(), start());
    let password = generated_password(&server.printed).to_owned();
    assert_ne!(password, generated_password(&other.printed));
    for shown in [ADMIN, &server.api, server.home.data().to_str().unwrap()] {
        assert!(server.printed.contains(shown), "{}", server.printed);
    }
    assert!(!server.home.log().contains(&password));

    // The variables count only while there is no administrator.
    let mut home = server.kill();
    home.variables.push(("CARREL_ADMIN_PASSWORD".into(), PASSWORD.into()));
    let server = home.serve(&[]);
    assert!(!server.printed.contains("Password"));
    server.anonymous().try_log_in(ADMIN, PASSWORD).expect(401);
    server.anonymous().log_in(ADMIN, &password).get("eperson/epersons").expect(200);

    let weak = Home::new(&[("CARREL_ADMIN_PASSWORD", "admin")]);
    weak.run(&["serve", "--listen", "127.0.0.1:0"], "")
        .expect(1, "CARREL_ADMIN_PASSWORD: The password is too short");
}

#[test]
fn the_demo_fills_an_empty_repository_once_with_files_that_can_be_read() {
    let server = Home::new(&[]).serve(&["--demo"]);
    let admin = server.admin();
    let items = page_rows(&admin.get("core/items?embed=accessStatus,bundles/bitstreams").expect(200));
    assert!(items.len() > 2);
    for item in &items {
        let file = &page_rows(&page_rows(&item["_embedded"]["bundles"])[0]["_embedded"]["bitstreams"])[0];
        let url = file["_links"]["content"]["href"].as_str().unwrap();
        assert_eq!(file["sizeBytes"], admin.get(url).body.len());
        server.anonymous().get(url).expect(if item["_embedded"]["accessStatus"]["status"] == "embargo" {
            401
        } else {
            200
        });
    }
    let server = server.kill().serve(&["--demo"]);
    assert_eq!(server.admin().get("core/items").expect(200)["page"]["totalElements"], items.len());

    let used = Server::start();
    used.admin().community("Ours");
    let used = used.kill().serve(&["--demo"]);
    assert_eq!(column(&used.anonymous().get("core/communities").expect(200), "name"), ["Ours"]);
}

#[test]
fn a_request_under_way_is_finished_before_a_signal_stops_the_server() {
    for signal in ["TERM", "INT"] {
        let mut server = Server::start();
        let bearer = server.anonymous().try_log_in(ADMIN, PASSWORD).header("authorization").to_owned();
        let address = server.api.split('/').nth(2).unwrap();
        let (mut socket, body) = (TcpStream::connect(address).unwrap(), titled("Just in time").to_string());
        socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        let head = format!(
            "POST /server/api/core/communities HTTP/1.1\r\nHost: {address}\r\nAuthorization: {bearer}\r\n\
             Connection: close\r\nExpect: 100-continue\r\nContent-Length: {}\r\n\r\n",
            body.len()
        );
        socket.write_all(head.as_bytes()).unwrap();
        let lines = BufReader::new(socket.try_clone().unwrap()).lines().map(Result::unwrap);
        let mut statuses = lines.filter(|line| line.starts_with("HTTP/"));
        assert_eq!(statuses.next().unwrap(), "HTTP/1.1 100 Continue");

        server.signal(signal);
        let has_closed = (0..3000).any(|_| {
            std::thread::sleep(Duration::from_millis(20));
            TcpStream::connect(address).is_err()
        });
        assert!(has_closed, "the server still accepts connections");
        socket.write_all(body.as_bytes()).unwrap();
        assert_eq!(statuses.next().unwrap(), "HTTP/1.1 201 Created");
        drop((statuses, socket));
        assert_eq!(server.wait().code(), Some(0));

        let server = server.kill().serve(&[]);
        assert_eq!(column(&server.anonymous().get("core/communities").expect(200), "name"), ["Just in time"]);
    }
}
