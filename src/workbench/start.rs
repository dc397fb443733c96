//! The start form, as the options of an inference.

use serde::Deserialize;

use super::library::Library;
use crate::{
    error::{Error, Result, bail},
    job::{
        Texts,
        options::{Options, SourceOptions},
    },
    pattern,
};

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Origin {
    Demo,
    /// Those of the command line.
    Files,
    Endpoint {
        address: String,
        #[serde(default)]
        graph: String,
        #[serde(default)]
        contact: String,
    },
}

#[derive(Deserialize)]
#[serde(tag = "kind", content = "text", rename_all = "snake_case")]
enum Chosen {
    Class(String),
    Query(String),
    Nodes(String),
}

#[derive(Deserialize)]
pub struct Form {
    source: Origin,
    target: Chosen,
    /// Nothing for the default, a built-in name, or a pattern's text. Never a file's name.
    #[serde(default)]
    pattern: String,
    sample: String,
    #[serde(default)]
    plain: bool,
    #[serde(default)]
    subclasses: bool,
}

fn given(text: &str) -> Option<String> {
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}

impl Origin {
    pub fn options(&self, library: &Library) -> Result<Options> {
        let mut options = library.options(match self {
            Self::Demo => SourceOptions { demo: true, ..SourceOptions::default() },
            Self::Files if library.named.data.is_empty() => {
                bail!("the command line names no file; start again with --data FILE")
            }
            Self::Files => library.named.clone(),
            Self::Endpoint { address, graph, .. } => SourceOptions {
                endpoint: Some(address.trim().into()),
                graph: Vec::from_iter(given(graph)),
                ..SourceOptions::default()
            },
        });
        if let Self::Endpoint { contact, .. } = self {
            options.manners.contact = given(contact).or(options.manners.contact);
        }
        Ok(options)
    }
}

impl Form {
    pub fn job(self, library: &Library) -> Result<(Options, Texts)> {
        let (mut options, mut texts) = (self.source.options(library)?, Texts::default());
        match self.target {
            Chosen::Class(class) => options.target.class.extend(given(&class)),
            Chosen::Query(query) => options.target.query = Some(query),
            Chosen::Nodes(list) => texts.nodes = Some(list),
        }
        texts.pattern = given(&self.pattern).map(|text| pattern::built_in(&text).map_or(self.pattern, String::from));
        options.sample.sample =
            self.sample.trim().parse().map_err(|problem| Error::new(problem).within("the sample's size"))?;
        (options.method.plain, options.target.subclasses) = (self.plain, self.subclasses);
        Ok((options, texts))
    }
}
