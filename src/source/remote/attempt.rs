//! What ties a job's requests to the scheduled run that it is part of.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicU64, Ordering},
    },
};

use super::{pace::Pace, rate::Limiters};

/// What the jobs of one run have in common, with or without a cache.
#[derive(Debug)]
pub struct SharedBudget {
    requests_left: AtomicU64,
    /// How many processes divide each host's rate between them.
    pub(super) shards: u32,
    pub(super) limiters: Limiters,
    paces: Mutex<HashMap<String, Pace>>,
}

/// One job's try at a complete profile. It may take several runs.
#[derive(Debug)]
pub struct Attempt {
    pub(super) budget: Arc<SharedBudget>,
    /// Answers from before this time, in milliseconds since 1970, are not reused.
    pub started: i64,
    /// The requests so far, to the source and to its main endpoint.
    pub(super) requests: AtomicU64,
}

impl SharedBudget {
    pub fn new(budget: Option<u64>, shards: u32) -> Arc<Self> {
        Arc::new(Self {
            requests_left: AtomicU64::new(budget.unwrap_or(u64::MAX)),
            shards,
            limiters: Limiters::default(),
            paces: Mutex::default(),
        })
    }

    pub fn is_spent(&self) -> bool {
        self.requests_left.load(Ordering::Relaxed) == 0
    }

    /// Takes one request from the budget, if there is one left.
    pub(super) fn spend(&self) -> bool {
        self.requests_left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1)).is_ok()
    }

    /// Adds `pace` to what is known of `host`, and returns the whole.
    pub(super) fn merge_pace(&self, host: &str, pace: Pace) -> Pace {
        let mut paces = self.paces.lock().unwrap_or_else(PoisonError::into_inner);
        let known = paces.entry(host.into()).or_default();
        *known = known.merged(pace);
        *known
    }
}

impl Attempt {
    pub fn new(budget: Arc<SharedBudget>, started: i64) -> Arc<Self> {
        Arc::new(Self { budget, started, requests: AtomicU64::new(0) })
    }
}
