//! Adds to a profile's statistics what only the source can tell.

use std::collections::BTreeSet;

use clap::{Args, builder::RangedU64ValueParser};

use super::{
    Connection,
    recount::{Lineage, excluded},
};
use crate::{
    endpoint::Failure,
    error::{Error, Result},
    profile::{Document, SampleRecord},
    query::{Key, company::MOST_PREDICATES},
    rdf::Predicate,
    schema::{Place, Schema},
    stats::{self, Cooccurrence, ShapeStats, Statistics},
    survey::{
        Session, Survey,
        company::{Sets, Values},
    },
    text,
};

/// Without `--shape`, the source is asked about this many shapes, those with a target.
const ASKED_SHAPES: usize = 10;

/// Examples come from this many nodes.
const EXAMPLE_NODES: usize = 200;

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Statistics")]
pub struct StatsOptions {
    /// Only this shape, with the shapes nested in it
    #[arg(long, value_name = "LABEL")]
    pub shape: Option<String>,
    /// Only this predicate (repeatable)
    #[arg(long, value_name = "IRI")]
    pub predicate: Vec<String>,
    /// Count the co-occurrence of this many predicates, the most used
    #[arg(long, value_name = "N", default_value = "50", value_parser = RangedU64ValueParser::<usize>::new().range(2..=MOST_PREDICATES as u64))]
    pub max_predicates: usize,
    /// Ask the source nothing, and so give no co-occurrence and no suggestion
    #[arg(long)]
    pub tallies_only: bool,
}

impl Default for StatsOptions {
    fn default() -> Self {
        super::options::defaults()
    }
}

impl Connection {
    /// If the source cannot answer, the result has the tallies and a warning.
    pub fn statistics(&mut self, profile: &Document, how: &StatsOptions) -> Result<Statistics> {
        let document = profile.bare();
        let label = how.shape.as_deref().map(|name| document.find_label(name)).transpose()?;
        let samples: Vec<&SampleRecord> =
            profile.samples.iter().filter(|sample| label.is_none_or(|label| sample.place.label == *label)).collect();
        if samples.is_empty() {
            return Err(Error::new("nothing was counted for this shape; give it a target with `edit`"));
        }
        let mut all = Statistics::of(profile, &samples, &how.predicate)?;
        let is_asked = |sample: &&SampleRecord| !how.tallies_only && (label.is_some() || sample.target.is_some());
        let mut asked = samples.into_iter().zip(&mut all.shapes).filter(|(sample, _)| is_asked(sample));
        for (sample, shape) in asked.by_ref().take(ASKED_SHAPES) {
            match self.deepen(profile, sample, shape, how.max_predicates) {
                Ok(warnings) => all.warnings.extend(warnings),
                Err(error) => {
                    all.warnings.push(format!(
                        "co-occurrence and suggestions are missing, since the source did not answer: {error}"
                    ));
                    return Ok(all);
                }
            }
        }
        if asked.next().is_some() {
            all.warnings.push(format!(
                "co-occurrence was counted for the first {ASKED_SHAPES} shapes; name another with --shape"
            ));
        }
        Ok(all)
    }

    /// Adds the co-occurrence and the suggestions. Returns any warning.
    pub fn deepen(
        &mut self,
        profile: &Document,
        sample: &SampleRecord,
        shape: &mut ShapeStats,
        most: usize,
    ) -> Result<Option<String>> {
        let (compared, mixed) = (shape.most_used(most), stats::may_split(profile, sample));
        let (sets, values) = self.asking(profile, sample, usize::MAX, |survey, session, key| {
            let sets = if compared.is_empty() { Sets::new() } else { survey.sets(session, key, &compared)? };
            Ok((sets, survey.values(session, key, &mixed)?))
        })?;
        let together = Cooccurrence::new(compared, &sets);
        let changed = text::some_of(together.changed(sample).map(|own| profile.prefixes.show(&own.iri)));
        shape.add(profile, sample, together, &values);
        Ok((!changed.is_empty()).then(|| {
            format!(
                "the data has changed since the profile was made, so co-occurrence and tallies differ for {changed}"
            )
        }))
    }

    /// The values of a predicate in some of a sample's nodes.
    pub fn examples(&mut self, profile: &Document, sample: &SampleRecord, predicate: &Predicate) -> Result<Values> {
        let most = EXAMPLE_NODES * sample.tally.nodes as usize / sample.tally.of(predicate).voters().max(1) as usize;
        self.asking(profile, sample, most, |survey, session, key| {
            survey.values(session, key, std::slice::from_ref(predicate))
        })
    }

    /// Finds a sample's nodes again. If it lists them, they are the first `most` of those, at no cost.
    fn asking<T>(
        &mut self,
        profile: &Document,
        sample: &SampleRecord,
        most: usize,
        ask: impl FnOnce(&Survey, &mut Session, &Key) -> Result<T, Failure>,
    ) -> Result<T> {
        let listed = sample.is_listed().then(|| {
            let included = sample.nodes.iter().take(most).cloned().collect();
            let alone = SampleRecord { included, ..SampleRecord::empty(Place::top(&sample.place.label), Vec::new()) };
            Document { schema: Schema::default(), samples: vec![alone], ..profile.without_content() }
        });
        let (profile, place) =
            listed.as_ref().map_or((profile, &sample.place), |alone| (alone, &alone.samples[0].place));
        let wanted = BTreeSet::from([place.clone()]);
        let (options, lineage, excluded) =
            (self.options_of(profile), Lineage::of(profile, &wanted, false), excluded(profile, &wanted));
        let mut run = self.resume(&options, profile)?;
        let (survey, _) = run.survey(&lineage, &excluded, false)?;
        let key =
            lineage.key(place).ok_or_else(|| Error::new("no shape with a target leads to these nodes any more"))?;
        let outcome = ask(&survey, &mut run.session, &key);
        run.session.required("count the statistics", outcome)
    }
}
