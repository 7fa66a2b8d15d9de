//! The `gactl` command.

fn main() -> std::process::ExitCode {
    gactl_mgmt::gactl_main()
}
