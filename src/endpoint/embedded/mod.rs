//! The engine behind `--data` and `--demo`. It runs the queries that a server would get.

mod demo;
mod depth;
mod graph;
mod lines;
mod load;
mod local;
mod view;
mod xml;

use std::{cell::Cell, path::PathBuf, rc::Rc, sync::Arc};

use oxiri::Iri as BaseIri;
use oxrdf::NamedNode;
use spareval::{QueryEvaluationError, QueryEvaluator, QueryResults, QuerySolutionIter, ServiceHandler};
use spargebra::{Query, SparqlParser, algebra::GraphPattern};

pub use self::local::Local;
use self::{
    graph::{Graph, GraphBuilder},
    view::{Literals, View},
};
use super::{Costs, Endpoint, Failure, Traits, Verify};
use crate::{
    dialect::Engine,
    error::{Error, Result},
    rdf::{Prefixes, Row, Term, vocab},
    stack,
};

/// Inside a `SERVICE` of this name literals compare by value, as the author of a query expects.
/// Outside it they stay as written, so that `xsd:int` is not counted as `xsd:integer`.
pub const BY_VALUE: &str = "urn:shapescout:by-value";

pub struct Embedded {
    graph: Arc<Graph>,
    evaluator: QueryEvaluator,
    /// The prefixes that the files declare.
    pub prefixes: Prefixes,
    queries: u64,
}

impl Embedded {
    pub fn load(files: &[PathBuf]) -> Result<Self> {
        let (mut builder, mut prefixes) = (GraphBuilder::default(), Prefixes::default());
        for (index, file) in files.iter().enumerate() {
            load::read(file, index == 0, &mut builder, &mut prefixes)?;
        }
        Ok(Self::new(builder, prefixes))
    }

    pub fn demo() -> Self {
        let mut prefixes = Prefixes::default();
        prefixes.extend([("ex", vocab::DEMO)]);
        Self::new(demo::graph(), prefixes)
    }

    fn new(builder: GraphBuilder, prefixes: Prefixes) -> Self {
        let graph = Arc::new(builder.finish());
        let evaluator =
            QueryEvaluator::new().with_service_handler(NamedNode::new_unchecked(BY_VALUE), ByValue(graph.clone()));
        Self { graph, evaluator, prefixes, queries: 0 }
    }

    fn evaluate(&self, query: &str) -> Result<Vec<Row>> {
        let failed =
            |cause: &dyn std::error::Error| Error::new(format!("the embedded engine cannot run a query: {cause}"));
        let query = SparqlParser::new().parse_query(query).map_err(|cause| failed(&cause))?;
        let view = View::new(&self.graph, Literals::AsWritten);
        let row = |solution: spareval::QuerySolution| {
            Row(solution.iter().map(|(variable, term)| (variable.as_str().into(), Term::from(term))).collect())
        };
        solutions(&self.evaluator, &query, view)
            .and_then(|solutions| solutions.map(|solution| solution.map(row)).collect())
            .map_err(|cause| failed(&cause))
    }
}

impl Endpoint for Embedded {
    fn select(&mut self, query: &str, verify: Verify) -> Result<Vec<Row>, Failure> {
        self.queries += 1;
        let rows = stack::with_room(|| self.evaluate(query))?;
        verify(&rows)?;
        Ok(rows)
    }

    fn costs(&self) -> Costs {
        Costs { requests: self.queries, ..Costs::default() }
    }

    fn first_batch(&self) -> usize {
        usize::MAX
    }

    fn traits(&self) -> Rc<Traits> {
        // spareval is Oxigraph's evaluator.
        let engine = Cell::new(Some(Engine::Oxigraph));
        Rc::new(Traits { engine, ignores_from: Cell::new(Some(false)), ..Traits::default() })
    }

    fn local(&self) -> Option<Local> {
        Some(Local(self.graph.clone()))
    }
}

fn solutions<'a>(
    evaluator: &QueryEvaluator,
    query: &Query,
    view: View<'a>,
) -> Result<QuerySolutionIter<'a>, QueryEvaluationError> {
    match evaluator.prepare(query).execute(view)? {
        QueryResults::Solutions(solutions) => Ok(solutions),
        _ => unreachable!("only SELECT queries are built"),
    }
}

struct ByValue(Arc<Graph>);

impl ServiceHandler for ByValue {
    type Error = QueryEvaluationError;

    fn handle(
        &self,
        pattern: &GraphPattern,
        base: Option<&BaseIri<String>>,
    ) -> Result<QuerySolutionIter<'static>, Self::Error> {
        let query = Query::Select { dataset: None, pattern: pattern.clone(), base_iri: base.cloned() };
        let found = solutions(&QueryEvaluator::new(), &query, View::new(&self.0, Literals::ByValue))?;
        Ok(QuerySolutionIter::new(found.variables().into(), found.collect::<Vec<_>>()))
    }
}
