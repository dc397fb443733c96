//! The grammar of ShExC's node constraints.

use super::Parser;
use crate::{
    error::Result,
    rdf::{Literal, Term, vocab, xsd},
    schema::{Exclusion, Facet, NodeKind, Range, SetMember, ShapeExpr, TextKind},
};

impl Parser<'_> {
    /// What may stand beside a shape: a kind of node that has triples, and facets on its text.
    pub(super) fn non_literal_constraint(&mut self) -> Result<Option<ShapeExpr>> {
        let kind =
            NodeKind::ALL.into_iter().find(|kind| *kind != NodeKind::Literal && self.scanner.keyword(kind.name()));
        let constraint = self.with_facets(kind.map_or(ShapeExpr::Any, ShapeExpr::Kind), false)?;
        Ok(Some(constraint).filter(|constraint| *constraint != ShapeExpr::Any))
    }

    pub(super) fn with_facets(&mut self, base: ShapeExpr, may_be_numeric: bool) -> Result<ShapeExpr> {
        let mut facets: Vec<Facet> = Vec::new();
        loop {
            let at = self.scanner.at;
            let Some(facet) = self.facet()? else { break };
            let name = facet.parts().0.to_uppercase();
            if facet.is_numeric() && !may_be_numeric && base == ShapeExpr::Any && facets.is_empty() {
                self.scanner.at = at;
                break;
            }
            let takes_numbers =
                may_be_numeric && !matches!(&base, ShapeExpr::Datatype(other) if !xsd::is_numeric(other));
            if facet.is_numeric() && !takes_numbers {
                return Err(self.assembly.error(at, format!("{name} needs LITERAL or a numeric datatype before it")));
            }
            if facets.iter().any(|other| other.parts().0 == facet.parts().0) {
                return Err(self.assembly.error(at, format!("{name} is given twice")));
            }
            facets.push(facet);
        }
        Ok(ShapeExpr::faceted(base, facets))
    }

    fn facet(&mut self) -> Result<Option<Facet>> {
        let at = self.scanner.at;
        if let Some((pattern, flags)) = self.scanner.regex()? {
            return self.assembly.pattern(pattern, flags, at).map(Some);
        }
        let Some(name) = Facet::NUMBERED.into_iter().find(|name| self.scanner.keyword(name)) else { return Ok(None) };
        let (number, _) = self.scanner.number().ok_or_else(|| self.scanner.expected("a number"))?;
        Facet::numbered(name, number).map(Some).map_err(|problem| self.assembly.error(at, problem))
    }

    pub(super) fn value_set(&mut self) -> Result<ShapeExpr> {
        self.scanner.expect("[")?;
        let mut members = Vec::new();
        while !self.scanner.eat("]") {
            members.push(self.set_member()?);
        }
        Ok(ShapeExpr::Values(members))
    }

    fn set_member(&mut self) -> Result<SetMember> {
        if self.scanner.sees(".") && !self.sees_number() {
            self.scanner.advance(1);
            return self.range(None);
        }
        if self.scanner.sees("@") {
            let tag = self.scanner.language_tag();
            if tag.is_none() {
                self.scanner.advance(1);
            }
            return match (self.scanner.eat("~"), tag) {
                (true, tag) => self.range(Some((TextKind::Language, tag.unwrap_or_default()))),
                (false, tag) => {
                    tag.map(SetMember::Language).ok_or_else(|| self.scanner.expected("a language tag or `~`"))
                }
            };
        }
        let term = self.term()?;
        if self.scanner.eat("~") { self.range(Some(text_of(term))) } else { Ok(SetMember::Value(term)) }
    }

    fn sees_number(&self) -> bool {
        let rest = self.scanner.rest();
        let unsigned = rest.strip_prefix('-').unwrap_or(rest);
        unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|c: char| c.is_ascii_digit())
    }

    /// The exclusions after a stem, or after the wildcard.
    fn range(&mut self, stem: Option<(TextKind, String)>) -> Result<SetMember> {
        let (mut kind, stem) = stem.unzip();
        let mut exclusions = Vec::new();
        while !self.sees_number() && self.scanner.eat("-") {
            let at = self.scanner.at;
            let (own, text) = match self.scanner.language_tag() {
                Some(tag) => (TextKind::Language, tag),
                None => text_of(self.term()?),
            };
            if *kind.get_or_insert(own) != own {
                return Err(self
                    .assembly
                    .error(at, "a range is of IRIs, of literals or of languages, but not of a mix"));
            }
            exclusions.push(Exclusion { text, is_stem: self.scanner.eat("~") });
        }
        let kind = kind.ok_or_else(|| self.scanner.expected("`-` and what to exclude"))?;
        Ok(Range { kind, stem, exclusions }.into())
    }

    /// An IRI or a literal.
    pub(super) fn term(&mut self) -> Result<Term> {
        let typed =
            |text: &str, name: &str| Term::Literal(Literal::new(text, Some(&format!("{}{name}", vocab::XSD)), None));
        if let Some((text, tag)) = self.scanner.string()? {
            let datatype = (tag.is_none() && self.scanner.eat("^^")).then(|| self.iri()).transpose()?;
            return Ok(Term::Literal(Literal::new(&text, datatype.as_ref().map(|iri| iri.as_str()), tag.as_deref())));
        }
        if let Some((text, name)) = self.scanner.number() {
            return Ok(typed(text, name));
        }
        match self.scanner.word() {
            word @ ("true" | "false") if self.scanner.eat(word) => Ok(typed(word, "boolean")),
            _ if self.scanner.sees_iri() => self.iri().map(Term::Iri),
            _ => Err(self.scanner.expected("an IRI or a literal")),
        }
    }
}

fn text_of(term: Term) -> (TextKind, String) {
    (if term.as_iri().is_some() { TextKind::Iri } else { TextKind::Literal }, term.text().into())
}
