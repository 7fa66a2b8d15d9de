//! Environment variables in a text, filled in as a shell would.

use regex::{Captures, Regex};
use std::sync::LazyLock;

/// The name of a variable that has neither a value nor a default.
#[derive(Debug, PartialEq, Eq)]
pub struct Unset(pub String);

/// Fills in `$NAME`, `${NAME}`, `${NAME:-default}`, and a `~` that starts the text or follows a colon. `$$` gives `$`.
/// An empty variable counts as unset, and an unset `TMPDIR` means `/tmp`, as it does elsewhere.
pub fn expand(text: &str, variable: &dyn Fn(&str) -> Option<String>) -> Result<String, Unset> {
    static REFERENCE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"\$\$|(?<colon>^|:)~\B|\$(?<bare>\w+)|\$\{(?<braced>\w+)(?::-(?<default>[^}]*))?\}")
            .expect("the pattern is valid")
    });
    let mut unset = None;
    let expanded = REFERENCE.replace_all(text, |found: &Captures| {
        if &found[0] == "$$" {
            return "$".to_owned();
        }
        let part = |name| found.name(name).map(|part| part.as_str());
        let name = part("bare").or(part("braced")).unwrap_or("HOME");
        let default = part("default").or((name == "TMPDIR").then_some("/tmp"));
        let value = variable(name).filter(|value| !value.is_empty()).or(default.map(str::to_owned));
        if value.is_none() {
            unset.get_or_insert_with(|| Unset(name.to_owned()));
        }
        part("colon").unwrap_or_default().to_owned() + &value.unwrap_or_default()
    });
    unset.map_or_else(|| Ok(expanded.into_owned()), Err)
}

/// Takes `$name` out of a list between colons, with its colon: an empty entry would mean the current directory.
pub fn without_entry(list: &str, name: &str) -> String {
    let spellings = [format!("${name}"), format!("${{{name}}}")];
    list.split(':').filter(|entry| spellings.iter().all(|spelling| spelling != entry)).collect::<Vec<_>>().join(":")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variables_are_filled_in_or_named() {
        let expand = |text| expand(text, &|name| matches!(name, "HOME" | "JOB").then(|| format!("/{name}")));
        assert_eq!(expand("~/a$JOB/b${JOB}c:~:a~").unwrap(), "/HOME/a/JOB/b/JOBc:/HOME:a~");
        assert_eq!(expand("$TMPDIR/x").unwrap(), "/tmp/x");
        assert_eq!(expand("${LOCAL:-/var/tmp} $$JOB").unwrap(), "/var/tmp $JOB");
        assert_eq!(expand("$LOCAL/x"), Err(Unset("LOCAL".into())));
    }

    #[test]
    fn an_entry_leaves_no_colon_behind() {
        assert_eq!(["a:$P", "${P}:a", "a:$P:$PP"].map(|list| without_entry(list, "P")), ["a", "a", "a:$PP"]);
    }
}
