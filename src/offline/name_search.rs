//! Checks that a recording has the entity that `--id` names, as a typing error must not pass a CI job.

use std::collections::BTreeSet;

use super::failure::{Failure, Result};
use crate::entity::Entity;
use crate::text::quoted;

/// The most names that the error lists.
const MAX_LISTED: usize = 10;

pub(super) struct NameSearch<'a> {
    /// `None` once it is found, or if none is asked for.
    missing: Option<&'a str>,
    others: BTreeSet<String>,
}

impl<'a> NameSearch<'a> {
    pub fn new(name: Option<&'a str>) -> Self {
        Self { missing: name, others: BTreeSet::new() }
    }

    pub fn look_through(&mut self, entities: &[Entity]) {
        self.missing.take_if(|name| entities.iter().any(|entity| entity.name.0 == *name));
        if self.missing.is_some() {
            let room = MAX_LISTED - self.others.len();
            self.others.extend(entities.iter().take(room).map(|entity| quoted(&entity.name.0)));
        }
    }

    pub fn finish(self) -> Result<()> {
        let Some(name) = self.missing else { return Ok(()) };
        let others = Vec::from_iter(self.others).join(", ");
        Err(Failure::Usage(format!(
            "--id is {}, but no entity has that name; there are {others}",
            quoted(name)
        )))
    }
}
