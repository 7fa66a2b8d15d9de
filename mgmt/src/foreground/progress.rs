//! A running search on stderr: a bar on a terminal, and plain lines in a log.

use crate::output::say;
use crate::project::gactl;
use crate::{format, terminal};
use gactl_controller::Summary;
use gactl_protocol::log::Event;
use gactl_search::AutoChoice;
use gactl_search::kinds::Discoveries;
use gactl_study::Study;
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::HashMap;
use std::time::{Duration, Instant};

/// Plain lines come with each generation, but no oftener than the first, and at least as often as the second.
const BETWEEN_LINES: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(300));
/// Of one kind of notice, this many are shown in a minute; the event log has them all.
const NOTICES_A_MINUTE: u32 = 5;
const MINUTE: Duration = Duration::from_secs(60);
const BEFORE_ASKING_FOR_SIMULATORS: Duration = Duration::from_secs(3);

pub struct Progress {
    bar: Option<ProgressBar>,
    /// The one goal that `best` is a value of; absent if there are several.
    goal: Option<String>,
    counts_generations: bool,
    began: Instant,
    last_line: Option<(Instant, u32)>,
    notices: HashMap<&'static str, (Instant, u32)>,
    may_lack_simulators: bool,
}

impl Progress {
    pub fn new(has_local_workers: bool) -> Self {
        let (goal, notices) = Default::default();
        Self {
            bar: None,
            goal,
            counts_generations: true,
            began: Instant::now(),
            last_line: None,
            notices,
            may_lack_simulators: !has_local_workers,
        }
    }

    pub fn begin(&mut self, study: &Study, summary: &Summary, workers: usize) {
        let goal = study.outputs.iter().find(|output| output.goal.is_some());
        self.goal = goal.filter(|_| !gactl_inspect::best::has_several_goals(study)).map(|goal| goal.name.clone());
        self.counts_generations = format::counts_generations(study, summary);
        self.began = Instant::now();
        let on = if workers > 0 { format!(" on {}", format::count(workers, "local worker")) } else { String::new() };
        match summary.evaluations.total() {
            0 => {
                let parameters = format::count(study.space.dimensions().count(), "parameter");
                let chosen = AutoChoice::of(study).map(|choice| format!(" ({})", choice.algorithm)).unwrap_or_default();
                say!("Searching {parameters} with {}{chosen}{on}.", study.search.algorithm.name());
            }
            done => say!(
                "Resuming after {}{}{on}.",
                format::completed_generations(study, summary)
                    .map(|generations| generations + " and ")
                    .unwrap_or_default(),
                format::count(done, "evaluation")
            ),
        }
        let style =
            ProgressStyle::with_template("{bar:14} {wide_msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
        self.bar = Some(ProgressBar::new(1000).with_style(style)).filter(|bar| !bar.is_hidden());
    }

    pub fn show(&mut self, summary: &Summary) {
        if summary.ending.is_some() {
            return;
        }
        let now = Instant::now();
        self.may_lack_simulators &= summary.simulators.live() == 0;
        if self.may_lack_simulators && now - self.began >= BEFORE_ASKING_FOR_SIMULATORS {
            self.may_lack_simulators = false;
            self.line(&format!("Waiting for simulators. Start some with `{}`, or as jobs.", gactl("simwrap run")));
        }
        if let Some(bar) = &self.bar {
            let share =
                summary.remaining_s.map_or(0.0, |left| summary.elapsed_s / (summary.elapsed_s + left).max(1e-9));
            bar.set_position((share * 1000.0) as u64);
            return bar.set_message(self.describe(summary));
        }
        let is_due = self.last_line.map_or(summary.best.is_some(), |(at, generations)| {
            now - at >= if generations == summary.generations_completed { BETWEEN_LINES.1 } else { BETWEEN_LINES.0 }
        });
        if is_due {
            self.last_line = Some((now, summary.generations_completed));
            say!("{}", self.describe(summary));
        }
    }

    fn describe(&self, summary: &Summary) -> String {
        let generation = summary.generations_completed + 1;
        let mut parts = vec![match summary.generations_limit {
            Some(limit) => format!("generation {}/{limit}", generation.min(limit)),
            None if self.counts_generations => format!("generation {generation}"),
            None => {
                let planned = summary.evaluations_planned.map(|planned| format!("/{planned}")).unwrap_or_default();
                format!("{}{planned} done", summary.evaluations.total())
            }
        }];
        parts.push(match (&self.goal, summary.best) {
            _ if let Some(found) = &summary.discoveries => kinds_so_far(found, summary),
            (_, None) => "no result yet".to_owned(),
            (None, _) => format!("hypervolume {}", summary.hypervolume.map_or("not yet known".into(), format::number)),
            (_, Some(best)) if !best.feasible => format!("best {} (infeasible)", format::number(best.fitness)),
            // The bar must fit 80 columns.
            (_, Some(best)) if self.bar.is_some() => format!("best {}", format::number(best.fitness)),
            (Some(goal), Some(best)) => format!("best {goal} {}", format::number(best.fitness)),
        });
        // The bar has no room for it.
        let best = summary.best.filter(|_| self.goal.is_some() && self.bar.is_none());
        parts.extend(best.as_ref().and_then(crate::terminal::replicates::failures_of));
        parts.push(format::count(summary.simulators.live(), "worker"));
        parts.push(format!("{} failed", summary.failed()));
        parts.extend((summary.rejected > 0).then(|| format!("{} rejected", summary.rejected)));
        parts.extend(summary.remaining_s.map(|left| format!("{} left", format::duration(left))));
        parts.join(", ")
    }

    pub fn notice(&mut self, event: &Event) {
        let (since, shown) = self.notices.entry(event.kind).or_insert((Instant::now(), 0));
        if since.elapsed() >= MINUTE {
            (*since, *shown) = (Instant::now(), 0);
        }
        *shown += 1;
        let text = match *shown {
            ..=NOTICES_A_MINUTE => {
                let evaluation = event.evaluation.map(|evaluation| format!("evaluation {evaluation}"));
                let subject: Vec<String> = evaluation.into_iter().chain(event.simulator.clone()).collect();
                let subject = if subject.is_empty() { String::new() } else { format!(" {}", subject.join(" on ")) };
                format!("{}{subject}: {}", terminal::events::label(event.kind), format::printable(&event.text))
            }
            more if more == NOTICES_A_MINUTE + 1 => {
                format!("{}: more of these are in run/controller/events.log", terminal::events::label(event.kind))
            }
            _ => return,
        };
        self.line(&text);
    }

    fn line(&self, text: &str) {
        match &self.bar {
            Some(bar) => bar.suspend(|| say!("{text}")),
            None => say!("{text}"),
        }
    }

    pub fn finish(&mut self) {
        self.bar.take().iter().for_each(ProgressBar::finish_and_clear);
    }
}

fn kinds_so_far(found: &Discoveries, summary: &Summary) -> String {
    let quiet = gactl_inspect::kinds::since_the_last_kind(found, summary.evaluations.total());
    match found.kinds.len() {
        0 => "no kind yet".to_owned(),
        kinds => format!("{}, none new in {quiet}", format::count(kinds, "kind")),
    }
}
