//! Valid studies and their defaults.

use crate::support::*;
use gactl_study::{Command, Coordination, Domain, Goal, OnTimeout, Scale, Study};
use serde_json::json;
use std::{fs, path::Path, time::Duration};

#[test]
fn every_key_reaches_the_study() {
    let study = full();
    assert_eq!(study.simulator.command, Command::Shell("./model params.json {{ policy }}".into()));
    assert_eq!(study.simulator.link, [Path::new("model")]);
    assert_eq!(study.simulator.timeout, Some(Duration::from_secs(5_400)));
    assert_eq!(study.simulator.memory_limit_bytes, Some(4_000_000_000));
    assert_eq!((study.simulator.attempts, &study.simulator.retry_on[0][..]), (2, "licen[cs]e"));
    let domains: Vec<_> = study.space.parameters.iter().map(|parameter| parameter.domain.clone()).collect();
    let expected = [
        Domain::Int { min: 10, max: 500, scale: Scale::Linear, step: 1 },
        Domain::Real { min: 1e-6, max: 0.1, scale: Scale::Log, step: None },
        Domain::Real { min: 0.0, max: 2.5, scale: Scale::Linear, step: Some(0.1) },
        Domain::Choice { choices: vec![json!("first-fit"), json!("random")] },
        Domain::Bool,
        Domain::Fixed { value: json!(72) },
        Domain::Real { min: -1.0, max: 1.0, scale: Scale::Linear, step: None },
    ];
    assert_eq!(domains, expected);
    assert_eq!((study.outputs[0].goal, study.outputs[0].on_failure), (Some(Goal::Maximize), Some(0.0)));
    assert_eq!((study.outputs[1].goal, study.outputs[1].max), (None, Some(1000.0)));
    assert_eq!(study.outputs[2].source.file.as_deref(), Some(Path::new("out.log")));
    assert_eq!((study.search.population, study.search.seed, study.search.limits.generations), (200, 42, Some(500)));
}

#[test]
fn a_command_a_parameter_and_a_goal_are_enough() {
    let study = small("command = ['model', '']", "x = { min = 0, max = 1 }", Path::new(".")).unwrap();
    let simulator = &study.simulator;
    assert_eq!(simulator.command, Command::Direct(vec!["model".into(), String::new()]));
    assert_eq!((simulator.attempts, simulator.grace.as_secs(), simulator.on_timeout), (3, 10, OnTimeout::Fail));
    assert_eq!((simulator.timeout, simulator.cpu_limit, simulator.memory_limit_bytes), (None, None, None));
    assert_eq!((study.search.population, study.search.seed, study.search.limits.generations), (50, 1, Some(100)));
    assert_eq!(study.coordination, Coordination::default());
}

#[test]
fn a_stated_limit_replaces_the_default_generations() {
    let limits = edited("generations = 500", "max_evaluations = 1e6").unwrap().search.limits;
    assert_eq!((limits.generations, limits.max_evaluations), (None, Some(1_000_000)));
}

#[test]
fn every_coordination_key_is_read() {
    let keys = "tick = '200ms'\nmissed_ticks = 3\nlazy_poll = 1\naggressive_poll = 0.5\nreassignments = 0\n\
                controller_wait = 01:30:00\nquarantine = '2m'\ngroup = 'lab'\nbackups = false";
    let expected = Coordination {
        backups: false,
        tick: Duration::from_millis(200),
        missed_ticks: 3,
        lazy_poll: Duration::from_secs(1),
        aggressive_poll: Duration::from_millis(500),
        reassignments: 0,
        controller_wait: Duration::from_secs(5_400),
        quarantine: Duration::from_secs(120),
        group: Some("lab".into()),
    };
    assert_eq!(edited("tick = \"10s\"\nmissed_ticks = 12", keys).unwrap().coordination, expected);
}

#[test]
fn other_spellings_give_the_same_study() {
    assert_eq!(edited("[\"model\"]", "'./model'").unwrap(), full());
    assert_eq!(edited("min = 10, max = 500", "min = 0xA, max = 5_00").unwrap(), full());
    assert_eq!(edited("max = 1000", "max = +1_000.0").unwrap(), full());
    assert_eq!(edited("cleanup = { type = \"bool\" }", "cleanup.type = 'bool'").unwrap(), full());
}

#[test]
fn several_goals_are_kept_in_order() {
    let study = edited("{ max = 1000 }", "{ goal = 'minimize', min = 1, max = 1000 }").unwrap();
    let goals: Vec<_> = study.outputs.iter().map(|output| output.goal).collect();
    assert_eq!(goals, [Some(Goal::Maximize), Some(Goal::Minimize), None]);
}

#[test]
fn a_loaded_study_survives_json_and_does_not_depend_on_its_directory() {
    let dir = directory();
    fs::write(dir.path().join("study.toml"), FULL).unwrap();
    let study = Study::load(dir.path().join("study.toml")).unwrap();
    assert_eq!(study, full());
    assert_eq!(serde_json::from_str::<Study>(&serde_json::to_string(&study).unwrap()).unwrap(), study);
}

#[test]
fn the_study_in_the_manual_is_valid() {
    let manual = include_str!("../../../docs/study.md");
    let example = manual.split("```toml\n").nth(1).unwrap().split("```").next().unwrap();
    assert_eq!(Study::parse(example, directory().path()).unwrap().space.parameters.len(), 6);
}

#[test]
fn give_up_after_is_a_count_or_never_and_is_stored_only_when_stated() {
    use gactl_study::GiveUpAfter::{Failures, Never};
    let stating = |value: &str| edited("attempts = 2", &format!("give_up_after = {value}"));
    for (value, expected, stored) in [("1", Failures(1), json!(1)), ("'never'", Never, json!("never"))] {
        let study = stating(value).unwrap();
        assert_eq!(study.simulator.give_up_after, Some(expected));
        let serialized = serde_json::to_value(&study).unwrap();
        assert_eq!(serialized["simulator"]["give_up_after"], stored);
        assert_eq!(serde_json::from_value::<Study>(serialized).unwrap(), study);
    }
    assert_eq!(serde_json::to_value(full()).unwrap()["simulator"].get("give_up_after"), None);
    for (value, said) in [("0", "from 1"), ("2.5", "whole"), ("'nevr'", "`never`"), ("'5'", "without quotes")] {
        assert_says(&stating(value).unwrap_err(), said);
    }
    assert_says(&stating("false").unwrap_err(), "a whole number or \"never\"");
}
