//! Decides which nodes conform to a schema, and why the others do not. It asks for the arcs that it needs, and reads none itself.

mod graph;
mod inspection;
mod judge;
mod matching;
mod node;
mod program;
mod reasons;
mod report;
mod solver;

pub use graph::{Demand, Graph, NodeId, Reach};
pub use inspection::{Inspection, Marked};
pub use program::Program;
pub use reasons::Explainer;
pub use report::{Extent, Findings, Kind, Outcome, Reason};
pub use solver::Solver;

/// Whose rules decide whether a node conforms. The two differ on choices and on repeated predicates.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[value(rename_all = "lower")]
#[non_exhaustive]
pub enum Semantics {
    /// ShEx 2.1
    #[default]
    ShEx,
    /// SHACL, on the schema as shapescout translates it
    Shacl,
}
