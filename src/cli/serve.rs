//! Starts the workbench.

use std::path::PathBuf;

use clap::Args;

use super::{
    asking::SourceArgs,
    print, say,
    workbench::{Server, WorkbenchConfig},
};
use crate::error::{Error, ErrorKind, Result};

pub const EXAMPLES: &str = "Examples:
  shapescout serve
  shapescout serve rivers.json
  shapescout serve --data graph.ttl";

#[derive(Args)]
pub struct ServeArgs {
    /// The profile to work on. If it does not exist, the first inference is saved as it
    #[arg(value_name = "PROFILE.json")]
    profile: Option<PathBuf>,
    /// The port on 127.0.0.1; 0 picks a free one
    #[arg(long, default_value = "7171")]
    port: u16,
    /// Where other work is saved [default: shapescout/drafts in the platform's data directory]
    #[arg(long, value_name = "DIR")]
    drafts: Option<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
}

impl ServeArgs {
    pub fn run(self) -> Result<()> {
        let drafts = self.drafts.or_else(|| Some(dirs::data_dir()?.join("shapescout").join("drafts")));
        let drafts = drafts.ok_or_else(|| {
            Error::new(ErrorKind::Config, "this account has no data directory; name one with --drafts")
        })?;
        let server = Server::bind(WorkbenchConfig {
            port: self.port,
            profile: self.profile,
            drafts,
            source: self.source.spec(),
        })?;
        print(&format!("{}\n", server.url()))?;
        say("Open this address in a browser. Edits are saved as they are made; Ctrl+C ends.");
        server.run()
    }
}
