//! The examples in the README and `docs/` work. Local servers stand in for the public ones that they name.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::support::{
    BINARY, Scratch, assert_contains, cli,
    engines::{Engine, Kind},
    graphs::{repeated, turtle},
};

const CITIES: &str = "@prefix dbo: <http://dbpedia.org/ontology/> .
    dbo:City a owl:Class . dbo:area a owl:DatatypeProperty ; rdfs:domain dbo:City ; rdfs:range xsd:integer .
    :a a dbo:City ; dbo:area 1 . :b a dbo:City ; dbo:area 2 .";

/// Made-up rivers and cities in Wikidata's form. One river lacks a country, as the walk-through expects.
fn small_wikidata() -> Engine {
    let prefixes = "PREFIX wd: <http://www.wikidata.org/entity/> PREFIX wdt: <http://www.wikidata.org/prop/direct/>
        PREFIX p: <http://www.wikidata.org/prop/> PREFIX ps: <http://www.wikidata.org/prop/statement/>
        PREFIX wds: <http://www.wikidata.org/entity/statement/>";
    let item = |n: usize| {
        let class = if n < 40 { "Q4022" } else { "Q515" };
        let country = if n == 0 { "" } else { "wdt:P17 wd:Q183 ;" };
        format!(
            "{prefixes} wd:Q100{n} wdt:P31 wd:{class} ; {country} wdt:P403 wd:Q1000 ; wdt:P18 :image{n} ; p:P17 wds:Q100{n}-1 .
             wds:Q100{n}-1 ps:P17 wd:Q183 ; wikibase:rank wikibase:NormalRank ."
        )
    };
    let properties = turtle(&format!("{prefixes} wd:P31 wikibase:directClaim wdt:P31 ; rdfs:label 'instance of'@en ."));
    Kind::Embedded.holding(&(repeated(50, item) + &properties))
}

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

/// Runs the commands of `pages`, and returns how many there were.
fn run_commands(pages: &[PathBuf], wikidata: &Engine) -> usize {
    let dbpedia = Kind::Embedded.holding(&turtle(CITIES));
    let mut count = 0;
    for page in pages {
        let home = Scratch::new();
        for name in ["dbpedia.owl", "graph.ttl"] {
            home.file(name, turtle(CITIES));
        }
        for line in blocks(page, "sh").concat().lines() {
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
    count
}

#[test]
fn every_command_exits_as_its_page_says() {
    let count = run_commands(&pages(), &small_wikidata());
    assert!(count > 20, "{count}");
}

#[test]
#[ignore = "needs ../shared and Oxigraph"]
fn the_commands_for_wikidata_work_on_its_real_items() {
    let mut pages = pages();
    pages.retain(|page| blocks(page, "sh").concat().contains("--endpoint wikidata "));
    let count = run_commands(&pages, Kind::Oxigraph.wikidata());
    assert!(count > 5, "{count}");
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

fn run_patterns(engine: &Engine) {
    for block in all_blocks("pattern") {
        let (scratch, target) = (Scratch::new(), if block.contains(" CLASS ") { "" } else { "--class Q515" });
        let command = engine.infer().with(target).with("--sample 3 --labels none --pattern");
        assert_contains(&command.arg(&scratch.file("city.pattern", &block)).out(), &["<City>"]);
    }
}

#[test]
fn every_pattern_gives_a_schema() {
    run_patterns(&small_wikidata());
}

#[test]
#[ignore = "needs ../shared and Oxigraph"]
fn every_pattern_gives_a_schema_of_real_items() {
    run_patterns(Kind::Oxigraph.wikidata());
}

#[test]
fn the_readme_shows_what_the_demo_prints() {
    let shown = blocks(&pages().pop().unwrap(), "shex").concat();
    assert!(shown.contains("<Book>") && cli("infer --demo").out().contains(&shown), "{shown}");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut count = 0;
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
            count += 1;
        }
    }
    assert!(count > 10, "{count}");
}
