//! Stack space for recursive parsers, whatever thread the library is called on.

/// The size of a stack that holds the deepest input within the limits. Untouched stack costs no memory.
///
/// The SPARQL parser and evaluator need the most: they recurse once for each item of a list.
pub const BYTES: usize = 256 << 20;

/// The part of such a stack that callers may have used without a new one being made.
const SLACK: usize = 16 << 20;

/// Runs `work` on this thread, on a new stack unless the present one is large enough.
///
/// Deep values must be dropped inside `work`, since dropping recurses too.
pub fn with_room<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(BYTES - SLACK, BYTES, work)
}
