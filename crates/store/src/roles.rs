//! Which group fills which role of a community or collection.

use carrel_domain::role::Role;
use carrel_domain::{Named, ObjectId};
use diesel::prelude::*;

use crate::among::among;
use crate::error::named;
use crate::schema::roles;
use crate::{Result, Transaction};

#[derive(Debug, Clone, Copy)]
pub struct Binding {
    pub container: ObjectId,
    pub role: Role,
    pub group: ObjectId,
}

fn into_bindings(rows: Vec<(i64, String, i64)>) -> Result<Vec<Binding>> {
    rows.into_iter()
        .map(|(container, role, group)| {
            Ok(Binding { container: ObjectId(container), role: named(&role)?, group: ObjectId(group) })
        })
        .collect()
}

impl Transaction<'_> {
    pub fn roles_in(&mut self, containers: &[ObjectId]) -> Result<Vec<Binding>> {
        into_bindings(roles::table.filter(among(roles::container_id, containers)).load(self.sql())?)
    }

    pub fn roles_of(&mut self, groups: &[ObjectId]) -> Result<Vec<Binding>> {
        into_bindings(roles::table.filter(among(roles::group_id, groups)).load(self.sql())?)
    }

    pub fn bind_role(&mut self, binding: Binding) -> Result<()> {
        diesel::insert_into(roles::table)
            .values((
                roles::container_id.eq(binding.container.0),
                roles::role.eq(binding.role.name()),
                roles::group_id.eq(binding.group.0),
            ))
            .execute(self.sql())?;
        Ok(())
    }
}
