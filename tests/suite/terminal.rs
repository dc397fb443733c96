//! How the program behaves in a shell.

use std::process::{Command, Stdio};

use crate::support::{BINARY, Scratch, assert_contains, cli};

const COMMANDS: [&str; 9] = ["infer", "render", "fetch", "validate", "edit", "stats", "diff", "run", "serve"];

#[test]
fn completions_know_the_commands_and_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert_contains(&cli("completions").arg(shell).out(), &["validate", "error-rate"]);
    }
    let script = cli("completions bash").out()
        + "COMP_WORDS=(shapescout infer --err) COMP_CWORD=2; _shapescout shapescout --err infer; echo $COMPREPLY";
    let scratch = Scratch::new();
    let completed = Command::new("bash").arg(scratch.file("complete.sh", script)).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&completed.stdout), "--error-rate\n");
}

#[test]
fn every_command_has_a_man_page_and_examples() {
    assert_contains(&cli("man").out(), &[".TH shapescout 1", "shapescout\\-infer(1)"]);
    let scratch = Scratch::new();
    cli("man").arg(&scratch.path("man1")).out();
    for command in COMMANDS {
        let page = std::fs::read_to_string(scratch.path(&format!("man1/shapescout-{command}.1"))).unwrap();
        assert_contains(&page, &[".SH SYNOPSIS"]);
        assert_contains(&cli(command).with("--help").out(), &[&format!("Examples: shapescout {command}")]);
    }
}

#[test]
#[ignore = "needs util-linux's script"]
fn no_color_leaves_a_terminal_without_colour() {
    let has_colour = |arguments: &str, no_color: &str| {
        let mut terminal = Command::new("/usr/bin/script");
        terminal.args(["-qc", &format!("'{BINARY}' {arguments}"), "/dev/null"]).stdin(Stdio::null());
        let shown = terminal.env_clear().env("TERM", "xterm").env("NO_COLOR", no_color).output().unwrap().stdout;
        assert!(!shown.is_empty());
        let mut escapes = shown.split(|byte| *byte == 0x1b).skip(1);
        escapes.any(|escape| escape.iter().find(|byte| byte.is_ascii_alphabetic()) == Some(&b'm'))
    };
    assert!(has_colour("--help", ""));
    for arguments in ["--help", "infer --no-such-option", "infer --demo", "infer --demo --class ex:None"] {
        assert!(!has_colour(arguments, "1"), "{arguments}");
    }
}

#[test]
fn a_closed_pipe_ends_a_command_quietly_and_keeps_its_verdict() {
    let scratch = Scratch::new();
    let [old, new] = [("old.json", "ex:Book"), ("new.json", "ex:Author")]
        .map(|(name, class)| scratch.file(name, cli("infer --demo --format json --class").arg(class).out()));
    let jobs = scratch.file("jobs.toml", "[[job]]\nname = 'books'\ndemo = true");
    for (command, code) in [
        (cli("infer --demo"), 0),
        (cli("fetch --demo"), 0),
        (cli("render").arg(&old), 0),
        (cli("stats").arg(&old), 0),
        (cli("run").arg(&jobs), 0),
        (cli("completions bash"), 0),
        (cli("man"), 0),
        (cli("validate --schema").arg(&old), 1),
        (cli("diff").arg(&old).arg(&new), 1),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = command.command().stdout(writer).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "{:?}: {said}", command.arguments);
        assert!(!said.contains("pipe") && !said.contains("panic"), "{said}");
    }
}
