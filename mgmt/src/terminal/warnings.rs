//! Warnings about a study or its program, in the form of errors.

use crate::format;
use crate::output::say;
use gactl_study::Warning;

const WARNINGS_SHOWN: usize = 10;

pub fn say_all(warnings: &[Warning]) {
    for Warning { cause, help } in warnings.iter().take(WARNINGS_SHOWN) {
        say!("warning: {}\n   help: {}", format::line(cause), format::line(help));
    }
    if warnings.len() > WARNINGS_SHOWN {
        say!("({} more)", format::count(warnings.len() - WARNINGS_SHOWN, "warning"));
    }
}
