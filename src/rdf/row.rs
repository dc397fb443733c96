//! One solution of a query.

use super::{Iri, Term};
use crate::error::{Error, ErrorKind, Result};

/// One solution of a query: terms by their variables.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Row(pub Vec<(Box<str>, Term)>);

impl Row {
    pub fn get(&self, variable: &str) -> Option<&Term> {
        self.0.iter().find(|(name, _)| **name == *variable).map(|(_, term)| term)
    }

    pub fn term(&self, variable: &str) -> Result<&Term> {
        self.get(variable).ok_or_else(|| unexpected(variable, "a value"))
    }

    pub fn iri(&self, variable: &str) -> Result<&Iri> {
        self.get(variable).and_then(Term::as_iri).ok_or_else(|| unexpected(variable, "an IRI"))
    }

    /// The text of a literal or an IRI. Virtuoso returns some computed strings as IRIs.
    pub fn text(&self, variable: &str) -> Result<&str> {
        match self.get(variable) {
            Some(Term::Literal(literal)) => Ok(&literal.value),
            Some(Term::Iri(iri)) => Ok(iri.as_str()),
            _ => Err(unexpected(variable, "a string")),
        }
    }

    /// A count, whichever integer type the engine gives it. The bound keeps sums and products from overflowing.
    pub fn count(&self, variable: &str) -> Result<u64> {
        let count = self.text(variable).ok().and_then(|text| text.parse::<u32>().ok());
        count.map(u64::from).ok_or_else(|| unexpected(variable, "a count below 2³²"))
    }
}

fn unexpected(variable: &str, expected: &str) -> Error {
    let problem = format!("the endpoint's answer lacks {expected} for ?{variable}; it may not implement SPARQL 1.1");
    Error::new(ErrorKind::WrongAnswer, problem).advise("Try {plan=fetch}").advise("{explain} shows the queries")
}
