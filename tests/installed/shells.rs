//! Real shells complete with the scripts of `gactl completions`.

use crate::examples::tool;
use crate::support::Project;

fn with_script(shell: &str, file: &str) -> Project {
    let project = Project::empty();
    project.write(file, project.gactl(&["completions", shell]).exits(0).stdout);
    project
}

#[test]
fn bash_completes_commands_flags_and_values() {
    let project = with_script("bash", "gactl");
    let script = r#". ./gactl; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _gactl gactl "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}""#;
    let complete = |words: &[&str]| tool(&project, &[&["bash", "-c", script, "bash", "gactl"], words].concat());
    assert_eq!(complete(&["subm"]), "submit\n");
    assert_eq!(complete(&["run", "--resu"]), "--resume-gen\n");
    assert_eq!(complete(&["init", "--example", "clo"]), "cloud\n");
}

#[test]
fn fish_completes_commands_flags_and_values() {
    let project = with_script("fish", "gactl.fish");
    for (typed, expected) in [("subm", "submit"), ("run --resu", "--resume-gen"), ("init --example clo", "cloud")] {
        let script = format!("function gactl; end; source gactl.fish; complete -C 'gactl {typed}'");
        assert_eq!(tool(&project, &["fish", "--no-config", "-c", &script]).split('\t').next(), Some(expected));
    }
}

/// zsh completes only on a terminal, which its `zpty` module provides.
#[test]
fn zsh_completes_commands_flags_and_values() {
    let project = with_script("zsh", "_gactl");
    project.write(".zshrc", r#"fpath=($PWD $fpath); autoload compinit; compinit -u; gactl() { echo "got: $* end" }"#);
    // Keys are typed only once the line editor has shown its prompt.
    let script = r#"zmodload zsh/zpty; zpty shell ZDOTDIR=. TERM=dumb PS1=ready zsh -di
        zpty -r shell seen '*ready*'
        zpty -w shell $'gactl ini\t--exa\tclo\t'
        zpty -r shell seen '*got: * end*'; print -r -- $seen"#;
    let seen = tool(&project, &["zsh", "-fc", script]);
    assert!(seen.contains("got: init --example=cloud"), "{seen}");
}
