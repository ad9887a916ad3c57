//! A running server, clients for it, and content to try it on.

mod client;
mod content;
mod scene;
mod server;

pub use client::Client;
pub use content::{Made, Tree, titled};
pub use scene::{Scene, UNKNOWN, stored_sizes};
pub use server::Server;
