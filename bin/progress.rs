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

/// A bar that measures from the first report, and shows once the run has proved long.
#[derive(Clone)]
pub struct Bar {
    started: Instant,
    bar: Arc<OnceLock<ProgressBar>>,
}

impl Bar {
    pub fn new() -> Self {
        Self { started: Instant::now(), bar: Arc::default() }
    }

    pub fn update(&self, progress: Progress) {
        let bar = self.bar.get_or_init(|| hidden_bar(progress.total));
        let is_due = self.started.elapsed() >= DELAY && is_foreground_terminal(io::stderr());
        if is_due && bar.is_hidden() {
            bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(REDRAWS_PER_SECOND));
        } else if !is_due && !bar.is_hidden() {
            bar.set_draw_target(ProgressDrawTarget::hidden());
        }
        bar.set_position(progress.done);
    }

    /// Takes the bar off the screen while `write` uses it.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        match self.bar.get() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub fn clear(&self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
    }
}

fn hidden_bar(total: Option<u64>) -> ProgressBar {
    let template = if total.is_some() { WITH_TOTAL } else { WITHOUT_TOTAL };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden())
        .with_style(style.progress_chars("=> "))
}
