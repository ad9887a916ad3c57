//! Wakes a background thread, or tells it to stop.

use std::time::Duration;

use parking_lot::{Condvar, Mutex};

#[derive(Default)]
pub(crate) struct Bell {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    rung: bool,
    stopped: bool,
}

impl Bell {
    pub(crate) fn ring(&self) {
        self.state.lock().rung = true;
        self.changed.notify_all();
    }

    pub(crate) fn stop(&self) {
        self.state.lock().stopped = true;
        self.changed.notify_all();
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.state.lock().stopped
    }

    /// Returns at once if it has rung since the last wait.
    pub(crate) fn wait(&self, longest: Duration) {
        let mut state = self.state.lock();
        self.changed.wait_while_for(&mut state, |state| !state.rung && !state.stopped, longest);
        state.rung = false;
    }

    /// Waits however often it rings.
    pub(crate) fn rest(&self, time: Duration) {
        self.changed.wait_while_for(&mut self.state.lock(), |state| !state.stopped, time);
    }
}
