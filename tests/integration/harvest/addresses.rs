//! Where the harvester may go.

use carrel_remote::address::Rule;

use super::source::{Answer, Source};
use super::{ALLOWED, Site};

#[test]
fn the_rule_allows_only_public_addresses_and_listed_hosts() {
    let rule = Rule::new(&["Inside.Example.", "10.1.2.3", "::1"].map(str::to_owned)).unwrap();
    let closed = "0.0.0.0 0.1.2.3 127.0.0.1 127.9.9.9 10.0.0.1 172.16.0.1 172.31.255.255 192.168.1.1 169.254.0.7 \
        100.64.0.1 192.0.0.8 192.0.2.1 198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 fe80::1 fc00::1 fd12::1 ff02::1 \
        ::ffff:127.0.0.1 ::ffff:10.0.0.1 ::127.0.0.1 64:ff9b::10.0.0.1 64:ff9b:1::1 2002:7f00:1:: 2001::1 2001:db8::1";
    for address in closed.split_whitespace() {
        assert!(!rule.allows("example.org", address.parse().unwrap()), "{address}");
        assert!(!rule.allows("not.inside.example", address.parse().unwrap()), "{address}");
        assert!(rule.allows("inside.example", address.parse().unwrap()), "{address}");
    }
    for address in
        "18.9.22.69 172.32.0.1 100.128.0.1 2a00:1450::1 ::ffff:18.9.22.69 64:ff9b::18.9.22.69".split(' ')
    {
        assert!(rule.allows("example.org", address.parse().unwrap()), "{address}");
    }
    assert!(
        rule.allows("[::1]", "::1".parse().unwrap()) && rule.allows("10.1.2.3", "10.1.2.3".parse().unwrap())
    );
    for entry in ["http://inside.example", "inside.example:8080", "*.example", "10.0.0.0/8"] {
        assert!(Rule::new(&[entry.to_owned()]).unwrap_err().message.contains(entry));
    }
}

#[test]
fn a_host_that_is_not_allowed_is_not_contacted() {
    let source = Source::titled(&["A"]);
    Site::with(&source.url, "METADATA_ONLY", "dc", &[]).fails_with("CARREL_HARVEST_ALLOWED_HOSTS");
    assert!(source.state().asked.is_empty());
}

#[test]
fn each_redirect_is_checked_and_proxies_are_ignored() {
    let [first, second, proxy] = [&[][..], &["A"], &[]].map(Source::titled);
    let proxy_url = proxy.url.trim_end_matches("/oai");
    let variables =
        [ALLOWED, ("http_proxy", proxy_url), ("ALL_PROXY", proxy_url), ("NO_PROXY", ""), ("no_proxy", "")];
    let site = Site::with(&first.url, "METADATA_ONLY", "dc", &variables);
    let redirect_to = |url: String| {
        first.misbehave(move |asked| {
            Some(Answer::Head(302, format!("Location: {url}?verb={}\r\n", asked.get("verb"))))
        });
    };
    redirect_to(second.url.replace("127.0.0.1", "localhost"));
    site.fails_with("CARREL_HARVEST_ALLOWED_HOSTS");
    redirect_to(second.url.replace("http:", "ftp:"));
    site.fails_with("not an http or https URL");
    redirect_to(first.url.clone());
    site.fails_with("more than 10 redirects");
    assert!(second.state().asked.is_empty());
    redirect_to(second.url.clone());
    site.harvest(0, "1 added");
    assert!(proxy.state().asked.is_empty());
}
