//! The agents as a run sees them: who is there, and what they say.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use tokio::sync::mpsc;

use crate::roster::{Event, Roster};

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

    pub(crate) async fn next_event(&mut self) -> Event {
        // The roster holds a sender, so the queue never closes.
        let event = self.events.recv().await.unwrap_or(Event::Changed);
        if let Event::Answer(member, _) = &event {
            member.late.store(false, Relaxed);
        }
        event
    }
}
