//! `[slurm]` and `[condor]`.

use crate::support::{assert_says, edited, full};
use gactl_study::{ChangeKind, Resources, Study, StudyError};
use std::time::Duration;

fn with(tables: &str) -> Result<Study, StudyError> {
    edited("[coordination]", &format!("{tables}\n[coordination]"))
}

#[test]
fn a_controller_inherits_the_place_of_the_simulators_but_not_their_size() {
    let tables = "[slurm]\npartition = 'gpu'\naccount = 'lab'\ntime = 04:00:00\ncpus = 8\ngpus = 1\nmemory = '4G'\n\
                  extra = '--exclusive'\nsetup = '''\nmodule purge\nmodule load gcc\n'''\n\
                  [slurm.controller]\npartition = 'long'\nextra = []";
    let study = with(tables).unwrap();
    assert_eq!(study.slurm.resources.memory_bytes, Some(4 << 30));
    let expected = Resources {
        partition: Some("long".into()),
        account: Some("lab".into()),
        time: Some(Duration::from_secs(4 * 3600)),
        setup: Some(vec!["module purge".into(), "module load gcc".into()]),
        extra: Some(vec![]),
        ..Resources::default()
    };
    assert_eq!(study.slurm.for_controller(), expected);
    assert_eq!(serde_json::from_str::<Study>(&serde_json::to_string(&study).unwrap()).unwrap(), study);
}

#[test]
fn mistakes_are_named_with_their_remedy() {
    for (tables, wanted) in [
        ("[slurm]\ntime = 60", r#"write "60m" or "60h""#),
        ("[slurm]\ntime = '60'", "could be seconds, minutes or hours"),
        ("[slurm]\ntime = '4:00'", "could be hours and minutes"),
        ("[slurm]\nmemory = 4000", "has no unit"),
        ("[slurm]\ncpus-per-task = 4", "did you mean `cpus`?"),
        ("[slurm]\nconstraint = 'avx2'", "did you mean `requirements`?"),
        ("[slurm]\npartition = \"a\\nb\"", "line break"),
        ("[slurm]\naccount = ''", "empty"),
        ("[slurm]\nslots = 0", "from 1 to"),
        ("[slurm.controller]\ngpus = 1", "does not go with a controller's job"),
        ("[condor]\npartition = 'a'", "belongs under [slurm]"),
        ("[htcondor]\ncpus = 1", "did you mean `condor`?"),
    ] {
        assert_says(&with(tables).unwrap_err(), wanted);
    }
}

#[test]
fn scheduler_settings_may_change_during_a_run() {
    let changes = full().changes(&with("[condor]\nmemory = '2GB'\n[slurm]\ntime = '2h'").unwrap());
    let told: Vec<_> = changes.iter().map(|change| (change.to_string(), change.kind)).collect();
    let applies = |text: &str| (text.to_owned(), ChangeKind::Applies);
    assert_eq!(told, [applies("slurm.time: not set -> 2h"), applies("condor.memory: not set -> 2GB")]);
}
