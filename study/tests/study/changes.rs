//! Comparing a study with an edited one.

use crate::support::*;
use gactl_study::ChangeKind::{Applies, Meaning, Program};

#[test]
fn layout_and_stated_defaults_are_no_change() {
    assert_eq!(full().changes(&edited("timeout = \"90m\"", "# note\ntimeout = 5400\ngrace = '10s'").unwrap()), []);
}

#[test]
fn each_change_has_its_key_values_and_kind() {
    for (from, to, kind, shown) in [
        ("generations = 500", "generations = 600", Applies, "search.generations: 500 -> 600"),
        ("seed = 42", "seed = 42\nmax_time = '2d'", Applies, "search.max_time: not set -> 2d"),
        ("\"90m\"", "\"2h\"", Applies, "simulator.timeout: 1h30m -> 2h"),
        ("\"4GB\"", "\"8GiB\"", Applies, "simulator.memory_limit: 4GB -> 8GiB"),
        ("attempts = 2", "attempts = 5", Applies, "simulator.attempts: 2 -> 5"),
        ("attempts = 2", "attempts = 2\ngive_up_after = 7", Applies, "simulator.give_up_after: not set -> 7"),
        ("\"10s\"", "\"200ms\"", Applies, "coordination.tick: 10s -> 200ms"),
        ("link = [\"model\"]", "", Program, "simulator.link: [\"model\"] -> []"),
        ("out.log", "new.log", Program, "outputs.delay.file: \"out.log\" -> \"new.log\""),
        ("max = 2.5", "max = 3", Meaning, "parameters.load.max: 2.5 -> 3.0"),
        ("value = 72", "value = 24", Meaning, "parameters.hours.value: 72 -> 24"),
        ("hours   = { value = 72 }", "", Meaning, "parameters.hours: set -> not set"),
        ("\"maximize\"", "\"minimize\"", Meaning, "outputs.unserved.goal: \"maximize\" -> \"minimize\""),
        ("max = 1000", "max = 9", Meaning, "outputs.cost.max: 1000.0 -> 9.0"),
        ("seed = 42", "seed = 1", Meaning, "search.seed: 42 -> 1"),
    ] {
        let changes = full().changes(&edited(from, to).unwrap());
        let found: Vec<_> = changes.iter().map(|change| (change.kind, change.to_string())).collect();
        assert_eq!(found, [(kind, shown.to_owned())]);
    }
}

#[test]
fn an_edited_template_is_shown_by_its_first_changed_line() {
    let mut newer = full();
    newer.simulator.templates[0].content = "title\nnodes {{ servers }}\n".into();
    let change = full().changes(&newer).remove(0);
    assert_eq!((change.kind, &change.key[..]), (Program, "simulator.templates.\"deck.in\".content"));
    assert_eq!(change.new, r#"line 2 is "nodes {{ servers }}\n""#);
}

#[test]
fn reordering_parameters_or_outputs_changes_meaning() {
    let mut newer = full();
    newer.space.parameters.swap(0, 1);
    newer.outputs.swap(1, 2);
    let mut found: Vec<_> = full().changes(&newer).into_iter().map(|change| (change.key, change.kind)).collect();
    found.sort();
    assert_eq!(found, [("outputs".to_owned(), Meaning), ("parameters".to_owned(), Meaning)]);
}

#[test]
fn long_values_are_shown_where_they_differ() {
    let [older, newer] =
        ["old", "new"].map(|word| edited("params.json", &format!("{}{word}", "-v ".repeat(999))).unwrap());
    let change = older.changes(&newer).remove(0);
    assert_eq!((change.kind, &change.key[..]), (Program, "simulator.command"));
    assert!(change.old.contains("old") && change.new.contains("new") && change.new.len() < 250);
}
