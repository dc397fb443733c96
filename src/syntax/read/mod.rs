//! Reads ShEx 2.1. What would change a verdict and is not supported is refused by name.

mod assembly;
mod compact;
mod json;
mod node;
mod scanner;

pub use compact::Parser;

use self::assembly::Assembly;
use crate::{
    error::{Result, bail},
    rdf::{Iri, Prefixes},
    schema::Schema,
    stack,
};

/// A schema, and the names that its text declares.
#[derive(Debug, Clone)]
pub struct Read {
    pub schema: Schema,
    pub prefixes: Prefixes,
    /// What its relative labels are appended to.
    pub base: Iri,
}

/// Reads ShExC or ShExJ. Relative IRIs resolve against `location` until the text declares a base.
pub fn schema(text: &str, location: &Iri) -> Result<Read> {
    let text = text.trim_start_matches('\u{feff}');
    if text.trim_start().starts_with('{') {
        return stack::with_room(|| json::read(text, Assembly::new(text, location, Prefixes::default())));
    }
    let outcome = Parser::new(text, location, &Prefixes::default()).schema();
    match outcome {
        Err(_) if text.contains("@prefix") || text.contains("NodeShape") => {
            bail!(
                Syntax,
                "this looks like Turtle. SHACL is not read: give the ShEx schema or the profile that it was written from"
            )
        }
        Err(_) if text.trim_start().to_lowercase().starts_with("<!doctype html") => {
            bail!(Syntax, "this is a web page; save the schema's plain text instead")
        }
        outcome => outcome,
    }
}
