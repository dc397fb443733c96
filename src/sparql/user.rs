//! A user's `SELECT`, made fit to stand inside our queries.

use spargebra::{Query, SparqlParser, algebra::GraphPattern};

use super::{
    lexer::{Kind, Token, tokens},
    text::{Sparql, sparql},
};
use crate::{
    error::{Error, ErrorKind, Result, bail},
    rdf::{Iri, Prefixes},
    stack,
    text::{excerpt, grouped},
};

const MAX_BYTES: usize = 200_000;
const MAX_NESTING: usize = 16;

/// The embedded engine takes time with the square of a chain of them.
const MAX_OPERATORS: usize = 1000;

/// The embedded engine recurses once for each item of a list, other than one in `VALUES`.
const MAX_ITEMS: usize = 10_000;

/// The query has no prologue, no comments and no `FROM`, and spells out its IRIs.
#[derive(Debug, Clone, PartialEq)]
pub struct UserQuery {
    pub select: String,
    /// Its first column, which holds the nodes.
    pub variable: String,
    pub dataset: Option<String>,
}

impl UserQuery {
    /// Prefixes that the text does not declare are taken from `known`.
    pub fn parse(text: &str, known: &Prefixes) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        check_tokens(text)?;
        check_items(text)?;
        stack::with_room(|| Self::parse_checked(text, known))
    }

    fn parse_checked(text: &str, known: &Prefixes) -> Result<Self> {
        let (select, dataset) = flatten(text, known)?;
        let parser = known.iter().fold(SparqlParser::new(), |parser, (name, namespace)| {
            parser.clone().with_prefix(name, namespace).unwrap_or(parser)
        });
        let Query::Select { pattern, .. } =
            parser.parse_query(text).map_err(|error| located(text, &error.to_string()))?
        else {
            bail!(Syntax, "only a SELECT query can choose nodes");
        };
        let is_star =
            tokens(&select).take_while(|token| !matches!(token.text, "{" | "(")).any(|token| token.text == "*");
        match columns(&pattern) {
            [] => bail!(Syntax, "the query selects no variable"),
            [_, _, ..] if is_star => {
                bail!(Syntax, "`SELECT *` leaves open which variable holds the nodes; name that one first")
            }
            [first, ..] => Ok(Self { select, variable: first.as_str().into(), dataset }),
        }
    }

    /// A query that parses to one with the same nodes.
    pub fn text(&self) -> String {
        match &self.dataset {
            Some(dataset) => format!("SELECT ?{} {dataset} WHERE {{ {} }}", self.variable, self.select),
            None => self.select.clone(),
        }
    }

    /// A pattern that binds `variable` to the nodes.
    pub(super) fn binding(&self, variable: &'static str) -> Sparql {
        let (select, own) = (Sparql::trusted(self.select.clone()), Sparql::trusted(format!("?{}", self.variable)));
        let alone = sparql!("{{ SELECT {0} WHERE {{ {{ {1} }} FILTER(BOUND({0})) }} }}", &own, select);
        if own.as_str() == variable { alone } else { sparql!("{{ SELECT ({} AS {}) WHERE {} }}", own, variable, alone) }
    }

    pub(super) fn dataset(&self) -> Option<Sparql> {
        self.dataset.clone().map(Sparql::trusted)
    }
}

fn check_tokens(text: &str) -> Result<()> {
    if text.len() > MAX_BYTES {
        bail!(
            Limit,
            "the query is longer than the limit of {} KB", MAX_BYTES / 1000;
            "list nodes with {nodes} instead"
        );
    }
    let mut operators = tokens(text).filter(|token| {
        ["+", "-", "*", "/", "||", "&&"].iter().any(|operator| text[token.offset..].starts_with(operator))
    });
    if let Some(token) = operators.nth(MAX_OPERATORS) {
        let limit = grouped(MAX_OPERATORS as u64);
        return Err(Error::at(
            text,
            token.offset,
            format!("there are more operators than the limit of {limit}; list nodes in VALUES"),
        ));
    }
    let mut depth = 0_usize;
    for token in tokens(text) {
        match token.text {
            // Each proof and each page evaluates the query again.
            word if ["RAND", "UUID", "STRUUID"].iter().any(|name| word.eq_ignore_ascii_case(name)) => {
                return Err(Error::at(text, token.offset, "the query must give the same nodes each time")
                    .advise("for a random sample, use {sample} and {seed}"));
            }
            "{" | "(" | "[" | "<<" if depth == MAX_NESTING => {
                return Err(Error::at(
                    text,
                    token.offset,
                    format!("brackets nest deeper than the limit of {MAX_NESTING}"),
                ));
            }
            "{" | "(" | "[" | "<<" => depth += 1,
            "}" | ")" | "]" | ">>" => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}

/// Counts terms, keywords, operators and opening brackets.
fn check_items(text: &str) -> Result<()> {
    let mut is_in_values = false;
    let mut items = tokens(text).filter(|token| {
        is_in_values = token.text.eq_ignore_ascii_case("VALUES") || is_in_values && token.text != "}";
        let is_punctuation = matches!(token.text, "," | ";" | "." | "|" | ")" | "]" | "}");
        !is_in_values && !is_punctuation && !matches!(token.kind, Kind::Space | Kind::Comment)
    });
    let Some(token) = items.nth(MAX_ITEMS) else { return Ok(()) };
    let limit = grouped(MAX_ITEMS as u64);
    let problem = format!("there are more terms and keywords than the limit of {limit}; list nodes in VALUES");
    Err(Error::at(text, token.offset, problem))
}

/// The `SELECT` and the `FROM` clauses of `text`, with every IRI absolute.
fn flatten(text: &str, known: &Prefixes) -> Result<(String, Option<String>)> {
    let (mut prefixes, mut base) = (known.clone(), None::<oxiri::Iri<String>>);
    let (mut select, mut dataset) = (String::new(), String::new());
    let mut words = tokens(text).filter(|token| !matches!(token.kind, Kind::Space | Kind::Comment)).peekable();
    let mut end = 0;
    while let Some(token) = words.next() {
        let absolute = |token: Token| match (token.kind, token.text.split_once(':'), &base) {
            (Kind::PrefixedName, Some((name, local)), _) => prefixes
                .expand(name, local)
                .map(|iri| iri.to_string())
                .map_err(|error| error.located(text, token.offset)),
            (Kind::Iri, _, Some(base)) => Ok(base
                .resolve(unbracketed(token.text))
                .map_or(token.text.into(), |iri| Iri::new(iri.as_str()).to_string())),
            _ => Ok(token.text.to_owned()),
        };
        let is = |token: &Token, keyword: &str| token.kind == Kind::Word && token.text.eq_ignore_ascii_case(keyword);
        // What is malformed here is left for the parser to report.
        if is(&token, "prefix") {
            if let (Some(name), Some(namespace)) = (words.next(), words.next()) {
                let namespace = absolute(namespace)?;
                prefixes.extend([(name.text.trim_end_matches(':'), unbracketed(&namespace))]);
            }
        } else if is(&token, "base") {
            base = words
                .next()
                .map(absolute)
                .transpose()?
                .and_then(|iri| oxiri::Iri::parse(unbracketed(&iri).into()).ok());
        } else if is(&token, "from") {
            dataset += if words.next_if(|next| is(next, "named")).is_some() { "FROM NAMED " } else { "FROM " };
            dataset += &(words.next().map(absolute).transpose()?.unwrap_or_default() + " ");
        } else {
            select += if token.offset > end && !select.is_empty() { " " } else { "" };
            select += &absolute(token)?;
            end = token.offset + token.text.len();
        }
    }
    Ok((select, Some(dataset).filter(|dataset| !dataset.is_empty())))
}

fn unbracketed(iri: &str) -> &str {
    iri.trim_start_matches('<').trim_end_matches('>')
}

fn columns(pattern: &GraphPattern) -> &[oxrdf::Variable] {
    match pattern {
        GraphPattern::Project { variables, .. } => variables,
        GraphPattern::Slice { inner, .. } | GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
            columns(inner)
        }
        _ => &[],
    }
}

/// spargebra gives the position only inside its message, as `error at LINE:COLUMN: …`.
fn located(text: &str, message: &str) -> Error {
    let position = || {
        let mut parts = message.strip_prefix("error at ")?.splitn(3, ':');
        let (line, column) = (parts.next()?.parse::<usize>().ok()?, parts.next()?.parse::<usize>().ok()?);
        let start: usize = text.split_inclusive('\n').take(line - 1).map(str::len).sum();
        Some((text[start..].char_indices().nth(column - 1).map_or(text.len(), |(at, _)| start + at), parts.next()?))
    };
    match position() {
        Some((offset, expected)) => {
            Error::at(text, offset, format!("this is not valid SPARQL; {}", excerpt(expected, 120)))
        }
        None => Error::new(ErrorKind::Syntax, format!("this is not valid SPARQL: {message}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<UserQuery> {
        UserQuery::parse(text, &Prefixes::well_known())
    }

    #[test]
    fn names_are_spelled_out_and_strings_left_alone() {
        let query = parse(
            "BASE <http://b/> PREFIX : <v#> # wd:no\nSELECT ?x ?y FROM <g> { ?x :p\\.q wd:Q5. ?x <r> 'a:b # c'@en-GB, ?y FILTER(?y<3) }",
        )
        .unwrap();
        let expected = "SELECT ?x ?y { ?x <http://b/v#p.q> <http://www.wikidata.org/entity/Q5>. ?x <http://b/r> 'a:b # c'@en-GB, ?y FILTER(?y<3) }";
        assert_eq!((query.select.as_str(), query.variable.as_str()), (expected, "x"));
        assert_eq!(query.dataset.as_deref(), Some("FROM <http://b/g> "));
    }

    #[test]
    fn only_values_may_list_nodes_without_limit() {
        let listed = format!("VALUES ?x {{ {} }}", "wd:Q1 ".repeat(20_000));
        assert!(parse(&format!("SELECT ?x {{ {listed} }}")).is_ok());
        let problem = parse(&format!("SELECT ?x {{ {listed} ?x a 1{} }}", ",1".repeat(10_000))).unwrap_err();
        assert!(problem.to_string().contains("limit of 10,000"), "{problem}");
    }

    #[test]
    fn mistakes_are_located() {
        for (text, expected) in [
            ("SELECT ?x {\n ?x a nope:C }", "line 2, column 7: unknown prefix `nope:`"),
            ("SELECT ?x {\n ?x a }", "line 2, column"),
            ("SELECT ?x { ?x a ?rand } ORDER BY rand()", "column 35: the query must give the same nodes"),
            ("ASK { ?x ?p ?o }", "only a SELECT"),
            ("SELECT * { ?x ?p ?o }", "name that one first"),
            (&format!("SELECT ?x {}", "{".repeat(9999)), "limit of 16"),
            (&format!("SELECT ?x {{ FILTER(1{}) }}", "+1".repeat(1001)), "limit of 1,000"),
            (&format!("SELECT ?x {{ FILTER(1{}) }}", "||1&&1".repeat(501)), "limit of 1,000"),
        ] {
            let problem = parse(text).unwrap_err().to_string();
            assert!(problem.contains(expected), "{problem}");
        }
    }
}
