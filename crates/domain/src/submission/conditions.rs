//! Access conditions: the reading rights, such as an embargo, that a submitter chooses from.

use chrono::{Months, NaiveDate};
use serde::Deserialize;

use crate::metadata::Place;
use crate::policy::{Action, Grant, Origin};
use crate::{Error, ObjectId, Result};

/// A condition that the site offers. A date is asked for where a limit is set for it.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Offer {
    pub group: String,
    start_within_months: Option<u16>,
    end_within_months: Option<u16>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Condition {
    pub name: String,
    pub description: Option<String>,
    pub start: Option<NaiveDate>,
    pub end: Option<NaiveDate>,
}

#[derive(Debug, Clone)]
pub enum Edit {
    ReplaceAll(Vec<Condition>),
    Add(Place, Vec<Condition>),
    /// With `None`, this removes it.
    Replace(usize, Option<Condition>),
    Rename(usize, String),
    Start(usize, Option<NaiveDate>),
    End(usize, Option<NaiveDate>),
}

impl Offer {
    pub fn latest_start(&self, today: NaiveDate) -> Option<NaiveDate> {
        today.checked_add_months(Months::new(self.start_within_months?.into()))
    }

    pub fn latest_end(&self, today: NaiveDate) -> Option<NaiveDate> {
        today.checked_add_months(Months::new(self.end_within_months?.into()))
    }

    /// The grant that a choice of this offer stands for. `group` is the offer's group.
    pub fn grant(&self, chosen: Condition, group: ObjectId, today: NaiveDate) -> Result<Grant> {
        let Condition { name, description, start, end } = chosen;
        for (date, given, latest) in
            [("startDate", start, self.latest_start(today)), ("endDate", end, self.latest_end(today))]
        {
            let mistake = match (given, latest) {
                (None, Some(_)) => format!("needs a {date}"),
                (Some(_), None) => format!("takes no {date}"),
                (Some(given), Some(latest)) if given > latest => {
                    format!("needs a {date} no later than {latest}")
                }
                _ => continue,
            };
            return Err(Error::invalid(format!("The access condition {name} {mistake}")));
        }
        Grant {
            start,
            end,
            origin: Some(Origin::Custom),
            name: Some(name),
            description,
            ..Grant::new(Action::Read, group)
        }
        .checked()
    }
}

impl From<&Grant> for Condition {
    fn from(grant: &Grant) -> Self {
        Self {
            name: grant.name.clone().unwrap_or_default(),
            description: grant.description.clone(),
            start: grant.start,
            end: grant.end,
        }
    }
}

impl Edit {
    pub fn apply(self, conditions: &mut Vec<Condition>) -> Result<()> {
        let count = conditions.len();
        let missing = |index| {
            Error::invalid(format!("Index {index} is out of range: there are {count} access condition(s)"))
        };
        match self {
            Self::ReplaceAll(all) => *conditions = all,
            Self::Add(Place::End, added) => conditions.extend(added),
            Self::Add(Place::At(index), added) if index <= count => {
                drop(conditions.splice(index..index, added))
            }
            Self::Replace(index, other) if index < count => drop(conditions.splice(index..=index, other)),
            Self::Add(Place::At(index), _) | Self::Replace(index, _) => return Err(missing(index)),
            Self::Rename(index, name) => conditions.get_mut(index).ok_or_else(|| missing(index))?.name = name,
            Self::Start(index, day) => conditions.get_mut(index).ok_or_else(|| missing(index))?.start = day,
            Self::End(index, day) => conditions.get_mut(index).ok_or_else(|| missing(index))?.end = day,
        }
        Ok(())
    }
}
