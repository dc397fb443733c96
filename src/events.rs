//! What a running job tells whoever watches it, and how they can stop it.

use std::{
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use crate::error::{Result, bail};

pub enum Event<'a> {
    /// A stage begins. It has this many units of work, if that is known.
    Stage(&'a str, Option<usize>),
    Done(usize),
    /// A query is about to be answered.
    Query(&'a str),
    /// A query has been answered, and these are the costs so far.
    Spent(&'a dyn std::fmt::Display),
    /// Something that explains a delay.
    Notice(&'a str),
    Warning(&'a str),
}

pub type Observer = Rc<dyn Fn(Event)>;

/// Once it is raised, from any thread, the job sends nothing more.
#[derive(Debug, Clone, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// How soon a job that is waiting notices.
    pub const GLANCE: Duration = Duration::from_millis(50);

    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) { bail!("cancelled") } else { Ok(()) }
    }

    pub fn sleep(&self, time: Duration) -> Result<()> {
        let started = Instant::now();
        while let Some(left) = time.checked_sub(started.elapsed()) {
            self.check()?;
            std::thread::sleep(left.min(Self::GLANCE));
        }
        self.check()
    }
}
