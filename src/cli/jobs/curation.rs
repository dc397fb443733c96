//! What a steward has decided for a job: edits to replay on each profile, and a schema that the data must keep to.

use super::{job::JobConfig, keys::as_keys, state::ValidationSummary};
use crate::{
    edit::SavedEdits,
    error::{Result, bail},
    infer,
    profile::{ProfileDocument, SchemaInput},
    source::Connection,
    text::{counted, excerpt},
    validate::validate,
};

/// A summary names so many of the constraints that most nodes break.
const NAMED_BREACHES: usize = 3;

/// A job's edits and curated schema, read from their files.
pub struct Curation<'a> {
    settings: &'a JobConfig,
    edits: Option<SavedEdits>,
    schema: Option<SchemaInput>,
}

/// What a job found, before it is published.
pub struct Measured {
    pub profile: ProfileDocument,
    /// Why some edits no longer apply.
    pub skipped_edits: Vec<String>,
    /// With the JSON that `validate` would write.
    pub validation: Option<(ValidationSummary, String)>,
}

impl<'a> Curation<'a> {
    pub fn read(settings: &'a JobConfig) -> Result<Self> {
        let schema = settings.results.schema.as_deref().map(SchemaInput::read).transpose()?;
        let shape = settings.validation.shape.as_deref().filter(|shape| !shape.eq_ignore_ascii_case("start"));
        if let Some((schema, shape)) = schema.as_ref().zip(shape) {
            schema.document().find_label(shape).map_err(|error| error.in_option("shape"))?;
        }
        Ok(Self { settings, schema, edits: settings.results.edits.as_deref().map(SavedEdits::read).transpose()? })
    }

    /// Infers, edits and validates.
    pub fn measure(&self, connection: &mut Connection) -> Result<Measured> {
        let config = &self.settings.config;
        let mut profile = infer::profile(connection, &config.targets, &config.method)?;
        self.settings.results.notation().apply(&mut profile.base, &mut profile.choices)?;
        let skipped = self.edits.as_ref().map(|edits| edits.replay(&mut profile, connection)).transpose()?;
        let skipped_edits: Vec<String> = skipped.iter().flatten().map(|error| error.worded(as_keys)).collect();
        profile.warnings.extend(skipped_edits.iter().map(|why| format!("an edit was left out: {why}")));
        let validation = self.schema.as_ref().map(|schema| self.validate(schema, connection)).transpose()?;
        profile.costs = connection.costs().unwrap_or(profile.costs);
        Ok(Measured { profile, skipped_edits, validation })
    }

    fn validate(&self, schema: &SchemaInput, connection: &mut Connection) -> Result<(ValidationSummary, String)> {
        let findings = validate(connection, schema, &self.settings.config.targets, &self.settings.validation)?;
        if findings.nodes == 0 {
            bail!(NotFound, "there are no nodes to validate; give the job a target of its own, such as `class`");
        }
        let (nodes, conforming) = (findings.nodes as u64, (findings.nodes - findings.failing) as u64);
        let breaches = findings.summary.iter().take(NAMED_BREACHES);
        let validation = ValidationSummary {
            nodes,
            conforming,
            complete: findings.extent.complete,
            passed: self.settings.results.min_conforming.is_reached(conforming, nodes),
            breaches: breaches
                .map(|breach| format!("{} ({})", excerpt(&breach.constraint, 80), counted(breach.nodes as u64, "node")))
                .collect(),
        };
        Ok((validation, format!("{:#}\n", serde_json::json!(findings))))
    }
}
