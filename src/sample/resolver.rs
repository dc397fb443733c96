//! Turns what users type into IRIs, in the light of what the graph turned out to be.

use super::facts::Recognised;
use crate::{
    config::Targets,
    error::{Error, ErrorKind, Result, bail},
    profile::Target,
    rdf::{Iri, Prefixes, Wikibase, vocab},
    sparql::selection::Selection,
};

/// The prefixes in force, and the Wikibase whose ids may stand for IRIs.
pub struct Resolver {
    pub prefixes: Prefixes,
    pub recognised: Option<Recognised>,
    /// From the options. They overrule all others.
    typed: Prefixes,
}

impl Resolver {
    pub fn new(typed: &[String], from_files: &Prefixes, recognised: Option<Recognised>) -> Result<Self> {
        let mut names = Self { prefixes: Prefixes::well_known(), recognised, typed: Prefixes::default() };
        for declaration in typed {
            let fail = |problem| Error::new(ErrorKind::Config, problem).within(declaration).in_option("prefix");
            let (name, namespace) = declaration.split_once('=').ok_or_else(|| fail("expected NAME=IRI".to_owned()))?;
            let name = name.trim().trim_end_matches(':');
            if !Prefixes::is_name(name) {
                return Err(fail("a prefix starts with a letter, and has only letters, digits, - and _".into()));
            }
            let namespace = Iri::parse(namespace.trim().trim_start_matches('<').trim_end_matches('>'));
            names.typed.extend([(name, namespace.map_err(|error| fail(error.to_string()))?.as_str())]);
        }
        names.prefixes.extend(names.recognised.iter().flat_map(|recognised| recognised.wikibase.prefixes()));
        names.learn(from_files);
        Ok(names)
    }

    pub fn learn(&mut self, prefixes: &Prefixes) {
        self.prefixes.extend(prefixes.iter().chain(self.typed.iter()));
    }

    pub fn wikibase(&self) -> Option<&Wikibase> {
        self.recognised.as_ref().map(|recognised| &recognised.wikibase)
    }

    pub fn node(&self, text: &str) -> Result<Iri> {
        let text = text.trim();
        match self.wikibase() {
            Some(wikibase) => match wikibase.resolve(text) {
                Some(entity) => Ok(entity),
                None => self.prefixes.resolve(text).map(|iri| wikibase.resolve(iri.as_str()).unwrap_or(iri)),
            },
            None if Wikibase::is_entity_id(text) => {
                bail!(Syntax, "`{text}` is a Wikibase's id, but this graph shows no sign of being one; write the IRI")
            }
            None => self.prefixes.resolve(text),
        }
    }

    /// The values of the option `key`, in their order and each once.
    pub fn nodes(&self, key: &str, texts: &[String]) -> Result<Vec<Iri>> {
        let mut seen = std::collections::BTreeSet::new();
        let mut nodes: Vec<Iri> =
            texts.iter().map(|text| self.node(text)).collect::<Result<_>>().map_err(|error| error.in_option(key))?;
        nodes.retain(|node| seen.insert(node.clone()));
        Ok(nodes)
    }

    /// A Wikibase's property stands for its direct claims.
    fn predicate(&self, key: &str, text: &str) -> Result<Iri> {
        let iri = if text == "a" {
            Iri::new(vocab::RDF_TYPE)
        } else {
            self.node(text).map_err(|error| error.in_option(key))?
        };
        Ok(self
            .wikibase()
            .filter(|wikibase| wikibase.is_entity(&iri))
            .map_or(iri.clone(), |wikibase| wikibase.direct(iri.local_name())))
    }

    /// What links nodes to `class`, or to classes in general. A Wikibase gives its lexemes and properties an `rdf:type`.
    pub fn type_predicate(&self, options: &Targets, class: Option<&Iri>) -> Result<Iri> {
        match (
            &options.type_predicate,
            self.recognised.as_ref().filter(|known| class.is_none_or(|class| known.wikibase.is_entity(class))),
        ) {
            (Some(text), _) => self.predicate("type-predicate", text),
            (_, Some(Recognised { instance_of: Some(predicate), .. })) => Ok(predicate.clone()),
            (_, Some(_)) => bail!(
                NotFound,
                "this Wikibase has no property named \"instance of\"";
                "name the one that it uses, as in {type-predicate=P1}"
            ),
            (None, None) => Ok(Iri::new(vocab::RDF_TYPE)),
        }
    }

    /// Whether a target is a Wikibase's own.
    pub fn are_entities(&self, target: Option<&Target>, sample: &[Iri]) -> bool {
        let Some(wikibase) = self.wikibase() else { return false };
        target.and_then(Target::class).is_none_or(|class| wikibase.has_class(class))
            && sample.iter().any(|node| wikibase.is_entity(node))
    }

    pub fn instances(&self, options: &Targets, class: Iri) -> Result<Selection> {
        let type_predicate = self.type_predicate(options, Some(&class))?;
        let own = self.recognised.as_ref().filter(|known| known.wikibase.property(&type_predicate).is_some());
        let subclass_predicate = match (&options.subclass_predicate, own) {
            _ if !options.subclasses => None,
            (Some(text), _) => Some(self.predicate("subclass-predicate", text)?),
            (_, Some(Recognised { subclass_of: Some(predicate), .. })) => Some(predicate.clone()),
            (_, Some(_)) => bail!(
                NotFound,
                "this Wikibase has no property named \"subclass of\"";
                "name the one that it uses, as in {subclass-predicate=P2}"
            ),
            (None, None) => Some(Iri::new(vocab::RDFS_SUB_CLASS_OF)),
        };
        Ok(Selection::Class { class, type_predicate, subclass_predicate })
    }
}
