//! How the repository presents itself to harvesters.

use carrel_domain::oai::OpenFile;
use carrel_domain::{Error, Result, text};
use serde::{Deserialize, Serialize};

use crate::MOUNT;

const LARGEST_PAGE: usize = 10_000;

/// An empty text means that the setting is not given.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    identifier_prefix: String,
    admin_email: String,
    page_size: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { identifier_prefix: String::new(), admin_email: String::new(), page_size: 100 }
    }
}

pub struct Site {
    /// Without a final slash.
    pub(crate) public_url: String,
    pub(crate) identifier_prefix: String,
    pub(crate) admin_email: String,
    pub(crate) page_size: usize,
}

impl Settings {
    pub fn check(&self) -> Result<()> {
        let refuse = |key, must, value: &str| {
            Err(Error::invalid(format!("The setting oai.{key} must be {must}, not {}", text::quoted(value))))
        };
        if !self.identifier_prefix.chars().all(is_host_character) {
            return refuse("identifier_prefix", "like repository.example.org", &self.identifier_prefix);
        }
        if !self.admin_email.is_empty() && !is_address(&self.admin_email) {
            return refuse("admin_email", "like help@example.org", &self.admin_email);
        }
        if !(1..=LARGEST_PAGE).contains(&self.page_size) {
            return refuse("page_size", "from 1 to 10000", &self.page_size.to_string());
        }
        Ok(())
    }

    /// `host` and `administrator` stand in for the settings that are not given.
    pub fn site(&self, public_url: &str, host: &str, administrator: &str) -> Site {
        let identifier_prefix = match self.identifier_prefix.as_str() {
            "" => host.replace(|c| !is_host_character(c), "-"),
            given => given.to_owned(),
        };
        let addresses = [&self.admin_email, administrator, &format!("admin@{identifier_prefix}")];
        let address = addresses.into_iter().find(|address| is_address(address));
        Site {
            public_url: public_url.to_owned(),
            admin_email: address.unwrap_or("admin@localhost.localdomain").to_owned(),
            identifier_prefix,
            page_size: self.page_size,
        }
    }
}

fn is_host_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '.' | '-')
}

/// The protocol's schema wants a dot in the domain.
fn is_address(text: &str) -> bool {
    let parts = text.split_once('@').and_then(|(user, domain)| Some((user, domain.split_once('.')?)));
    parts.is_some_and(|(user, (name, rest))| ![user, name, rest].contains(&""))
        && !text.contains(char::is_whitespace)
}

impl Site {
    pub(crate) fn url(&self, path: &str) -> String {
        format!("{}{MOUNT}/{path}", self.public_url)
    }

    pub(crate) fn file_url(&self, file: &OpenFile) -> String {
        format!("{}/server/api/core/bitstreams/{}/content", self.public_url, file.uuid)
    }

    pub(crate) fn identifier(&self, handle: &str) -> String {
        format!("oai:{}:{handle}", self.identifier_prefix)
    }

    pub(crate) fn handle_in<'a>(&self, identifier: &'a str) -> Option<&'a str> {
        let handle =
            identifier.strip_prefix("oai:")?.strip_prefix(&self.identifier_prefix)?.strip_prefix(':');
        handle.filter(|handle| !handle.contains(char::is_control))
    }

    /// Whether the identifiers meet the `oai-identifier` scheme, which asks for a domain name.
    pub(crate) fn has_domain_name(&self) -> bool {
        let starts_with_letter = |label: &str| label.starts_with(|c: char| c.is_ascii_alphabetic());
        self.identifier_prefix.contains('.') && self.identifier_prefix.split('.').all(starts_with_letter)
    }
}
