//! The start form, as the config of an inference.

use serde::Deserialize;

use super::permissions::{Allowed, Permissions};
use crate::{
    config::{FocusNodes, Input, Method, SampleSize, SourceSpec, Targets, text_form::TextForm},
    error::{Error, ErrorKind, Result, bail},
    pattern,
};

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum SourceForm {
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
pub struct StartForm {
    pub source: SourceForm,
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

impl SourceForm {
    pub fn allowed(&self, permissions: &Permissions) -> Result<Allowed> {
        let mut allowed = permissions.allow(match self {
            Self::Demo => SourceSpec::demo(),
            Self::Files if permissions.files().is_empty() => {
                bail!(Config, "the command line names no file; start again with --data FILE")
            }
            Self::Files => permissions.named.clone(),
            Self::Endpoint { address, graph, .. } => {
                SourceSpec { graph: Vec::from_iter(given(graph)), ..SourceSpec::endpoint(address.trim()) }
            }
        });
        if let Self::Endpoint { contact, .. } = self {
            allowed.spec.access.contact = given(contact).or(allowed.spec.access.contact);
        }
        Ok(allowed)
    }
}

impl StartForm {
    pub fn options(self) -> Result<(Targets, Method)> {
        let focus = match self.target {
            Chosen::Class(class) => FocusNodes::Classes(Vec::from_iter(given(&class))),
            Chosen::Query(query) => FocusNodes::Query(Input::text(query)),
            Chosen::Nodes(list) => FocusNodes::Nodes(Vec::new(), Some(Input::text(list))),
        };
        let pattern = given(&self.pattern).map(|name| Input::text(pattern::built_in(&name).unwrap_or(&self.pattern)));
        let sample = SampleSize::from_text(self.sample.trim())
            .map_err(|problem| Error::new(ErrorKind::Config, problem).in_option("sample"))?;
        let method = Method { pattern, sample, plain: self.plain, ..Method::default() };
        Ok((Targets { subclasses: self.subclasses, ..focus.into() }, method))
    }
}
