//! Clients for outside services.

pub mod address;
pub mod mail;
pub mod web;
