//! The commands of gactl.

use std::process::ExitCode;

pub fn gactl_main() -> ExitCode {
    ExitCode::FAILURE
}

pub fn simwrap_main() -> ExitCode {
    ExitCode::FAILURE
}
