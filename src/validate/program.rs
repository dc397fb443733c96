//! A schema as numbered units, each a question that can be asked about a node. Only what the root leads to is compiled.

use std::{
    collections::{BTreeMap, HashMap},
    rc::Rc,
};

use super::{Reach, matching::Tree, node::NodeConstraint};
use crate::{
    config::{ChoiceStyle, Semantics},
    error::{Error, ErrorKind, Result, bail},
    rdf::{Iri, Predicate, vocab, xpath},
    schema::{Cardinality, Facet, Label, Place, Schema, Shape, ShapeExpr, TripleConstraint, TripleExpr, structure},
};

pub type UnitId = usize;

/// A schema, compiled for validation.
pub struct Program<'s> {
    pub(super) root: Expr<'s>,
    pub(super) place: Place,
    pub(super) units: Vec<Unit<'s>>,
    /// `None` for ShEx's semantics.
    pub(super) shacl: Option<ChoiceStyle>,
    pub is_recursive: bool,
}

pub struct Unit<'s> {
    pub place: Place,
    pub body: Body<'s>,
    pub reach: Rc<Reach>,
    /// Its answer within a cycle, until that proves wrong.
    pub assumed: bool,
    /// It depends on no unit of a higher one.
    pub stratum: usize,
}

pub enum Body<'s> {
    Expr(Expr<'s>),
    Shape(Rules<'s>),
    /// The node is `among` these, or has a value by the predicate that `next` accepts. Two of them make `sh:class`.
    Along {
        among: &'s [Iri],
        predicate: Predicate,
        next: UnitId,
    },
}

pub struct Expr<'s> {
    pub source: &'s ShapeExpr,
    pub form: Form<'s>,
    /// Whether it stands under an odd number of `NOT`s, counting those before the references that lead to it.
    pub is_negated: bool,
}

pub enum Form<'s> {
    Tests(Vec<NodeConstraint<'s>>),
    Unit(UnitId),
    And(Vec<Expr<'s>>),
    Or(Vec<Expr<'s>>),
    Not(Box<Expr<'s>>),
}

pub struct Rules<'s> {
    pub shape: &'s Shape,
    /// In the order of [`Shape::constraints`]. Trees refer to them by index.
    pub constraints: Vec<(&'s TripleConstraint, Expr<'s>)>,
    pub conjuncts: Vec<Tree>,
    pub by_predicate: BTreeMap<&'s Predicate, Vec<usize>>,
    /// Conjuncts that share no predicate can be judged apart.
    pub parts: Vec<Part<'s>>,
}

#[derive(Default)]
pub struct Part<'s> {
    pub conjuncts: Vec<usize>,
    pub predicates: Vec<&'s Predicate>,
}

impl<'s> Program<'s> {
    /// For SHACL, `schema` and `classes` are those of the translation. `root` stands at `place`.
    pub fn compile(
        schema: &'s Schema,
        (root, place): (&'s ShapeExpr, Place),
        (semantics, choices): (Semantics, ChoiceStyle),
        classes: &'s BTreeMap<Label, Vec<Iri>>,
    ) -> Result<Self> {
        structure::check(schema).map_err(|flaw| Error::new(ErrorKind::Syntax, flaw.problem))?;
        let mut compiler = Compiler {
            declared: schema.shapes.iter().map(|shape| (&shape.label, &shape.expression)).collect(),
            classes,
            shacl: (semantics == Semantics::Shacl).then_some(choices),
            units: Vec::new(),
            labelled: HashMap::new(),
            instances: HashMap::new(),
            pending: Vec::new(),
            edges: Vec::new(),
            regexes: HashMap::new(),
        };
        let context =
            Context { place: &place, owner: None, is_negated: false, is_referred_negated: false, is_counted: false };
        let root = match root {
            ShapeExpr::Reference(label) => {
                Expr { source: root, form: Form::Unit(compiler.labelled(label, false)?), is_negated: false }
            }
            _ => compiler.expr(root, context)?,
        };
        while let Some((unit, source, is_referred_negated)) = compiler.pending.pop() {
            compiler.fill(unit, source, is_referred_negated)?;
        }
        let Compiler { mut units, edges, shacl, .. } = compiler;
        let strata = structure::components(units.len(), edges.iter().map(|(from, to, _)| (*from, *to)));
        units.iter_mut().zip(&strata).for_each(|(unit, stratum)| unit.stratum = *stratum);
        let mut cyclic = edges.iter().filter(|(from, to, _)| strata[*from] == strata[*to]);
        if let Some((from, ..)) = cyclic.clone().find(|(.., is_counted)| *is_counted) {
            bail!(Unsupported,
                "SHACL gives no meaning to the recursion of <{}>, which goes through sh:xone or sh:qualifiedMaxCount",
                units[*from].place.label.0; "use {semantics=shex}"
            );
        }
        let is_recursive = cyclic.any(|(from, ..)| !matches!(units[*from].body, Body::Along { .. }));
        Ok(Self { root, place, units, shacl, is_recursive })
    }
}

struct Compiler<'s> {
    declared: HashMap<&'s Label, &'s ShapeExpr>,
    classes: &'s BTreeMap<Label, Vec<Iri>>,
    shacl: Option<ChoiceStyle>,
    units: Vec<Unit<'s>>,
    /// A label has a unit for where it is referred to under `NOT`, and one for where it is not.
    labelled: HashMap<(&'s Label, bool), UnitId>,
    /// The units that stand for `sh:class`.
    instances: HashMap<&'s Label, UnitId>,
    /// Bodies are filled in a loop, since references may form a chain of any length.
    pending: Vec<(UnitId, &'s ShapeExpr, bool)>,
    edges: Vec<(UnitId, UnitId, bool)>,
    regexes: HashMap<&'s Facet, regex::Regex>,
}

#[derive(Clone, Copy)]
struct Context<'p> {
    place: &'p Place,
    owner: Option<UnitId>,
    /// Whether it stands under `NOT` within its declaration, and whether the reference to that does.
    is_negated: bool,
    is_referred_negated: bool,
    /// Whether one more value that matches can make the owner fail.
    is_counted: bool,
}

impl Context<'_> {
    fn is_negated_in_all(self) -> bool {
        self.is_negated != self.is_referred_negated
    }
}

impl<'s> Compiler<'s> {
    fn add(&mut self, place: Place, assumed: bool, body: Body<'s>, reach: Reach) -> UnitId {
        self.units.push(Unit { place, body, reach: Rc::new(reach), assumed, stratum: 0 });
        self.units.len() - 1
    }

    fn reserve(&mut self, place: Place, assumed: bool, source: &'s ShapeExpr, is_referred_negated: bool) -> UnitId {
        let unfilled = Expr { source, form: Form::Tests(Vec::new()), is_negated: false };
        let unit = self.add(place, assumed, Body::Expr(unfilled), Reach::default());
        self.pending.push((unit, source, is_referred_negated));
        unit
    }

    fn labelled(&mut self, label: &'s Label, is_negated: bool) -> Result<UnitId> {
        if let Some(unit) = self.labelled.get(&(label, is_negated)) {
            return Ok(*unit);
        }
        let Some(source) = self.declared.get(label) else { bail!(Syntax, "no shape is labelled <{}>", label.0) };
        let unit = self.reserve(Place::top(label), true, source, is_negated);
        Ok(*self.labelled.entry((label, is_negated)).or_insert(unit))
    }

    fn instance_of(&mut self, label: &'s Label, classes: &'s [Iri]) -> UnitId {
        if let Some(unit) = self.instances.get(label) {
            return *unit;
        }
        let next = self.units.len();
        for (among, predicate) in [(classes, vocab::RDFS_SUB_CLASS_OF), (&[], vocab::RDF_TYPE)] {
            let predicate = Predicate::forward(Iri::new(predicate));
            let reach = Reach { all_outgoing: false, predicates: [predicate.clone()].into() };
            let unit = self.add(Place::top(label), false, Body::Along { among, predicate, next }, reach);
            self.edges.push((unit, next, false));
        }
        *self.instances.entry(label).or_insert(next + 1)
    }

    fn fill(&mut self, unit: UnitId, source: &'s ShapeExpr, is_referred_negated: bool) -> Result<()> {
        let (place, is_negated) = (&self.units[unit].place.clone(), !self.units[unit].assumed);
        let context = Context { place, owner: Some(unit), is_negated, is_referred_negated, is_counted: false };
        self.units[unit].body = match source {
            ShapeExpr::Shape(shape) => {
                let rules = self.rules(shape, context)?;
                let predicates = rules.parts.iter().flat_map(|part| &part.predicates).copied().cloned().collect();
                let mut reach = Reach { all_outgoing: shape.closed, ..Reach::default() };
                reach.add(&Reach { all_outgoing: false, predicates });
                self.units[unit].reach = Rc::new(reach);
                Body::Shape(rules)
            }
            _ => Body::Expr(self.expr(source, context)?),
        };
        Ok(())
    }

    fn expr(&mut self, source: &'s ShapeExpr, context: Context) -> Result<Expr<'s>> {
        let mut each = |operands: &'s [ShapeExpr]| -> Result<_> {
            operands.iter().map(|operand| self.expr(operand, context)).collect()
        };
        let form = match source {
            ShapeExpr::And(operands) => Form::And(each(operands)?),
            ShapeExpr::Or(operands) => Form::Or(each(operands)?),
            ShapeExpr::Not(operand) => {
                Form::Not(Box::new(self.expr(operand, Context { is_negated: !context.is_negated, ..context })?))
            }
            ShapeExpr::Shape(_) => Form::Unit(self.reserve(
                context.place.clone(),
                !context.is_negated,
                source,
                context.is_referred_negated,
            )),
            ShapeExpr::Reference(label) => Form::Unit(match self.classes.get(label) {
                Some(classes) => self.instance_of(label, classes),
                None => self.labelled(label, context.is_negated_in_all())?,
            }),
            _ => Form::Tests(self.tests(source)?),
        };
        if let (Form::Unit(unit), Some(owner)) = (&form, context.owner) {
            self.edges.push((owner, *unit, context.is_counted));
        }
        Ok(Expr { source, form, is_negated: context.is_negated_in_all() })
    }

    fn tests(&mut self, source: &'s ShapeExpr) -> Result<Vec<NodeConstraint<'s>>> {
        Ok(match source {
            ShapeExpr::Any => Vec::new(),
            ShapeExpr::Kind(kind) => vec![NodeConstraint::Kind(*kind)],
            ShapeExpr::Datatype(datatype) => vec![NodeConstraint::Datatype(datatype)],
            ShapeExpr::Values(members) => vec![NodeConstraint::values(members)],
            ShapeExpr::Faceted(inner, facets) => {
                let mut tests = self.tests(inner)?;
                for facet in facets {
                    if let Facet::Pattern { pattern, flags } = facet
                        && !self.regexes.contains_key(facet)
                    {
                        self.regexes.insert(
                            facet,
                            xpath::compile(pattern, flags).map_err(|problem| Error::new(ErrorKind::Syntax, problem))?,
                        );
                    }
                    tests.push(
                        self.regexes.get(facet).cloned().map_or(NodeConstraint::Facet(facet), NodeConstraint::Pattern),
                    );
                }
                tests
            }
            _ => bail!(Syntax, "a facet stands on a shape, where only a node constraint can have one"),
        })
    }

    fn rules(&mut self, shape: &'s Shape, context: Context) -> Result<Rules<'s>> {
        let mut by_predicate: BTreeMap<&Predicate, Vec<usize>> = BTreeMap::new();
        shape
            .constraints()
            .enumerate()
            .for_each(|(index, own)| by_predicate.entry(&own.predicate).or_default().push(index));
        let (mut constraints, mut conjuncts, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        for (index, conjunct) in shape.conjuncts.iter().enumerate() {
            conjuncts.push(Tree::of(conjunct, &mut constraints.len()));
            let is_alone = matches!(conjunct, TripleExpr::Constraint(_));
            for constraint in conjunct.constraints() {
                let is_qualified =
                    by_predicate[&constraint.predicate].len() > 1 || shape.is_extra(&constraint.predicate);
                let is_capped = constraint.cardinality.max.is_some() || has_optional_group(conjunct);
                let is_counted = self.shacl.is_some_and(|choices| {
                    is_qualified && is_capped || choices == ChoiceStyle::Xone && !is_alone && has_choice(conjunct)
                });
                let place = &if constraint.value.has_shape() {
                    context.place.under(&constraint.predicate)
                } else {
                    context.place.clone()
                };
                constraints.push((constraint, self.expr(&constraint.value, Context { place, is_counted, ..context })?));
                owners.push(index);
            }
        }
        let links =
            by_predicate.values().flat_map(|same| same.windows(2)).map(|pair| (owners[pair[0]], owners[pair[1]]));
        let numbers =
            structure::components(conjuncts.len(), links.flat_map(|(one, other)| [(one, other), (other, one)]));
        let mut parts: Vec<Part> = conjuncts.iter().map(|_| Part::default()).collect();
        numbers.iter().enumerate().for_each(|(conjunct, number)| parts[*number].conjuncts.push(conjunct));
        by_predicate.iter().for_each(|(predicate, same)| parts[numbers[owners[same[0]]]].predicates.push(predicate));
        // `ex:p . *` rejects nothing, so its values need not be fetched.
        let is_idle = |conjunct: &usize| matches!(&shape.conjuncts[*conjunct], TripleExpr::Constraint(only) if only.value == ShapeExpr::Any && only.cardinality == Cardinality::ANY);
        parts.retain(|part| !part.conjuncts.iter().all(is_idle));
        parts.sort_by_key(|part| part.conjuncts[0]);
        Ok(Rules { shape, constraints, conjuncts, by_predicate, parts })
    }
}

fn has_choice(expression: &TripleExpr) -> bool {
    matches!(expression, TripleExpr::Choice(_)) || expression.members().iter().any(has_choice)
}

fn has_optional_group(expression: &TripleExpr) -> bool {
    matches!(expression, TripleExpr::Group(group) if group.cardinality != Cardinality::ONE)
        || expression.members().iter().any(has_optional_group)
}
