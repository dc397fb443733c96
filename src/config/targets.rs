//! Which nodes a job is about.

use std::{num::NonZeroUsize, path::PathBuf};

use serde::{Deserialize, Serialize};

use super::{Section, section::Rivals, text_form};

/// The focus nodes of a job, and how names are read.
///
/// An IRI may be whole, in angle brackets, a prefixed name, or on a Wikibase an id such as `Q5`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Targets {
    /// The classes, the query or the list.
    #[serde(flatten)]
    pub focus: FocusNodes,
    /// The most classes that [`FocusNodes::AllClasses`] takes.
    #[serde(with = "text_form")]
    pub max_classes: NonZeroUsize,
    /// The column of a table of nodes that holds them, by name or number.
    pub nodes_column: Option<String>,
    /// Nodes to add to the first shape's sample.
    pub include: Vec<String>,
    /// Nodes to add to the sample of one shape, each as `LABEL=IRI`.
    pub include_in: Vec<String>,
    /// Nodes to keep out of all samples.
    pub exclude: Vec<String>,
    /// What links a node to its class. `None` is "instance of" on a Wikibase, else `rdf:type`.
    pub type_predicate: Option<String>,
    /// Whether the instances of subclasses count too.
    pub subclasses: bool,
    /// What links a class to its superclass. `None` is "subclass of" on a Wikibase, else `rdfs:subClassOf`.
    pub subclass_predicate: Option<String>,
    /// Prefixes for options and output, each as `NAME=IRI`.
    pub prefix: Vec<String>,
}

/// How the focus nodes are chosen.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "FocusKeys", into = "FocusKeys")]
#[non_exhaustive]
pub enum FocusNodes {
    /// Those that the pattern, the ontology, the profile or the demo brings.
    #[default]
    Implied,
    /// The instances of these classes, with a shape for each.
    Classes(Vec<String>),
    /// The same for each class of the graph, the largest first.
    AllClasses,
    /// The first column of a `SELECT` query.
    Query(Input),
    /// These nodes, and those of a list, a table or a query service's download.
    Nodes(Vec<String>, Option<Input>),
}

/// Text that an option gives itself, or names the file of.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Input {
    /// A file, or `-` for standard input.
    File(#[serde(serialize_with = "text_form::serialize")] PathBuf),
    /// The text itself.
    Text {
        /// Its content.
        text: String,
    },
}

impl Input {
    /// The text itself.
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text { text: text.into() }
    }
}

impl Targets {
    /// The instances of one class.
    pub fn class(class: impl Into<String>) -> Self {
        Self::classes([class])
    }

    /// The instances of these classes, with a shape for each.
    pub fn classes(classes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        FocusNodes::Classes(classes.into_iter().map(Into::into).collect()).into()
    }

    /// The nodes in the first column of a `SELECT` query.
    pub fn query(select: impl Into<String>) -> Self {
        FocusNodes::Query(Input::text(select)).into()
    }

    /// These nodes.
    pub fn nodes(nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        FocusNodes::Nodes(nodes.into_iter().map(Into::into).collect(), None).into()
    }
}

impl From<FocusNodes> for Targets {
    fn from(focus: FocusNodes) -> Self {
        Self { focus, ..Self::default() }
    }
}

impl Default for Targets {
    fn default() -> Self {
        Self {
            focus: FocusNodes::Implied,
            max_classes: const { NonZeroUsize::new(1000).unwrap() },
            nodes_column: None,
            include: Vec::new(),
            include_in: Vec::new(),
            exclude: Vec::new(),
            type_predicate: None,
            subclasses: false,
            subclass_predicate: None,
            prefix: Vec::new(),
        }
    }
}

impl Section for Targets {
    const RIVALS: &'static [Rivals] = &[(
        &[&["class"], &["all-classes"], &["query"], &["query-file"], &["node", "nodes"]],
        "{1} and {2} are two kinds of target; give one kind of target, and add a node to it with {include}",
    )];

    const NEEDS: &'static [(&'static str, &'static str)] =
        &[("nodes-column", "nodes"), ("subclass-predicate", "subclasses")];

    fn paths(&mut self) -> Vec<(&'static str, &mut PathBuf)> {
        match &mut self.focus {
            FocusNodes::Query(Input::File(path)) => vec![("query-file", path)],
            FocusNodes::Nodes(_, Some(Input::File(path))) => vec![("nodes", path)],
            _ => Vec::new(),
        }
    }
}

/// The options that stand for [`FocusNodes`].
#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
struct FocusKeys {
    class: Vec<String>,
    all_classes: bool,
    query: Option<String>,
    #[serde(with = "text_form")]
    query_file: Option<PathBuf>,
    node: Vec<String>,
    nodes: Option<Input>,
}

impl From<FocusNodes> for FocusKeys {
    fn from(focus: FocusNodes) -> Self {
        match focus {
            FocusNodes::Implied => Self::default(),
            FocusNodes::Classes(class) => Self { class, ..Self::default() },
            FocusNodes::AllClasses => Self { all_classes: true, ..Self::default() },
            FocusNodes::Query(Input::Text { text }) => Self { query: Some(text), ..Self::default() },
            FocusNodes::Query(Input::File(path)) => Self { query_file: Some(path), ..Self::default() },
            FocusNodes::Nodes(node, nodes) => Self { node, nodes, ..Self::default() },
        }
    }
}

impl TryFrom<FocusKeys> for FocusNodes {
    type Error = &'static str;

    fn try_from(keys: FocusKeys) -> Result<Self, Self::Error> {
        let is_listed = !keys.node.is_empty() || keys.nodes.is_some();
        let given = [
            (!keys.class.is_empty()).then_some(Self::Classes(keys.class)),
            keys.all_classes.then_some(Self::AllClasses),
            keys.query.map(|text| Self::Query(Input::text(text))),
            keys.query_file.map(|path| Self::Query(Input::File(path))),
            is_listed.then_some(Self::Nodes(keys.node, keys.nodes)),
        ];
        let mut given = given.into_iter().flatten();
        match (given.next(), given.next()) {
            (only, None) => Ok(only.unwrap_or_default()),
            _ => Err("give one kind of target"),
        }
    }
}
