//! Mail that waits to be sent.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

/// Plain text for one recipient.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Letter {
    pub id: Uuid,
    pub to: String,
    pub subject: String,
    pub body: String,
}
