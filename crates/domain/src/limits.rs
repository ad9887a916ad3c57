//! The bounds on what one request may ask for.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    pub body_bytes: usize,
    pub file_bytes: u64,
    pub nesting: usize,
    pub patch_operations: usize,
    pub page_size: usize,
    pub embed_depth: usize,
    pub embedded_objects: usize,
    /// How many times larger than its packed form data may grow, once past 1 GiB.
    pub unpack_ratio: u64,
    /// Wrong passwords for one account from one address before further tries must wait.
    pub failed_logins: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            body_bytes: 16 << 20,
            file_bytes: 64 << 30,
            nesting: 64,
            patch_operations: 1_000,
            page_size: 1_000,
            embed_depth: 10,
            embedded_objects: 20_000,
            unpack_ratio: 200,
            failed_logins: 5,
        }
    }
}
