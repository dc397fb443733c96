//! Splits a pattern into tokens.

use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token<'a> {
    /// What stands between `<` and `>`.
    Bracketed(&'a str),
    Prefixed(&'a str, &'a str),
    Word(&'a str),
    /// What stands between triple quotes.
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
        let offset = text.len() - rest.len();
        let fail = |problem: &str| Error::at(text, offset, problem);
        let (token, length) = match rest.chars().next() {
            None => (Token::End, 0),
            Some('#') => {
                rest = rest.trim_start_matches(|c| c != '\n');
                continue;
            }
            Some('<') => {
                let end = rest.find(['>', '\n']).filter(|end| rest[*end..].starts_with('>'));
                let end = end.ok_or_else(|| fail("this `<` has no `>` on its line"))?;
                (Token::Bracketed(&rest[1..end]), end + 1)
            }
            Some('"') => {
                let inner = rest.strip_prefix(r#"""""#).and_then(|rest| rest.split_once(r#"""""#));
                let (inner, _) = inner.ok_or_else(|| fail(r#"a query stands between """ and """"#))?;
                (Token::Text(inner), inner.len() + 6)
            }
            Some(symbol @ ('{' | '}' | '[' | ']' | ';' | '^' | '~' | '@' | '.')) => (Token::Symbol(symbol), 1),
            Some(first) if is_name_char(first) => {
                let name = name(rest);
                (
                    name.split_once(':').map_or(Token::Word(name), |(prefix, local)| Token::Prefixed(prefix, local)),
                    name.len(),
                )
            }
            Some(other) => return Err(fail(&format!("`{other}` has no meaning in a pattern"))),
        };
        tokens.push((token, offset));
        if token == Token::End {
            return Ok(tokens);
        }
        rest = &rest[length..];
    }
}

fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '-' | '.' | ':' | '%' | '\\')
}

fn name(text: &str) -> &str {
    let mut escaped = false;
    let end = text.find(|c| {
        let ends = !escaped && !is_name_char(c);
        escaped = !escaped && c == '\\';
        ends
    });
    &text[..end.unwrap_or(text.len())]
}
