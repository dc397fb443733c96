//! The flag of each option of the config, with its help. What it takes, and its default, come from its field.

use clap::{ValueEnum, builder::PossibleValue};

use super::flags::{Group, HasFlags, option, switch};
use crate::{
    config::{
        Access, ChoiceStyle, Method, Notation, Plan, Sampling, Semantics, SourceSpec, StatsOptions, Targets,
        ValidationOptions,
    },
    source::remote::presets::PRESETS,
};

pub const SOURCE: Group = Group {
    heading: "Source",
    flags: &[
        option(
            "endpoint",
            "URL",
            "A SPARQL endpoint's URL, or wikidata, wikidata-scholarly, wikidata-next, wikidata-scholarly-next, commons or dbpedia",
        ),
        option(
            "data",
            "FILE",
            "An RDF file: Turtle, N-Triples, N-Quads, TriG, RDF/XML or JSON-LD, plain or gzipped (repeatable)",
        ),
        switch("demo", "A small synthetic graph of books, which needs no target"),
        option("graph", "IRI", "Look only at this named graph (repeatable)"),
        switch("no-wikibase", "Do not ask whether the source is a Wikibase, and treat it as any other graph"),
        option(
            "engine",
            "NAME",
            "Whose query forms and repairs to use: auto, generic, blazegraph, fuseki, ontop, oxigraph, qlever, rdf4j or virtuoso [default: auto]",
        ),
        option(
            "main-endpoint",
            "URL",
            "Where to find labels, classes by name and subclasses [default: wikidata for its scholarly graph and for commons]",
        ),
    ],
};

pub const TARGET: Group = Group {
    heading: "Target",
    flags: &[
        option("class", "IRI", "The instances of this class, with a shape for each class (repeatable)"),
        switch("all-classes", "A shape for each class of the graph, largest first"),
        option("max-classes", "N", "The most classes that --all-classes takes"),
        option("query", "TEXT", "The nodes in the first column of this SELECT query"),
        option("query-file", "FILE", "The same, from a file"),
        option("node", "IRI", "This node (repeatable)"),
        option("nodes", "FILE", "The nodes in a list, a table or a query service's download; - is standard input"),
        option("nodes-column", "COLUMN", "The column of --nodes that holds them, by name or number"),
        option("include", "IRI", "Add this node to the first shape's sample (repeatable)"),
        option(
            "include-in",
            "LABEL=IRI",
            "Add a node to the sample of one shape, such as a nested one that is too small (repeatable)",
        ),
        option("exclude", "IRI", "Keep this node out of the samples (repeatable)"),
        option(
            "type-predicate",
            "IRI",
            "What links a node to its class [default: \"instance of\" on a Wikibase, else rdf:type]",
        ),
        switch("subclasses", "Take the instances of subclasses too"),
        option(
            "subclass-predicate",
            "IRI",
            "What links a class to its superclass [default: \"subclass of\" on a Wikibase, else rdfs:subClassOf]",
        ),
        option("prefix", "NAME=IRI", "Declare a prefix for options and output (repeatable)"),
    ],
};

pub const SAMPLE: Group = Group {
    heading: "Sample",
    flags: &[
        option("sample", "N|all", "The most nodes in each sample"),
        option("seed", "N", "The same seed draws the same sample"),
        option("sampling", "METHOD", "How to draw it").one_of(variants::<Sampling>),
    ],
};

pub const METHOD: Group = Group {
    heading: "Method",
    flags: &[
        option(
            "pattern",
            "NAME|FILE",
            "Which predicates matter and how shapes nest: all, truthy, statements, or a file [default: truthy on a Wikibase, else all]",
        ),
        option(
            "ontology",
            "FILE|endpoint",
            "Derive the pattern from an ontology file, or with `endpoint` from the source itself (repeatable)",
        ),
        option("error-rate", "SHARE", "The share of nodes that each constraint may reject, below 0.5"),
        option(
            "value-error-rate",
            "SHARE",
            "The share of its own values that a node's vote may ignore, below 0.5. Above 0, triples must be fetched",
        ),
        option("min-support", "SHARE", "Leave out the predicates that a smaller share of the nodes has"),
        option("conformance", "SHARE", "Loosen constraints until this share of the sample conforms to the whole shape"),
        switch("plain", "The paper's algorithm, with no refinement"),
        switch("check", "Find the nodes that break the whole shape, even with --plain"),
        switch(
            "no-check",
            "Save the queries that check the whole shape. Nothing is then loosened, and no class is referred to",
        ),
        switch("no-references", "Save the queries that find the classes of values"),
        switch("no-value-sets", "Save the queries that find small closed sets of values"),
        option("labels", "LANG|none", "The language of the names in comments and labels; `none` saves the query"),
    ],
};

pub const ACCESS: Group = Group {
    heading: "Manners",
    flags: &[
        option("rate", "N", "Requests a second [default: 1 for a remote host, no limit for loopback]"),
        option("policy", "PRESET", "Keep to this preset's rate and budgets, whatever the endpoint").one_of(presets),
        option("batch-size", "N", "The most nodes in one query [default: grows to 1000]"),
        option("plan", "PLAN", "Where the counting is done").one_of(variants::<Plan>),
        option("timeout", "TIME", "How long one request may take, as 90, 90s or 2m [default: 70s]"),
        option("max-wait", "TIME", "Stop rather than obey a longer Retry-After"),
        option("max-requests", "N", "Stop after this many requests. The next run goes on from there"),
        option("contact", "TEXT", "An e-mail address or URL for the User-Agent, so that operators can reach you"),
        option("auth-file", "FILE", "A file of `user:`, `password:`, `token:` or `Header-Name:` lines"),
        option("ca-cert", "FILE", "Trust the certificate authorities in this PEM file too"),
        switch("post", "Send every query by POST, also the short ones"),
        option("cache", "DIR", "Where to keep answers [default: the platform's cache directory]"),
        switch("no-cache", "Keep nothing, and reuse nothing"),
        option(
            "max-age",
            "TIME",
            "Reuse only answers younger than this, as 30m, 12h or 7d [default: 1d, or any age with --offline]",
        ),
        option("cache-size", "MB", "Drop the oldest answers to keep the cache within this size"),
        switch("offline", "Send nothing, and work from the cache"),
    ],
};

pub const VALIDATION: Group = Group {
    heading: "Validation",
    flags: &[
        option("shape", "LABEL", "The shape that the nodes must have [default: the start shape]"),
        option("semantics", "SEMANTICS", "Whose rules decide").one_of(variants::<Semantics>),
        option("choice", "CHOICE", "How SHACL takes a choice [default: xone]").one_of(variants::<ChoiceStyle>),
        option("max-levels", "N", "The most levels of references that are followed on an endpoint"),
        option(
            "max-reach",
            "N",
            "The most nodes, besides the target's, that a recursive schema may fetch from an endpoint",
        ),
    ],
};

pub const VALIDATED_SAMPLE: Group = Group {
    heading: "Sample",
    flags: &[
        option(
            "sample",
            "N|all",
            "The most nodes to validate [default: the profile's, 1000 of an endpoint's class or query, else all]",
        ),
        option("seed", "N", "The same seed draws the same sample [default: the profile's, else 0]"),
        option("sampling", "METHOD", "How to draw it [default: the profile's, else auto]").one_of(variants::<Sampling>),
    ],
};

pub const STATISTICS: Group = Group {
    heading: "Statistics",
    flags: &[
        option("shape", "LABEL", "Only this shape, with the shapes nested in it"),
        option("predicate", "IRI", "Only this predicate (repeatable)"),
        option("max-predicates", "N", "Count the co-occurrence of this many predicates, the most used"),
        switch("tallies-only", "Ask the source nothing, and so give no co-occurrence and no suggestion"),
    ],
};

pub const NOTATION: Group = Group {
    heading: "Output",
    flags: &[
        option("base", "IRI", "What shape labels start with [default: http://example.org/shapes/]"),
        option("choice", "CHOICE", "How SHACL writes a choice [default: xone]").one_of(variants::<ChoiceStyle>),
    ],
};

impl HasFlags for SourceSpec {
    const GROUPS: &[Group] = &[SOURCE];
}

impl HasFlags for Access {
    const GROUPS: &[Group] = &[ACCESS];
}

impl HasFlags for Targets {
    const GROUPS: &[Group] = &[TARGET];
}

impl HasFlags for Method {
    const GROUPS: &[Group] = &[SAMPLE, METHOD];
}

impl HasFlags for ValidationOptions {
    const GROUPS: &[Group] = &[VALIDATION, VALIDATED_SAMPLE];
}

impl HasFlags for StatsOptions {
    const GROUPS: &[Group] = &[STATISTICS];
}

impl HasFlags for Notation {
    const GROUPS: &[Group] = &[NOTATION];
}

fn variants<T: ValueEnum>() -> Vec<PossibleValue> {
    T::value_variants().iter().filter_map(T::to_possible_value).collect()
}

fn presets() -> Vec<PossibleValue> {
    PRESETS.iter().map(|preset| preset.name.into()).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::config::Section;

    fn flags<S: HasFlags>() -> BTreeSet<String> {
        S::GROUPS.iter().flat_map(|group| group.flags).map(|flag| flag.key.into()).collect()
    }

    fn keys<S: Section>() -> BTreeSet<String> {
        S::shapes().into_keys().collect()
    }

    #[test]
    fn every_field_has_a_flag() {
        assert_eq!(&flags::<SourceSpec>() | &flags::<Access>(), keys::<SourceSpec>());
        assert_eq!(flags::<Targets>(), keys::<Targets>());
        assert_eq!(flags::<Method>(), keys::<Method>());
        assert_eq!(flags::<ValidationOptions>(), keys::<ValidationOptions>());
        assert_eq!(flags::<StatsOptions>(), keys::<StatsOptions>());
        assert_eq!(flags::<Notation>(), keys::<Notation>());
    }
}
