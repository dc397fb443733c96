//! Reads the pattern language, and refuses patterns whose inference would not end.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use super::{
    Filter, Hole, Name, OwnTarget, Pattern, PatternShape, Rule, ShapeId,
    lexer::{Token, tokens},
};
use crate::{
    error::{Error, ErrorKind, Result},
    rdf::{Iri, Prefixes, vocab},
    schema::Label,
    text::grouped,
};

/// How many shapes may nest under a top-level one, inline or through variables.
const MAX_DEPTH: usize = 8;

/// Each predicate is tried against the rules of its shape in turn.
const MAX_RULES: usize = 20_000;

pub fn parse(text: &str, known: &Prefixes) -> Result<Pattern> {
    let mut parser = Parser {
        text,
        tokens: tokens(text)?,
        position: 0,
        known: known.clone(),
        declared: Prefixes::default(),
        shapes: Vec::new(),
        starts: Vec::new(),
        defined: BTreeMap::new(),
        uses: Vec::new(),
    };
    while parser.peek() != Token::End {
        parser.statement()?;
    }
    parser.link()?;
    parser.check_nesting()?;
    for shape in &mut parser.shapes {
        shape.rules.sort_by_key(|rule| Reverse((rule.filter.start().len(), rule.filter.clone())));
    }
    Ok(Pattern { shapes: parser.shapes, prefixes: parser.declared, text: text.into() })
}

/// An `@name`, which may stand before the shape that it names.
struct Use {
    name: Name,
    offset: usize,
    shape: ShapeId,
    rule: usize,
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, usize)>,
    position: usize,
    known: Prefixes,
    declared: Prefixes,
    shapes: Vec<PatternShape>,
    /// The offset of each shape.
    starts: Vec<usize>,
    defined: BTreeMap<Name, ShapeId>,
    uses: Vec<Use>,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.position].0
    }

    fn offset(&self) -> usize {
        self.tokens[self.position].1
    }

    fn fail(&self, problem: impl std::fmt::Display) -> Error {
        Error::at(self.text, self.offset(), problem)
    }

    fn take(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        self.position += usize::from(found);
        found
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        matches!(self.peek(), Token::Word(word) if word.eq_ignore_ascii_case(keyword)) && self.take(self.peek())
    }

    fn expect(&mut self, token: Token, expected: &str) -> Result<()> {
        if self.take(token) { Ok(()) } else { Err(self.fail(format!("expected {expected}"))) }
    }

    fn statement(&mut self) -> Result<()> {
        let turtle_style = self.take(Token::Symbol('@'));
        if self.keyword("prefix") {
            return self.prefix();
        }
        if turtle_style {
            return Err(self.fail("expected `prefix`; a shape's definition has no `@`"));
        }
        let offset = self.offset();
        let name = self.name()?;
        if self.defined.insert(name.clone(), self.shapes.len()).is_some() {
            return Err(Error::at(self.text, offset, "this shape is defined twice"));
        }
        let target = if matches!(name, Name::Top(_)) { self.target()? } else { None };
        self.shape(name, target, offset, 0).map(drop)
    }

    fn prefix(&mut self) -> Result<()> {
        let Token::Prefixed(name, "") = self.peek() else {
            return Err(self.fail("expected a prefix such as `ex:`"));
        };
        self.position += 1;
        let namespace = self.iri("the prefix's IRI")?;
        self.known.extend([(name, namespace.as_str())]);
        self.declared.extend([(name, namespace.as_str())]);
        self.take(Token::Symbol('.'));
        Ok(())
    }

    fn iri(&mut self, expected: &str) -> Result<Iri> {
        let iri = match self.peek() {
            Token::Bracketed(text) => Iri::parse(text),
            Token::Prefixed(prefix, _) if self.known.namespace(prefix).is_err() => Err(Error::new(
                ErrorKind::Syntax,
                format!("unknown prefix `{prefix}:`; declare it with PREFIX {prefix}: <…>"),
            )),
            Token::Prefixed(prefix, local) => self.known.expand(prefix, local),
            _ => Err(Error::new(ErrorKind::Syntax, format!("expected {expected}"))),
        };
        let iri = iri.map_err(|problem| self.fail(problem))?;
        self.position += 1;
        Ok(iri)
    }

    fn name(&mut self) -> Result<Name> {
        let name = match self.peek() {
            Token::Bracketed("__") => Name::Top(None),
            Token::Word(variable) => Name::Variable(variable.into()),
            Token::Bracketed(label) if !label.contains(':') => match oxiri::IriRef::parse(label) {
                Ok(_) if !label.is_empty() => Name::Top(Some(Label(label.into()))),
                _ => return Err(self.fail("a label must be usable in an IRI, so it cannot be empty or hold spaces")),
            },
            _ => {
                let iri = self.iri("a shape's <Label> or a variable")?;
                return Ok(Name::Top(Some(Label(iri.as_str().into()))));
            }
        };
        self.position += 1;
        Ok(name)
    }

    fn target(&mut self) -> Result<Option<OwnTarget>> {
        Ok(if self.keyword("class") {
            Some(OwnTarget::Class(self.iri("the class's IRI")?))
        } else if self.keyword("nodes") {
            let mut nodes = vec![self.iri("a node's IRI")?];
            while self.peek() != Token::Symbol('{') {
                nodes.push(self.iri("a node's IRI or `{`")?);
            }
            Some(OwnTarget::Nodes(nodes))
        } else if self.keyword("query") {
            let Token::Text(query) = self.peek() else {
                return Err(self.fail(r#"expected a query between """ and """"#));
            };
            self.position += 1;
            Some(OwnTarget::Query(query.into()))
        } else {
            None
        })
    }

    fn shape(&mut self, name: Name, target: Option<OwnTarget>, offset: usize, depth: usize) -> Result<ShapeId> {
        if depth > MAX_DEPTH {
            return Err(self.too_deep(offset));
        }
        self.expect(Token::Symbol('{'), "`{`")?;
        let id = self.shapes.len();
        self.shapes.push(PatternShape { name, target, rules: Vec::new() });
        self.starts.push(offset);
        let mut filters = BTreeSet::new();
        while !self.take(Token::Symbol('}')) {
            let offset = self.offset();
            let inverse = self.take(Token::Symbol('^'));
            let filter = self.filter()?;
            if !filters.insert((inverse, filter.clone())) {
                return Err(Error::at(self.text, offset, "this filter stands twice in its shape; remove one"));
            }
            if filters.len() > MAX_RULES {
                let limit = grouped(MAX_RULES as u64);
                return Err(Error::at(
                    self.text,
                    offset,
                    format!("the shape has more rules than the limit of {limit}; a namespace covers many at once"),
                ));
            }
            let hole = self.hole(id, depth)?;
            self.shapes[id].rules.push(Rule { inverse, filter, hole });
            if self.peek() != Token::Symbol('}') {
                self.expect(Token::Symbol(';'), "`;` or `}`")?;
            }
        }
        Ok(id)
    }

    fn filter(&mut self) -> Result<Filter> {
        if self.keyword("iri") {
            return Ok(Filter::Any);
        }
        if self.take(Token::Word("a")) {
            return Ok(Filter::Exact(Iri::new(vocab::RDF_TYPE)));
        }
        let is_namespace = matches!(self.peek(), Token::Prefixed(_, ""));
        let iri = self.iri("a predicate, a prefix such as `wdt:`, `iri` or `}`")?;
        Ok(match (self.take(Token::Symbol('~')), is_namespace) {
            (true, _) => Filter::Stem(iri.as_str().into()),
            (false, true) => Filter::Namespace(iri.as_str().into()),
            (false, false) => Filter::Exact(iri),
        })
    }

    fn hole(&mut self, shape: ShapeId, depth: usize) -> Result<Hole> {
        let offset = self.offset();
        if self.take(Token::Symbol('[')) {
            self.expect(Token::Word("__"), "`__`")?;
            self.expect(Token::Symbol(']'), "`]`")?;
            Ok(Hole::List)
        } else if self.peek() == Token::Symbol('{') {
            self.shape(Name::Inline, None, offset, depth + 1).map(Hole::Shape)
        } else if self.take(Token::Symbol('@')) {
            let name = self.name()?;
            self.uses.push(Use { name, offset, shape, rule: self.shapes[shape].rules.len() });
            // `link` puts the shape here.
            Ok(Hole::Value)
        } else {
            self.expect(Token::Word("__"), "`__`, `[__]`, `{` or `@`")?;
            Ok(Hole::Value)
        }
    }

    fn link(&mut self) -> Result<()> {
        let mut used = BTreeSet::new();
        for Use { name, offset, shape, rule } in &self.uses {
            let fail = |problem: &str| Error::at(self.text, *offset, problem);
            let target = *self.defined.get(name).ok_or_else(|| fail("no shape of this name is defined"))?;
            if !used.insert(target) && matches!(name, Name::Variable(_)) {
                return Err(fail("this variable is used twice; to share a shape, give it a <Label>"));
            }
            self.shapes[*shape].rules[*rule].hole = Hole::Shape(target);
        }
        match self.defined.iter().find(|(name, shape)| matches!(name, Name::Variable(_)) && !used.contains(*shape)) {
            Some((_, shape)) => {
                let problem = "this variable is never used; refer to it with `@`, or give the shape a <Label>";
                Err(Error::at(self.text, self.starts[*shape], problem))
            }
            None => Ok(()),
        }
    }

    fn check_nesting(&self) -> Result<()> {
        let is_top = |shape: &ShapeId| matches!(self.shapes[*shape].name, Name::Top(_));
        let (mut level, mut unreached): (BTreeSet<_>, BTreeSet<_>) = (0..self.shapes.len()).partition(is_top);
        for _ in 0..=MAX_DEPTH {
            let rules = level.iter().flat_map(|shape| &self.shapes[*shape].rules);
            let children = rules.filter_map(|rule| if let Hole::Shape(child) = rule.hole { Some(child) } else { None });
            level = children.filter(|child| unreached.remove(child)).collect();
        }
        match (level.first(), unreached.first()) {
            (Some(shape), _) => Err(self.too_deep(self.starts[*shape])),
            (_, Some(shape)) => {
                Err(Error::at(self.text, self.starts[*shape], "no shape with a <Label> leads to this variable"))
            }
            _ if self.shapes.is_empty() => Err(self.fail("the pattern has no shape; try `<Thing> { iri __ }`")),
            _ => Ok(()),
        }
    }

    fn too_deep(&self, offset: usize) -> Error {
        Error::at(self.text, offset, format!("shapes nest deeper than the limit of {MAX_DEPTH} levels"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rdf::Predicate;

    fn problem(text: &str) -> String {
        parse(text, &Prefixes::well_known()).unwrap_err().to_string()
    }

    #[test]
    fn the_most_specific_filter_wins() {
        let prefixes = Prefixes::well_known();
        let shape =
            &parse("<S> { iri __ ; p:~ __ ; p: __ ; p:P1~ __ ; p:P17 __ ; ^iri __ }", &prefixes).unwrap().shapes[0];
        let winner = |name: &str| {
            let rule = shape.rule_for(&Predicate::forward(prefixes.resolve(name).unwrap())).unwrap();
            shape.rules[rule].filter.clone()
        };
        let p = "http://www.wikidata.org/prop/";
        assert_eq!(winner("p:P17"), Filter::Exact(Iri::new(format!("{p}P17"))));
        assert_eq!(winner("p:P18"), Filter::Stem(format!("{p}P1")));
        assert_eq!(winner("p:P2"), Filter::Namespace(p.into()));
        assert_eq!(winner("wdt:P17"), Filter::Stem(p.into()));
        assert_eq!(winner("rdf:type"), Filter::Any);
    }

    #[test]
    fn a_mistake_is_shown_with_a_pointer() {
        let expected = "line 2, column 10: this filter stands twice in its shape; remove one\n  |   a __ ; rdf:type __ }\n  |          ^";
        assert_eq!(problem("<S> {\n  a __ ; rdf:type __ }"), expected);
    }

    #[test]
    fn each_kind_of_mistake_is_named() {
        let deep = format!("<S> {}{}", "{ a ".repeat(100_000), "}".repeat(100_000));
        let chain: String = (0..9).map(|n| format!("V{n} {{ a @V{} }} ", n + 1)).collect();
        for (text, expected) in [
            ("<S> { a __ } Y { a __ }", "column 14: this variable is never used"),
            ("<S> { a @Y ; iri @Y } Y { }", "column 18: this variable is used twice"),
            ("<S> { a @Y }", "column 9: no shape of this name"),
            ("<S> { nope:x __ }", "column 7: unknown prefix `nope:`"),
            ("<S> { } X { a @Y } Y { a @X }", "column 9: no shape with a <Label> leads"),
            ("<S> { } <S> { }", "column 9: this shape is defined twice"),
            ("<S> { a __", "column 11: expected `;` or `}`"),
            ("# nothing", "the pattern has no shape"),
            (&deep, "limit of 8 levels"),
            (
                &format!("<S> {{ {} }}", (0..=20_000).map(|n| format!("<urn:p{n}> __ ;")).collect::<String>()),
                "limit of 20,000",
            ),
            (&format!("<S> {{ a @V0 }} {chain} V9 {{ }}"), "limit of 8 levels"),
        ] {
            assert!(problem(text).contains(expected), "{expected} is not in {}", problem(text));
        }
    }
}
