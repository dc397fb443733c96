//! The limits on nesting in data files. Everything that handles a triple term or a JSON value recurses over it.

use std::{io, iter::successors};

use oxrdf::{Quad, Term};

use crate::{
    error::{Error, Result},
    text::{grouped, too_deep_in_json},
};

const DEEPEST_TRIPLE_TERM: usize = 100;

/// The JSON-LD parser takes memory with the square of the depth.
const DEEPEST_JSON: usize = 1000;

/// The same quad, unless its triple terms nest too deeply.
pub fn checked(quad: Quad) -> io::Result<Quad> {
    let objects = successors(Some(&quad.object), |term| match term {
        Term::Triple(triple) => Some(&triple.object),
        _ => None,
    });
    if objects.skip(1).count() <= DEEPEST_TRIPLE_TERM {
        return Ok(quad);
    }
    // Dropping it whole would recurse.
    let mut term = quad.object;
    while let Term::Triple(triple) = term {
        term = triple.object;
    }
    Err(io::Error::other(format!("triple terms nest deeper than the limit of {DEEPEST_TRIPLE_TERM}")))
}

pub fn check_json(text: &str) -> Result<()> {
    let Some(offset) = too_deep_in_json(text, DEEPEST_JSON) else { return Ok(()) };
    let limit = grouped(DEEPEST_JSON as u64);
    Err(Error::at(text, offset, format!("brackets nest deeper than the limit of {limit}")))
}
