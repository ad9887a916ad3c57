//! The conditions that a request sets on filters, as in `f.author=Smith, J.,equals`.

use carrel_domain::text::quoted;
use carrel_domain::{Error, Named, Result};

use crate::query::{Plan, Planner};
use crate::settings::Filter;
use crate::terms::Space;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Equals,
    NotEquals,
    Authority,
    NotAuthority,
    Contains,
    NotContains,
    /// The value names the operator: `-` negates, `id:` asks for an authority, a final `*` for `Contains`.
    Query,
}

impl Named for Operator {
    const ALL: &'static [Self] = &[
        Self::Equals,
        Self::NotEquals,
        Self::Authority,
        Self::NotAuthority,
        Self::Contains,
        Self::NotContains,
        Self::Query,
    ];
    const NOUN: &'static str = "filter operator";

    fn name(self) -> &'static str {
        match self {
            Self::Equals => "equals",
            Self::NotEquals => "notequals",
            Self::Authority => "authority",
            Self::NotAuthority => "notauthority",
            Self::Contains => "contains",
            Self::NotContains => "notcontains",
            Self::Query => "query",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Condition {
    pub filter: String,
    pub operator: Operator,
    pub value: String,
}

impl Condition {
    /// Reads `value,operator`, split at the last comma.
    pub fn parse(filter: &str, parameter: &str) -> Result<Self> {
        let (value, operator) = parameter.rsplit_once(',').ok_or_else(|| {
            Error::invalid(format!(
                "The filter {} has no operator; end it with one, such as ,equals",
                quoted(filter)
            ))
        })?;
        Ok(Self {
            filter: filter.to_owned(),
            operator: Operator::from_name(operator.trim())?,
            value: value.to_owned(),
        })
    }

    /// The operator and the value that `Operator::Query` stands for; any other as it is.
    pub fn resolved(&self) -> (Operator, &str) {
        let value = self.value.trim();
        if self.operator != Operator::Query {
            return (self.operator, value);
        }
        let some = |rest: &&str| !rest.is_empty();
        let negated = value.strip_prefix('-').filter(some);
        let either = |plain, negative| if negated.is_some() { negative } else { plain };
        let value = negated.unwrap_or(value);
        match (value.strip_suffix('*').filter(some), value.strip_prefix("id:").filter(some)) {
            (Some(words), _) => (either(Operator::Contains, Operator::NotContains), words),
            (_, Some(authority)) => (either(Operator::Authority, Operator::NotAuthority), authority),
            _ => (either(Operator::Equals, Operator::NotEquals), value),
        }
    }

    /// A blank value sets no condition.
    pub(crate) fn plan(&self, filter: &Filter, planner: &mut Planner<'_>) -> Result<Plan> {
        let (operator, value) = self.resolved();
        if value.is_empty() {
            return Ok(Plan::EVERYTHING);
        }
        let plan = match operator {
            Operator::Equals | Operator::NotEquals | Operator::Query => {
                planner.equals(&self.filter, filter, value)?
            }
            Operator::Contains | Operator::NotContains if self.operator == Operator::Query => {
                planner.contains_start(&self.filter, filter, value)?
            }
            Operator::Contains | Operator::NotContains => planner.contains(&self.filter, filter, value)?,
            Operator::Authority | Operator::NotAuthority => {
                planner.count_word()?;
                Plan::authority(Space::Value.prefix(&self.filter), value)
            }
        };
        let is_negated =
            matches!(operator, Operator::NotEquals | Operator::NotContains | Operator::NotAuthority);
        Ok(if is_negated { plan.negated() } else { plan })
    }
}
