//! Drawing a scenario's search: its space, goals, algorithm, mode and limits.

use super::{Dice, jobs::Size, points::RunTimes};

const CONTINUOUS: &str = "[parameters]\nx = { min = -1, max = 1 }\nn = { min = 0, max = 9, type = \"int\" }";
/// So few points that the search repeats them, and the cache answers.
const FOURTEEN_POINTS: &str = "[parameters]\nx = { min = 1, max = 14, type = \"int\" }";

/// The first million seeds draw among the searches of the first release. Each further million has one of these, so
/// that a new entry, added last, leaves the stories of all other seeds as they are.
const BY_MILLION: &[&str] = &["surrogate", "auto", "calibrate", "external", "discover"];

/// Under these seeds, `replicates` is a range.
pub const RACED_SEEDS: std::ops::Range<u64> = 100_000_000..101_000_000;

/// The seed from which a search of [`BY_MILLION`] is drawn.
#[cfg(test)]
pub fn first_seed(search: &str) -> u64 {
    1_000_000 * (1 + BY_MILLION.iter().position(|name| *name == search).expect("it is listed") as u64)
}

/// Which results a proposal can depend on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dependence {
    None,
    EarlierGenerations,
    /// Those of individuals at least this many before it.
    Window(u64),
    /// Any that came before it, but not their timing.
    EarlierResults,
    /// The search is not repeatable.
    Timing,
}

#[derive(Clone, Debug)]
pub struct SearchPlan {
    /// The algorithm and its mode.
    pub name: String,
    /// The study's warm starts, `[parameters]`, `[outputs]` and `[search]`.
    pub text: String,
    pub dependence: Dependence,
    pub is_continuous: bool,
    pub has_warm_starts: bool,
    /// About how many evaluations it makes.
    pub evaluations: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    Generational,
    Window,
    Steady,
}

impl SearchPlan {
    pub(super) fn draw(dice: &mut Dice, seed: u64, size: Size, run_times: RunTimes, has_hung_node: bool) -> Self {
        let algorithms = [
            (6, "ga"),
            (3, "pso"),
            (3, "apps"),
            (2, "cmaes"),
            (2, "frontier"),
            (2, "grid"),
            (1, "random"),
            (1, "lhs"),
            (1, "list"),
        ];
        // A search that begins with one point has nothing to compare a hung run with.
        let algorithm =
            if has_hung_node { dice.one_of(&["ga", "pso", "cmaes", "lhs"]) } else { dice.weighted(&algorithms) };
        let listed = (seed / 1_000_000).checked_sub(1).and_then(|million| BY_MILLION.get(million as usize));
        let algorithm = listed.copied().filter(|_| !has_hung_node).unwrap_or(algorithm);
        let mode = match algorithm {
            "cmaes" => Mode::Generational,
            "apps" => dice.one_of(&[Mode::Generational, Mode::Steady]),
            _ => dice.weighted(&[(3, Mode::Generational), (1, Mode::Window), (1, Mode::Steady)]),
        };
        let (population, generations) = match size {
            Size::Large => (dice.between(24, 48), 2),
            _ if run_times.are_batched() && !has_hung_node => (dice.between(12, 24), dice.between(2, 3)),
            Size::Medium => (dice.between(8, 14), dice.between(2, 3)),
            _ if has_hung_node => (dice.between(4, 8), 3),
            _ => (dice.between(if algorithm == "cmaes" { 4 } else { 2 }, 7), 3),
        };
        // Models come only after some results.
        let generations = generations + if matches!(algorithm, "surrogate" | "auto") { 6 / population } else { 0 };
        let is_continuous = has_hung_node || size == Size::Large || dice.chance(0.75);
        let has_warm_starts = dice.chance(0.15);
        let replicates = if population < 8 && dice.chance(0.15) { dice.between(2, 3) } else { 1 };
        let has_several_goals =
            !matches!(algorithm, "pso" | "apps" | "cmaes" | "calibrate" | "discover") && dice.chance(0.3);
        let is_sweep = matches!(algorithm, "grid" | "random" | "lhs" | "list");
        let stalls = dice.chance(0.25);
        let (individuals, window) = (population * generations, dice.between(2, 2 * population));

        let mut lines = Vec::new();
        if has_warm_starts {
            let (neighbours, count) = (dice.between(1, 2), dice.one_of(&[3, 1000]));
            lines.push(format!("warm_start = {{ files = [\"state\"], neighbours = {neighbours}, count = {count} }}"));
        }
        lines.push((if is_continuous { CONTINUOUS } else { FOURTEEN_POINTS }).to_owned());
        let on_failure = if dice.chance(0.25) { ", on_failure = 1000" } else { "" };
        // The model gives a residual for each square.
        let squares = if algorithm == "calibrate" { ", expr = \"x^2 + (x - 1)^2 + seed^2\"" } else { "" };
        lines.push(format!("[outputs]\ny = {{ goal = \"minimize\"{on_failure}{squares} }}"));
        lines.extend(has_several_goals.then(|| format!("z = {{ goal = \"minimize\"{on_failure} }}")));
        lines.push(format!("[search]\nalgorithm = \"{algorithm}\"\nseed = {seed}\npopulation = {population}"));
        lines.push(match mode {
            Mode::Generational => "mode = \"generational\"".to_owned(),
            Mode::Window => format!("mode = \"steady\"\nwindow = {window}"),
            Mode::Steady => "mode = \"steady\"".to_owned(),
        });
        let is_raced = RACED_SEEDS.contains(&seed);
        let stated = match is_raced {
            true => format!("{{ min = {replicates}, max = {} }}", replicates + dice.between(1, 4)),
            false => replicates.to_string(),
        };
        lines.extend(
            (is_raced || replicates > 1).then(|| format!("replicates = {stated}\ncommon_seeds = {}", dice.chance(0.3))),
        );
        lines.extend((algorithm == "discover").then(|| "extreme = \"y < 20\"".to_owned()));
        lines.extend(stalls.then(|| format!("stall = {}", dice.between(1, 2))));
        let generator = (algorithm == "external").then(|| draw_generator(dice, mode));
        lines.extend(generator.map(|kind| {
            format!("generator = \"{kind}\"\ngenerator_timeout = 20\ngenerator_replay = {}", kind != "starts-over")
        }));
        let budget = individuals * replicates + if is_raced { 16 } else { 0 };
        lines.push(match algorithm {
            // Coarse, so that these converge within their budget as often as not.
            "apps" => format!("step = 0.25\ntolerance = 0.05\nmax_evaluations = {}", budget.max(30)),
            "cmaes" if dice.chance(0.3) => format!("tolerance = 0.1\nrestarts = 0\ngenerations = {}", generations + 2),
            "frontier" => format!("resolution = 3\nlevels = 2\nmax_evaluations = {}", budget.max(20)),
            "grid" if is_continuous => format!("resolution = {}", (individuals as f64).sqrt().ceil()),
            "grid" => String::new(),
            "random" | "lhs" => format!("samples = {individuals}"),
            "list" => format!("list = [{}]", draw_list(dice, individuals, is_continuous)),
            _ if dice.chance(0.2) => format!("max_evaluations = {budget}"),
            _ => format!("generations = {}", generations + usize::from(stalls)),
        });

        let dependence = match mode {
            Mode::Steady => Dependence::Timing,
            // In a steady search, neighbours are whatever has finished.
            Mode::Window if has_warm_starts => Dependence::Timing,
            _ if generator == Some("batched") => Dependence::EarlierResults,
            _ if is_raced => Dependence::EarlierResults,
            // A particle waits for its own last result, and a frontier search for those that mark its front.
            Mode::Window if algorithm == "pso" => Dependence::Window(window.min(population) as u64),
            Mode::Window if algorithm == "frontier" => Dependence::EarlierResults,
            _ if algorithm == "calibrate" => Dependence::EarlierResults,
            Mode::Window => Dependence::Window(window as u64),
            // It has no barrier.
            Mode::Generational if algorithm == "discover" => Dependence::Window(population as u64),
            Mode::Generational if matches!(algorithm, "apps" | "frontier") => Dependence::EarlierResults,
            Mode::Generational if is_sweep && !stalls && !has_warm_starts => Dependence::None,
            Mode::Generational => Dependence::EarlierGenerations,
        };
        let (name, text) = (format!("{algorithm} {mode:?}"), lines.join("\n"));
        Self { name, text, dependence, is_continuous, has_warm_starts, evaluations: budget }
    }

    pub fn smallest() -> Self {
        Self {
            name: "ga Generational".to_owned(),
            text: format!(
                "{CONTINUOUS}\n[outputs]\ny = {{ goal = \"minimize\" }}\n[search]\npopulation = 2\ngenerations = 2"
            ),
            dependence: Dependence::EarlierGenerations,
            is_continuous: true,
            has_warm_starts: false,
            evaluations: 4,
        }
    }
}

/// One of the stand-ins of [`crate::generator`].
fn draw_generator(dice: &mut Dice, mode: Mode) -> &'static str {
    let kinds = ["seeded", "seeded", "batched", "unseeded", "starts-over", "starts-over"];
    // With the last two kinds a search does not repeat.
    dice.one_of(if mode == Mode::Steady { &kinds } else { &kinds[..3] })
}

fn draw_list(dice: &mut Dice, count: usize, is_continuous: bool) -> String {
    let point = |_| match is_continuous {
        true => format!("{{ x = {:.3}, n = {} }}", dice.real(-1.0, 1.0), dice.between(0, 9)),
        false => format!("{{ x = {} }}", dice.between(1, 14)),
    };
    (0..count).map(point).collect::<Vec<_>>().join(", ")
}
