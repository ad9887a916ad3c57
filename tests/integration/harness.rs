//! A running server, clients for it, and content to try it on.

mod client;
mod content;
mod server;

pub use client::Client;
pub use content::titled;
pub use server::Server;
