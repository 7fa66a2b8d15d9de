//! The thread on which the search takes its turns.

use super::Message;
use crate::generator::{GeneratorFailure, Supervisor};
use crate::journal::{Lineage, Results, latest_discoveries};
use crate::proposer::{Environment, PastResult, Proposer, Reply, Step, Turn};
use gactl_protocol::host::Host;
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::thread_pool::ThreadPool;
use gactl_protocol::time::Moment;
use gactl_search::{Findings, GeneratorStep, PastResults, Search};
use gactl_study::EvaluationId;
use gactl_study::steering::Focus;
use std::collections::BTreeSet;
use std::panic::{self, AssertUnwindSafe};
use std::{sync::Arc, time::Duration};

/// A turn stops proposing after this long, so that the first proposals of a slow algorithm do not wait for the last.
const LONGEST_PROPOSING: Duration = Duration::from_millis(100);

pub struct SearchThread {
    thread: ThreadPool,
    /// Absent during a turn.
    proposer: Option<Box<Proposer>>,
    /// Likewise, and absent if the search has no generator.
    generator: Option<Supervisor>,
    /// What it must repeat before its first turn.
    steps: Vec<Step>,
    proposal_delay: Duration,
}

pub struct TurnEnded {
    proposer: Box<Proposer>,
    generator: Option<Supervisor>,
    reply: Reply,
    took: Duration,
}

impl SearchThread {
    pub fn new(
        host: &Arc<dyn Host>,
        proposer: Proposer,
        steps: Vec<Step>,
        generator: Option<Supervisor>,
        proposal_delay: Duration,
    ) -> Self {
        Self {
            thread: ThreadPool::new(host, "search", 1),
            proposer: Some(Box::new(proposer)),
            generator,
            steps,
            proposal_delay,
        }
    }

    /// `lineage` is the journal as far as it is synced, for a turn that reads it.
    pub fn begin_turn(&mut self, turn: Turn, lineage: Option<Lineage>, mailbox: &Mailbox<Message>) {
        let mut proposer = self.proposer.take().expect("the dispatcher begins one turn at a time");
        let (steps, proposal_delay, mailbox) = (std::mem::take(&mut self.steps), self.proposal_delay, mailbox.clone());
        let mut generator = self.generator.take();
        self.thread.run(move |host| {
            let began = host.now();
            let reply = panic::catch_unwind(AssertUnwindSafe(|| {
                steps.into_iter().for_each(|step| proposer.replay(step));
                let until = host.now() + LONGEST_PROPOSING;
                let mut environment =
                    ThreadEnvironment { host, lineage, generator: generator.as_mut(), proposal_delay, until };
                let reply = proposer.take_turn(turn, &mut environment);
                Reply { generator: generator.as_mut().map(Supervisor::take_news), ..reply }
            }));
            match reply {
                Ok(reply) => {
                    mailbox.send(Message::TurnEnded(Box::new(TurnEnded {
                        proposer,
                        generator,
                        reply,
                        took: host.now().since(began),
                    })));
                }
                // The controller must not go on holding a run whose search will never answer.
                Err(payload) => mailbox.send(Message::SearchPanicked(payload)),
            }
        });
    }

    /// Returns the reply, and how long the turn took.
    pub fn end_turn(&mut self, ended: TurnEnded) -> (Reply, Duration) {
        (self.proposer, self.generator) = (Some(ended.proposer), ended.generator);
        // A successor's replay does not wait for the generator.
        (ended.reply, if self.generator.is_some() { Duration::ZERO } else { ended.took })
    }

    /// Lets the generator of a finished search hear the last results and exit. This blocks for some seconds at most.
    pub fn finish_generator(&mut self) -> Result<(), GeneratorFailure> {
        let search = self.proposer.as_ref().and_then(|proposer| proposer.search());
        self.generator.take().zip(search).map_or(Ok(()), |(generator, search)| generator.finish(search))
    }
}

struct ThreadEnvironment<'a> {
    host: &'a dyn Host,
    lineage: Option<Lineage>,
    generator: Option<&'a mut Supervisor>,
    proposal_delay: Duration,
    until: Moment,
}

impl Environment for ThreadEnvironment<'_> {
    fn may_go_on(&mut self) -> bool {
        if !self.proposal_delay.is_zero() {
            self.host.sleep(self.proposal_delay);
        }
        self.host.now() < self.until
    }

    fn findings(&mut self, focus: &Focus, mended: &BTreeSet<EvaluationId>) -> Option<Findings> {
        let lineage = self.lineage.as_ref()?;
        let (mut past, mut mended_points) = (PastResults::new(&lineage.tip().study, focus), Vec::new());
        for result in Results::new(self.host, lineage) {
            let result = result.ok()?;
            past.add(&result.to_evaluation(), &result.outputs, result.is_failed());
            if mended.contains(&result.evaluation) {
                past.note_mended(result.individual);
                mended_points.push(result.point);
            }
        }
        let mut findings = Findings { discoveries: latest_discoveries(self.host, lineage).ok()?, ..past.finish() };
        // To start afresh costs the algorithm what it has learned, so a retry must have found something worth that.
        if !mended.is_empty() && !findings.start.iter().any(|start| mended_points.contains(start)) {
            findings.start.clear();
        }
        Some(findings)
    }

    fn results(&mut self) -> Option<Vec<PastResult>> {
        let results = Results::new(self.host, self.lineage.as_ref()?);
        results
            .map(|result| {
                result.ok().map(|result| (result.to_evaluation(), result.outputs.clone(), result.is_failed()))
            })
            .collect()
    }

    fn consult_generator(&mut self, search: &Search, wants_point: bool) -> Option<GeneratorStep> {
        self.generator.as_mut()?.consult(self.host, search, wants_point, self.until)
    }
}
