//! How a profile names its parts for people.

use std::fmt;

use super::{Document, Source};
use crate::{
    rdf::{Abbreviator, Iri, Wikibase},
    schema::{Place, Shape, ShapeExpr},
    syntax::shexc,
};

impl Document {
    /// A value constraint as ShExC on one line, with `{…}` for the body of a nested shape.
    pub fn show(&self, value: &ShapeExpr) -> String {
        let mut hollow = value.clone();
        for leaf in hollow.leaves_mut().into_iter().filter(|leaf| matches!(leaf, ShapeExpr::Shape(_))) {
            *leaf = ShapeExpr::Shape(Shape::default());
        }
        let text = shexc::Writer::new(&self.bare()).expression(&hollow);
        if value.has_shape() { text.replace("{  }", "{…}") } else { text }
    }

    /// A shape's label, and the predicates down to it if it is nested inline.
    pub fn show_place(&self, place: &Place) -> String {
        let names = Abbreviator::new(&self.prefixes);
        let steps = place.path.iter().map(|predicate| format!(" / {}", names.predicate(predicate)));
        place.label.0.clone() + &steps.collect::<String>()
    }

    /// The name of a class or a predicate, unless it only repeats the IRI.
    pub fn name_of(&self, iri: &Iri) -> Option<&str> {
        self.label(iri).filter(|name| !name.eq_ignore_ascii_case(iri.local_name()))
    }

    /// The name of a class or a predicate.
    pub fn label(&self, iri: &Iri) -> Option<&str> {
        self.labels.get(&self.labelled(iri)).map(String::as_str)
    }

    pub fn is_external_id(&self, predicate: &Iri) -> bool {
        self.external_ids.contains(&self.labelled(predicate))
    }

    fn labelled(&self, iri: &Iri) -> Iri {
        Wikibase::bearer_of_name(self.wikibase.as_ref(), iri)
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Endpoint(url) => f.write_str(url),
            Self::Files(files) => f.write_str(&crate::text::some_of(files)),
            Self::Demo => f.write_str("the synthetic demo"),
        }
    }
}
