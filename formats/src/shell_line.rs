//! What a command line asks of its shell. These are good guesses for warnings; nothing is run or refused by them.

use regex::Regex;
use std::sync::LazyLock;

/// The shells that quote as `sh` does, which placeholders rely on.
pub const SHELLS: [&str; 7] = ["sh", "bash", "dash", "ash", "ksh", "mksh", "zsh"];

/// Where a command's first word stands.
const COMMAND_START: &str = r"(?:^|[;&|(\n!{]|\b(?:if|elif|while|until|then|else|do)\s)\s*";

/// Whether a program is one of [`SHELLS`], in any directory.
pub fn is_shell(program: &str) -> bool {
    SHELLS.contains(&program.rsplit('/').next().unwrap_or_default())
}

/// The first piece of `line` that bash understands and a plain `sh` does not, or takes for something else.
pub fn bash_syntax(line: &str) -> Option<String> {
    static BASH_ONLY: LazyLock<Regex> = LazyLock::new(|| {
        let commands =
            r"source|module|declare|typeset|let|shopt|pushd|popd|function|mapfile|readarray|disown|\[\[|echo -e";
        let forms = [
            format!(r"{COMMAND_START}({commands})\s"),
            format!(r"{COMMAND_START}(?:for\s*)?(\(\()"),
            r"(&>>?|\|&|<<<|[<>]\(|\$')".to_owned(),
            r"\bset\s[^;\n]*(pipefail)".to_owned(),
            r"(?:^|\s)\[\s[^\]\n]*\s(==)\s".to_owned(),
            r"(?:^|\s)(\w+\+?=\()".to_owned(),
            r"(\$\{?(?:RANDOM|PIPESTATUS|BASH_\w+)\b)".to_owned(),
            r"(\$\{(?:!\w|#?\w+(?:[/^,\[]|:[0-9 ]))[^}\n]*\})".to_owned(),
            r"(?:^|[^$])(\{(?:\w+\.\.\w+|[\w.]*(?:,[\w.]*)+)\})".to_owned(),
        ];
        Regex::new(&forms.join("|")).expect("the pattern is valid")
    });
    let code = without_text(line);
    Some(BASH_ONLY.captures(&code)?.iter().skip(1).flatten().next()?.as_str().to_owned())
}

/// The filter, such as `tee`, whose exit status a pipeline gives in place of that of the program before it.
pub fn filter_that_hides_status(line: &str) -> Option<String> {
    const FILTERS: [&str; 11] = ["tee", "cat", "head", "tail", "grep", "sed", "awk", "cut", "tr", "sort", "gzip"];
    const SOURCES: [&str; 5] = ["echo", "printf", "yes", "seq", "ls"];
    let code = without_text(line).replace(">&", ">").replace("||", ";");
    code.split([';', '&', '\n', '(', ')']).find_map(|pipeline| {
        let programs: Vec<&str> = pipeline.split('|').filter_map(|part| part.split_whitespace().next()).collect();
        let (last, earlier) = programs.split_last()?;
        let may_be_a_simulator = |program: &&str| !FILTERS.contains(program) && !SOURCES.contains(program);
        (FILTERS.contains(last) && earlier.iter().any(may_be_a_simulator)).then(|| (*last).to_owned())
    })
}

/// `line` without comments, here-documents, and what quotes and backslashes make text. Variables in double quotes stay.
fn without_text(line: &str) -> String {
    static TEXT: LazyLock<Regex> = LazyLock::new(|| {
        let forms = r#"(?s)<<<|\$\(\(.*?\)\)|<<.*|\\.|'[^']*'|"(?:\\.|[^"\\])*"|(?:^|\s)#[^\n]*"#;
        Regex::new(forms).expect("the pattern is valid")
    });
    static VARIABLE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\$\{[^}]*\}|\$\w+").expect("the pattern is valid"));
    let blank = |found: &regex::Captures| match &found[0] {
        "<<<" => "<<<".to_owned(),
        text if text.starts_with('"') => {
            format!("\"{}\"", VARIABLE.find_iter(text).map(|variable| variable.as_str()).collect::<String>())
        }
        text if text.starts_with('\'') => "''".to_owned(),
        text if text.starts_with(['\\', '$']) => "_".to_owned(),
        _ => " ".to_owned(),
    };
    TEXT.replace_all(line, blank).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_only_bash_understands_is_named() {
        for (line, found) in [
            ("./solver &> log", "&>"),
            ("./solver |& tee log", "|&"),
            ("source env.sh; ./solver", "source"),
            ("cd a && module load gcc", "module"),
            ("if [[ 1 < 2 ]]; then a; fi", "[["),
            ("[ $a == b ] && c", "=="),
            ("set -euo pipefail\n./solver", "pipefail"),
            ("./solver <<< 3", "<<<"),
            ("diff <(a) b", "<("),
            ("for i in {1..5}; do a; done", "{1..5}"),
            ("for ((i = 0; i < 3; i++)); do a; done", "(("),
            ("cp a.{in,bak}", "{in,bak}"),
            ("a=(1 2)", "a=("),
            ("./solver \"${name/a/b}\"", "${name/a/b}"),
            ("./solver $RANDOM", "$RANDOM"),
            ("printf $'a\\n'", "$'"),
        ] {
            assert_eq!(bash_syntax(line).as_deref(), Some(found), "{line}");
        }
    }

    #[test]
    fn plain_sh_and_quoted_text_are_no_bash_syntax() {
        for line in [
            "./solver > log 2>&1 && . ./env.sh",
            "bash -c 'source env.sh; ./solver &> log'",
            "awk '{ if (a == 1) print $1,$2 }' \"a &> b\"",
            "./solver --source a --module b ${A:-x} ${#B} $((1 << 2)) # [[ not run",
            "grep 'a$' log",
            "python3 - <<END\nsource = [[1]]\nEND",
        ] {
            assert_eq!(bash_syntax(line), None, "{line}");
        }
    }

    #[test]
    fn only_a_filter_after_a_program_hides_its_status() {
        assert_eq!(filter_that_hides_status("cd a; ./solver 2>&1 | tee log").as_deref(), Some("tee"));
        for line in ["echo 3 | ./solver", "./solver > log; grep a log | tail -1", "./solver || cat log", "a 'b | tee'"]
        {
            assert_eq!(filter_that_hides_status(line), None, "{line}");
        }
    }
}
