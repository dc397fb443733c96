//! The JSON that the page shows. `assets/types.d.ts` describes it. It is not a public interface.

mod schema;
mod statistics;
mod validation;

pub use schema::{diagram, open_profile};
use serde_json::{Value, json};
pub use statistics::{examples, predicate, together};
pub use validation::{inspection, validation};

use super::permissions::Permissions;
use crate::{pattern, source::remote::presets::PRESETS};

/// What the start form offers.
pub fn start(permissions: &Permissions) -> Value {
    let profile = |path: &std::path::PathBuf| json!({ "path": path.to_string_lossy(), "name": path.file_stem().unwrap_or_default().to_string_lossy() });
    json!({
        "presets": PRESETS.map(|preset| preset.name),
        "endpoint": permissions.endpoint(),
        "files": permissions.files().iter().map(|file| file.to_string_lossy()).collect::<Vec<_>>(),
        "patterns": pattern::BUILT_IN.into_iter().map(|(name, text)| (name.to_owned(), text)).collect::<Value>(),
        "profiles": permissions.profiles().iter().map(profile).collect::<Value>(),
    })
}
