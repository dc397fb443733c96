//! The thread that talks to the source: one task at a time, watched and cancellable.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    rc::Rc,
    sync::{
        Arc, Mutex, PoisonError,
        mpsc::{self, RecvTimeoutError},
    },
};

use serde::Serialize;

use crate::{
    error::{Error, Result},
    events::{Event, Stop},
    job::{Connection, options::Options},
    text::printable,
};

#[derive(Clone, Default, Serialize)]
pub struct Progress {
    /// What is being done, if anything is.
    pub task: Option<&'static str>,
    pub stage: String,
    pub done: usize,
    pub total: Option<usize>,
    /// The last thing that explains a delay, until the next query is sent.
    pub notice: Option<String>,
    pub costs: String,
    /// Why the last task failed, for a page that was reloaded meanwhile.
    pub failure: Option<String>,
}

type Task = Box<dyn FnOnce(&mut Lines) + Send>;

/// The connection of the latest task, which the next one keeps if it has the same source.
struct Lines {
    open: Option<Connection>,
    progress: Arc<Mutex<Progress>>,
    stop: Stop,
}

#[derive(Clone)]
pub struct Worker {
    tasks: mpsc::Sender<Task>,
    progress: Arc<Mutex<Progress>>,
    stop: Stop,
}

/// What a panic left behind is still worth showing.
pub fn locked<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Worker {
    pub fn start(stack_bytes: usize) -> Result<Self> {
        let (tasks, queue) = mpsc::channel::<Task>();
        let worker = Self { tasks, progress: Arc::default(), stop: Stop::default() };
        let (progress, stop) = (worker.progress.clone(), worker.stop.clone());
        let work = move || {
            let mut lines = Lines { open: None, progress, stop };
            queue.into_iter().for_each(|task| task(&mut lines));
        };
        let thread = std::thread::Builder::new().stack_size(stack_bytes).spawn(work);
        thread.map(|_| worker).map_err(|cause| Error::new(format!("cannot start a thread: {cause}")))
    }

    pub fn progress(&self) -> Progress {
        locked(&self.progress).clone()
    }

    /// For good: it sends nothing more, and ends once any request that is under way has.
    pub fn stop(&self) {
        self.stop.raise();
    }

    /// Waits for `work`, which gets a connection with these options.
    pub fn run<T: Send + 'static>(
        &self,
        name: &'static str,
        options: Options,
        work: impl FnOnce(&mut Connection) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (reply, outcome) = mpsc::channel();
        let task = move |lines: &mut Lines| _ = reply.send(lines.run(name, options, work));
        self.tasks.send(Box::new(task)).map_err(|_| Error::new("the workbench's worker has ended"))?;
        loop {
            match outcome.recv_timeout(Stop::GLANCE) {
                _ if self.stop.check().is_err() => {
                    return Err(Error::new("Cancelled. What was fetched is in the cache, if there is one."));
                }
                Err(RecvTimeoutError::Timeout) => {}
                outcome => return outcome.map_err(Error::new)?,
            }
        }
    }
}

impl Lines {
    fn run<T>(
        &mut self,
        name: &'static str,
        mut options: Options,
        work: impl FnOnce(&mut Connection) -> Result<T>,
    ) -> Result<T> {
        *locked(&self.progress) = Progress { task: Some(name), ..Progress::default() };
        options.manners.stop = self.stop.clone();
        // Files are worth keeping loaded. An endpoint starts afresh, with its own costs, limits and retries.
        let loaded = self.open.take().filter(|open| options.source.endpoint.is_none() && open.has_source_of(&options));
        let progress = self.progress.clone();
        let mut connection = loaded
            .unwrap_or_else(|| Connection::new(options.clone(), Rc::new(move |event| locked(&progress).note(event))));
        connection.options = options;
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&mut connection)))
            .unwrap_or_else(|_| Err(Error::new("this is a bug in shapescout")));
        self.open = Some(connection);
        let mut progress = locked(&self.progress);
        (progress.task, progress.failure) = (None, outcome.as_ref().err().map(Error::to_string));
        outcome
    }
}

impl Progress {
    fn note(&mut self, event: Event) {
        match event {
            Event::Stage(name, total) => (self.stage, self.done, self.total) = (name.into(), 0, total),
            Event::Done(units) => self.done += units,
            Event::Query(_) => {}
            Event::Spent(costs) => (self.costs, self.notice) = (costs.to_string(), None),
            Event::Notice(notice) | Event::Warning(notice) => self.notice = Some(printable(notice)),
        }
    }
}
