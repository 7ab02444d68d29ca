//! The part of some work that one machine does.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// One of several equal parts of some work, counted from 0 as job arrays do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub(super) index: usize,
    pub(super) count: usize,
}

impl Shard {
    /// All of the work.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// `stem` for all of the work, and otherwise `stem-I-of-N`.
    #[doc(hidden)]
    pub fn name(self, stem: &str) -> String {
        if self == Self::WHOLE { stem.to_owned() } else { format!("{stem}-{}-of-{}", self.index, self.count) }
    }

    /// Its own among so many `jobs`, which are dealt out in turn.
    #[doc(hidden)]
    pub fn of(self, jobs: usize) -> impl ExactSizeIterator<Item = usize> {
        (self.index..jobs).step_by(self.count)
    }

    pub(super) fn has(self, job: usize) -> bool {
        job % self.count == self.index
    }
}

impl FromStr for Shard {
    type Err = String;

    /// Reads `I/N`. `N/N` is the same shard as `0/N`, so counting from 1 works as well.
    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(index, count)| {
            index.trim().parse::<usize>().ok().zip(count.trim().parse::<usize>().ok())
        });
        let (index, count) = numbers
            .filter(|&(index, count)| count > 0 && index <= count)
            .ok_or("write it as I/N, with I from 0 to N − 1, or from 1 to N")?;
        Ok(Self { index: index % count, count })
    }
}
