//! The rate of requests to each host, where no store shares it with other processes.

use std::{
    collections::HashMap,
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use governor::{
    Quota, RateLimiter,
    clock::Clock,
    middleware::NoOpMiddleware,
    state::{InMemoryState, NotKeyed},
};

/// The limiter of each host, which the jobs of a run share.
#[derive(Debug, Default)]
pub struct Limiters(Mutex<HashMap<String, Limiter>>);

#[derive(Debug)]
struct Limiter {
    quota: Quota,
    governor: RateLimiter<NotKeyed, InMemoryState, HostClock, NoOpMiddleware<Duration>>,
}

/// A clock that stands still while a request travels, so that arrivals are kept apart and not just departures.
#[derive(Debug)]
struct HostClock {
    start: Mutex<Instant>,
}

impl Clock for HostClock {
    type Instant = Duration;

    fn now(&self) -> Duration {
        self.start.lock().unwrap_or_else(PoisonError::into_inner).elapsed()
    }
}

impl Limiter {
    fn new(quota: Quota) -> Self {
        let clock = HostClock { start: Mutex::new(Instant::now()) };
        Self { quota, governor: RateLimiter::direct_with_clock(quota, clock) }
    }

    fn admit(&self) -> Result<(), Duration> {
        self.governor.check().map_err(|early| early.wait_time_from(self.governor.clock().now()))
    }
}

impl Limiters {
    /// Counts a request to `host` at `rate` a second, or returns the time to wait before trying again.
    pub fn admit(&self, host: &str, rate: f64) -> Result<(), Duration> {
        let Some(quota) = Quota::with_period(Duration::from_secs_f64(1.0 / rate)) else { return Ok(()) };
        let mut limiters = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let limiter = limiters.entry(host.into()).or_insert_with(|| Limiter::new(quota));
        limiter.admit()?;
        if limiter.quota == quota {
            return Ok(());
        }
        // A job with another rate has waited out the last one's interval, and now starts its own.
        *limiter = Limiter::new(quota);
        limiter.admit()
    }

    /// Leaves out of the present interval the time in which the last request travelled to `host`.
    pub fn discount(&self, host: &str, travel: Duration) {
        if let Some(limiter) = self.0.lock().unwrap_or_else(PoisonError::into_inner).get(host) {
            *limiter.governor.clock().start.lock().unwrap_or_else(PoisonError::into_inner) += travel;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::thread::sleep;

    use super::*;

    #[test]
    fn a_host_has_one_limit_whatever_the_rates_of_its_jobs() {
        let limiters = Limiters::default();
        assert!(limiters.admit("a:80", 0.001).is_ok());
        assert!(limiters.admit("a:80", 0.001).is_err());
        assert!(limiters.admit("a:80", 1000.0).is_err_and(|wait| wait > Duration::from_secs(900)));
        assert!(limiters.admit("b:80", 0.001).is_ok());
    }

    #[test]
    fn a_new_rate_binds_from_its_first_request() {
        let limiters = Limiters::default();
        assert!(limiters.admit("a:80", 1000.0).is_ok());
        sleep(Duration::from_millis(5));
        assert!(limiters.admit("a:80", 0.001).is_ok());
        assert!(limiters.admit("a:80", 0.001).is_err_and(|wait| wait > Duration::from_secs(900)));
    }

    #[test]
    fn the_interval_counts_from_a_requests_arrival() {
        let limiters = Limiters::default();
        let travel = Duration::from_millis(30);
        let sent = Instant::now();
        assert!(limiters.admit("a:80", 50.0).is_ok());
        sleep(travel);
        limiters.discount("a:80", travel);
        while let Err(wait) = limiters.admit("a:80", 50.0) {
            sleep(wait);
        }
        assert!(sent.elapsed() >= travel + Duration::from_millis(20));
    }
}
