//! Enough of SPARQL's tokens to find the IRIs, prefixed names and comments of a query.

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

fn next(text: &str) -> Option<(Kind, usize)> {
    let first = text.chars().next()?;
    let run = |from: usize, belongs: fn(char) -> bool| {
        text[from..].find(|c| !belongs(c)).map_or(text.len(), |end| from + end)
    };
    Some(match first {
        '#' => (Kind::Comment, run(0, |c| !matches!(c, '\n' | '\r'))),
        '"' | '\'' => (Kind::Other, string_length(text)),
        '?' | '$' | '@' => (Kind::Other, run(1, |c| c.is_alphanumeric() || c == '_')),
        '<' => match run(1, |c| c > ' ' && !"<>\"{}|^`".contains(c)) {
            end if text[end..].starts_with('>') => (Kind::Iri, end + 1),
            _ => (Kind::Other, 1),
        },
        _ if first.is_whitespace() => (Kind::Space, run(0, char::is_whitespace)),
        _ if first.is_alphabetic() || matches!(first, ':' | '_') => name(text),
        _ => (Kind::Other, first.len_utf8()),
    })
}

fn name(text: &str) -> (Kind, usize) {
    let is_name_char =
        |c: char| c.is_alphanumeric() || matches!(c, '_' | '-' | '.') || !c.is_ascii() && !c.is_whitespace();
    let prefix = text.find(|c| !is_name_char(c)).unwrap_or(text.len());
    if !text[prefix..].starts_with(':') || text[..prefix].ends_with('.') {
        return (Kind::Word, text[..prefix].find('.').unwrap_or(prefix));
    }
    // A name does not end in a dot, unless that is escaped.
    let (mut end, mut escaped) = (prefix + 1, false);
    for (at, c) in text.char_indices().skip_while(|(at, _)| *at <= prefix) {
        if !(escaped || is_name_char(c) || matches!(c, ':' | '%' | '\\')) {
            break;
        }
        if escaped || c != '.' {
            end = at + c.len_utf8();
        }
        escaped = !escaped && c == '\\';
    }
    (if text.starts_with("_:") { Kind::Other } else { Kind::PrefixedName }, end)
}

fn string_length(text: &str) -> usize {
    let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| text.starts_with(quote)).unwrap_or("\"");
    let mut characters = text.char_indices().skip(quote.len());
    while let Some((at, c)) = characters.next() {
        if c == '\\' {
            characters.next();
        } else if text[at..].starts_with(quote) {
            return at + quote.len();
        }
    }
    text.len()
}
