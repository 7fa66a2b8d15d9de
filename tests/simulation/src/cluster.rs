//! Starting real controllers and wrappers as simulated processes, and reading what they stored.

use crate::database::MemoryDatabase;
use crate::files::Disk;
use crate::host::SimulatedHost;
use crate::program::{Model, SimulatedRunner};
use crate::world;
use gactl_controller::checkpoint::Database;
use gactl_controller::journal::{JournalError, Lineage, Tuple, Tuples};
use gactl_controller::{Controller, Ending, Error, Mode, Summary};
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::log::Event;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::signals::Departure;
use gactl_simwrap::wrapper::{self, Runner, Wrapper};
use gactl_study::Study;
use std::sync::{Arc, Mutex};
use std::{path::Path, time::Duration};

const ROOT: &str = "/shared";

pub fn run_dir() -> RunDir {
    RunDir::new(Path::new(ROOT).join("run"))
}

/// The tuples of the run's current branch.
pub fn tuples(disk: &Disk) -> Result<Vec<Tuple>, JournalError> {
    Lineage::open(disk, &run_dir(), None)?.iter().flat_map(|lineage| Tuples::new(disk, lineage)).collect()
}

/// What the controllers have said.
#[derive(Default)]
pub struct News {
    /// The process that led last.
    leader: usize,
    pub notices: Vec<Event>,
    /// When and how the search ended.
    pub ending: Option<(Duration, Ending)>,
}

#[derive(Clone)]
pub struct Cluster {
    pub study: Arc<Study>,
    pub model: Model,
    pub news: Arc<Mutex<News>>,
}

pub struct Started {
    pub process: usize,
    /// As SIGTERM.
    pub terminate: Box<dyn Fn()>,
}

impl Cluster {
    /// `study` is a study file without its `[simulator]` and `[outputs]`.
    pub fn new(study: &str, model: Model) -> Self {
        world::with(|world| world.server.disk.add_root(Path::new(ROOT)));
        let text = format!("[simulator]\ncommand = \"model\"\n[outputs]\ny = {{ goal = \"minimize\" }}\n{study}");
        let study = Study::parse(&text, Path::new(".")).unwrap_or_else(|error| panic!("{error}"));
        Self { study: Arc::new(study), model, news: Arc::default() }
    }

    pub fn ending(&self) -> Option<(Duration, Ending)> {
        self.news.lock().unwrap().ending
    }

    pub fn start_controller(&self, node: usize, mode: Mode) -> Started {
        let host = SimulatedHost::start(node);
        let (process, news) = (host.process, self.news.clone());
        let options = gactl_controller::Options {
            run: run_dir(),
            study: self.study.clone(),
            study_dir: "..".into(),
            mode,
            resume_generation: None,
            accepts_program_changes: false,
            job: None,
        };
        let controller = Controller::new(host, options);
        let interrupter = controller.interrupter();
        world::with(|world| world.note(|| format!("controller {process} starts on node{node} as {mode:?}")));
        world::spawn(process, move || {
            let mut console = Console { process, news, has_led: false };
            let ended = controller.run(&mut console).map(|summary| summary.ending);
            world::with(|world| {
                world.note(|| format!("controller {process} exits: {ended:?}"));
                // A leader may be killed between saying in its lease that the search has finished and exiting.
                let is_leader_dead = !world.processes[console.news.lock().unwrap().leader].is_alive;
                match ended {
                    Ok(Some(ending @ Ending::Finished(_))) if is_leader_dead => {
                        console.news.lock().unwrap().ending.get_or_insert((world.now(), ending));
                    }
                    Ok(Some(ending @ (Ending::Finished(_) | Ending::Broken))) if console.has_led => {
                        console.news.lock().unwrap().ending.get_or_insert((world.now(), ending));
                    }
                    Ok(_) | Err(Error::Held(_)) => {}
                    Err(error) => world.violate(format!("a controller gave up, and would need a person: {error}")),
                }
                world.kill(process);
            });
        });
        Started { process, terminate: Box::new(move || interrupter.interrupt(libc::SIGTERM)) }
    }

    pub fn start_wrapper(&self, node: usize, name: &str, slots: usize, time_left: Option<Duration>) -> Started {
        let host = SimulatedHost::start(node);
        let (process, model) = (host.process, self.model);
        let names = (1..=slots).map(|slot| format!("{name}-{slot}").parse().expect("a plain name")).collect();
        let wrapper = Wrapper::new(
            host.clone(),
            wrapper::Options { run: run_dir(), names, job: None, time_left, controller_wait: None },
        );
        let dismissal = wrapper.dismissal();
        world::with(|world| world.note(|| format!("wrapper {process} starts on node{node} as {name}")));
        world::spawn(process, move || {
            let ended = wrapper.run(&mut Node { host, model });
            world::with(|world| {
                world.note(|| format!("wrapper {process} exits: {:?}", ended.map_err(|error| error.to_string())));
                world.kill(process);
            });
        });
        Started { process, terminate: Box::new(move || dismissal.send(Departure::Signalled(libc::SIGTERM))) }
    }
}

struct Console {
    process: usize,
    news: Arc<Mutex<News>>,
    has_led: bool,
}

impl gactl_controller::Surroundings for Console {
    fn database(&mut self, number: u32) -> Box<dyn Database> {
        Box::new(MemoryDatabase { number, process: self.process, is_open: false })
    }

    fn leading(&mut self, _: &Manifest, summary: &Summary) {
        (self.has_led, self.news.lock().unwrap().leader) = (true, self.process);
        world::with(|world| world.note(|| format!("controller {} leads epoch {}", self.process, summary.epoch)));
    }

    fn progress(&mut self, _: &Summary) {}

    fn notice(&mut self, event: &Event) {
        world::with(|world| world.note(|| format!("controller {}: {} {}", self.process, event.kind, event.text)));
        self.news.lock().unwrap().notices.push(event.clone());
    }
}

struct Node {
    host: Arc<SimulatedHost>,
    model: Model,
}

impl wrapper::Surroundings for Node {
    fn runner(&mut self, _: &SimulatorName) -> Box<dyn Runner> {
        Box::new(SimulatedRunner {
            process: self.host.process,
            model: self.model,
            cancel: None,
            host: self.host.clone(),
        })
    }

    fn found(&mut self, _: &Manifest) {}

    fn notice(&mut self, _: &str) {}
}
