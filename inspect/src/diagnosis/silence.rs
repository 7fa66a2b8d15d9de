//! Why a simulator does not answer.

use super::simulator::progress_evidence;
use super::{Diagnosis, Finding, queue, search};
use crate::format::{self, seconds};
use crate::view::{RunView, SimulatorState, SimulatorView};
use gactl_jobs::scheduler::Kind;
use gactl_protocol::host::Presence;
use gactl_protocol::signals::{Activity, Job};
use std::time::Duration;

/// A wrapper is late once it has had time to read its command twice, and this much more.
const ANSWER_MARGIN: Duration = Duration::from_secs(2);

pub(super) fn of_dead(view: &RunView, simulator: &SimulatorView) -> Finding {
    let last_seen = format!("its last tick was {}", view.ago(simulator.last_sign()));
    let Some(owner) = simulator.status.as_ref().map(|status| &status.state.owner) else {
        let cause = "its status signal is missing or damaged, and no wrapper writes it again";
        return with_job_or_restart_advice(
            simulator,
            Finding::problem(Diagnosis::Silent, cause).with_evidence([last_seen]),
        );
    };
    let finding = match (view.presence(owner, simulator.last_sign()), search::full_disk(view)) {
        (Presence::Rebooted, _) => Finding::problem(Diagnosis::Rebooted, format!("{} rebooted under it", owner.host))
            .with_evidence([format!("the wrapper had boot id {}, and the host has had another since", owner.boot)]),
        (Presence::Gone, _) => Finding::problem(Diagnosis::Killed, format!("{owner} ended without a word"))
            .with_evidence([
                "the host has not rebooted; SIGKILL, as at a job's memory limit, ends a wrapper so".to_owned()
            ]),
        (_, Some(full)) => return Finding { needs_attention: false, ..full.with_evidence([last_seen]) },
        (presence, None) => match unanswered(view, simulator) {
            Some(finding) => return finding,
            None if presence == Presence::Alive => {
                Finding::problem(Diagnosis::Silent, format!("{owner} exists, but is frozen or cannot write"))
            }
            None => Finding::problem(Diagnosis::Silent, format!("nothing has come from {}", owner.host))
                .with_evidence(["the node may be down or cut off, or the job suspended or killed".to_owned()]),
        },
    };
    let running = simulator.activity().and_then(Activity::assignment);
    let running =
        running.map(|running| format!("it was running evaluation {}, which goes to others", running.evaluation));
    let signs = simulator.progress().into_iter().flat_map(progress_evidence);
    with_job_or_restart_advice(
        simulator,
        finding
            .with_evidence([last_seen])
            .with_evidence(queue::job_evidence(view, simulator))
            .with_evidence(running)
            .with_evidence(signs),
    )
}

/// For a simulator that has been given work and has not begun it.
pub(super) fn unanswered(view: &RunView, simulator: &SimulatorView) -> Option<Finding> {
    let (status, command) = (&simulator.status.as_ref()?.state, simulator.command.as_ref()?);
    let given = simulator.assignment().filter(|_| status.activity == Activity::Idle)?;
    let waited = view.now.since(command.written.at);
    let is_dead = simulator.state == SimulatorState::Dead;
    let is_late = waited > view.manifest.study.coordination.lazy_poll.saturating_mul(2) + ANSWER_MARGIN;
    let cause = match &status.trouble {
        Some(trouble) => format!("it cannot start evaluation {}: {trouble}", given.evaluation),
        None if is_late || is_dead => format!("it has not taken up evaluation {}", given.evaluation),
        None => return None,
    };
    let evidence = [
        Some(format!(
            "its command, written {} ago, lists attempt {}, and its status says idle",
            seconds(waited),
            given.attempt
        )),
        Some(format!("its last tick was {}", view.ago(simulator.last_sign()))),
        (view.presence(&status.owner, simulator.last_sign()) == Presence::Alive && status.trouble.is_none())
            .then(|| format!("{} exists, so it is frozen or waits for the filesystem", status.owner)),
        Some(format!("the evaluation goes to another simulator {}", if is_dead { "now" } else { "if this lasts" })),
    ];
    let finding = Finding::problem(Diagnosis::Unresponsive, cause).with_evidence(evidence.into_iter().flatten());
    Some(finding.advise(&format!("events --simulator {}", simulator.name), "shows what it last did"))
}

pub(super) fn dead_locks<'a>(view: &'a RunView, simulator: &'a SimulatorView) -> impl Iterator<Item = Finding> + 'a {
    simulator.locks.iter().filter_map(|(lock, owner)| {
        let is_its_wrapper =
            simulator.status.as_ref().is_some_and(|status| status.state.owner.token() == owner.token());
        let fate = match view.presence(owner, None) {
            Presence::Gone => "has ended",
            Presence::Rebooted => "ran before the host rebooted",
            Presence::Unknown if is_its_wrapper && simulator.state == SimulatorState::Dead => "has fallen silent",
            _ => return None,
        };
        let path = format!("run/simulators/{}/{lock}", simulator.name);
        let finding = Finding::problem(Diagnosis::DeadLock, format!("{lock} belongs to {owner}, which {fate}"))
            .with_evidence([
                format!("{path} holds its token"),
                "the next writer breaks the lock, and nothing waits for it".into(),
            ]);
        Some(with_job_or_restart_advice(simulator, finding))
    })
}

/// Adds the command that finds out more, or that puts a new wrapper in the simulator's place.
pub(super) fn with_job_or_restart_advice(simulator: &SimulatorView, finding: Finding) -> Finding {
    match simulator.job().and_then(history_command) {
        Some(command) => finding.advise_other(command, "tells how its job ended"),
        None => finding.advise(&format!("simwrap run --id {}", simulator.name), "starts it again"),
    }
}

fn history_command(job: &Job) -> Option<String> {
    let id = format::quoted(&job.id);
    Some(match Kind::of(job)? {
        Kind::Slurm => format!("sacct -j {id}"),
        Kind::Condor => format!("condor_history {id}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_jobs_own_scheduler_is_asked_how_it_ended() {
        let command = |scheduler: &str| history_command(&Job { scheduler: scheduler.to_owned(), id: "7".to_owned() });
        assert_eq!(command("slurm").as_deref(), Some("sacct -j 7"));
        assert_eq!(command("condor").as_deref(), Some("condor_history 7"));
        assert_eq!(command("pbs"), None);
    }
}
