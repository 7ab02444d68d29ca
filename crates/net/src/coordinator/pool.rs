//! The agents as a run sees them: who is there, and what they say.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::{Instant, timeout_at};

use super::roster::{Event, Roster};

/// A wait wakes up at least this often. If it wakes later than planned by this much again, the coordinator's
/// own process was paused, and that time is not counted against any agent.
pub(crate) const TICK: Duration = Duration::from_millis(500);

/// The longest that the coordinator may have been paused, if it overslept an `alarm`.
pub(crate) fn pause_before(alarm: Instant) -> Option<Duration> {
    let overslept = alarm.elapsed();
    (overslept > TICK).then_some(overslept + TICK)
}

/// The coordinator's end of all the agents' streams.
pub(crate) struct AgentPool {
    pub roster: Roster,
    events: mpsc::Receiver<Event>,
    /// How long a question waits before it is also put to another agent.
    pub reply_timeout: Duration,
    sequence: u64,
}

impl AgentPool {
    pub(crate) fn new(reply_timeout: Duration) -> Self {
        let (roster, events) = Roster::new();
        Self { roster, events, reply_timeout, sequence: 0 }
    }

    /// A number for a question, which no other has had.
    pub(crate) fn next_sequence(&mut self) -> u64 {
        self.sequence += 1;
        self.sequence
    }

    /// Waits for an event, but for at most one `TICK` and not past `until`. It returns how long the
    /// coordinator itself was paused meanwhile.
    pub(crate) async fn wait_briefly(&mut self, until: Instant) -> Duration {
        let now = Instant::now();
        let alarm = until.clamp(now, now + TICK);
        drop(timeout_at(alarm, self.next_event()).await);
        pause_before(alarm).unwrap_or_default()
    }

    /// Waits for something, discarding what agents say meanwhile.
    pub(crate) async fn idle<T>(&mut self, awaited: impl Future<Output = T>) -> T {
        let mut awaited = std::pin::pin!(awaited);
        loop {
            tokio::select! {
                biased;
                value = &mut awaited => return value,
                _ = self.next_event() => {}
            }
        }
    }

    pub(crate) async fn next_event(&mut self) -> Event {
        // The roster holds a sender, so the queue never closes.
        let event = self.events.recv().await.unwrap_or(Event::Changed);
        if let Event::Answer(member, _) = &event {
            member.late.store(false, Relaxed);
        }
        event
    }
}
