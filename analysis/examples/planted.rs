//! Measures how often the analysis names the planted causes, over the search seeds from FIRST to LAST:
//! `cargo run --release -p gactl-analysis --example planted -- FIRST LAST [binary] [long]`.
//! `binary` is the encoding, and `long` runs 100 generations. Each rule goes to stderr.

#[path = "../tests/analysis/searching.rs"]
mod searching;

use gactl_analysis::Analysis;
use gactl_examples::planted::{self, Cause};
use gactl_study::{Algorithm, Encoding};
use searching::{Match, Run, genetic_study};
use std::collections::BTreeMap;

type Tally = BTreeMap<String, usize>;

fn main() {
    let seeds: Vec<u64> = std::env::args().skip(1).filter_map(|word| word.parse().ok()).collect();
    let [first, last] = seeds[..] else { return eprintln!("give the first and the last seed") };
    let mut study = genetic_study();
    let is_asked = |flag: &str| std::env::args().any(|word| word == flag);
    if is_asked("long") {
        study.search.limits.generations = Some(100);
    }
    if is_asked("binary")
        && let Algorithm::Ga(settings) = &mut study.search.algorithm
    {
        settings.encoding = Encoding::Binary;
    }
    let mut tally = Tally::new();
    for run in (first..=last).map(|seed| Run::new(&study, seed)) {
        let (collapses, crashes) = (run.collapses(), run.crashes());
        judge(&run, "collapse", &collapses, &planted::causes(), &mut tally);
        judge(&run, "crash", &crashes, &[planted::crash()], &mut tally);
        let visited = planted::causes().map(|cause| (run.visits(&cause), cause));
        for (visits, cause) in visited {
            let how_often = match visits {
                0 => "never",
                1..30 => "1 to 29 times",
                _ => "30 times or more",
            };
            let is_named = collapses.findings.iter().any(|found| run.compare(&found.rule, &[cause]) == Match::Exact);
            *tally.entry(format!("causes visited {how_often}; named exactly: {is_named}")).or_default() += 1;
        }
        eprintln!("  visits {:?}, crashes {}", visited.map(|pair| pair.0), crashes.class.hits);
    }
    tally.iter().for_each(|(what, count)| println!("{count:5}  {what}"));
}

fn judge(run: &Run, class: &str, analysis: &Analysis, causes: &[Cause], tally: &mut Tally) {
    let mut count = |what: String| *tally.entry(format!("{class} {what}")).or_default() += 1;
    let space = &run.study.space;
    for finding in &analysis.findings {
        let found = run.compare(&finding.rule, causes);
        let confirmation = run.confirm(&finding.rule, class == "crash");
        let confirmed = confirmation.holds().then(|| run.compare(&confirmation.rule, causes));
        count(format!("rules: {found:?}"));
        count(format!("rules after confirming: {}", confirmed.map_or("refuted".into(), |kind| format!("{kind:?}"))));
        let (seed, text) = (run.study.search.seed, finding.rule.describe(space));
        let (held_out, fresh) = (finding.held_out, confirmation.inside);
        eprintln!("{seed} {class} {found:?}: {text}; held out {held_out:?}, at random {fresh:?}");
    }
    if analysis.findings.is_empty() {
        count("searches without a rule".into());
    }
    let names = space.dimension_names();
    for influence in &analysis.ranking.influences {
        let is_planted = causes.iter().flat_map(|cause| cause.0).any(|own| own.parameter == names[influence.dimension]);
        let size = if influence.share >= 0.05 { "5% or more" } else { "under 5%" };
        count(format!("influences of {size}; planted: {is_planted}"));
    }
}
