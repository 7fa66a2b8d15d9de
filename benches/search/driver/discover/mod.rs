//! How many kinds of failure `discover` finds and names, beside other searches; docs/search.md gives the method.

mod cloud;
mod generated;
mod judging;

use anyhow::{Context, Result, bail};
use gactl_examples::planted::{self, Test};
use gactl_search::kinds::{Condition, Discoveries, Quantity, Rule, Side};
use gactl_search::{Evaluation, Search};
use gactl_study::{Outputs, Study};
use generated::{EXTREME, Model, Slope};
use std::collections::{BTreeSet, VecDeque};
use std::io::{self, BufRead, Write};
use std::ops::RangeInclusive;
use std::sync::Arc;

const GENERATED_BUDGET: usize = 4000;

/// `what` is `cloud`, `planted` or `generated`; the rest are algorithms. Each run's kinds go to stderr.
pub fn run(what: &str, seeds: &str, algorithms: &[&str]) -> Result<()> {
    let (first, last) = seeds.split_once("..").context("give the seeds as FIRST..LAST")?;
    let seeds = first.parse()?..=last.parse()?;
    match what {
        "cloud" => cloud::run(seeds, algorithms),
        "planted" => planted(seeds),
        "generated" => generated(seeds, algorithms),
        _ => bail!("there is no discovery benchmark `{what}`"),
    }
}

/// The model gives nothing for a crash.
fn search(study: &Study, mut model: impl FnMut(&Evaluation) -> Option<Outputs>) -> Result<Arc<Discoveries>> {
    let mut search = Search::new(study)?;
    let mut asked: VecDeque<Evaluation> = std::iter::from_fn(|| search.ask()).collect();
    while let Some(evaluation) = asked.pop_front() {
        let outputs = model(&evaluation);
        let defaults = || study.outputs.iter().map(|output| output.on_failure).collect();
        search.tell(evaluation.id, &outputs.clone().unwrap_or_else(defaults), outputs.is_none());
        asked.extend(std::iter::from_fn(|| search.ask()));
    }
    let discoveries = search.standing().discoveries.unwrap_or_default();
    for (kind, number) in discoveries.kinds.iter().zip(1..) {
        for variant in &kind.variants {
            let (seed, since, inside) = (study.search.seed, kind.known_since, variant.inside);
            let rule = variant.rule.describe(&study.space);
            eprintln!(
                "{seed}: kind {number} at {since}, {} of {}, share {:.1e}: {rule}",
                inside.hits,
                inside.of,
                kind.share()
            );
        }
    }
    Ok(discoveries)
}

fn planted(seeds: RangeInclusive<u64>) -> Result<()> {
    let mut study = gactl_examples::model_study("planted").context("there is no planted example")?;
    let (names, domains): (_, Vec<_>) = (study.space.dimension_names(), study.space.dimensions().cloned().collect());
    let condition = |planted::Condition { parameter, test }: &planted::Condition| {
        let dimension = names.iter().position(|name| name == parameter)?;
        let bound = |side, limit| Condition::Bound { quantity: Quantity::Value(dimension), side, limit };
        let among = |value| {
            Some(Condition::Among { dimension, coordinates: vec![domains[dimension].coordinate(&value).ok()?] })
        };
        match *test {
            Test::AtLeast(limit) => Some(bound(Side::AtLeast, limit)),
            Test::AtMost(limit) => Some(bound(Side::AtMost, limit)),
            Test::Flag(wanted) => among(wanted.into()),
            Test::Choice(wanted) => among(wanted.into()),
        }
    };
    let causes = planted::causes().map(|cause| Rule(cause.0.iter().filter_map(condition).collect()));
    let (mut exact, mut to_the_digit, mut kinds, mut false_kinds) = (0, 0, 0, 0);
    for seed in seeds.clone() {
        study.search.seed = seed;
        let found = search(&study, |evaluation| {
            Some(vec![Some(planted::simulate(&study.space.values(&evaluation.point), evaluation.seed.into()).ok()?)])
        })?;
        let judgement = judging::judge(&domains, &causes, &found);
        let is_stated = |cause: &Rule| {
            found.variants().any(|found| {
                found.rule.0.len() == cause.0.len() && cause.0.iter().all(|own| found.rule.0.contains(own))
            })
        };
        exact += usize::from(judgement.exact == causes.len());
        to_the_digit += usize::from(causes.iter().all(is_stated));
        (kinds, false_kinds) = (kinds + judgement.kinds, false_kinds + judgement.false_kinds);
    }
    let budget = Search::new(&study)?.standing().planned.unwrap_or_default();
    println!(
        "| Planted, {} seeds of {budget} evaluations | All three exactly | To the digit | Kinds that are no cause |",
        seeds.count()
    );
    println!("|---|---|---|---|\n| discover | {exact} | {to_the_digit} | {false_kinds} of {kinds} |");
    Ok(())
}

fn generated(seeds: RangeInclusive<u64>, algorithms: &[&str]) -> Result<()> {
    println!(
        "| Generated, {} models | Causes hit | With a slope | Without | Named | Exactly | Kinds that are no cause |",
        seeds.clone().count()
    );
    println!("|---|---|---|---|---|---|---|");
    for algorithm in algorithms {
        let (mut hits, mut total) = (Hits::default(), judging::Judgement::default());
        for seed in seeds.clone() {
            let model = Model::new(seed)?;
            let extreme =
                if *algorithm == "discover" { format!("extreme = 'damage >= {EXTREME}'") } else { String::new() };
            let study = model.study(&format!(
                "algorithm = '{algorithm}'\nseed = {seed}\nmax_evaluations = {GENERATED_BUDGET}\n{extreme}"
            ))?;
            let mut hit = BTreeSet::new();
            let found = search(&study, |evaluation| {
                hit.extend((0..model.causes.len()).filter(|cause| model.causes[*cause].holds(&evaluation.point)));
                Some(vec![Some(model.simulate(&evaluation.point, evaluation.seed)[0])])
            })?;
            let judgement = judging::judge(&model.domains, &model.causes, &found);
            let (size, slope, causes) = (model.domains.len(), model.slope, model.causes.len());
            eprintln!(
                "{seed}: {algorithm}, {size} parameters, {slope:?}: {causes} causes, {} hit, {} named, {} exactly, {} false",
                hit.len(),
                judgement.named,
                judgement.exact,
                judgement.false_kinds
            );
            for (_, missed) in
                (0..).zip(&model.causes).filter(|(index, _)| !hit.contains(index) || judgement.exact < hit.len())
            {
                eprintln!("{seed}:   cause: {}", missed.describe(&study.space));
            }
            hits.add(&model, hit.len());
            total.named += judgement.named;
            total.exact += judgement.exact;
            total.kinds += judgement.kinds;
            total.false_kinds += judgement.false_kinds;
        }
        let [named, exact] = [total.named, total.exact].map(|count| percent(count, hits.causes.iter().sum()));
        match total.kinds {
            0 => println!("| {algorithm} | {hits} | | | |"),
            kinds => println!("| {algorithm} | {hits} | {named} | {exact} | {} of {kinds} |", total.false_kinds),
        }
    }
    Ok(())
}

/// Lets another process search the generated models, and ends with its row. For each model it writes the number of
/// parameters and the budget. Then it reads points, each a line of numbers from 0 to 1, and answers with the outputs.
pub fn serve(name: &str, seeds: &str) -> Result<()> {
    let (first, last) = seeds.split_once("..").context("give the seeds as FIRST..LAST")?;
    let (mut hits, mut lines, mut out) = (Hits::default(), io::stdin().lock().lines(), io::stdout().lock());
    for seed in first.parse()?..=last.parse()? {
        let (model, mut hit) = (Model::new(seed)?, BTreeSet::new());
        writeln!(out, "{} {GENERATED_BUDGET}", model.domains.len())?;
        for (line, number) in lines.by_ref().take(GENERATED_BUDGET).zip(1..) {
            let units: Vec<f64> = line?.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
            let point = gactl_study::Point(
                model.domains.iter().zip(units).map(|(domain, unit)| domain.at_unit(unit)).collect(),
            );
            hit.extend((0..model.causes.len()).filter(|cause| model.causes[*cause].holds(&point)));
            let [damage, first, second] = model.simulate(&point, number);
            writeln!(out, "{damage} {first} {second}")?;
        }
        hits.add(&model, hit.len());
    }
    Ok(writeln!(out, "| {name} | {hits} | | | |")?)
}

/// Of models with a slope, and of those without.
#[derive(Default)]
struct Hits {
    causes: [usize; 2],
    hit: [usize; 2],
}

impl Hits {
    fn add(&mut self, model: &Model, hit: usize) {
        let class = usize::from(model.slope == Slope::None);
        self.causes[class] += model.causes.len();
        self.hit[class] += hit;
    }
}

impl std::fmt::Display for Hits {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (hit, causes) = (self.hit.iter().sum(), self.causes.iter().sum());
        let [with, without] = [0, 1].map(|class| percent(self.hit[class], self.causes[class]));
        write!(formatter, "{} of {causes} | {with} | {without}", percent(hit, causes))
    }
}

fn percent(part: usize, whole: usize) -> String {
    format!("{:.0}%", 100.0 * part as f64 / whole.max(1) as f64)
}
