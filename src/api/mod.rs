//! The public interface. It is small, because every release must keep it.

mod inference;
mod profile;
mod validation;

pub use inference::Inference;
pub use profile::Profile;
pub use validation::{Schema, Validation, Verdict};
