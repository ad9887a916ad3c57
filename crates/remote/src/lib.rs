//! Clients for outside services.

pub mod mail;
