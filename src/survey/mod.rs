//! Puts the questions to an endpoint: which nodes, what they have, and who breaks the result.
//!
//! Every answer here is whole. What cannot be had whole is a failure, never a smaller number.

pub mod check;
pub mod classes;
pub mod company;
pub mod export;
pub mod facts;
mod group;
mod jobs;
pub mod moved;
mod nesting;
mod pager;
mod probing;
mod samples;
pub mod sampling;
mod server;
mod session;
pub mod supplier;
mod sweep;
pub mod unnamed;

pub use samples::{Root, Sample, Survey, SurveySettings};
pub use session::{Plan, Session, SessionSettings};
