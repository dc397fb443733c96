//! A SPARQL server inside the test program, for the tests that need only some correct endpoint.
//!
//! It runs Oxigraph's evaluator and keeps literals by value as Oxigraph does, so it is recognised as that engine.

use std::{
    collections::{HashMap, HashSet},
    convert::Infallible,
    error::Error,
    io::{self, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
    thread,
};

use oxrdf::{NamedNode, Term};
use oxrdfio::{RdfFormat, RdfParser};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
use spareval::{ExpressionTerm, InternalQuad, QueryEvaluator, QueryResults, QueryableDataset};
use spargebra::{Query, SparqlParser};

use super::proxy::Request;

/// The parser and the evaluator recurse along a query's lists.
const STACK: usize = 64 << 20;

type Node = Arc<Term>;
type Triple = [Node; 3];

/// The default graph has no name.
type Graphs = HashMap<Option<Node>, Arc<Graph>>;

pub struct Server {
    graphs: Mutex<Graphs>,
    ignores_from: bool,
}

impl Server {
    /// Answers on `listener` until the test program ends.
    pub fn start(listener: TcpListener, ignores_from: bool) -> Arc<Self> {
        let server = Arc::new(Self { graphs: Mutex::default(), ignores_from });
        let accepting = server.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let server = accepting.clone();
                // A client that hangs up is part of many tests.
                thread::Builder::new().stack_size(STACK).spawn(move || server.serve(stream).ok()).unwrap();
            }
        });
        server
    }

    /// Adds N-Triples to a graph. Calls for one graph must not overlap.
    pub fn add(&self, graph: Option<&str>, triples: &str) {
        let name = graph.map(graph_name);
        let old = self.graphs.lock().unwrap().get(&name).cloned().unwrap_or_default();
        let new = Graph::new(old.triples.iter().cloned().chain(parse(triples)));
        self.graphs.lock().unwrap().insert(name, Arc::new(new));
    }

    /// Makes these N-Triples all that a graph holds.
    pub fn replace(&self, graph: &str, triples: &str) {
        let new = Graph::new(parse(triples));
        self.graphs.lock().unwrap().insert(Some(graph_name(graph)), Arc::new(new));
    }

    fn serve(&self, mut stream: TcpStream) -> io::Result<()> {
        let request = Request::read(&stream)?;
        let wants_xml =
            request.headers.get("accept").is_some_and(|accept| accept.contains("xml") && !accept.contains("json"));
        let format = if wants_xml { QueryResultsFormat::Xml } else { QueryResultsFormat::Json };
        let (status, media_type, body) = match SparqlParser::new().parse_query(&request.query) {
            Err(error) => (400, "text/plain", error.to_string().into_bytes()),
            Ok(query) => match self.select(&query, format) {
                Ok(body) => (200, format.media_type(), body),
                Err(error) => (500, "text/plain", error.to_string().into_bytes()),
            },
        };
        let length = body.len();
        let head = format!(
            "HTTP/1.1 {status} X\r\nContent-Type: {media_type}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n"
        );
        stream.write_all(&[head.as_bytes(), &body].concat())
    }

    fn select(&self, query: &Query, format: QueryResultsFormat) -> Result<Vec<u8>, Box<dyn Error>> {
        // A snapshot, so that one test's long query does not hold up another's loading.
        let graphs = self.graphs.lock().unwrap().clone();
        let evaluator = QueryEvaluator::new();
        let mut prepared = evaluator.prepare(query);
        if self.ignores_from {
            prepared.dataset_mut().set_default_graph_as_union();
        }
        let QueryResults::Solutions(solutions) = prepared.execute(Dataset(&graphs))? else {
            return Err("only SELECT is served".into());
        };
        let variables = solutions.variables().to_vec();
        let serializer = QueryResultsSerializer::from_format(format);
        let mut writer = serializer.serialize_solutions_to_writer(Vec::new(), variables)?;
        for solution in solutions {
            writer.serialize(&solution?)?;
        }
        Ok(writer.finish()?)
    }
}

fn graph_name(iri: &str) -> Node {
    Arc::new(NamedNode::new(iri).unwrap().into())
}

/// Expressions see a literal in its canonical form, so the rows must show that form too.
fn canonical(term: Term) -> Node {
    Arc::new(ExpressionTerm::from(term).into())
}

fn parse(triples: &str) -> impl Iterator<Item = Triple> {
    // Real graphs have language tags that BCP 47 does not allow, and servers keep them.
    let quads = RdfParser::from_format(RdfFormat::NTriples).lenient().rename_blank_nodes().for_slice(triples);
    quads.map(Result::unwrap).map(|quad| [quad.subject.into(), quad.predicate.into(), quad.object].map(canonical))
}

#[derive(Default)]
struct Graph {
    /// In the order of loading, so that a query without `ORDER BY` gives the same rows each time.
    triples: Vec<Triple>,
    /// For subjects, predicates and objects: the triples that have a term in that place.
    indexes: [HashMap<Node, Vec<Triple>>; 3],
}

impl Graph {
    fn new(triples: impl Iterator<Item = Triple>) -> Self {
        let mut graph = Self::default();
        let mut seen = HashSet::new();
        for triple in triples.filter(|triple| seen.insert(triple.clone())) {
            for (index, term) in graph.indexes.iter_mut().zip(&triple) {
                index.entry(term.clone()).or_default().push(triple.clone());
            }
            graph.triples.push(triple);
        }
        graph
    }

    fn matching(&self, pattern: [Option<Node>; 3]) -> impl Iterator<Item = &Triple> {
        let lists = self.indexes.iter().zip(&pattern).filter_map(|(index, term)| {
            let list = index.get(term.as_ref()?);
            Some(list.map_or(&[][..], Vec::as_slice))
        });
        let shortest = lists.min_by_key(|list| list.len()).unwrap_or(&self.triples);
        shortest.iter().filter(move |triple| {
            pattern.iter().zip(*triple).all(|(wanted, term)| wanted.as_ref().is_none_or(|wanted| wanted == term))
        })
    }
}

struct Dataset<'a>(&'a Graphs);

impl<'a> QueryableDataset<'a> for Dataset<'a> {
    type InternalTerm = Node;
    type Error = Infallible;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Node>,
        predicate: Option<&Node>,
        object: Option<&Node>,
        graph_name: Option<Option<&Node>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Node>, Infallible>> + use<'a> {
        let graphs: Vec<_> = match graph_name {
            Some(name) => self.0.get_key_value(&name.cloned()).into_iter().collect(),
            None => self.0.iter().filter(|(name, _)| name.is_some()).collect(),
        };
        let pattern = [subject.cloned(), predicate.cloned(), object.cloned()];
        graphs.into_iter().flat_map(move |(name, graph)| {
            graph.matching(pattern.clone()).cloned().map(|[subject, predicate, object]| {
                Ok(InternalQuad { subject, predicate, object, graph_name: name.clone() })
            })
        })
    }

    fn internalize_term(&self, term: Term) -> Result<Node, Infallible> {
        Ok(canonical(term))
    }

    fn externalize_term(&self, node: Node) -> Result<Term, Infallible> {
        Ok(Arc::unwrap_or_clone(node))
    }
}
