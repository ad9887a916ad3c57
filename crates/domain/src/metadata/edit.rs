//! Single changes to metadata, as a patch lists them.

use super::{Metadata, Value};
use crate::{Error, Result};

/// Where new values go among a field's existing ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    At(usize),
    End,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Property {
    Value(String),
    Language(Option<String>),
    Authority(Option<String>),
    Confidence(Option<i32>),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Edit {
    ReplaceAll(Metadata),
    Add {
        field: String,
        place: Place,
        values: Vec<Value>,
    },
    /// With no values, this removes the field.
    ReplaceField {
        field: String,
        values: Vec<Value>,
    },
    /// With no values, this removes the value.
    ReplaceValue {
        field: String,
        index: usize,
        values: Vec<Value>,
    },
    SetProperty {
        field: String,
        index: usize,
        property: Property,
    },
    Move {
        field: String,
        from: usize,
        to: Place,
    },
    Copy {
        from_field: String,
        from: usize,
        field: String,
        place: Place,
    },
}

impl Edit {
    /// Every field that the edit names.
    pub fn fields(&self) -> Vec<&str> {
        match self {
            Self::ReplaceAll(metadata) => metadata.fields().collect(),
            Self::Copy { from_field, field, .. } => vec![from_field, field],
            Self::Add { field, .. }
            | Self::ReplaceField { field, .. }
            | Self::ReplaceValue { field, .. }
            | Self::SetProperty { field, .. }
            | Self::Move { field, .. } => vec![field],
        }
    }

    /// The field whose present values the edit reads or overwrites.
    pub fn existing_field(&self) -> Option<&str> {
        match self {
            Self::ReplaceAll(_) | Self::Add { .. } => None,
            _ => self.fields().first().copied(),
        }
    }
}

impl Metadata {
    /// Applies one edit, or changes nothing.
    pub fn apply(&mut self, edit: &Edit) -> Result<()> {
        match edit {
            Edit::ReplaceAll(metadata) => self.clone_from(metadata),
            Edit::ReplaceField { field, values } => self.set(field, values),
            Edit::Add { field, place, values } => self.insert(field, *place, values)?,
            Edit::ReplaceValue { field, index, values } => {
                self.value_at(field, *index)?;
                self.splice(field, *index..index + 1, values);
            }
            Edit::SetProperty { field, index, property } => {
                let mut value = self.value_at(field, *index)?.clone();
                match property.clone() {
                    Property::Value(text) => value.value = text,
                    Property::Language(language) => value.language = language,
                    Property::Authority(authority) => value.authority = authority,
                    Property::Confidence(confidence) => value.confidence = confidence,
                }
                self.splice(field, *index..index + 1, &[value]);
            }
            Edit::Move { field, from, to } => self.move_value(field, *from, *to)?,
            Edit::Copy { from_field, from, field, place } => {
                let value = self.value_at(from_field, *from)?.clone();
                self.insert(field, *place, &[value])?;
            }
        }
        Ok(())
    }

    fn value_at(&self, field: &str, index: usize) -> Result<&Value> {
        self.values(field).get(index).ok_or_else(|| Error::invalid(self.out_of_range(field, index)))
    }

    fn insert(&mut self, field: &str, place: Place, values: &[Value]) -> Result<()> {
        let count = self.values(field).len();
        let index = match place {
            Place::End => count,
            Place::At(index) if index <= count => index,
            Place::At(index) => return Err(Error::invalid(self.out_of_range(field, index))),
        };
        self.splice(field, index..index, values);
        Ok(())
    }

    fn move_value(&mut self, field: &str, from: usize, to: Place) -> Result<()> {
        let count = self.values(field).len();
        let to = match to {
            Place::At(index) => index,
            Place::End => count.saturating_sub(1),
        };
        if from.max(to) >= count {
            return Err(Error::malformed(self.out_of_range(field, from.max(to))));
        }
        if from == to {
            return Err(Error::malformed(format!("Value {from} of {field} is already at index {to}")));
        }
        if let Some(values) = self.0.get_mut(field) {
            let value = values.remove(from);
            values.insert(to, value);
        }
        Ok(())
    }

    fn splice(&mut self, field: &str, range: std::ops::Range<usize>, new: &[Value]) {
        let values = self.0.entry(field.to_owned()).or_default();
        values.splice(range, new.iter().map(Value::cleaned));
        if values.is_empty() {
            self.0.remove(field);
        }
    }

    fn out_of_range(&self, field: &str, index: usize) -> String {
        format!("Index {index} is out of range: {field} has {} value(s)", self.values(field).len())
    }
}
