//! The examples in the README and `docs/` work. Local servers stand in for the public ones that they name.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::{
    need,
    support::{BINARY, Scratch, assert_contains, cli, engines::Kind, graphs::turtle},
};

const CITIES: &str = "@prefix dbo: <http://dbpedia.org/ontology/> .
    dbo:City a owl:Class . dbo:area a owl:DatatypeProperty ; rdfs:domain dbo:City ; rdfs:range xsd:integer .
    :a a dbo:City ; dbo:area 1 . :b a dbo:City ; dbo:area 2 .";

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root.join("README.md")])
        .collect()
}

fn blocks(page: &Path, language: &str) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.into())).collect()
}

fn all_blocks(language: &str) -> Vec<String> {
    let found = Vec::from_iter(pages().iter().flat_map(|page| blocks(page, language)));
    assert!(!found.is_empty(), "no {language} block");
    found
}

#[test]
fn every_command_exits_as_its_page_says() {
    let (wikidata, dbpedia) = (need!(Kind::Oxigraph.wikidata()), need!(Kind::Oxigraph.holding(&turtle(CITIES))));
    let mut count = 0;
    for page in pages() {
        let home = Scratch::new();
        for name in ["dbpedia.owl", "graph.ttl"] {
            home.file(name, turtle(CITIES));
        }
        for line in blocks(&page, "sh").concat().lines() {
            let line = line.replacen("cargo run --release --", "shapescout", 1);
            let Some(arguments) = line.strip_prefix("shapescout ") else { continue };
            let arguments = arguments
                .replace("--endpoint wikidata ", &format!("--endpoint {} ", wikidata.url))
                .replace("--endpoint dbpedia ", &format!("--endpoint {} ", dbpedia.url));
            assert_eq!(arguments.contains("--endpoint"), arguments.contains("--endpoint http://127.0.0.1"), "{line}");
            let mut shell = Command::new("sh");
            shell.args(["-c", &format!("\"$0\" {arguments}"), BINARY]).current_dir(home.path(""));
            let output = shell.env("HOME", home.path("")).env_remove("XDG_CACHE_HOME").output().unwrap();
            let expected = i32::from(line.ends_with("# exits with 1"));
            assert_eq!(output.status.code(), Some(expected), "{line}\n{}", String::from_utf8_lossy(&output.stderr));
            count += 1;
        }
    }
    assert!(count > 20, "{count}");
}

#[test]
fn every_job_file_is_valid() {
    for block in all_blocks("toml") {
        let scratch = Scratch::new();
        scratch.file("books.edits", "cardinality ex:isbn 1");
        scratch.file("book.shex", "<Book> {}");
        let name = block.split("name = \"").nth(1).and_then(|rest| rest.split('"').next()).unwrap();
        assert_contains(&cli("run --dry-run").arg(&scratch.file("jobs.toml", &block)).out(), &[name]);
    }
}

#[test]
fn every_pattern_gives_a_schema() {
    let engine = need!(Kind::Oxigraph.wikidata());
    for block in all_blocks("pattern") {
        let (scratch, target) = (Scratch::new(), if block.contains(" CLASS ") { "" } else { "--class Q515" });
        let command = engine.infer().with(target).with("--sample 3 --labels none --pattern");
        assert_contains(&command.arg(&scratch.file("city.pattern", &block)).out(), &["<City>"]);
    }
}

#[test]
fn the_readme_shows_what_the_demo_prints() {
    let shown = blocks(&pages().pop().unwrap(), "shex").concat();
    assert!(shown.contains("<Book>") && cli("infer --demo").out().contains(&shown), "{shown}");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let is_heading = |line: &str| {
                line.starts_with('#')
                    && line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-").replace(',', "") == anchor
            };
            let is_found =
                target.exists() && (anchor.is_empty() || fs::read_to_string(&target).unwrap().lines().any(is_heading));
            assert!(is_found, "{link} in {}", page.display());
        }
    }
}
