//! `carrel user`, and the first administrator.

use std::io::{self, IsTerminal};

use anyhow::{Context, Result, ensure};
use carrel_domain::people::{Person, check_password};
use carrel_domain::{Error, Metadata};
use carrel_service::authn::{self, Caller};
use carrel_service::editing::Patch;
use carrel_service::people::{self, Change};
use carrel_service::{IfAbsent, Repository, Session};
use clap::Subcommand;

use crate::settings::Settings;

const FIRST_ADMIN: &str = "admin@localhost";

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Create an account. The password is asked for, or read from standard input; an empty one is generated
    Add {
        email: String,
        /// Make the person a site administrator
        #[arg(long)]
        admin: bool,
    },
    /// Set an account's password, read as for `add`, and end its logins
    Password { email: String },
}

struct Password {
    text: String,
    is_generated: bool,
}

impl Password {
    fn or_generated(given: &str) -> Result<Self> {
        if given.is_empty() {
            return Ok(Self { text: authn::generate_password()?, is_generated: true });
        }
        check_password(given)?;
        Ok(Self { text: given.to_owned(), is_generated: false })
    }

    fn read() -> Result<Self> {
        let mut typed = String::new();
        if io::stdin().is_terminal() {
            typed = rpassword::prompt_password("Password (empty to generate one): ")?;
            ensure!(
                typed.is_empty() || typed == rpassword::prompt_password("Again: ")?,
                "The two passwords differ"
            );
        } else {
            io::stdin().read_line(&mut typed).context("Cannot read the password from standard input")?;
        }
        Self::or_generated(typed.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']))
    }

    fn report(&self, done: &str) {
        println!("{done}");
        if self.is_generated {
            println!("  Password   {}  (shown only now)", self.text);
        }
    }
}

pub(crate) fn run(settings: &Settings, command: &Command) -> Result<()> {
    match command {
        Command::Add { email, admin } => {
            let (person, password) = (Person::with_email(email).checked()?, Password::read()?);
            let done =
                format!("Created the {} {}", if *admin { "administrator" } else { "account" }, person.email);
            settings.open(IfAbsent::Create)?.write(&Caller::Operator, |session| {
                let created = people::create(session, person, Metadata::default(), Some(&password.text))?;
                if *admin { people::make_administrator(session, created.uuid) } else { Ok(()) }
            })?;
            password.report(&done);
        }
        Command::Password { email } => {
            let repository = settings.open(IfAbsent::Refuse)?;
            let person = repository.read(&Caller::Operator, |session| people::by_email(session, email))?;
            let person = person.ok_or_else(|| {
                Error::not_found(format!("There is no account with the email address {email}"))
            })?;
            let password = Password::read()?;
            repository
                .write(&Caller::Operator, |session| change(session, person.uuid, &password, Vec::new()))?;
            password.report(&format!("Changed the password of {email}"));
        }
    }
    Ok(())
}

fn change(
    session: &mut Session<'_>,
    person: uuid::Uuid,
    password: &Password,
    mut changes: Vec<Change>,
) -> carrel_domain::Result<()> {
    changes.push(Change::Password { new: password.text.clone(), current: None });
    people::patch(session, person, &Patch { edits: Vec::new(), changes }).map(drop)
}

/// Gives a repository that has no administrator its first one. An account that already has the
/// address gets the new password too, so that whoever held it does not gain the site.
pub(crate) fn ensure_administrator(repository: &Repository, settings: &Settings) -> Result<()> {
    let email = if settings.admin_email.is_empty() { FIRST_ADMIN } else { &settings.admin_email };
    let created = repository.write(&Caller::Operator, |session| {
        if people::has_administrator(session)? {
            return Ok(None);
        }
        let password = Password::or_generated(&settings.admin_password)
            .map_err(|error| Error::invalid(error.to_string()))?;
        let person = match people::by_email(session, email)? {
            Some(person) => person,
            None => people::create(session, Person::with_email(email), Metadata::default(), None)?,
        };
        people::make_administrator(session, person.uuid)?;
        change(
            session,
            person.uuid,
            &password,
            vec![Change::CanLogIn(true), Change::RequireCertificate(false)],
        )?;
        Ok(Some(password))
    });
    if let Some(password) = created
        .context("Cannot create the administrator from CARREL_ADMIN_EMAIL and CARREL_ADMIN_PASSWORD")?
    {
        password.report(&format!("Created the administrator {email}"));
    }
    Ok(())
}
