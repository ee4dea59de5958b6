//! A progress bar on a terminal, for work that takes long enough to need one.

use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::import::Progress;

const FIRST_SHOWN_AFTER: Duration = Duration::from_millis(300);
const REDRAWN_AFTER: Duration = Duration::from_millis(100);

pub fn showing<T>(label: &'static str, progress: &Progress, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (working, done) = channel::<()>();
    let (read_before, all_before) = progress.bytes();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            if done.recv_timeout(FIRST_SHOWN_AFTER) != Err(RecvTimeoutError::Timeout) {
                return;
            }
            let style = ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes}, {eta} left");
            let bar = ProgressBar::new(0)
                .with_message(label)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            while done.recv_timeout(REDRAWN_AFTER) == Err(RecvTimeoutError::Timeout) {
                let (read, all) = progress.bytes();
                bar.set_length(all - all_before);
                bar.set_position(read - read_before);
            }
            bar.finish_and_clear();
        });
        let _until_done = working;
        work()
    })
}
