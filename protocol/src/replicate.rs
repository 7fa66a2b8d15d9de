//! Which of its individual's runs a task is. The number travels among the task's parameters, as its neighbours do.

use gactl_study::Values;

/// No parameter's name has a dot.
const KEY: &str = "gactl.replicate";

pub fn attach(values: &mut Values, number: u32) {
    if number > 1 {
        values.insert(KEY.to_owned(), number.into());
    }
}

/// Takes the number out, and leaves the parameters. It counts from 1.
pub fn detach(values: &mut Values) -> u64 {
    values.shift_remove(KEY).and_then(|number| number.as_u64()).unwrap_or(1)
}
