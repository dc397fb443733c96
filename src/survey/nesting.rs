//! From one level's counts to the next level's nodes.
//!
//! Named neighbours are listed and made distinct. Blank nodes, malformed IRIs and statements are reached by path.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Survey,
    group::{Cohort, Group},
    samples::Level,
    sweep::{Subject, sweep_wanted, wanted},
    tasks::{Counts, Neighbours},
};
use crate::{
    pattern::{Filter, Hole, Name, ShapeId},
    rdf::{Iri, Predicate},
    sample::moved::Whereabouts,
    sample::sampling::{margin, smallest},
    schema::Label,
    source::Failure,
    source::Session,
    sparql::{Entry, HashRange, Member, NodeTest, PredicateSet, Route, SampleId, SampleKey, Start, Step},
};

/// Up to this many arcs, listing every neighbour is cheaper than a query of its own for a share of them.
const LISTED_WHOLE: u64 = 5000;

/// Bounds on the query for the nodes that cannot be named. Only references that form a cycle come near them.
const LONGEST_ROUTE: usize = 12;
const MOST_ROUTES: usize = 48;

/// A predicate of a sample that leads to a shape, with what this level has counted for it.
#[derive(Default)]
struct Link {
    triples: u64,
    has_blank: bool,
    may_have_iri: bool,
}

/// A rule of a pattern shape, by their indexes.
type RuleId = (ShapeId, usize);

impl Survey<'_> {
    pub(super) fn descend(
        &mut self,
        session: &mut Session,
        level: Level,
        named_counts: &Counts,
    ) -> Result<Level, Failure> {
        let links = self.links(&level, named_counts);
        let mut next = Level::default();
        for (subject, _) in links.iter().filter(|(_, link)| link.has_blank || link.may_have_iri) {
            self.open_child(subject, &mut next);
        }
        let with_iris = || links.iter().filter(|(_, link)| link.may_have_iri);
        let off_path: BTreeSet<(RuleId, &Iri)> = with_iris()
            .filter(|(subject, link)| !self.goes_by_path(subject, link))
            .map(|(subject, _)| (self.rule(subject), &subject.1.iri))
            .collect();
        let (listed, on_path): (Vec<_>, Vec<_>) =
            with_iris().partition(|(subject, _)| off_path.contains(&(self.rule(subject), &subject.1.iri)));

        let mut tests: BTreeSet<(RuleId, NodeTest)> =
            on_path.iter().map(|(subject, _)| (self.rule(subject), NodeTest::Iri)).collect();
        tests.extend(
            links.iter().filter(|(_, link)| link.has_blank).map(|(subject, _)| (self.rule(subject), NodeTest::Blank)),
        );
        let found = self.list_neighbours(session, &level, &listed)?;
        let malformed = self.admit_neighbours(session, found, &mut next)?;
        tests.extend(malformed.into_iter().map(|(rule, iris)| (rule, NodeTest::Spelled(iris))));

        for parent in if tests.is_empty() { Vec::new() } else { self.as_routes(&level) } {
            let own = tests.iter().filter(|((shape, _), _)| *shape == parent.shape);
            for (step, child) in self.steps(&parent, own, &off_path) {
                let route = parent.then(step, child);
                let known = self.cohorts.get(&route.directions()).map_or(0, |(cohort, _)| cohort.routes().len());
                if route.steps.len() <= LONGEST_ROUTE && known + next.routes.len() < MOST_ROUTES {
                    next.routes.push(route);
                } else {
                    session.warn(format!("blank nodes are followed for {LONGEST_ROUTE} steps, along {MOST_ROUTES} paths; those beyond that limit may not conform"));
                    self.samples
                        .values_mut()
                        .filter(|sample| sample.shape == child)
                        .for_each(|sample| sample.is_bounded = true);
                }
            }
        }
        Ok(next)
    }

    fn links(&self, level: &Level, named_counts: &Counts) -> BTreeMap<Subject, Link> {
        let cohorts: BTreeSet<Vec<bool>> = level.routes.iter().map(Route::directions).collect();
        let mut links: BTreeMap<Subject, Link> = BTreeMap::new();
        for (key, count) in cohorts.iter().flat_map(|directions| &self.cohorts[directions].1).chain(named_counts) {
            for (predicate, counted) in count
                .predicates
                .iter()
                .filter(|(predicate, _)| matches!(self.hole(key, predicate), Some(Hole::Shape(_))))
            {
                let link = links.entry((key.clone(), predicate.clone())).or_default();
                link.triples += counted.tally.triples();
                link.has_blank |= counted.tally.has_blank;
                link.may_have_iri |= counted.may_have_iri;
            }
        }
        links
    }

    fn rule(&self, (key, predicate): &Subject) -> RuleId {
        let shape = self.samples[key].shape;
        (
            shape,
            self.settings.pattern.shapes[shape].rule_for(predicate).expect("only predicates with a rule are counted"),
        )
    }

    fn top_shape(&self, key: &SampleKey) -> ShapeId {
        self.samples[&SampleKey::root(key.root)].shape
    }

    /// A shape that refers to its own top-level shape stays under its own root, though several classes share that shape.
    fn entry(&self, top: ShapeId, child: ShapeId) -> Entry {
        match self.samples.iter().find(|(key, sample)| key.path.is_empty() && sample.shape == child) {
            Some(_) if child == top => Entry::OwnRoot,
            Some((key, _)) => Entry::Root(key.root),
            None => Entry::Nested,
        }
    }

    /// The sample that the neighbours by this predicate belong to.
    pub fn child(&self, key: &SampleId, predicate: &Predicate) -> Option<SampleId> {
        let Hole::Shape(child) = self.hole(key, predicate)? else { return None };
        if !self.settings.pattern.is_top_level(child) {
            return Some(key.under(predicate));
        }
        Some(SampleKey::root(if let Entry::Root(root) = self.entry(self.top_shape(key), child) {
            root
        } else {
            key.root
        }))
    }

    /// Names a nested sample after its variable and the predicates that lead to it, as in `Y_P17`.
    fn open_child(&mut self, (parent, predicate): &Subject, next: &mut Level) {
        let (Some(key), Some(Hole::Shape(shape))) = (self.child(parent, predicate), self.hole(parent, predicate))
        else {
            return;
        };
        if self.samples.contains_key(&key) {
            return;
        }
        let root = &self.samples[&SampleKey::root(key.root)];
        let root_name = Iri::new(root.label.0.as_str()).local_name().to_owned();
        let is_shared = (0..)
            .map_while(|index| self.samples.get(&SampleKey::root(index)))
            .filter(|other| other.shape == root.shape)
            .nth(1)
            .is_some();
        let start = match &self.settings.pattern.shapes[shape].name {
            Name::Variable(variable) if is_shared => format!("{root_name} {variable}"),
            Name::Variable(variable) => variable.clone(),
            _ => root_name,
        };
        let path = key
            .path
            .iter()
            .map(|step| format!(" {}{}", if step.inverse { "inverse " } else { "" }, step.iri.local_name()));
        self.open(&key, Label::from_words(&(start + &path.collect::<String>())), shape, next);
    }

    /// Statements belong to one entity, so a path finds them without a list, as long as the sample takes them all.
    fn goes_by_path(&self, subject: &Subject, link: &Link) -> bool {
        let ((key, predicate), pattern) = (subject, self.settings.pattern);
        let (shape, rule) = self.rule(subject);
        let child = self.samples.get(&key.under(predicate));
        !predicate.inverse
            && self.settings.wikibase.is_some_and(|wikibase| wikibase.is_claim(&predicate.iri))
            && matches!(pattern.shapes[shape].rules[rule].filter, Filter::Namespace(_) | Filter::Exact(_))
            && !pattern.is_referenced(self.top_shape(key))
            && self.settings.limit.is_none_or(|limit| link.triples <= limit as u64)
            && child.is_some_and(|child| self.additions(&child.label).next().is_none())
    }

    fn list_neighbours(
        &mut self,
        session: &mut Session,
        level: &Level,
        links: &[(&Subject, &Link)],
    ) -> Result<BTreeMap<Subject, BTreeSet<Iri>>, Failure> {
        // A set of neighbours does not mind duplicates, so these may be divided anywhere.
        let cohorts: Vec<Cohort> =
            Route::by_directions(level.routes.clone()).into_values().map(Cohort::divisible).collect();
        let groups: Vec<Group> =
            [Group::Named(&level.named)].into_iter().chain(cohorts.iter().map(Group::Reached)).collect();
        let (seed, mut found) = (self.settings.seed, BTreeMap::new());
        let mut list = |session: &mut Session, subjects: &[&Subject], range: HashRange| -> Result<usize, Failure> {
            let wanted = wanted(subjects.iter().copied().cloned());
            sweep_wanted(
                session,
                "listing neighbours",
                &groups,
                &wanted,
                &mut Neighbours { wanted: &wanted, seed, range, found: &mut found },
            )?;
            Ok(subjects.iter().filter_map(|subject| found.get(*subject)).map(BTreeSet::len).sum())
        };
        let share = |link: &Link| {
            self.settings
                .limit
                .map(|limit| (limit, margin(limit) / link.triples as f64))
                .filter(|(_, share)| *share < 0.25 && link.triples > LISTED_WHOLE)
        };
        let whole: Vec<&Subject> =
            links.iter().filter(|(_, link)| share(link).is_none()).map(|(subject, _)| *subject).collect();
        list(session, &whole, HashRange::ALL)?;
        for (subject, (limit, share)) in links.iter().filter_map(|(subject, link)| Some((*subject, share(link)?))) {
            // One more than the limit shows that the sample is bounded.
            HashRange::widening(share, limit + 1, |range| list(session, &[subject], range))?;
        }
        Ok(found)
    }

    /// Adds the neighbours with the smallest hashes to their samples. Returns those that cannot be named in a query.
    fn admit_neighbours(
        &mut self,
        session: &mut Session,
        found: BTreeMap<Subject, BTreeSet<Iri>>,
        next: &mut Level,
    ) -> Result<BTreeMap<RuleId, BTreeSet<Iri>>, Failure> {
        let mut malformed: BTreeMap<RuleId, BTreeSet<Iri>> = BTreeMap::new();
        let mut candidates: BTreeMap<SampleId, BTreeSet<Iri>> = BTreeMap::new();
        for (subject, neighbours) in found {
            let (named, odd): (BTreeSet<Iri>, BTreeSet<Iri>) = neighbours
                .into_iter()
                .filter(|node| !self.settings.excluded.contains(node))
                .partition(Iri::is_addressable);
            if !odd.is_empty() {
                malformed.entry(self.rule(&subject)).or_default().extend(odd);
            }
            if let Some(child) = self.child(&subject.0, &subject.1) {
                candidates.entry(child).or_default().extend(named);
            }
        }
        let mut chosen: BTreeMap<SampleId, Vec<Iri>> = BTreeMap::new();
        for (key, nodes) in candidates {
            let Some(sample) = self.samples.get_mut(&key) else { continue };
            let fresh: Vec<Iri> = nodes.into_iter().filter(|node| sample.named.binary_search(node).is_err()).collect();
            let room = self.settings.limit.map_or(usize::MAX, |limit| limit.saturating_sub(sample.neighbours));
            sample.is_bounded |= fresh.len() > room;
            chosen.insert(key, smallest(fresh, room, self.settings.seed));
        }
        let whereabouts = Whereabouts::of(session, &[], &Vec::from_iter(chosen.values().flatten().cloned()))?;
        let done = "left out of the nested samples, so nodes that refer to them may not conform here";
        whereabouts.report(session, &session.prefixes.clone(), done, done);
        for (key, mut nodes) in chosen {
            nodes.retain(|node| !whereabouts.has_moved(node));
            self.samples.entry(key.clone()).and_modify(|sample| sample.neighbours += nodes.len());
            self.admit(&key, nodes, next);
        }
        Ok(malformed)
    }

    /// The nodes of a level, with the named ones as routes of no steps.
    pub(super) fn as_routes(&self, level: &Level) -> Vec<Route> {
        let mut by_shape: BTreeMap<(ShapeId, ShapeId), Vec<Member>> = BTreeMap::new();
        for members in level.named.chunk_by(|one, other| one.sample == other.sample) {
            let key = &members[0].sample;
            by_shape.entry((self.samples[key].shape, self.top_shape(key))).or_default().extend_from_slice(members);
        }
        let named = by_shape.into_iter().map(|((shape, top), members)| Route {
            start: Start::Anchors(members),
            steps: Vec::new(),
            shape,
            top,
        });
        named.chain(level.routes.iter().cloned()).collect()
    }

    /// The steps from `parent` by these rules. Named predicates that lead to the same shape share one.
    fn steps<'t>(
        &self,
        parent: &Route,
        tests: impl Iterator<Item = &'t (RuleId, NodeTest)>,
        off_path: &BTreeSet<(RuleId, &Iri)>,
    ) -> Vec<(Step, ShapeId)> {
        let shape = &self.settings.pattern.shapes[parent.shape];
        let mut steps: BTreeMap<(ShapeId, bool, &NodeTest, Option<usize>), PredicateSet> = BTreeMap::new();
        for (id @ (_, index), test) in tests {
            let rule = &shape.rules[*index];
            let Hole::Shape(child) = rule.hole else { continue };
            let is_named = matches!(rule.filter, Filter::Exact(_));
            let set = steps.entry((child, rule.inverse, test, (!is_named).then_some(*index))).or_default();
            set.inverse = rule.inverse;
            set.include.insert(rule.filter.clone());
            set.exclude.extend(shape.overriding(*index).cloned());
            let listed = off_path.iter().filter(|(other, _)| other == id && *test == NodeTest::Iri);
            set.exclude.extend(listed.map(|(_, predicate)| Filter::Exact((*predicate).clone())));
        }
        let step = |((child, _, test, _), predicates): ((ShapeId, bool, &NodeTest, _), _)| {
            (Step { predicates, test: test.clone(), entry: self.entry(parent.top, child) }, child)
        };
        steps.into_iter().map(step).collect()
    }
}
