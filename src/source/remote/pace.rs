//! When a host may next be asked. Times are milliseconds since 1970, so that processes can share them.

use std::time::Duration;

use super::presets::{Budget, Policy};

/// A request arrives somewhat after it is sent. Counting from then keeps arrivals apart, not just departures.
pub const TRAVEL: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, Copy, Default)]
pub struct Pace {
    /// The end of the last turn at a shared store.
    pub next_request: i64,
    pub paused_until: i64,
    pub banned_until: i64,
    /// When each budget will be full again.
    pub time_repaid: i64,
    pub errors_repaid: i64,
}

impl Pace {
    /// The later of each time.
    pub fn merged(self, other: Self) -> Self {
        Self {
            next_request: self.next_request.max(other.next_request),
            paused_until: self.paused_until.max(other.paused_until),
            banned_until: self.banned_until.max(other.banned_until),
            time_repaid: self.time_repaid.max(other.time_repaid),
            errors_repaid: self.errors_repaid.max(other.errors_repaid),
        }
    }

    pub fn opens_at(&self, policy: &Policy) -> i64 {
        let solvent =
            |budget: Option<Budget>, repaid: i64| budget.map_or(0, |budget| repaid - refill(budget, budget.capacity));
        let budgets =
            solvent(policy.time_budget, self.time_repaid).max(solvent(policy.error_budget, self.errors_repaid));
        self.next_request.max(self.paused_until).max(budgets)
    }

    /// Keeps all who share the store to `rate`, after a request that started at `start` and has taken `elapsed` so far.
    pub fn book_turn(&mut self, rate: f64, start: i64, elapsed: Duration) {
        self.next_request = later(start, elapsed.min(TRAVEL)) + (1000.0 / rate).ceil() as i64;
    }

    /// Charges the budgets for a request that started at `start` and has taken `elapsed` so far.
    pub fn book(&mut self, policy: &Policy, start: i64, elapsed: Duration, failed: bool) {
        if let Some(budget) = policy.time_budget {
            self.time_repaid = self.time_repaid.max(start) + refill(budget, elapsed.as_secs_f64());
        }
        if let Some(budget) = policy.error_budget.filter(|_| failed) {
            self.errors_repaid = self.errors_repaid.max(start) + refill(budget, 1.0);
        }
    }
}

/// `time` after `start`, rounded up.
pub fn later(start: i64, time: Duration) -> i64 {
    start.saturating_add(i64::try_from(time.as_millis() + 1).unwrap_or(i64::MAX))
}

/// The milliseconds in which `budget` regains `amount`.
fn refill(budget: Budget, amount: f64) -> i64 {
    (amount / budget.per_minute * 60_000.0) as i64
}

#[cfg(test)]
mod tests {
    use super::{super::presets, *};

    /// Sends requests as early as the Wikidata policy allows, and returns the lowest level of the service's own bucket.
    fn lowest_level(seconds: u64, failed: bool, cost: f64, capacity: f64, per_minute: f64) -> f64 {
        let policy = Policy { rate: Some(100.0), ..presets::named("wikidata").unwrap().policy };
        let (mut pace, mut now, mut level, mut lowest) = (Pace::default(), 1_000_000, capacity, capacity);
        for _ in 0..500 {
            let start = now.max(pace.opens_at(&policy));
            pace.book(&policy, start, Duration::from_secs(seconds), failed);
            let end = start + seconds as i64 * 1000;
            level = capacity.min(level + (end - now) as f64 / 60_000.0 * per_minute) - cost;
            (now, lowest) = (end, lowest.min(level));
        }
        lowest
    }

    #[test]
    fn a_stream_of_errors_stays_within_the_services_budget() {
        assert!(lowest_level(0, true, 1.0, 60.0, 30.0) > 20.0);
    }

    #[test]
    fn slow_queries_are_followed_by_a_rest() {
        let policy = presets::named("wikidata").unwrap().policy;
        let mut pace = Pace::default();
        for minute in 0..2 {
            pace.book(&policy, minute * 60_000, Duration::from_secs(60), false);
        }
        assert_eq!(pace.opens_at(&policy), 72_000);
        for minute in 2..8 {
            pace.book(&policy, minute * 60_000, Duration::from_secs(60), false);
        }
        assert_eq!(pace.opens_at(&policy), 8 * 60_000 + 24_000);
    }
}
