fn main() -> std::process::ExitCode {
    shapescout::cli_main()
}
