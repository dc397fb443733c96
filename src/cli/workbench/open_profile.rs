//! The open profile and its file. What is in memory has always been saved, or is marked as not.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
    time::SystemTime,
};

use crate::{
    error::{Error, Result},
    files::{self, Destination},
    profile::ProfileDocument,
};

pub enum Refusal {
    /// The page has not seen the latest change.
    Outdated(&'static str),
    Failed(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// The profile that the page works on.
#[derive(Clone, Default)]
pub struct OpenProfile {
    /// Goes up with every change. A page must name it to make the next.
    pub revision: u64,
    pub profile: Option<Arc<ProfileDocument>>,
    pub path: PathBuf,
    /// Why the profile is not in its file.
    pub unsaved: Option<Error>,
    /// The file as this process last knew it.
    stamp: Option<(SystemTime, u64)>,
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    fs::metadata(path).and_then(|metadata| Ok((metadata.modified()?, metadata.len()))).ok()
}

impl OpenProfile {
    pub fn open(&mut self, path: &Path) -> Result<()> {
        let (stamp, profile) = (stamp(path), ProfileDocument::read(path)?);
        *self = Self {
            revision: self.revision + 1,
            profile: Some(Arc::new(profile)),
            path: path.into(),
            unsaved: None,
            stamp,
        };
        Ok(())
    }

    /// Takes up new work. It may have cost an endpoint much, so it is kept even if it cannot be saved.
    pub fn begin(&mut self, profile: ProfileDocument, path: PathBuf) {
        *self = Self { revision: self.revision + 1, path, ..Self::default() };
        self.unsaved = self.save(&profile).err();
        self.profile = Some(Arc::new(profile));
    }

    /// Takes in what another program has written to the file.
    pub fn catch_up(&mut self) -> Result<bool> {
        let is_changed = self.profile.is_some() && stamp(&self.path).is_some_and(|now| Some(now) != self.stamp);
        if is_changed {
            self.open(&self.path.clone())?;
        }
        Ok(is_changed)
    }

    pub fn at(&self, revision: u64) -> Result<Arc<ProfileDocument>, Refusal> {
        let outdated =
            Refusal::Outdated("The schema was changed in another tab, so this was not done. You now see the latest.");
        self.profile.clone().filter(|_| revision == self.revision).ok_or(outdated)
    }

    /// What committing `edited` will make of it, if all goes well.
    pub fn after(&self, edited: Arc<ProfileDocument>) -> Self {
        Self { revision: self.revision + 1, profile: Some(edited), unsaved: None, ..self.clone() }
    }

    /// Puts `edited` in the place of the profile of `revision`.
    pub fn commit(&mut self, revision: u64, edited: Arc<ProfileDocument>) -> Result<(), Refusal> {
        self.at(revision)?;
        let _alone = files::lock(&self.path);
        if self.catch_up()? {
            return Err(Refusal::Outdated(
                "Another program has changed the file, so this was not done. You now see the latest.",
            ));
        }
        match self.save(&edited) {
            Err(error) if self.unsaved.is_none() => return Err(error.within("the edit was not made").into()),
            outcome => self.unsaved = outcome.err(),
        }
        (self.profile, self.revision) = (Some(edited), revision + 1);
        Ok(())
    }

    fn save(&mut self, profile: &ProfileDocument) -> Result<()> {
        self.path.parent().map(fs::create_dir_all);
        Destination::new(Some(&self.path))?.write(profile.to_json()?.as_bytes())?;
        self.stamp = stamp(&self.path);
        Ok(())
    }
}
