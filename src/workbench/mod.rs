//! The workbench: a page on loopback over inference, edits, statistics and validation. It decides none of those itself.

mod calls;
mod desk;
mod guard;
mod library;
mod server;
mod start;
mod views;
mod worker;

use std::path::PathBuf;

pub use server::Server;

use crate::job::options::Options;

/// What the command line allows. The page can name no other file, and gets no credentials for another endpoint.
pub struct Settings {
    pub port: u16,
    /// It is opened if it exists, and otherwise takes the first inference.
    pub profile: Option<PathBuf>,
    /// Where all other work is saved.
    pub drafts: PathBuf,
    /// A source and manners.
    pub options: Options,
    pub stack_bytes: usize,
}
