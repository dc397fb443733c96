//! Gets the validator the arcs of nodes that a query cannot name: blank nodes and malformed IRIs.
//!
//! A blank label holds within one answer. So the named *anchor* that leads to such a node is asked about again, with
//! all the paths that are wanted by then, and gets fresh copies of its blank nodes. A verdict depends only on what a
//! node leads to, so copies that are each whole give the same one as the node itself.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    rc::Rc,
};

use crate::{
    error::bail,
    rdf::{Iri, Predicate, Row, Term},
    source::Failure,
    source::PERSISTENT,
    source::Session,
    sparql::{
        neighbourhood::{self, Anchors, Paths},
        selection::Selection,
    },
    survey::naming,
    validate::{Demand, Graph, NodeId, Reach},
};

/// The most steps from an anchor, and the most paths that differ in their directions.
const LONGEST_PATH: usize = 32;
const MOST_PATHS: usize = 48;

/// The anchors stand in every branch of a query, and this many names in all are enough for one.
const MOST_NAMES: usize = 4000;

/// The members of a target that could not be listed.
pub struct Members {
    pub selection: Selection,
    pub malformed: BTreeSet<Iri>,
}

#[derive(Default)]
pub struct Unnamed {
    /// The arc by which each was first reached. Members have none.
    origins: HashMap<NodeId, Option<(NodeId, Predicate)>>,
    from_named: Paths,
    from_members: Paths,
}

/// The arcs of one answer.
type Answer = HashMap<Term, Vec<(Predicate, Term)>>;

pub fn is_named(term: &Term) -> bool {
    match term {
        Term::Iri(iri) => iri.is_addressable(),
        other => !other.is_blank(),
    }
}

/// Each anchor has its own copy of a blank node, so that asking about one anchor again leaves the others whole.
fn copy(graph: &mut Graph, anchor: Option<NodeId>, term: Term) -> NodeId {
    match (anchor, term) {
        (Some(anchor), Term::Blank(label)) => graph.node(Term::Blank(format!("{anchor} {label}").into())),
        (_, other) => graph.node(other),
    }
}

impl Unnamed {
    /// An arc from a named node. A blank value is copied for each predicate, since each is asked about again by itself.
    pub fn arc(&mut self, graph: &mut Graph, node: NodeId, predicate: Predicate, value: Term) -> (Predicate, NodeId) {
        let value = match value {
            Term::Blank(label) => Term::Blank(format!("{label} {}", String::from(predicate.clone())).into()),
            named => named,
        };
        self.arc_under(graph, Some(node), node, predicate, value)
    }

    /// An arc, noted if it leads to an unnamed node.
    fn arc_under(
        &mut self,
        graph: &mut Graph,
        anchor: Option<NodeId>,
        node: NodeId,
        predicate: Predicate,
        value: Term,
    ) -> (Predicate, NodeId) {
        let value = copy(graph, anchor, value);
        if !is_named(graph.term(value)) {
            self.origins.entry(value).or_insert_with(|| Some((node, predicate.clone())));
        }
        (predicate, value)
    }

    /// Fetches the members, with all that is wanted of them by now.
    pub fn members(
        &mut self,
        session: &mut Session,
        graph: &mut Graph,
        members: &Members,
    ) -> Result<Vec<NodeId>, Failure> {
        self.from_members.malformed.extend(members.malformed.iter().cloned());
        let select = neighbourhood::unnamed(&session.dialect, Anchors::Members(&members.selection), &self.from_members);
        let rows =
            session.rows(&select, PERSISTENT).map_err(|failure| naming(failure, "the target's blank nodes".into()))?;
        let (arcs, listed): (Vec<Row>, Vec<Row>) = rows.into_iter().partition(|row| row.get("p").is_some());
        let mut terms = listed.iter().map(|row| row.term("s").cloned()).collect::<Result<Vec<_>, _>>()?;
        terms.retain(|term| term.as_iri().is_none_or(|iri| members.malformed.contains(iri)));
        terms.sort();
        if graph.has_labels {
            // The session has put the number of the answer before each label.
            let own = |term: Term| {
                term.text()
                    .split_once(' ')
                    .filter(|_| term.is_blank())
                    .map(|(_, label)| Term::Blank(label.into()))
                    .unwrap_or(term)
            };
            return Ok(terms.into_iter().map(|term| graph.node(own(term))).collect());
        }
        let nodes: Vec<NodeId> = terms.iter().map(|term| graph.node(term.clone())).collect();
        self.origins.extend(nodes.iter().map(|node| (*node, None)));
        self.absorb(graph, None, terms, &answer(&arcs)?);
        Ok(nodes)
    }

    /// Meets `demands`, which are all about unnamed nodes. Returns the members if they were fetched again.
    pub fn deepen(
        &mut self,
        session: &mut Session,
        graph: &mut Graph,
        demands: &[Demand],
        members: Option<&Members>,
    ) -> Result<Option<Vec<NodeId>>, Failure> {
        let mut anchors = BTreeSet::new();
        for Demand { reach, nodes } in demands {
            let mut paths = BTreeSet::new();
            for node in nodes {
                let (anchor, path) = self.trace(graph, *node);
                anchors.insert(anchor.map(|anchor| (graph.term(anchor).clone(), anchor)));
                paths.insert((anchor.is_some(), path));
            }
            for (is_from_named, path) in paths {
                extend(if is_from_named { &mut self.from_named } else { &mut self.from_members }, path, reach)?;
            }
        }
        let named: Vec<&(Term, NodeId)> = anchors.iter().flatten().collect();
        for some in named.chunks(MOST_NAMES / (self.from_named.wanted.len() + 1)) {
            session.in_batches("fetching blank nodes", some, |session, some| self.fetch(session, graph, some))?;
        }
        members.filter(|_| anchors.contains(&None)).map(|members| self.members(session, graph, members)).transpose()
    }

    /// The anchor of a node, which is `None` for the members, and the predicates from there.
    fn trace(&mut self, graph: &Graph, mut node: NodeId) -> (Option<NodeId>, Vec<Predicate>) {
        let (mut path, mut malformed) = (Vec::new(), Vec::new());
        let anchor = loop {
            let Some(origin) = self.origins.get(&node) else { break Some(node) };
            malformed.extend(graph.term(node).as_iri().cloned());
            let Some((parent, predicate)) = origin else { break None };
            path.insert(0, predicate.clone());
            node = *parent;
        };
        if anchor.is_some() { &mut self.from_named } else { &mut self.from_members }.malformed.extend(malformed);
        (anchor, path)
    }

    fn fetch(&mut self, session: &mut Session, graph: &mut Graph, anchors: &[&(Term, NodeId)]) -> Result<(), Failure> {
        let terms: Vec<&Term> = anchors.iter().map(|(term, _)| term).collect();
        let select = neighbourhood::unnamed(&session.dialect, Anchors::Named(&terms), &self.from_named);
        let answer = answer(&match terms[..] {
            [only] => session
                .rows(&select, PERSISTENT)
                .map_err(|failure| naming(failure, format!("the blank nodes of {only}")))?,
            _ => session.whole(&select)?,
        })?;
        for (term, anchor) in anchors {
            let steps = &self.from_named.steps;
            let is_step = |own: &Predicate| steps.get(&[own.inverse][..]).is_some_and(|step| step.contains(&own.iri));
            let renewed: BTreeSet<Predicate> =
                graph.arcs(*anchor).map(|(own, _)| own).filter(|own| is_step(own)).cloned().collect();
            let arcs = answer.get(term).into_iter().flatten().filter(|(own, _)| renewed.contains(own)).cloned();
            let arcs = arcs
                .map(|(predicate, value)| self.arc_under(graph, Some(*anchor), *anchor, predicate, value))
                .collect();
            graph.replace(*anchor, |own, value| renewed.contains(own) && value.is_blank(), arcs);
            self.absorb(graph, Some(*anchor), vec![term.clone()], &answer);
        }
        Ok(())
    }

    /// Walks the paths as the query did, and completes each node that they reach.
    fn absorb(&mut self, graph: &mut Graph, anchor: Option<NodeId>, starts: Vec<Term>, answer: &Answer) {
        let paths = std::mem::take(if anchor.is_some() { &mut self.from_named } else { &mut self.from_members });
        let arcs_of = |term: &Term| answer.get(term).into_iter().flatten();
        let mut reached: BTreeMap<&[bool], BTreeSet<&Term>> = [(&[][..], starts.iter().collect())].into();
        // A path sorts after the one that it extends.
        for (path, step) in &paths.steps {
            let Some((inverse, before)) = path.split_last() else { continue };
            let arcs = reached[before].iter().flat_map(|term| arcs_of(term));
            let values =
                arcs.filter(|(own, _)| own.inverse == *inverse && step.contains(&own.iri)).map(|(_, value)| value);
            let is_followed =
                |value: &&Term| value.is_blank() || value.as_iri().is_some_and(|iri| paths.malformed.contains(iri));
            reached.insert(path, values.filter(is_followed).collect());
        }
        for (path, reach) in &paths.wanted {
            let reach = Rc::new(reach.clone());
            for term in &reached[&path[..]] {
                let node = copy(graph, anchor, (*term).clone());
                let arcs = arcs_of(term).filter(|(own, _)| reach.contains(own)).cloned();
                let arcs =
                    arcs.map(|(predicate, value)| self.arc_under(graph, anchor, node, predicate, value)).collect();
                graph.complete(node, &reach, arcs);
            }
        }
        *if anchor.is_some() { &mut self.from_named } else { &mut self.from_members } = paths;
    }
}

fn answer(rows: &[Row]) -> Result<Answer, Failure> {
    let mut answer = Answer::new();
    for row in rows {
        let (node, predicate, value) = neighbourhood::arc(row)?;
        answer.entry(node.clone()).or_default().push((predicate, value));
    }
    Ok(answer)
}

/// Adds that `reach` is wanted at the end of `path`.
fn extend(paths: &mut Paths, mut path: Vec<Predicate>, reach: &Reach) -> Result<(), Failure> {
    let needed = path.len();
    // A step that repeats is a list, and doubling finds its end in few rounds.
    if let [.., before, last] = &path[..]
        && before == last
        && reach.contains(last)
    {
        path.resize(needed.max(LONGEST_PATH.min(2 * needed)), last.clone());
    }
    let directions: Vec<bool> = path.iter().map(|step| step.inverse).collect();
    for (depth, step) in path.iter().enumerate() {
        paths.steps.entry(directions[..=depth].into()).or_default().insert(step.iri.clone());
        if depth > 0 {
            paths
                .wanted
                .entry(directions[..depth].into())
                .or_default()
                .add(&Reach { all_outgoing: false, predicates: [step.clone()].into() });
        }
    }
    (needed..=path.len()).for_each(|depth| paths.wanted.entry(directions[..depth].into()).or_default().add(reach));
    if needed > LONGEST_PATH || paths.steps.len() > MOST_PATHS {
        bail!(
            Limit,
            "on an endpoint, blank nodes are followed for at most {LONGEST_PATH} steps, along {MOST_PATHS} paths; validate a file instead"
        );
    }
    Ok(())
}
