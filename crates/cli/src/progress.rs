//! Shows long work on a terminal. Elsewhere it shows nothing.

use indicatif::{ProgressBar, ProgressStyle};

pub(crate) fn bar(doing: &'static str, total: usize) -> anyhow::Result<ProgressBar> {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len}, {eta} left")?;
    Ok(ProgressBar::new(total as u64).with_style(style).with_message(doing))
}
