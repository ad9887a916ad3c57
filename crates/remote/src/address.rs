//! Which addresses a URL that a user gave may lead to.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use carrel_domain::{Error, Result, text};
use url::{Host, Url};

/// Public addresses, and whatever the listed hosts resolve to.
#[derive(Debug, Clone)]
pub struct Rule {
    allowed: Vec<Host>,
}

impl Rule {
    pub fn new(allowed_hosts: &[String]) -> Result<Self> {
        let parse = |name: &String| {
            host(name).ok_or_else(|| {
                Error::invalid(format!(
                    "The setting harvest_allowed_hosts takes host names and addresses without a scheme, port or wildcard, not {}",
                    text::quoted(name)
                ))
            })
        };
        Ok(Self { allowed: allowed_hosts.iter().map(parse).collect::<Result<_>>()? })
    }

    /// Whether `name`, which resolved to `address`, may be reached there.
    pub fn allows(&self, name: &str, address: IpAddr) -> bool {
        is_public(address) || host(name).is_some_and(|host| self.allowed.contains(&host))
    }
}

fn host(name: &str) -> Option<Host> {
    let name = name.trim().trim_end_matches('.');
    name.parse().map(Host::Ipv6).or_else(|_| Host::parse(name)).ok().filter(|_| !name.contains('*'))
}

pub fn is_web(url: &Url) -> bool {
    matches!(url.scheme(), "http" | "https")
}

fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => is_public_v4(address),
        IpAddr::V6(address) => is_public_v6(address),
    }
}

fn is_public_v4(address: Ipv4Addr) -> bool {
    // This network, shared address space, protocol assignments, benchmarking, multicast and reserved.
    let is_special = matches!(
        address.octets(),
        [0 | 224.., ..] | [100, 64..=127, ..] | [192, 0, 0, _] | [198, 18 | 19, ..]
    );
    !(is_special
        || address.is_loopback()
        || address.is_private()
        || address.is_link_local()
        || address.is_documentation())
}

fn is_public_v6(address: Ipv6Addr) -> bool {
    match address.segments() {
        // NAT64 and 6to4 lead to the IPv4 address that they carry.
        [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => {
            is_public_v4(Ipv4Addr::from(u32::from(high) << 16 | u32::from(low)))
        }
        // Protocol assignments, such as Teredo, and documentation.
        [0x2001, 0..0x200 | 0xdb8, ..] => false,
        [first, ..] => (0x2000..0x3fff).contains(&first),
    }
}
