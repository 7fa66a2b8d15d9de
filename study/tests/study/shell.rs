//! Values in commands reach the program as they are, checked with a real shell.

use crate::support::*;
use gactl_study::{Context, Renderer, StudyError};
use proptest::prelude::*;
use serde_json::json;
use std::{path::Path, process::Command};

/// `command` and `value` are JSON, which TOML reads alike.
fn arguments(command: serde_json::Value, value: serde_json::Value) -> Result<Vec<String>, StudyError> {
    let parameters = format!("x = {{ value = {value} }}\non = {{ type = 'bool' }}");
    let study = small(&format!("command = {command}"), &parameters, Path::new("."))?;
    Renderer::new(&study)
        .commands(&study.space.values(&study.space.middle()), &Context::default())
        .map(|steps| steps.concat())
}

fn printed(command: &str, value: serde_json::Value) -> String {
    let arguments = arguments(json!(command), value).unwrap();
    let dir = tempfile::tempdir().unwrap();
    let output = Command::new(&arguments[0]).args(&arguments[1..]).current_dir(&dir).output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

/// Each prints `<VALUE>`.
const PLACES: &str = r#"printf '<%s>' {{ x }} '{{ x }}' "{{ x }}" # it's a comment
printf %s \<{{ x }}\> "$(printf '<%s>' {{ x }})" "${UNSET_NAME}$(printf %s "<{{ x }}>")"
v={{ x }}; (printf '<%s>' "$v"){% set copy %}{{ x }}{% endset %}; printf '<%s>' {{ copy }}"#;

#[test]
fn text_stays_text_in_and_out_of_quotes() {
    for value in
        ["plain", "", "two words", "it's", "$(echo no)", "`echo no`", "\"; echo no; \"", "*", "~", "a\nb", "\\"]
    {
        assert_eq!(printed(PLACES, json!(value)), format!("<{value}>").repeat(8));
    }
}

#[test]
fn an_array_gives_a_word_for_each_element() {
    assert_eq!(printed("printf '<%s>' {{ x }} \"{{ x }}\"", json!(["a b", 2])), "<a b><2><a b 2>");
    let direct = arguments(json!(["model", "{{ x }}", "-x={{ x }}", "{{ x | join(',') }}"]), json!(["a'b", 2]));
    assert_eq!(direct.unwrap(), ["model", "a'b", "2", "-x=a'b 2", "a'b,2"]);
}

#[test]
fn plain_values_are_not_quoted_and_safe_ones_are_split() {
    assert_eq!(arguments(json!("model -x {{ x }}"), json!(-1e-7)).unwrap(), ["/bin/sh", "-c", "model -x -1.0e-7"]);
    assert_eq!(printed("printf '<%s>' {{ x | safe }}", json!("-O2 -g")), "<-O2><-g>");
    assert_eq!(printed("cat <<END\n$(( {{ x }} + 1 ))\nEND", json!(2)), "3\n");
}

#[test]
fn text_where_no_quoting_is_sure_is_refused_at_load() {
    for command in [
        "echo `echo {{ x }}`",
        "cat <<END\n{{ x }}\nEND",
        "echo ${v:-{{ x }}}",
        "echo \\{{ x }}",
        "echo $(( {{ x }} ))",
    ] {
        let choices = "x = { choices = ['a', 'two words', 'z'] }";
        let error = small(&format!("command = {}", json!(command)), choices, Path::new(".")).unwrap_err();
        assert_says(&error, "\"two words\" cannot be quoted");
        assert_eq!(error.line(), Some(2));
    }
}

#[test]
fn the_simulators_delimiters_apply_to_the_command() {
    let simulator = "command = ['model', '{{x}}', '<x>']\ndelimiters = ['<', '>']";
    let study = small(simulator, "x = { min = 1, max = 3 }", Path::new(".")).unwrap();
    let arguments = Renderer::new(&study).commands(&study.space.values(&study.space.middle()), &Context::default());
    assert_eq!(arguments.unwrap(), [["model", "{{x}}", "2.0"]]);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_text_stays_text(value in r#"[Zé '"$`\\(){}#;&|*?!=~\t-]{0,8}"#) {
        prop_assert_eq!(printed(PLACES, json!(value)), format!("<{value}>").repeat(8));
    }
}
