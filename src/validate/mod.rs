//! Decides which nodes conform to a schema, and why the others do not. The solver asks for the arcs that it needs, and
//! only `fetch` reads any.

mod fetch;
mod graph;
mod inspection;
mod judge;
mod matching;
mod node;
mod program;
mod reasons;
mod report;
mod run;
mod solver;

pub use graph::{Demand, Graph, NodeId, Reach};
pub use inspection::{Inspection, Marked};
pub use program::Program;
pub use reasons::Explainer;
pub use report::{Extent, Findings, NodeResult, Reason, ReasonKind};
pub use run::{inspect, validate, validate_profile};
pub use solver::Solver;
