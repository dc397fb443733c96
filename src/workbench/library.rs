//! The files and the credentials that the command line allows.

use std::{
    fs,
    path::{Path, PathBuf},
};

use super::Settings;
use crate::{
    endpoint::remote::locate,
    error::{Result, bail},
    job::options::{Options, SourceOptions},
    profile::{Document, Source},
    schema::Label,
};

/// The most drafts that the page offers.
const OFFERED: usize = 12;

pub struct Library {
    settings: Settings,
    /// The command line's source, or else that of the profile that it names.
    pub named: SourceOptions,
    /// The same, as a profile records it.
    recorded: Option<Source>,
}

impl Library {
    pub fn new(settings: Settings, opened: Option<&Document>) -> Self {
        let mut named = settings.options.source.clone();
        opened.inspect(|profile| named.adopt(profile, settings.profile.as_deref()));
        Self { named, recorded: opened.map(|profile| profile.source.clone()), settings }
    }

    /// The profiles that may be opened, the latest drafts first.
    pub fn profiles(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(&self.settings.drafts).into_iter().flatten().flatten();
        let drafts = entries.filter(|entry| {
            entry.file_type().is_ok_and(|kind| kind.is_file())
                && entry.path().extension().is_some_and(|own| own == "json")
        });
        let mut drafts: Vec<_> = drafts
            .map(|entry| (entry.metadata().and_then(|metadata| metadata.modified()).ok(), entry.path()))
            .collect();
        drafts.sort_by(|one, other| other.cmp(one));
        let given = self.settings.profile.clone().filter(|path| path.exists());
        given.into_iter().chain(drafts.into_iter().map(|(_, path)| path).take(OFFERED)).collect()
    }

    /// A file for new work. It is never one that exists.
    pub fn fresh_path(&self, profile: &Document) -> PathBuf {
        let name = profile
            .schema
            .shapes
            .first()
            .map_or("profile", |first| first.label.0.rsplit(['/', '#']).next().unwrap_or_default());
        let path = |name: &Label| self.settings.drafts.join(format!("{}.json", name.0));
        let name = Label::from_words(&name.chars().take(40).collect::<String>());
        let given = self.settings.profile.clone().filter(|path| !path.exists());
        given.unwrap_or_else(|| path(&name.distinct(|name| path(name).exists())))
    }

    /// The options for a source that the page has chosen.
    pub fn options(&self, mut source: SourceOptions) -> Options {
        let mut options = self.settings.options.clone();
        let address = |source: &SourceOptions| source.endpoint.as_deref().and_then(|address| locate(address).ok());
        if source.endpoint.is_some() && address(&source) == address(&self.named) {
            let graph = if source.graph.is_empty() { self.named.graph.clone() } else { source.graph };
            source = SourceOptions { graph, ..self.named.clone() };
        } else {
            (options.manners.is_anonymous, options.manners.auth_file) = (true, None);
        }
        Options { source, ..options }
    }

    /// The options for the data behind a profile. One that came through the page may name any file, so that is not believed.
    pub fn options_for(&self, profile: &Document, path: &Path) -> Result<Options> {
        let mut source = SourceOptions::default();
        source.adopt(profile, None);
        let is_named_profile =
            self.settings.profile.as_deref() == Some(path) && self.recorded.as_ref() == Some(&profile.source);
        let are_named_files = !source.data.is_empty()
            && (source.data == self.named.data || self.recorded.as_ref() == Some(&profile.source));
        if is_named_profile || are_named_files {
            let graph = if self.named.graph.is_empty() { source.graph } else { self.named.graph.clone() };
            source = SourceOptions { graph, ..self.named.clone() };
        } else if !source.data.is_empty() {
            bail!(
                "this needs the profile's data, {}, which the command line has not allowed; start again with `shapescout serve {}`",
                profile.source,
                path.display()
            );
        }
        Ok(self.options(source))
    }
}
