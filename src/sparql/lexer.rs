//! Enough of SPARQL's tokens to find the IRIs, prefixed names and comments of a query.

use crate::rdf::terminals::{self, continues_name, run};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Space,
    Comment,
    /// In angle brackets.
    Iri,
    PrefixedName,
    Word,
    /// Strings, variables, blank nodes, language tags and punctuation.
    Other,
}

#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub offset: usize,
}

pub fn tokens(query: &str) -> impl Iterator<Item = Token<'_>> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let rest = &query[offset..];
        let (kind, length) = next(rest)?;
        offset += length;
        Some(Token { kind, text: &rest[..length], offset: offset - length })
    })
}

/// The kind and the length of the first token. What is malformed is left for the parser to report.
fn next(text: &str) -> Option<(Kind, usize)> {
    let first = text.chars().next()?;
    if first.is_whitespace() {
        return Some((Kind::Space, run(text, char::is_whitespace).len()));
    }
    if let Some(comment) = terminals::comment(text) {
        return Some((Kind::Comment, comment.len()));
    }
    if let Some(Ok(iri)) = terminals::iri_reference(text) {
        return Some((Kind::Iri, iri.whole.len()));
    }
    if let Some(string) = terminals::string(text) {
        return Some((Kind::Other, string.map_or(text.len(), |string| string.whole.len())));
    }
    if let Some((prefix, local)) = terminals::prefixed_name(text) {
        return Some((Kind::PrefixedName, prefix.len() + 1 + local.len()));
    }
    if let Some(terminal) = terminals::blank_label(text).or_else(|| terminals::language_tag(text)) {
        return Some((Kind::Other, terminal.len()));
    }
    Some(match first {
        '?' | '$' => (Kind::Other, 1 + run(&text[1..], |c| continues_name(c) && c != '-').len()),
        // In `?a<<b>`, the second bracket opens an IRI.
        '<' if text.starts_with("<<") && !matches!(terminals::iri_reference(&text[1..]), Some(Ok(_))) => {
            (Kind::Other, 2)
        }
        '>' if text.starts_with(">>") => (Kind::Other, 2),
        '0'..='9' => (Kind::Other, terminals::number(text).map_or(1, |(number, _)| number.len())),
        _ if first.is_ascii_alphabetic() => (Kind::Word, run(text, continues_name).len()),
        _ => (Kind::Other, first.len_utf8()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_cover_the_text_and_end_where_sparqls_do() {
        let query = "?é-1.5<<a>'#'@en-GB,_:b. e:c\\..<<?s a?o>>#x";
        let texts = Vec::from_iter(tokens(query).map(|token| token.text));
        assert_eq!(texts.join("|"), "?é|-|1.5|<|<a>|'#'|@en-GB|,|_:b|.| |e:c\\.|.|<<|?s| |a|?o|>>|#x");
    }
}
