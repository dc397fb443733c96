//! The shell commands that make a profile again.

use super::{DEFAULT_BASE, Document, SampleRecord, Source, Target};
use crate::{
    consensus::Share,
    error::Result,
    pattern::{self, Pattern},
    query::selection::Selection,
    rdf::{Iri, Prefixes},
    survey::sampling::Sampling,
    text::shell_word,
};

const PROFILE: &str = "profile.json";

/// Files that the commands write first, and the arguments of `infer`.
#[derive(Default)]
struct Script {
    files: String,
    arguments: Vec<String>,
}

impl Script {
    fn option(&mut self, name: &str, value: impl ToString) {
        self.arguments.push(format!("--{name} {}", shell_word(&value.to_string())));
    }

    fn flag(&mut self, name: &str, is_set: bool) {
        self.arguments.extend(is_set.then(|| format!("--{name}")));
    }

    fn file(&mut self, option: &str, name: &str, text: &str) {
        self.files += &format!("printf '%s\\n' {} > {name}\n", shell_word(text.trim_end()));
        self.option(option, name);
    }
}

impl Document {
    /// For a POSIX shell. They give the same schema while the data stays the same.
    pub fn command_line(&self) -> Result<String> {
        let (samples, error_rate) = self
            .history
            .as_ref()
            .map_or((&self.samples, self.settings.error_rate), |own| (&own.samples, own.error_rate));
        let mut script = Script::default();
        match &self.source {
            Source::Endpoint(url) => script.option("endpoint", url),
            Source::Files(files) => files.iter().for_each(|file| script.option("data", file)),
            Source::Demo => script.flag("demo", true),
        }
        self.main_endpoint.iter().for_each(|url| script.option("main-endpoint", url));
        self.settings.engine.iter().for_each(|engine| script.option("engine", engine.keyword()));
        self.graphs.iter().for_each(|graph| script.option("graph", graph.as_str()));
        self.targets_into(&mut script, samples)?;
        match pattern::BUILT_IN.iter().find(|(_, text)| *text == self.pattern) {
            Some((name, _)) => script.option("pattern", name),
            None => script.file("pattern", "shape.pattern", &self.pattern),
        }
        self.method_into(&mut script, error_rate, samples.iter().any(|sample| sample.conformance.is_some()));
        let usual = Prefixes::well_known();
        let is_own = |(name, namespace): &(&str, &str)| {
            usual.namespace(name).ok() != Some(namespace)
                && self.wikibase.iter().flat_map(|own| own.prefixes()).all(|(_, own)| own != *namespace)
        };
        for (name, namespace) in self.prefixes.iter().filter(is_own).filter(|_| self.source != Source::Demo) {
            script.option("prefix", format!("{name}={namespace}"));
        }
        let infer = format!("shapescout infer {} -o {PROFILE}\n", script.arguments.join(" \\\n  "));
        let edits: String = self.edits().iter().map(|edit| format!(" \\\n  {}", shell_word(&edit.operation))).collect();
        let edit = if edits.is_empty() { edits } else { format!("shapescout edit {PROFILE}{edits}\n") };
        Ok(format!("{}{infer}{edit}shapescout render {PROFILE}\n", script.files))
    }

    fn targets_into(&self, script: &mut Script, samples: &[SampleRecord]) -> Result<()> {
        let shapes = Pattern::parse(&self.pattern, &self.prefixes).map(|pattern| pattern.shapes).unwrap_or_default();
        let is_the_patterns = |sample: &SampleRecord| {
            shapes.iter().any(|shape| shape.target.is_some() && shape.label() == Some(&sample.place.label))
        };
        let name =
            |iri: &Iri| Some(self.prefixes.show(iri)).filter(|name| !name.starts_with('<')).unwrap_or(iri.to_string());
        let mut links = None;
        for sample in samples.iter().filter(|sample| !is_the_patterns(sample)) {
            match &sample.target {
                Some(Target::Selection(Selection::Class { class, type_predicate, subclass_predicate })) => {
                    script.option("class", name(class));
                    links = Some((type_predicate, subclass_predicate));
                }
                Some(Target::Selection(query)) => script.option("query", query.standalone("?node", &[], None)?),
                Some(Target::Nodes(nodes)) => {
                    script.file("nodes", "nodes.txt", &nodes.iter().map(|node| format!("{node}\n")).collect::<String>())
                }
                None => {}
            }
            sample.included.iter().for_each(|node| script.option("include", name(node)));
        }
        if let Some((type_predicate, subclass_predicate)) = links {
            script.option("type-predicate", name(type_predicate));
            script.flag("subclasses", subclass_predicate.is_some());
            subclass_predicate.iter().for_each(|predicate| script.option("subclass-predicate", name(predicate)));
        }
        self.excluded.iter().for_each(|node| script.option("exclude", name(node)));
        Ok(())
    }

    /// Only what differs from the defaults.
    fn method_into(&self, script: &mut Script, error_rate: Share, is_checked: bool) {
        let own = &self.settings;
        let sampling = clap::ValueEnum::to_possible_value(&own.sampling).filter(|_| own.sampling != Sampling::Auto);
        let options = [
            ("sample", own.sample.map_or("all".into(), |size| size.to_string()), "1000"),
            ("seed", own.seed.to_string(), "0"),
            ("sampling", sampling.map(|method| method.get_name().into()).unwrap_or_default(), ""),
            ("error-rate", error_rate.to_string(), "0.05"),
            ("value-error-rate", own.value_error_rate.to_string(), "0"),
            ("min-support", own.min_support.to_string(), "0.05"),
            ("conformance", own.conformance.to_string(), "0.95"),
            ("labels", own.labels.clone(), "en"),
            ("base", self.base.as_str().into(), DEFAULT_BASE),
        ];
        options
            .into_iter()
            .filter(|(_, value, default)| value != default)
            .for_each(|(name, value, _)| script.option(name, value));
        let flags = [
            ("plain", own.plain),
            ("check", own.plain && is_checked),
            ("no-check", !own.plain && !is_checked),
            ("no-references", !own.references),
            ("no-value-sets", !own.value_sets),
        ];
        flags.into_iter().for_each(|(name, is_set)| script.flag(name, is_set));
    }
}
