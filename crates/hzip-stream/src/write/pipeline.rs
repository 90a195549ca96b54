//! Chunks in, a stream out, with a bounded number of jobs between.

use super::container::Container;
use super::job::{Piece, Recipe};
use crate::Result;
use crate::ordered::Ordered;
use std::io::Write;

pub(super) type Jobs<'pool, 'job> = Ordered<'pool, 'job, Result<Piece>>;

pub(super) struct Pipeline<'pool, 'job> {
    pub(super) jobs: Jobs<'pool, 'job>,
    pub(super) recipe: Recipe,
    pub(super) container: Container,
}

impl<'job> Pipeline<'_, 'job> {
    /// Queues `job`, writes what is ready, and waits until there is room for another.
    pub(super) fn submit(
        &mut self,
        job: impl FnOnce(&Recipe) -> Result<Piece> + Send + 'job,
        output: &mut dyn Write,
    ) -> Result<()> {
        let (recipe, weight) = (self.recipe.clone(), self.recipe.weight());
        self.jobs.push(weight, move || job(&recipe));
        while let Some(piece) = self.jobs.pop_for(weight) {
            self.container.add(&piece?, output)?;
        }
        Ok(())
    }

    /// Waits for every job, and writes it.
    pub(super) fn drain(&mut self, output: &mut dyn Write) -> Result<()> {
        while let Some(piece) = self.jobs.pop() {
            self.container.add(&piece?, output)?;
        }
        self.container.write_pending(output)
    }
}
