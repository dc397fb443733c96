//! Runs the jobs of a job file that are due, and keeps their history. Something else decides when to call it.

mod curation;
mod file;
mod folder;
mod index;
mod job;
mod keys;
mod runner;
mod shard;
mod state;
mod summary;
mod turn;

pub use file::JobFile;
pub use runner::{Orders, Runner};
pub use shard::Shard;
