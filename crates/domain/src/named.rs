//! Enums that are stored and sent by name.

use crate::{Error, Result, text};

pub trait Named: Copy + 'static {
    const ALL: &'static [Self];
    /// What a value is called in an error message.
    const NOUN: &'static str;

    fn name(self) -> &'static str;

    fn from_name(name: &str) -> Result<Self> {
        let known = Self::ALL.iter().copied().find(|value| value.name().eq_ignore_ascii_case(name));
        known.ok_or_else(|| {
            let names: Vec<&str> = Self::ALL.iter().map(|value| value.name()).collect();
            Error::invalid(format!(
                "Unknown {} {}; use one of {}",
                Self::NOUN,
                text::quoted(name),
                names.join(", ")
            ))
        })
    }
}

/// Declares an enum together with the name of each variant.
macro_rules! named_enum {
    ($(#[$doc:meta])* $type:ident, $noun:literal {
        $($(#[$variant_doc:meta])* $variant:ident = $name:literal,)+
    }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum $type {
            $($(#[$variant_doc])* $variant,)+
        }

        impl $crate::Named for $type {
            const ALL: &'static [Self] = &[$(Self::$variant,)+];
            const NOUN: &'static str = $noun;

            fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.serialize_str($crate::Named::name(*self))
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let name = <String as serde::Deserialize>::deserialize(input)?;
                <Self as $crate::Named>::from_name(&name).map_err(serde::de::Error::custom)
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.write_str($crate::Named::name(*self))
            }
        }
    };
}
pub(crate) use named_enum;
