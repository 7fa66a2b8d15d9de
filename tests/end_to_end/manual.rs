//! Man pages, completions and the schema, as the binary gives them.

use crate::support::Project;

#[test]
fn a_man_page_is_printed_by_its_commands_name_or_written_with_the_others() {
    let project = Project::empty();
    project.gactl(&["man", "--to", "man/man1"]).exits(0);
    for (arguments, file) in [(&["man"][..], "gactl.1"), (&["man", "logs", "clear"], "gactl-logs-clear.1")] {
        let page = project.gactl(arguments).exits(0).prints(".SH EXAMPLES").stdout;
        assert_eq!(page, project.read(&format!("man/man1/{file}")));
    }
    assert!(project.read("man/man1/simwrap.1").starts_with(".TH SIMWRAP 1"));
    project.gactl(&["man", "statsu"]).exits(2).says("did you mean `status`?");
    project.gactl(&["man", "--to", "man/man1/gactl.1"]).exits(1).says("cannot write the pages to man/man1/gactl.1");
}

#[test]
fn completions_and_the_schema_need_no_study() {
    let project = Project::empty();
    project.gactl(&["completions", "zsh"]).exits(0).prints("#compdef gactl").prints("--resume-gen");
    project.gactl(&["completions", "zsh", "--simwrap"]).exits(0).prints("#compdef simwrap");
    let schema: serde_json::Value = serde_json::from_str(&project.gactl(&["schema"]).exits(0).stdout).unwrap();
    assert_eq!(schema["title"], "gactl study");
}
