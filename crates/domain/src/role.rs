//! The groups that belong to a community or a collection.

use uuid::Uuid;

use crate::named::named_enum;
use crate::policy::Action;
use crate::{Kind, Named};

named_enum! {
    Role, "role" {
        Admin = "admin",
        Submitter = "submitter",
        ItemReader = "item_reader",
        BitstreamReader = "bitstream_reader",
        Reviewer = "reviewer",
        Editor = "editor",
        FinalEditor = "finaleditor",
        ReviewManager = "reviewmanagers",
        ScoreReviewer = "scorereviewers",
    }
}

impl Role {
    /// What the role's group is granted on the container.
    pub fn action(self) -> Action {
        match self {
            Self::Admin => Action::Admin,
            Self::ItemReader => Action::DefaultItemRead,
            Self::BitstreamReader => Action::DefaultBitstreamRead,
            _ => Action::Add,
        }
    }

    /// A reader role falls to Anonymous while it has no group of its own.
    pub fn is_reader(self) -> bool {
        matches!(self, Self::ItemReader | Self::BitstreamReader)
    }

    /// DSpace's name for the role's group.
    pub fn group_name(self, container: Kind, uuid: Uuid) -> String {
        let suffix = match self {
            Self::Admin => "ADMIN".to_owned(),
            Self::Submitter => "SUBMIT".to_owned(),
            Self::ItemReader => "ITEM_DEFAULT_READ".to_owned(),
            Self::BitstreamReader => "BITSTREAM_DEFAULT_READ".to_owned(),
            _ => format!("WORKFLOW_ROLE_{self}"),
        };
        format!("{}_{uuid}_{suffix}", container.name().to_uppercase())
    }
}
