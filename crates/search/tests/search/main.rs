//! The search crate, through its public API and real index files.

#![cfg(test)]

mod browse;
mod facets;
mod fixture;
mod highlights;
mod queries;
mod recovery;
mod rights;
mod settings;
mod sorting;
