//! Completions and man pages, from the same definitions as `--help`.

use std::path::Path;

use clap::Command;
use clap_complete::Shell;

use crate::{
    error::{Error, Result},
    files::Destination,
};

pub fn completions(mut command: Command, shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, env!("CARGO_PKG_NAME"), &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

pub fn pages(command: Command, directory: Option<&Path>) -> Result<()> {
    let Some(directory) = directory else {
        let mut page = Vec::new();
        clap_mangen::Man::new(command).render(&mut page).map_err(Error::output)?;
        return Destination::new(None)?.write(page.as_slice());
    };
    let written = std::fs::create_dir_all(directory).and_then(|()| clap_mangen::generate_to(command, directory));
    written.map_err(|cause| Error::file("write man pages to", directory, cause))
}
