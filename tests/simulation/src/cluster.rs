//! Starting real controllers and wrappers as simulated processes, and reading what they stored.

use crate::checker::ViolationKind;
use crate::database::MemoryDatabase;
use crate::files::Disk;
use crate::generator::SimulatedLauncher;
use crate::host::SimulatedHost;
use crate::program::{Model, SimulatedRunner};
use crate::replacement::is_of_a_removed_run;
use crate::world::{self, World};
use gactl_controller::checkpoint::Database;
use gactl_controller::journal::{EvaluationResult, JournalError, Lineage, Results};
use gactl_controller::{Controller, Ending, Error, Mode, Summary};
use gactl_protocol::generator::Launcher;
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::manifest::Manifest;
use gactl_protocol::signals::Departure;
use gactl_simwrap::wrapper::{self, Runner, Wrapper};
use gactl_study::Study;
use std::sync::{Arc, LazyLock, Mutex};
use std::{path::Path, time::Duration};

const ROOT: &str = "/shared";

pub fn run_dir() -> &'static RunDir {
    static RUN: LazyLock<RunDir> = LazyLock::new(|| RunDir::new(Path::new(ROOT).join("run")));
    &RUN
}

/// `text` is a study file from the second key of its `[simulator]` on.
pub fn parse_study(text: &str) -> Arc<Study> {
    let text = format!("[simulator]\ncommand = \"model\"\n{text}");
    Arc::new(Study::parse(&text, Path::new(".")).unwrap_or_else(|error| panic!("{error}\n{text}")))
}

/// The results of the run's first branch.
pub fn results(disk: &Disk) -> Result<Vec<EvaluationResult>, JournalError> {
    Lineage::open(disk, run_dir(), Some(1))?.iter().flat_map(|lineage| Results::new(disk, lineage)).collect()
}

/// What the controllers of the present run directory have said.
#[derive(Default)]
pub struct Announcements {
    /// The highest epoch that has been led, and its process.
    leader: Option<(u32, usize)>,
    /// The time and kind of each.
    pub notices: Vec<(Duration, EventKind)>,
    /// When and how the search ended.
    pub ending: Option<(Duration, Ending)>,
}

#[derive(Clone)]
pub struct Cluster {
    pub study: Arc<Study>,
    pub model: Arc<Model>,
    /// How long the search takes over each proposal.
    pub proposal_delay: Duration,
    /// Whether the generator of an `external` search crashes, hangs and dawdles.
    pub has_generator_faults: bool,
    pub announcements: Arc<Mutex<Announcements>>,
}

pub struct Started {
    pub process: usize,
    /// As SIGTERM.
    pub terminate: Box<dyn Fn()>,
}

impl Cluster {
    pub fn new(study: Arc<Study>, model: Model) -> Self {
        world::with(|world| world.server.disk.add_root(Path::new(ROOT)));
        Self {
            study,
            model: Arc::new(model),
            proposal_delay: Duration::ZERO,
            has_generator_faults: false,
            announcements: Arc::default(),
        }
    }

    pub fn ending(&self) -> Option<(Duration, Ending)> {
        self.announcements.lock().unwrap().ending
    }

    /// The times of the controllers' notices of one kind.
    pub fn notices(&self, kind: EventKind) -> Vec<Duration> {
        let announcements = self.announcements.lock().unwrap();
        announcements.notices.iter().filter(|(_, said)| *said == kind).map(|(at, _)| *at).collect()
    }

    pub fn start_controller(&self, node: usize, mode: Mode) -> Started {
        let host = SimulatedHost::start(node);
        let process = host.process;
        let options = gactl_controller::Options {
            run: run_dir().clone(),
            study: self.study.clone(),
            study_dir: "..".into(),
            mode,
            resume_generation: None,
            accepts_program_changes: false,
            job: None,
        };
        let controller = Controller::new(host, options);
        let interrupter = controller.interrupter();
        let directory = world::with(|world| {
            world.note(|| format!("controller {process} starts on node{node} as {mode:?}"));
            world.server.directory
        });
        let mut console = Console { process, started_in: directory, has_led: false, cluster: self.clone() };
        world::spawn(process, move || {
            let ended = controller.run(&mut console).map(|summary| summary.ending);
            world::with(|world| {
                world.note(|| format!("controller {process} exits: {ended:?}"));
                console.exited(world, ended);
                world.kill(process);
            });
        });
        Started { process, terminate: Box::new(move || interrupter.interrupt(libc::SIGTERM)) }
    }

    pub fn start_wrapper(&self, node: usize, name: &str, slots: usize, time_left: Option<Duration>) -> Started {
        let host = SimulatedHost::start(node);
        let (process, model) = (host.process, self.model.clone());
        let names: Vec<SimulatorName> =
            (1..=slots).map(|slot| format!("{name}-{slot}").parse().expect("a plain name")).collect();
        world::with(|world| {
            world.note(|| format!("wrapper {process} starts on node{node} as {name}"));
            world.processes[process].simulators = names.clone();
        });
        let options = wrapper::Options { run: run_dir().clone(), names, job: None, time_left, controller_wait: None };
        let wrapper = Wrapper::new(host.clone(), options);
        let dismissal = wrapper.dismissal();
        world::spawn(process, move || {
            let ended = wrapper.run(&mut WrapperSurroundings { host, model });
            world::with(|world| {
                world.note(|| format!("wrapper {process} exits: {:?}", ended.map_err(|error| error.to_string())));
                world.kill(process);
            });
        });
        Started { process, terminate: Box::new(move || dismissal.send(Departure::Signalled(libc::SIGTERM))) }
    }
}

/// A controller's surroundings.
struct Console {
    process: usize,
    /// The run directory that there was when the controller started.
    started_in: u32,
    has_led: bool,
    cluster: Cluster,
}

impl Console {
    fn exited(&self, world: &mut World, ended: Result<Option<Ending>, Error>) {
        if is_of_a_removed_run(world, self.process) {
            return;
        }
        let mut announcements = self.cluster.announcements.lock().unwrap();
        // A leader may be killed between saying in its lease that the search has ended and exiting. A standby then
        // says it; the word of a deposed controller does not count.
        let speaks_for_the_run = announcements
            .leader
            .is_some_and(|(_, leader)| leader == self.process || (!self.has_led && !world.processes[leader].is_alive));
        match ended {
            Ok(Some(ending @ (Ending::Finished(_) | Ending::Broken))) if speaks_for_the_run => {
                announcements.ending.get_or_insert((world.now(), ending));
            }
            Ok(_) | Err(Error::Held(_)) => {}
            Err(_) if self.started_in != world.server.directory => {}
            Err(error) => {
                world.violate(ViolationKind::GaveUp, format!("a controller gave up, and would need a person: {error}"))
            }
        }
    }
}

impl gactl_controller::Surroundings for Console {
    fn proposal_delay(&self) -> Duration {
        self.cluster.proposal_delay
    }

    fn generator(&mut self) -> Option<Box<dyn Launcher>> {
        Some(Box::new(SimulatedLauncher::new(self.cluster.has_generator_faults)))
    }

    fn database(&mut self, number: u32) -> Box<dyn Database> {
        let directory = world::with(|world| world.processes[self.process].directory.unwrap_or(world.server.directory));
        Box::new(MemoryDatabase { directory, number, process: self.process, is_open: false })
    }

    fn leading(&mut self, _: &Manifest, summary: &Summary) {
        self.has_led = true;
        world::with(|world| {
            world.note(|| format!("controller {} leads epoch {}", self.process, summary.epoch));
            let (mut announcements, own) = (self.cluster.announcements.lock().unwrap(), (summary.epoch, self.process));
            if !is_of_a_removed_run(world, self.process) && announcements.leader < Some(own) {
                // One that comes after the end has the last word: it may have a directive to carry out.
                (announcements.leader, announcements.ending) = (Some(own), None);
            }
        });
    }

    fn progress(&mut self, _: &Summary) {}

    fn notice(&mut self, event: &Event) {
        let kind = event.known_kind().expect("a controller coins no words");
        world::with(|world| {
            world.note(|| format!("controller {}: {kind} {}", self.process, event.text));
            if kind == EventKind::Waiting && world.server.disk.is_dir(run_dir().path()) {
                world.processes[self.process].directory.get_or_insert(world.server.directory);
            }
            if !is_of_a_removed_run(world, self.process) {
                self.cluster.announcements.lock().unwrap().notices.push((world.now(), kind));
            }
        });
    }
}

struct WrapperSurroundings {
    host: Arc<SimulatedHost>,
    model: Arc<Model>,
}

impl wrapper::Surroundings for WrapperSurroundings {
    fn runner(&mut self, _: &SimulatorName) -> Box<dyn Runner> {
        Box::new(SimulatedRunner::new(self.host.clone(), self.model.clone()))
    }

    fn found(&mut self, _: &Manifest) {}

    fn notice(&mut self, _: &str) {}
}
