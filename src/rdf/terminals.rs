//! The terminals that SPARQL, ShExC and patterns share with Turtle.
//!
//! Each function looks at the start of a text and returns the terminal that stands there, as it is written. Which
//! terminal may come next is for each language to say.

use std::str::Chars;

/// A terminal between two delimiters, such as a string.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Delimited<'t> {
    /// The terminal with its delimiters.
    pub whole: &'t str,
    /// The text between the delimiters, with its escapes.
    pub inner: &'t str,
}

/// A mistake in a [`Delimited`] terminal. Offsets count from the terminal's start.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Malformed {
    Unclosed { closing: &'static str },
    Character { offset: usize },
    Escape { offset: usize },
}

/// `PN_CHARS_BASE`.
fn starts_prefix(c: char) -> bool {
    matches!(c, 'A'..='Z' | 'a'..='z' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

/// `PN_CHARS_U`, or a digit.
fn starts_name(c: char) -> bool {
    starts_prefix(c) || c == '_' || c.is_ascii_digit()
}

/// `PN_CHARS`.
pub fn continues_name(c: char) -> bool {
    starts_name(c) || matches!(c, '-' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

pub fn is_line_break(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

/// The longest start of `text` whose characters all pass `is_part`.
pub fn run(text: &str, is_part: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !is_part(c)).unwrap_or(text.len())]
}

/// A comment from `#` to the end of its line.
pub fn comment(text: &str) -> Option<&str> {
    text.starts_with('#').then(|| run(text, |c| !is_line_break(c)))
}

/// A name, which may hold dots but not end in one.
fn dotted_name(text: &str) -> &str {
    run(text, |c| continues_name(c) || c == '.').trim_end_matches('.')
}

/// The part of a prefixed name before its colon.
pub fn prefix(text: &str) -> Option<&str> {
    let prefix = if text.starts_with(starts_prefix) { dotted_name(text) } else { "" };
    text[prefix.len()..].starts_with(':').then_some(prefix)
}

/// The characters and escapes that a local name is made of, without the rules for its first and last.
pub fn local_characters(text: &str) -> &str {
    let mut end = 0;
    while let Some(c) = text[end..].chars().next() {
        end += match &text.as_bytes()[end..] {
            [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => 3,
            [b'\\', escaped, ..] if b"_~.-!$&'()*+,;=/?#@%".contains(escaped) => 2,
            _ if continues_name(c) || matches!(c, ':' | '.') => c.len_utf8(),
            _ => break,
        };
    }
    &text[..end]
}

/// The prefix and the local name, which a colon separates.
pub fn prefixed_name(text: &str) -> Option<(&str, &str)> {
    let prefix = prefix(text)?;
    let characters = local_characters(&text[prefix.len() + 1..]);
    if !characters.starts_with(|c| starts_name(c) || matches!(c, ':' | '%' | '\\')) {
        return Some((prefix, ""));
    }
    let undotted = characters.trim_end_matches('.');
    let escaped_dot = usize::from(undotted.ends_with('\\'));
    Some((prefix, &characters[..undotted.len() + escaped_dot]))
}

/// A blank node's label, with its `_:`.
pub fn blank_label(text: &str) -> Option<&str> {
    let label = text.strip_prefix("_:").filter(|label| label.starts_with(starts_name))?;
    Some(&text[..2 + dotted_name(label).len()])
}

/// A language tag, with its `@`.
pub fn language_tag(text: &str) -> Option<&str> {
    let language = run(text.strip_prefix('@')?, |c| c.is_ascii_alphabetic());
    if language.is_empty() {
        return None;
    }
    let mut end = 1 + language.len();
    while let Some(rest) = text[end..].strip_prefix('-') {
        match run(rest, |c| c.is_ascii_alphanumeric()) {
            "" => break,
            subtag => end += 1 + subtag.len(),
        }
    }
    Some(&text[..end])
}

/// A number, and the name of its XSD datatype.
pub fn number(text: &str) -> Option<(&str, &'static str)> {
    let after_sign = |at: usize| at + usize::from(text[at..].starts_with(['+', '-']));
    let after_digits = |at: usize| at + run(&text[at..], |c| c.is_ascii_digit()).len();
    let start = after_sign(0);
    let integer_end = after_digits(start);
    let mantissa_end = if text[integer_end..].starts_with('.') { after_digits(integer_end + 1) } else { integer_end };
    let has_fraction = mantissa_end > integer_end + 1;
    if integer_end == start && !has_fraction {
        return None;
    }
    if text[mantissa_end..].starts_with(['e', 'E']) {
        let exponent = after_sign(mantissa_end + 1);
        let end = after_digits(exponent);
        if end > exponent {
            return Some((&text[..end], "double"));
        }
    }
    Some(if has_fraction { (&text[..mantissa_end], "decimal") } else { (&text[..integer_end], "integer") })
}

/// An IRI in angle brackets.
pub fn iri_reference(text: &str) -> Option<Result<Delimited<'_>, Malformed>> {
    let is_forbidden = |c: char| c <= ' ' || matches!(c, '<' | '"' | '{' | '}' | '|' | '^' | '`');
    text.starts_with('<').then(|| delimited(text, ">", is_forbidden))
}

/// A string in any of the four kinds of quotes.
pub fn string(text: &str) -> Option<Result<Delimited<'_>, Malformed>> {
    let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| text.starts_with(quote))?;
    Some(delimited(text, quote, |c| quote.len() == 1 && is_line_break(c)))
}

/// The terminal that ends at the first `closing` without a backslash before it. Its opening is as long as `closing`.
pub fn delimited<'t>(
    text: &'t str,
    closing: &'static str,
    is_forbidden: impl Fn(char) -> bool,
) -> Result<Delimited<'t>, Malformed> {
    let start = closing.len();
    let mut characters = text.char_indices().skip(start);
    while let Some((offset, c)) = characters.next() {
        if closing.starts_with(c) && text[offset..].starts_with(closing) {
            return Ok(Delimited { whole: &text[..offset + closing.len()], inner: &text[start..offset] });
        }
        match c {
            '\\' => _ = characters.next(),
            _ if !is_forbidden(c) => {}
            _ if is_line_break(c) => break,
            _ => return Err(Malformed::Character { offset }),
        }
    }
    Err(Malformed::Unclosed { closing })
}

/// The meaning of the character after a backslash in a string.
pub fn string_escape(c: char) -> Option<String> {
    let meant = match c {
        't' => '\t',
        'b' => '\u{8}',
        'n' => '\n',
        'r' => '\r',
        'f' => '\u{c}',
        '"' | '\'' | '\\' => c,
        _ => return None,
    };
    Some(meant.into())
}

impl Delimited<'_> {
    /// The text that it stands for. `escape` gives the meaning of each escape other than `\u` and `\U`.
    pub fn unescaped(&self, escape: impl Fn(char) -> Option<String>) -> Result<String, Malformed> {
        let opening = (self.whole.len() - self.inner.len()) / 2;
        let mut text = String::new();
        let mut rest = self.inner;
        while let Some((plain, escaped)) = rest.split_once('\\') {
            let offset = opening + self.inner.len() - escaped.len() - 1;
            let mut characters = escaped.chars();
            let meant = match characters.next() {
                Some('u') => code_point(&mut characters, 4),
                Some('U') => code_point(&mut characters, 8),
                other => other.and_then(&escape),
            };
            text += plain;
            text += &meant.ok_or(Malformed::Escape { offset })?;
            rest = characters.as_str();
        }
        Ok(text + rest)
    }
}

fn code_point(characters: &mut Chars, digits: usize) -> Option<String> {
    let code = (0..digits).try_fold(0_u32, |code, _| Some(code << 4 | characters.next()?.to_digit(16)?))?;
    char::from_u32(code).map(String::from)
}

impl Malformed {
    pub fn offset(self) -> usize {
        match self {
            Self::Unclosed { .. } => 0,
            Self::Character { offset } | Self::Escape { offset } => offset,
        }
    }

    /// The message about a `terminal` such as "a string".
    pub fn problem(self, terminal: &str) -> String {
        match self {
            Self::Unclosed { closing } => format!("{terminal} starts here and lacks its closing {closing}"),
            Self::Character { .. } => format!("this character cannot stand in {terminal}"),
            Self::Escape { .. } => format!("this is not a valid escape in {terminal}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefixed_name_ends_where_the_grammar_says() {
        for (text, expected) in [
            ("wd:Q5.", Some(("wd", "Q5"))),
            ("a.b:c.d:e..", Some(("a.b", "c.d:e"))),
            (r":a\.. ", Some(("", r"a\."))),
            ("é:%41%4", Some(("é", "%41"))),
            ("ex:-1", Some(("ex", ""))),
            ("ex.:a", None),
            ("_:b", None),
        ] {
            assert_eq!(prefixed_name(text), expected, "{text}");
        }
    }

    #[test]
    fn labels_and_tags_leave_what_follows_them() {
        assert_eq!(blank_label("_:1.a."), Some("_:1.a"));
        assert_eq!(blank_label("_:-"), None);
        assert_eq!(language_tag("@de-CH-1996--ltr"), Some("@de-CH-1996"));
        assert_eq!(language_tag("@1"), None);
        assert_eq!(comment("# a\rb"), Some("# a"));
    }

    #[test]
    fn a_numbers_form_gives_its_datatype() {
        assert_eq!(number("-1."), Some(("-1", "integer")));
        assert_eq!(number("+.5e"), Some(("+.5", "decimal")));
        assert_eq!(number("1.E-3x"), Some(("1.E-3", "double")));
        assert_eq!(number("-.e1"), None);
    }

    #[test]
    fn strings_are_unescaped_and_their_mistakes_located() {
        let read = |text| string(text).unwrap()?.unescaped(string_escape);
        assert_eq!(read(r#""a\"\u00e9\\" b""#).unwrap(), "a\"é\\");
        assert_eq!(read("'''a'\n'b''' c").unwrap(), "a'\n'b");
        assert_eq!(read("'a\nb'"), Err(Malformed::Unclosed { closing: "'" }));
        assert_eq!(read(r"'''\té\q'''"), Err(Malformed::Escape { offset: 7 }));
        assert_eq!(iri_reference("<a b>"), Some(Err(Malformed::Character { offset: 2 })));
    }
}
