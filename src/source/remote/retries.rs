//! How often one query is sent again, and after how long.

use std::{
    mem::{Discriminant, discriminant},
    time::Duration,
};

use super::{
    gate::Hold,
    http::Reply,
    symptom::{Symptom, retry_after},
};

const THROTTLES: u32 = 8;
const OUTAGES: u32 = 6;

/// A host that has never answered is more likely mistyped than down.
const FIRST_CONNECTIONS: u32 = 3;
const FIRST_BACK_OFF: Duration = Duration::from_millis(400);

#[derive(Default)]
pub struct Retries {
    throttles: u32,
    outages: u32,
    met: Vec<Discriminant<Symptom>>,
    back_off: Duration,
}

impl Retries {
    /// Whether this kind of symptom is new.
    pub fn once(&mut self, symptom: &Symptom) -> bool {
        let is_new = !self.met.contains(&discriminant(symptom));
        self.met.push(discriminant(symptom));
        is_new
    }

    pub fn after_throttle(&mut self) -> bool {
        self.throttles += 1;
        self.throttles <= THROTTLES
    }

    pub fn after_outage(&mut self, symptom: &Symptom, has_answered: bool) -> bool {
        let full = FIRST_BACK_OFF * 2_u32.pow(self.outages);
        self.back_off = full.mul_f64(0.5 + fastrand::f64() / 2.0);
        self.outages += 1;
        self.outages
            <= if has_answered || !matches!(symptom, Symptom::Unreachable(_)) { OUTAGES } else { FIRST_CONNECTIONS }
    }

    pub fn take_back_off(&mut self) -> Duration {
        std::mem::take(&mut self.back_off)
    }
}

/// What the symptom demands of every process that asks this host.
pub fn hold(symptom: &Symptom, reply: &Reply) -> Option<Hold> {
    match symptom {
        Symptom::Throttled(time) => Some(Hold::Pause(*time)),
        Symptom::Banned(time, _) => Some(Hold::Ban(*time)),
        Symptom::Answer(_) => None,
        _ => retry_after(reply).map(Hold::Pause),
    }
}
