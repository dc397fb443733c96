//! Splits jobs between processes by their names alone, so that adding a job moves no other.

use std::str::FromStr;

use sha2::{Digest, Sha256};

const MOST_SHARDS: u32 = 1000;

#[derive(Debug, Clone, Copy)]
pub struct Shard {
    /// As typed. `0` and `count` are the same shard, so a scheduler may count from 0 or from 1.
    pub number: u32,
    pub count: u32,
}

impl Shard {
    pub fn holds(self, name: &str) -> bool {
        let hash = Sha256::digest(name)[..4].iter().fold(0, |hash, byte| hash << 8 | u32::from(*byte));
        hash % self.count == self.number % self.count
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts =
            text.split_once('/').and_then(|(number, count)| number.trim().parse().ok().zip(count.trim().parse().ok()));
        match parts {
            Some((number, count @ 1..=MOST_SHARDS)) if number <= count => Ok(Self { number, count }),
            _ => Err(format!("expected i/n, such as 1/4, with i at most n and n from 1 to {MOST_SHARDS}")),
        }
    }
}
