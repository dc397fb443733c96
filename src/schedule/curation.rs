//! What a steward has decided for a job: edits to replay on each profile, and a schema that the data must keep to.

use super::{job::Settings, state::Validation};
use crate::{
    edit::Saved,
    error::{Result, bail},
    job::{Connection, Standard, Texts},
    profile::Document,
    text::{counted, excerpt},
};

/// A summary names so many of the constraints that most nodes break.
const NAMED_BREACHES: usize = 3;

pub struct Curation<'a> {
    settings: &'a Settings,
    edits: Option<Saved>,
    standard: Option<Standard>,
}

pub struct Measured {
    pub profile: Document,
    /// Why some edits no longer apply.
    pub skipped_edits: Vec<String>,
    /// With the JSON that `validate` would write.
    pub validation: Option<(Validation, String)>,
}

impl<'a> Curation<'a> {
    pub fn read(settings: &'a Settings) -> Result<Self> {
        let standard = settings.results.schema.as_deref().map(Standard::read).transpose()?;
        let shape = settings.validation.shape.as_deref().filter(|shape| !shape.eq_ignore_ascii_case("start"));
        if let Some((standard, shape)) = standard.as_ref().zip(shape) {
            standard.document().find_label(shape).map_err(|error| error.within("--shape"))?;
        }
        Ok(Self { settings, standard, edits: settings.results.edits.as_deref().map(Saved::read).transpose()? })
    }

    /// Infers, edits and validates.
    pub fn measure(&self, connection: &mut Connection) -> Result<Measured> {
        let mut profile = connection.infer(Texts::default(), self.settings.results.base.clone())?;
        let skipped = self.edits.as_ref().map(|edits| edits.replay(&mut profile, connection)).transpose()?;
        let skipped_edits: Vec<String> = skipped.iter().flatten().map(ToString::to_string).collect();
        profile.warnings.extend(skipped_edits.iter().map(|why| format!("an edit was left out: {why}")));
        let validation = self.standard.as_ref().map(|standard| self.validate(standard, connection)).transpose()?;
        profile.costs = connection.costs().unwrap_or(profile.costs);
        Ok(Measured { profile, skipped_edits, validation })
    }

    fn validate(&self, standard: &Standard, connection: &mut Connection) -> Result<(Validation, String)> {
        let findings = connection.validate(standard, &self.settings.validation)?;
        if findings.nodes == 0 {
            bail!("there are no nodes to validate; give the job a target of its own, such as `class`");
        }
        let (nodes, conforming) = (findings.nodes as u64, (findings.nodes - findings.failing) as u64);
        let breaches = findings.summary.iter().take(NAMED_BREACHES);
        let validation = Validation {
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
