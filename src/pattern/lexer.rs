//! Splits a pattern into tokens.

use crate::{
    error::{Error, Result},
    rdf::terminals::{self, Malformed},
};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token<'a> {
    /// The text between `<` and `>`.
    Bracketed(&'a str),
    Prefixed(&'a str, &'a str),
    Word(&'a str),
    /// The text between triple quotes, as it is written.
    Text(&'a str),
    Symbol(char),
    End,
}

/// The tokens with their byte offsets. The last is [`Token::End`].
pub fn tokens(text: &str) -> Result<Vec<(Token<'_>, usize)>> {
    let mut tokens = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if let Some(comment) = terminals::comment(rest) {
            rest = &rest[comment.len()..];
            continue;
        }
        let offset = text.len() - rest.len();
        let (token, length) = token_at(text, offset)?;
        tokens.push((token, offset));
        if token == Token::End {
            return Ok(tokens);
        }
        rest = &rest[length..];
    }
}

/// The token that starts at `offset`, and its length.
fn token_at(text: &str, offset: usize) -> Result<(Token<'_>, usize)> {
    let rest = &text[offset..];
    let fail = |problem: &str| Error::at(text, offset, problem);
    if let Some(iri) = terminals::iri_reference(rest) {
        let is_closed = || terminals::run(rest, |c| !terminals::is_line_break(c)).contains('>');
        return match iri {
            Ok(iri) => Ok((Token::Bracketed(iri.inner), iri.whole.len())),
            Err(mistake @ Malformed::Character { .. }) if is_closed() => {
                Err(Error::at(text, offset + mistake.offset(), mistake.problem("an IRI or a label")))
            }
            Err(_) => Err(fail("this `<` has no `>` on its line")),
        };
    }
    if let Some(prefix) = terminals::prefix(rest) {
        // No dot ends a rule, so a name such as `dbr:Apple_Inc.` needs no escape.
        let local = terminals::local_characters(&rest[prefix.len() + 1..]);
        return Ok((Token::Prefixed(prefix, local), prefix.len() + 1 + local.len()));
    }
    match rest.chars().next() {
        None => Ok((Token::End, 0)),
        Some('"') => match terminals::string(rest) {
            Some(Ok(query)) if rest.starts_with(r#"""""#) => Ok((Token::Text(query.inner), query.whole.len())),
            _ => Err(fail(r#"a query stands between """ and """"#)),
        },
        Some(symbol @ ('{' | '}' | '[' | ']' | ';' | '^' | '~' | '@' | '.')) => Ok((Token::Symbol(symbol), 1)),
        Some(first) if terminals::continues_name(first) => {
            let word = terminals::run(rest, |c| terminals::continues_name(c) || c == '.');
            Ok((Token::Word(word), word.len()))
        }
        Some(other) => Err(fail(&format!("`{other}` has no meaning in a pattern"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_may_end_in_a_dot_and_queries_keep_their_escapes() {
        let found = tokens(r#"<S> e:Inc. e:a\/b~ """ "\d" """ __ # c"#).unwrap();
        let expected = [
            Token::Bracketed("S"),
            Token::Prefixed("e", "Inc."),
            Token::Prefixed("e", r"a\/b"),
            Token::Symbol('~'),
            Token::Text(r#" "\d" "#),
            Token::Word("__"),
            Token::End,
        ];
        assert_eq!(Vec::from_iter(found.into_iter().map(|(token, _)| token)), expected);
    }

    #[test]
    fn a_broken_iri_is_located() {
        let problem = |text| tokens(text).unwrap_err().to_string();
        assert!(problem("<My shape> { }").contains("column 4: this character cannot stand in an IRI or a label"));
        assert!(problem("<S { }").contains("column 1: this `<` has no `>`"));
    }
}
