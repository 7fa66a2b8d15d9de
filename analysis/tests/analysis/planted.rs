//! The planted example: 130 parameters, sampled by the real genetic algorithm.

use crate::searching::{Match, Run, genetic_study};
use gactl_examples::planted::{causes, crash};

#[test]
fn rules_and_influences_name_the_planted_causes_and_no_hitch_hiker() {
    for run in [501, 502].map(|seed| Run::new(&genetic_study(), seed)) {
        let (collapses, crashes) = (run.collapses(), run.crashes());
        for cause in causes().into_iter().filter(|cause| run.visits(cause) >= 50) {
            let mut rules = collapses.findings.iter().map(|finding| &finding.rule);
            assert!(rules.any(|rule| run.compare(rule, &[cause]) == Match::Exact), "no rule for {cause}");
        }
        assert!(!collapses.findings.is_empty());
        for finding in &collapses.findings {
            assert_eq!(run.compare(&finding.rule, &causes()), Match::Exact);
            assert!(finding.held_out.rate() > 0.95 && finding.held_out.of < finding.covered.of);
            assert_eq!(run.confirm(&finding.rule, false).rule, finding.rule);
        }
        let found: Vec<Match> = crashes.findings.iter().map(|finding| run.compare(&finding.rule, &[crash()])).collect();
        assert_eq!(found, [Match::Exact]);

        let names = run.study.space.dimension_names();
        let planted: Vec<&str> = causes().iter().flat_map(|cause| cause.0).map(|own| own.parameter).collect();
        let strong: Vec<_> = collapses.ranking.influences.iter().filter(|own| own.share > 0.02).collect();
        assert!(strong.len() >= 2 && strong.iter().all(|own| planted.contains(&names[own.dimension].as_str())));
    }
}
