//! Fills the templates in `queries/` and decodes their rows. Sends nothing.

pub mod arcs;
pub mod classes;
pub mod company;
pub mod faults;
mod lexer;
pub mod lookups;
mod members;
pub mod neighbourhood;
mod predicates;
mod route;
mod select;
pub mod selection;
mod sparql;
mod user;
mod value_tests;

pub use members::{Batch, Key, Member, SampleKey, Source};
pub use predicates::PredicateSet;
pub use route::{Entry, NodeTest, Route, Start, Step};
pub use select::{Dataset, Form, HashRange, Proof, Select, Shortfall};
pub use user::UserQuery;
