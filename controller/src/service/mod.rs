//! The controller's loop: it carries out what the dispatcher decides, and never touches a file itself.

mod archive;
mod commit;
mod file_tasks;
mod health;
mod inbox_reader;
mod leaving;
mod log_writer;
mod periodic;
mod reporting;
mod search_thread;
mod snapshot_writer;
mod warm_sweeper;

use crate::checkpoint::Copier;
use crate::dispatch::{Action, Dispatcher, Input};
use crate::generator::Supervisor;
use crate::journal::{Lineage, Record, Salvage, Salvaged, Writer};
use crate::leadership::{LeaseNews, LeaseOrder};
use crate::proposer::{Proposer, Step, Task};
use crate::simulators::{FileTask, Look, SimulatorId};
use crate::summary::{Ending, Summary};
use crate::{Controller, Mode, Surroundings};
use archive::Archive;
use commit::Committer;
use file_tasks::{FileThreads, LookNotes};
use gactl_protocol::host::Host;
use gactl_protocol::inbox;
use gactl_protocol::layout::{RunDir, STATUS_SIGNAL, SimulatorDir, SimulatorName};
use gactl_protocol::lease::Hold;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::run_guard::RunLost;
use gactl_protocol::sealed::ReadError;
use gactl_protocol::time::Moment;
use gactl_study::Coordination;
use health::{Condition, Health};
use inbox_reader::InboxReader;
use log_writer::{LogWriter, Unwritten};
use periodic::PeriodicReads;
use reporting::Reporter;
use search_thread::{SearchThread, TurnEnded};
use snapshot_writer::SnapshotWriter;
use std::{any::Any, collections::BTreeSet, io, path::PathBuf, sync::Arc};
use warm_sweeper::WarmSweeper;

/// What other threads send to the loop.
pub enum Message {
    Wake(SimulatorId),
    Looked(SimulatorId, Box<Look>, LookNotes),
    /// With lines for the lock log.
    Sent(SimulatorId, io::Result<()>, Vec<String>),
    Journalled(io::Result<()>),
    TurnEnded(Box<TurnEnded>),
    SearchPanicked(Box<dyn Any + Send>),
    SnapshotWritten(io::Result<()>),
    Copied(Copier, anyhow::Result<bool>),
    InboxChanged,
    Inbox(inbox::Contents),
    Listed(Vec<SimulatorName>),
    Salvaged(Salvage, Salvaged),
    Logged(Unwritten),
    Swept,
    Lease(LeaseNews),
    Interrupt(i32),
    RunLost(RunLost),
    Note(Event),
}

/// What the start hands to the loop.
pub struct Stores {
    /// It ends in this controller's own file, whose header `writer` has written.
    pub lineage: Lineage,
    pub writer: Writer,
    pub manifest: Arc<Manifest>,
    pub proposer: Proposer,
    pub steps: Vec<Step>,
    pub replayed_bytes: u64,
    pub copier: Copier,
    pub salvage: Salvage,
    pub notes: Vec<Event>,
}

/// How far the controller's leaving has come, apart from what the dispatcher knows.
#[derive(Default)]
struct Exit {
    /// Set when it must leave without waiting for its writes.
    cut_short: Option<Ending>,
    /// The run directory is gone or holds another run, so there is nothing to save and nobody to tell.
    is_run_lost: bool,
    /// When a signal first asked it to leave, and which.
    interrupted: Option<(Moment, i32)>,
    has_left_lease: bool,
}

pub struct Service<'a> {
    host: Arc<dyn Host>,
    run: RunDir,
    mode: Mode,
    coordination: Coordination,
    surroundings: &'a mut dyn Surroundings,
    mailbox: Mailbox<Message>,
    lease_orders: Mailbox<LeaseOrder>,
    dispatcher: Dispatcher,
    files: FileThreads,
    /// By simulator id.
    dirs: Vec<SimulatorDir>,
    journal: Committer,
    search: SearchThread,
    snapshots: SnapshotWriter,
    archive: Archive,
    inbox: InboxReader,
    periodic: PeriodicReads,
    sweeper: WarmSweeper,
    logs: LogWriter,
    reporter: Reporter,
    health: Health,
    condition: Condition,
    /// The hold that people have been told of.
    hold: Option<Hold>,
    /// The files from a later gactl that they have been told of.
    newer_files: BTreeSet<PathBuf>,
    exit: Exit,
}

impl<'a> Service<'a> {
    pub fn new(
        Controller { host, options, mailbox, .. }: Controller,
        dispatcher: Dispatcher,
        stores: Stores,
        lease_orders: Mailbox<LeaseOrder>,
        surroundings: &'a mut dyn Surroundings,
    ) -> Self {
        let (now, run, header) = (host.now(), options.run, stores.lineage.tip().clone());
        let coordination = header.study.coordination.clone();
        let sender = mailbox.clone();
        host.watch(&run.inbox(), None, Box::new(move || sender.send(Message::InboxChanged)));
        lease_orders.send(LeaseOrder::Manifest(stores.manifest.clone()));
        let generator = header.study.search.algorithm.external();
        let generator = generator.map(|settings| Supervisor::new(settings.clone(), surroundings.generator()));
        let mut service = Self {
            mode: options.mode,
            dispatcher,
            files: FileThreads::new(&host, mailbox.clone()),
            dirs: Vec::new(),
            journal: Committer::new(&host, stores.writer, stores.lineage),
            search: SearchThread::new(&host, stores.proposer, stores.steps, generator, surroundings.proposal_delay()),
            snapshots: SnapshotWriter::new(run.clone(), header.run, now, stores.replayed_bytes),
            archive: Archive::new(&host, stores.copier),
            inbox: InboxReader::new(run.clone(), header.epoch, now),
            periodic: PeriodicReads::new(run.clone(), stores.salvage, now, &coordination),
            sweeper: WarmSweeper::new(&run),
            logs: LogWriter::new(&run, coordination.tick),
            reporter: Reporter::new(coordination.tick),
            health: Health::new(now),
            condition: Condition::default(),
            hold: None,
            newer_files: BTreeSet::new(),
            exit: Exit::default(),
            coordination,
            surroundings,
            mailbox,
            lease_orders,
            run,
            host,
        };
        let text = format!("epoch {}, branch {}, {}", header.epoch, header.branch, header.owner);
        service.note(&Event::new(EventKind::Leading, text));
        stores.notes.iter().for_each(|note| service.note(note));
        service.surroundings.leading(&stores.manifest, &service.dispatcher.summary());
        service
    }

    pub fn run(mut self) -> Summary {
        if self.mode == Mode::Prepare {
            self.tell(Input::Prepare);
        }
        while self.dispatcher.ending().is_none() && !self.must_leave_at_once() {
            self.turn(Moment::NEVER, |service| service.dispatcher.ending().is_some());
        }
        self.leave()
    }

    fn must_leave_at_once(&self) -> bool {
        self.exit.cut_short.is_some() || self.exit.is_run_lost
    }

    /// Does what is due, then waits for a message, the next deadline or `until`, unless `is_done` by then.
    fn turn(&mut self, until: Moment, is_done: impl Fn(&Self) -> bool) {
        let now = self.host.now();
        if self.snapshots.take_is_due(now) {
            self.tell(Input::WantSnapshot);
        }
        for action in self.dispatcher.poll(now, self.host.timestamp()) {
            self.carry_out(action);
        }
        let (synced, is_leaving) = (self.journal.synced(), self.dispatcher.ending().is_some());
        self.journal.write_what_is_ready(now, &self.mailbox);
        self.snapshots.write_what_is_ready(synced, &self.files);
        self.archive.copy_what_is_ready(now, &self.journal, &self.mailbox);
        self.inbox.remove_answered(&self.dispatcher, synced, &self.files);
        self.review_condition(now);
        let mut deadline = until.min(self.dispatcher.deadline()).min(self.journal.deadline());
        if !is_leaving {
            deadline = deadline.min(self.inbox.read_if_due(now, &self.files));
            deadline = deadline.min(self.periodic.read_what_is_due(now, &self.files));
        }
        deadline =
            deadline.min(self.sweeper.sweep(now, self.dispatcher.ledger(), &self.journal, is_leaving, &self.files));
        deadline = deadline.min(self.logs.write_if_due(now, &self.files)).min(self.report(now));
        if !is_done(self) {
            self.receive(deadline);
        }
    }

    fn receive(&mut self, until: Moment) {
        for message in self.mailbox.receive(until.since(self.host.now())) {
            self.take_message(self.host.now(), message);
        }
    }

    fn take_message(&mut self, now: Moment, message: Message) {
        match message {
            Message::Wake(id) => self.tell(Input::Wake(id)),
            Message::Looked(id, look, notes) => {
                self.logs.observe(&notes.stamp);
                notes.newer.into_iter().for_each(|(path, version)| self.note_newer_file(path, version));
                self.tell(Input::Looked(id, look));
            }
            Message::Sent(id, written, notes) => {
                for note in notes {
                    self.logs.note(self.host.timestamp(), &Event::new(EventKind::Lock, note));
                }
                self.tell(Input::Sent(id, written.is_ok()));
            }
            Message::Journalled(written) => {
                self.journal.written(now, self.coordination.lazy_poll, written);
                self.tell(Input::Synced(self.journal.synced()));
            }
            Message::TurnEnded(ended) => {
                let (reply, took) = self.search.end_turn(*ended);
                self.snapshots.note_search_time(took);
                self.tell(Input::Replied(Box::new(reply)));
            }
            Message::SearchPanicked(payload) => std::panic::resume_unwind(payload),
            Message::SnapshotWritten(written) => {
                self.snapshots.written(now, written).iter().for_each(|trouble| self.note(trouble));
            }
            Message::Copied(copier, has_caught_up) => {
                let trouble = self.archive.copied(now, self.coordination.tick, copier, has_caught_up);
                trouble.iter().for_each(|trouble| self.note(trouble));
            }
            Message::InboxChanged => self.inbox.read_soon(now),
            Message::Inbox(contents) => {
                contents.newer.into_iter().for_each(|(path, version)| self.note_newer_file(path, version));
                let inputs = self.inbox.take(now, contents.requests, &self.coordination, &self.files);
                for input in inputs {
                    self.periodic.keep_in_turn(now, input).into_iter().for_each(|input| self.tell(input));
                }
            }
            Message::Listed(names) => {
                self.periodic.listed(now, &self.coordination);
                names.into_iter().for_each(|name| self.tell(Input::Found(name)));
            }
            Message::Salvaged(salvage, found) => {
                let later = self.periodic.salvaged(now, salvage, &self.coordination);
                found.directives.into_iter().for_each(|directive| self.tell(Input::Steer(directive.into())));
                later.into_iter().for_each(|input| self.tell(input));
                self.tell(Input::Salvaged(found.results));
            }
            Message::Logged(unwritten) => self.logs.written(now, unwritten),
            Message::Swept => self.sweeper.swept(),
            Message::Note(event) => self.note(&event),
            Message::Lease(LeaseNews::Ticked(written)) => self.health.note_renewal(now, written),
            Message::Lease(LeaseNews::Left) => self.exit.has_left_lease = true,
            Message::Lease(LeaseNews::Deposed(epoch)) => {
                self.exit.cut_short = Some(Ending::Deposed(epoch));
                self.exit.has_left_lease = true;
            }
            Message::RunLost(_) => self.exit.is_run_lost = true,
            Message::Interrupt(signal) if self.dispatcher.ending().is_some() && !self.dispatcher.is_synced() => {
                self.exit.cut_short = Some(Ending::Interrupted(signal));
            }
            Message::Interrupt(signal) => {
                self.exit.interrupted.get_or_insert((now, signal));
                self.tell(Input::End(Ending::Interrupted(signal)));
            }
        }
    }

    fn tell(&mut self, input: Input) {
        self.dispatcher.handle(self.host.now(), self.host.timestamp(), input);
    }

    fn carry_out(&mut self, action: Action) {
        match action {
            Action::File(task) => self.start_file_task(task),
            Action::Journal(record) => {
                self.snapshots.note_journalled(self.journal.append(&record));
                if matches!(record, Record::Generation(_)) {
                    self.archive.note_generation(self.journal.last_record().0);
                }
            }
            Action::Search(turn) => {
                let reads_journal = matches!(turn.task, Task::Learn { .. } | Task::TakeOver { .. });
                self.search.begin_turn(*turn, reads_journal.then(|| self.journal.synced_lineage()), &self.mailbox);
            }
            Action::Snapshot(state) => {
                let (records, position) = self.journal.last_record();
                self.snapshots.add(records, position, state);
            }
            Action::Log(event) => self.note(&event),
        }
    }

    fn start_file_task(&mut self, task: FileTask) {
        match task {
            FileTask::Watch(id, name) => {
                let (dir, mailbox) = (self.run.simulator(&name), self.mailbox.clone());
                self.dirs.push(dir.clone());
                let wake = Box::new(move || mailbox.send(Message::Wake(id)));
                self.files.run_unanswered(move |host| host.watch(dir.path(), Some(STATUS_SIGNAL), wake));
            }
            FileTask::Look(id, depth) => {
                let dir = self.dirs[id.0].clone();
                self.files.run(move |host| {
                    let (look, notes) = file_tasks::look(host, &dir, depth);
                    Message::Looked(id, Box::new(look), notes)
                });
            }
            FileTask::Send(id, delivery) => {
                let stamp = self.logs.stamp(format!("controller, {}", self.host.identity()), self.host.timestamp());
                let dir = self.dirs[id.0].clone();
                self.files.run(move |host| {
                    let mut notes = Vec::new();
                    Message::Sent(id, file_tasks::deliver(host, &dir, &delivery, &stamp, &mut notes), notes)
                });
            }
        }
    }

    fn note(&mut self, event: &Event) {
        self.logs.note(self.host.timestamp(), event);
        self.reporter.note(event);
        if !reporting::is_routine(event) {
            self.surroundings.notice(event);
        }
    }

    fn note_newer_file(&mut self, path: PathBuf, version: u32) {
        let text = format!("cannot read {}: {}", path.display(), ReadError::Newer(version));
        if self.newer_files.insert(path) {
            self.note(&Event::new(EventKind::Trouble, text));
        }
    }

    /// Tells the dispatcher, the lease and people when the controller's own condition, or the hold, has changed.
    fn review_condition(&mut self, now: Moment) {
        let condition = self.health.judge(now, &self.journal, &self.coordination);
        if condition.is_blind != self.condition.is_blind {
            self.tell(Input::Blind(condition.is_blind));
        }
        if condition.must_yield != self.condition.must_yield {
            self.lease_orders.send(LeaseOrder::Stalled(condition.must_yield));
        }
        self.condition = condition;
        let hold = self.condition.hold.as_ref().or(self.dispatcher.hold()).cloned();
        let event = match (&hold, &self.hold) {
            _ if hold == self.hold => return,
            (Some(hold), _) if hold.kind().prevents_writing() => Event::new(EventKind::Holding, hold.to_string()),
            (Some(hold), _) => {
                let text = format!("{hold}. No point is blamed, and the search goes on by itself once that has passed");
                Event::new(EventKind::Holding, text)
            }
            (None, Some(ended)) if ended.kind().prevents_writing() => {
                Event::new(EventKind::Resumed, "the run directory can be written again")
            }
            (None, _) if self.dispatcher.ending().is_some() => return,
            (None, _) => Event::new(EventKind::Resumed, "evaluations succeed again"),
        };
        self.hold = hold;
        self.note(&event);
    }

    /// Shows and publishes the summary as they are due. Returns when one next is.
    fn report(&mut self, now: Moment) -> Moment {
        self.reporter.has_begun |= self.dispatcher.knows_whether_it_goes_on();
        if !self.reporter.has_begun {
            return Moment::NEVER;
        }
        let publishes = self.reporter.publishing.take_is_due(now);
        if self.reporter.showing.take_is_due(now) || publishes {
            let summary = self.dispatcher.summary().with_hold(self.hold.as_ref());
            self.surroundings.progress(&summary);
            if publishes {
                self.lease_orders.send(LeaseOrder::Summary(Box::new(summary)));
            }
        }
        self.reporter.deadline()
    }
}
