//! The progress bar.

use std::io;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use hzip_files::Progress;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::console::is_foreground_terminal;

/// Runs shorter than this show nothing.
const DELAY: Duration = Duration::from_secs(1);
const REDRAWS_PER_SECOND: u8 = 5;
const WITH_TOTAL: &str =
    "{percent:>3}% [{wide_bar}] {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left ";
const WITHOUT_TOTAL: &str = "{bytes} read, {bytes_per_sec}, {elapsed} so far ";

/// A bar that appears once the run has proved long.
#[derive(Clone)]
pub struct Bar {
    started: Instant,
    shown: Arc<OnceLock<ProgressBar>>,
}

impl Bar {
    pub fn new() -> Self {
        Self { started: Instant::now(), shown: Arc::default() }
    }

    pub fn update(&self, progress: Progress) {
        if self.started.elapsed() >= DELAY && is_foreground_terminal(io::stderr()) {
            self.shown.get_or_init(|| self.create(progress)).set_position(progress.done);
        }
    }

    /// Takes the bar off the screen while `write` uses it.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        match self.shown.get() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub fn clear(&self) {
        if let Some(bar) = self.shown.get() {
            bar.finish_and_clear();
        }
    }

    fn create(&self, progress: Progress) -> ProgressBar {
        let template = if progress.total.is_some() { WITH_TOTAL } else { WITHOUT_TOTAL };
        let style = ProgressStyle::with_template(template)
            .expect("the templates are valid")
            .progress_chars("=> ");
        let bar = ProgressBar::with_draw_target(
            progress.total,
            ProgressDrawTarget::stderr_with_hz(REDRAWS_PER_SECOND),
        )
        .with_style(style)
        .with_elapsed(self.started.elapsed())
        .with_position(progress.done);
        // Otherwise all that was done before the bar appeared would count as done in an instant.
        bar.reset_eta();
        bar
    }
}
