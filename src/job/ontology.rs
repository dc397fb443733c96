//! `--ontology`: reads it, derives the pattern, and reports where the data departs from it.

use std::{collections::BTreeMap, path::Path};

use super::{
    Chosen, Run,
    request::{Request, Wish},
};
use crate::{
    consensus::Tally,
    endpoint::embedded::Embedded,
    error::{Result, bail},
    events::Event,
    pattern::{Pattern, ontology::Ontology},
    profile::Target,
    rdf::Iri,
    schema::Label,
    survey::{Plan, Session, SessionSettings, facts},
};

impl Run<'_> {
    /// Reads the ontology and makes a pattern for the target's classes. Without a target, those are all of its classes.
    pub(super) fn derive(&mut self, request: &mut Request) -> Result<(Pattern, Ontology, BTreeMap<Label, Iri>)> {
        let ontology = match &self.options.method.ontology[..] {
            [only] if only == Path::new("endpoint") => facts::ontology(&mut self.session)?,
            files => {
                self.session.tell(Event::Stage("loading the ontology", None));
                let engine = Embedded::load(files)?;
                self.names.learn(&engine.prefixes);
                let settings =
                    SessionSettings { graphs: Vec::new(), plan: Plan::Count, batch_size: None, engine: None };
                facts::ontology(&mut Session::new(Box::new(engine), settings, self.observer.clone()))?
            }
        };
        let known = ontology.classes();
        if known.is_empty() {
            bail!(
                "the ontology has no class, rdfs:domain or rdfs:subClassOf; save it as RDF/XML, Turtle or JSON-LD, not as OWL/XML"
            );
        }
        ontology.omissions(&self.names.prefixes).into_iter().for_each(|omission| self.session.warn(omission));
        if request.targets.is_empty() {
            let wish = |class: &&Iri| {
                Ok(Wish {
                    target: Target::Selection(self.names.instances(&self.options.target, (*class).clone())?),
                    size: None,
                    is_required: false,
                })
            };
            request.targets = known.iter().map(wish).collect::<Result<_>>()?;
        }
        request
            .targets
            .retain(|wish| wish.is_required || wish.target.class().is_some_and(|class| known.contains(class)));
        let Some(classes) = request
            .targets
            .iter()
            .map(|wish| wish.target.class().cloned())
            .collect::<Option<Vec<Iri>>>()
            .filter(|classes| !classes.is_empty())
        else {
            bail!("--ontology gives shapes to its classes: name some with --class, or give no target for all of them");
        };
        for class in classes.iter().filter(|class| !known.contains(class)) {
            self.session.warn(format!("the ontology says nothing about {}", self.names.prefixes.show(class)));
        }
        let (text, labels) = ontology.pattern(&classes, &self.names.prefixes);
        Ok((Pattern::parse(&text, &self.names.prefixes)?, ontology, labels))
    }

    pub(super) fn disagreements(&mut self, chosen: &Chosen, label: &Label, tally: &Tally) -> Vec<String> {
        let Some((ontology, class)) =
            chosen.ontology.as_ref().and_then(|(ontology, classes)| Some((ontology, classes.get(label)?)))
        else {
            return Vec::new();
        };
        let found = Vec::from_iter(ontology.disagreements(class, tally, &self.names.prefixes));
        found.iter().for_each(|disagreement| self.session.warn(format!("in <{}>, {disagreement}", label.0)));
        found
    }
}
