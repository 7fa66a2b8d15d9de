//! The `simwrap` command.

fn main() -> std::process::ExitCode {
    gactl_mgmt::simwrap_main()
}
