//! Tests through real requests to the built binary, each with a repository of its own.
//!
//! `CARREL_TEST_DATABASE_URL` runs them on PostgreSQL, each in a schema of its own.

#![allow(clippy::unwrap_used, unreachable_pub)]

mod harness;

mod bitstreams;
mod bundles;
mod collections;
mod communities;
mod files;
mod hal;
mod handles;
mod items;
