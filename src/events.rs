//! What a running job tells whoever watches it.

use std::rc::Rc;

pub enum Event<'a> {
    /// A stage begins. It has this many units of work, if that is known.
    Stage(&'a str, Option<usize>),
    Done(usize),
    /// A query is about to be answered.
    Query(&'a str),
    /// Something that explains a delay.
    Notice(&'a str),
    Warning(&'a str),
}

pub type Observer = Rc<dyn Fn(Event)>;
