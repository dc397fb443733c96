//! The commands of scheduled profiling.

use std::process::ExitCode;

use clap::Subcommand;

use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {}

pub fn run(command: Command) -> Result<ExitCode> {
    match command {}
}
