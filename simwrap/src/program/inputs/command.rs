//! From a filled-in command to the words that are executed, and the environment that they run in.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// Words that mean something else, or nothing, outside a shell.
const BUILT_IN: &str = ". : alias break case cd command continue declare do echo eval exec exit export for function getopts \
    hash if kill let local printf pwd read readonly return set shift source test time times trap type ulimit umask unset \
    until wait while";

/// Where the running binary is, and so `gactl` too.
static OWN_DIRECTORY: LazyLock<Option<PathBuf>> =
    LazyLock::new(|| Some(std::env::current_exe().ok()?.parent()?.to_owned()));

/// The line that `argv` hands to a shell.
pub fn script(argv: &[String]) -> Option<&str> {
    match argv {
        [shell, flag, script] if shell == "/bin/sh" && flag == "-c" => Some(script),
        _ => None,
    }
}

/// `shell` is the study's, if it names one and the command is a string. That shell is never skipped: its options and
/// exported functions may change even a plain command.
pub fn finish(argv: &mut Vec<String>, shell: Option<&[String]>) {
    match shell.zip(script(argv)) {
        Some((shell, script)) => *argv = [shell, &["-c".to_owned(), script.to_owned()]].concat(),
        None => simplify(argv),
    }
}

fn simplify(argv: &mut Vec<String>) {
    if let Some(words) = script(argv).and_then(plain_words) {
        *argv = words;
    }
    // This installation's `gactl`, even if another comes first on PATH.
    if let Some(first) = argv.first_mut().filter(|first| *first == "gactl")
        && let Some(own) = OWN_DIRECTORY.as_ref().map(|directory| directory.join("gactl")).filter(|own| own.is_file())
        && let Some(own) = own.to_str()
    {
        own.clone_into(first);
    }
}

/// The words of a script in which a shell would have nothing to do. Skipping the shell saves a process, and lets
/// the supervisor see which signal ended the program.
fn plain_words(script: &str) -> Option<Vec<String>> {
    let is_plain = |letter: char| letter.is_alphanumeric() || " _-+=.,/:@%'\"".contains(letter);
    let words = shlex::split(script).filter(|_| script.chars().all(is_plain))?;
    let first = words.first()?;
    (!first.contains('=') && !BUILT_IN.split(' ').any(|word| word == first)).then_some(words)
}

/// What is the same for every attempt.
pub fn lasting_environment(study_dir: &Path) -> Vec<(&'static str, OsString)> {
    vec![("PATH", search_path()), ("GACTL_STUDY_DIR", study_dir.into())]
}

/// The binary's directory goes last, so it shadows nothing.
pub fn search_path() -> OsString {
    let mut path = std::env::var_os("PATH").unwrap_or_else(|| "/usr/local/bin:/usr/bin:/bin".into());
    if let Some(directory) = &*OWN_DIRECTORY {
        path.extend([":".as_ref(), directory.as_os_str()]);
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shell_is_skipped_only_where_it_would_change_nothing() {
        assert_eq!(plain_words("./model --rate=1e-3 'a b'").unwrap(), ["./model", "--rate=1e-3", "a b"]);
        for script in ["a > b", "a; b", "a $B", "A=1 a", "exit 3", "a *.in", "a ~/b", "a\nb", "a #b", "a 'b", ""] {
            assert_eq!(plain_words(script), None, "{script}");
        }
    }
}
