//! Says why a program could not be started, by looking at its file.

use regex::Regex;
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::{fs, sync::LazyLock};

/// The word that a shell, or `env`, complained about before it exited with 126 or 127.
pub fn blamed_word(stderr: &str) -> Option<&str> {
    static COMPLAINT: LazyLock<Regex> = LazyLock::new(|| {
        let reasons = "(?:command )?not found|No such file or directory|Permission denied|cannot execute";
        Regex::new(&format!(r"(?m)(?:^|: )([^:\n]+): (?:[^:\n]+: bad interpreter|{reasons})")).expect("valid")
    });
    Some(COMPLAINT.captures_iter(stderr).last()?.get(1)?.as_str())
}

/// What keeps `word` from running in `work_dir`, with the next step. `search_path` replaces the wrapper's `PATH`.
pub fn explain(word: &str, work_dir: &Path, study_dir: &Path, search_path: Option<&str>) -> Option<String> {
    let file = match search_path {
        _ if word.contains('/') => Some(work_dir.join(word)),
        Some(path) => std::env::split_paths(path).map(|dir| work_dir.join(dir).join(word)).find(|file| file.is_file()),
        None => on_path(word),
    };
    match file.filter(|file| file.exists()) {
        Some(file) => defect(word, &file),
        None if word.contains('/') => {
            Some(unlinked(word, work_dir, study_dir).unwrap_or(format!("`{word}` does not exist")))
        }
        None if work_dir.join(word).is_file() => {
            Some(format!("`{word}` is not on PATH; write `./{word}` in `command`"))
        }
        None if study_dir.join(word).is_file() => {
            Some(format!("`{word}` is not on PATH; write `./{word}` in `command`, and add \"{word}\" to `link`"))
        }
        None => {
            Some(format!("`{word}` is not on this host's PATH; install it, load its module, or give its full path"))
        }
    }
}

/// Whether `stderr` says that the file `word` was not found. A script that ran is named too, as the place of an error.
pub fn is_missed(word: &str, stderr: &str, study_dir: &Path) -> bool {
    static COMPLAINT: LazyLock<Regex> = LazyLock::new(|| {
        let verbs = "open|read|find|load|access|stat|locate";
        let absent = "no such|not ?found|(?:not|n't) exist|missing|no file";
        Regex::new(&format!(r"(?i){absent}|(?:not|n't|unable to|failed to|error) (?:be )?(?:{verbs})")).expect("valid")
    });
    static LINE_NUMBER: LazyLock<Regex> = LazyLock::new(|| Regex::new(r#"^(?::|",) ?(?:line )?\d+"#).expect("valid"));
    let name = word.trim_start_matches("./");
    let found_beside_study = study_dir.join(name).to_string_lossy().into_owned();
    let stderr = stderr.replace(&found_beside_study, "");
    let is_named = stderr.match_indices(name).any(|(start, _)| !LINE_NUMBER.is_match(&stderr[start + name.len()..]));
    is_named && COMPLAINT.is_match(&stderr)
}

/// Advice for a path that exists beside the study but not in the work directory.
pub fn unlinked(word: &str, work_dir: &Path, study_dir: &Path) -> Option<String> {
    let relative = word.trim_start_matches("./");
    let is_forgotten = !relative.is_empty() && study_dir.join(word).is_file() && !work_dir.join(word).exists();
    is_forgotten.then(|| match Path::new(relative).file_name().filter(|_| relative.starts_with("..")) {
        Some(name) => format!(
            "the program runs in a fresh directory, where `{word}` does not exist; add \"{relative}\" to `link` and \
             write `./{}`",
            name.display()
        ),
        None => format!(
            "`{word}` is beside the study, but the program runs in a fresh directory; add \"{relative}\" to `link`"
        ),
    })
}

fn on_path(word: &str) -> Option<PathBuf> {
    std::env::split_paths(&std::env::var_os("PATH")?).map(|directory| directory.join(word)).find(|file| file.is_file())
}

/// What is wrong with an existing file as a program.
pub fn defect(word: &str, file: &Path) -> Option<String> {
    let found = fs::metadata(file).ok()?;
    if !found.is_file() {
        return Some(format!("`{word}` is not a file that can be run"));
    }
    if found.permissions().mode() & 0o111 == 0 {
        return Some(format!("`{word}` has no run bit; run `chmod +x {word}`"));
    }
    if rustix::fs::access(file, rustix::fs::Access::EXEC_OK).is_err() {
        return Some(format!("`{word}` may not be run by this user, or its filesystem is mounted `noexec`"));
    }
    let mut start = Vec::new();
    fs::File::open(file).ok()?.take(256).read_to_end(&mut start).ok()?;
    if [&b"\xEF\xBB\xBF#!"[..], b"\xFF\xFE#", b"\xFE\xFF\0#"].iter().any(|marked| start.starts_with(marked)) {
        return Some(format!("`{word}` has a byte-order mark before its `#!`; save it as UTF-8 without one"));
    }
    if start.starts_with(b"MZ") {
        return Some(format!("`{word}` is a Windows program; build it for Linux"));
    }
    let start = String::from_utf8_lossy(start.strip_prefix(b"#!")?);
    let line = start.split('\n').next()?;
    if line.ends_with('\r') {
        return Some(format!(
            "`{word}` has Windows line ends (CRLF), which break its `#!` line; run `sed -i 's/\\r$//' {word}`"
        ));
    }
    let mut words = line.split_whitespace();
    let interpreter = words.next()?;
    let missing = match words.find(|word| !word.starts_with('-') && !word.contains('=')) {
        _ if !Path::new(interpreter).exists() => interpreter,
        Some(named) if interpreter.ends_with("/env") && on_path(named).is_none() => named,
        _ => return None,
    };
    Some(format!(
        "`{word}` needs the interpreter `{missing}`, which this host lacks; install it or change the `#!` line"
    ))
}
