//! A schema to validate against or to translate: someone's ShEx, or a profile's.

use std::path::Path;

use serde::{Deserialize, de::IgnoredAny};

use crate::{
    error::{Error, Result, bail},
    files,
    format::Format,
    profile::Document,
    rdf::Iri,
    schema::{DEFAULT_BASE, Label, Schema},
    syntax::{
        self,
        read::{self, Read},
        shacl::{self, Choices},
        shexc, shexj,
    },
    text,
};

const SCHEMA_MEGABYTES: usize = 50;

#[derive(Debug, Clone)]
pub enum Standard {
    Written(Read, Choices),
    Profile(Box<Document>),
}

/// The fields that tell kinds of JSON apart.
#[derive(Deserialize)]
struct Signs {
    version: Option<IgnoredAny>,
    /// A Wikibase keeps an EntitySchema's ShExC here.
    #[serde(rename = "schemaText")]
    schema_text: Option<String>,
}

impl Standard {
    pub fn read(path: &Path) -> Result<Self> {
        let text = files::read_text(path, Document::MEGABYTES)?;
        Self::parse(&text, &files::location(path)).map_err(|error| error.within(path.display()))
    }

    pub fn parse(text: &str, location: &Iri) -> Result<Self> {
        let written = |text: &str| {
            if text.len() > SCHEMA_MEGABYTES * 1_000_000 {
                bail!("the schema is over the limit of {SCHEMA_MEGABYTES} MB");
            }
            read::schema(text, location).map(|read| Self::Written(read, Choices::default()))
        };
        match serde_json::from_str(text.trim_start_matches('\u{feff}')) {
            Ok(Signs { version: Some(_), .. }) => {
                Document::from_json(text).map(|profile| Self::Profile(Box::new(profile)))
            }
            Ok(Signs { schema_text: Some(inner), .. }) => written(&inner).map_err(|error| error.within("schemaText")),
            _ => written(text),
        }
    }

    pub fn from_text(text: &str) -> Result<Self> {
        Self::parse(text, &Iri::new(DEFAULT_BASE))
    }

    pub fn profile(&self) -> Option<&Document> {
        if let Self::Profile(profile) = self { Some(profile) } else { None }
    }

    pub fn document(&self) -> syntax::Document<'_> {
        match self {
            Self::Written(read, choices) => syntax::Document {
                choices: *choices,
                ..syntax::Document::bare(&read.schema, &read.prefixes, &read.base)
            },
            Self::Profile(profile) => profile.bare(),
        }
    }

    /// Sets what is given of how it is written.
    pub fn restyle(&mut self, base: Option<&Iri>, choices: Option<Choices>) {
        let (own_base, own_choices) = match self {
            Self::Written(read, choices) => (&mut read.base, choices),
            Self::Profile(profile) => (&mut profile.base, &mut profile.choices),
        };
        (*own_base, *own_choices) = (base.unwrap_or(own_base).clone(), choices.unwrap_or(*own_choices));
    }

    pub fn render(&self, format: Format) -> Result<String> {
        match (self, format) {
            (Self::Profile(profile), _) => profile.render(format),
            (_, Format::ShExC) => Ok(shexc::write(&self.document())),
            (_, Format::ShExJ) => Ok(shexj::write(&self.document())),
            (_, Format::Shacl) => Ok(shacl::write(&self.document())),
            _ => bail!("this is not a profile, so it can be written only as shexc, shexj or shacl"),
        }
    }
}

impl syntax::Document<'_> {
    /// The shape that `name` means: by its label, its IRI, a prefixed name, or the end of its label.
    pub fn find_label(&self, name: &str) -> Result<&Label> {
        let name = name.trim().trim_start_matches('@');
        let (bare, expanded) = (name.trim_start_matches('<').trim_end_matches('>'), self.prefixes.resolve(name).ok());
        let labels = || self.schema.shapes.iter().map(|shape| &shape.label);
        let is_exact = |label: &&Label| label.0 == bare || Some(label.iri(self.base)) == expanded;
        let mut alike = labels().filter(|label| Iri::new(label.0.as_str()).local_name().eq_ignore_ascii_case(bare));
        let found = labels().find(is_exact).or(alike.next().filter(|_| alike.next().is_none()));
        found.ok_or_else(|| Error::new(format!("no shape is labelled `{name}`; {}", choice_of_labels(self.schema))))
    }
}

pub(super) fn choice_of_labels(schema: &Schema) -> String {
    format!("the schema has {}", text::some_of(schema.shapes.iter().map(|shape| format!("<{}>", shape.label.0))))
}
