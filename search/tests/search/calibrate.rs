//! Least squares: what it finds, what it survives, and what it says of the parameters.

use crate::harness::*;
use gactl_search::{Evaluation, NoUncertainty, StopReason, Surroundings, Uncertainty, Undetermined};
use gactl_study::{Study, text::round};

const RINGING: &str = r#"
    height = { min = 0.1, max = 10, scale = "log" }
    decay = { min = 0, max = 2 }
    rate = { min = 0.5, max = 2.5 }
    level = { min = -2, max = 2 }"#;

// From SciPy's `curve_fit` on `ringing`. The correlation is that of the first two.
const VALUES: [f64; 4] = [2.016960, 0.304243, 1.699964, 0.496146];
const ERRORS: [f64; 4] = [1.40827e-02, 3.37301e-03, 2.57870e-03, 3.40343e-03];
const CORRELATION: f64 = 0.646425;

fn ringing(point: &[f64]) -> Vec<f64> {
    let curve = |at: &[f64], time: f64| at[0] * (-at[1] * time).exp() * (at[2] * time).cos() + at[3];
    let measured = |index: f64| curve(&[2.0, 0.3, 1.7, 0.5], index / 4.0) + 0.03 * (index * index).sin();
    (0..40).map(f64::from).map(|index| curve(point, index / 4.0) - measured(index)).collect()
}

/// `simulator` is added to that table.
fn fitting(parameters: &str, count: usize, search: &str, simulator: &str) -> Study {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("zeros"), (0..count).map(|row| format!("{row},0\n")).collect::<String>()).unwrap();
    let output = "fit = { goal = 'minimize', measured = 'zeros' }";
    let text = text(parameters, output, &format!("algorithm = 'calibrate'; {search}"));
    Study::parse(&text.replace("[parameters]", &format!("{simulator}\n[parameters]")), dir.path()).unwrap()
}

fn reply(residuals: Vec<f64>) -> Reply {
    Some([vec![residuals.iter().map(|own| own * own).sum()], residuals].concat())
}

fn calibrated(study: &Study, workers: usize, residuals: impl Fn(&[f64]) -> Vec<f64>) -> Run {
    Run::finished(study, workers, |evaluation| reply(residuals(&evaluation.point.0)))
}

fn uncertainty(run: &Run, residuals: impl Fn(&[f64]) -> Vec<f64>) -> Result<Uncertainty, NoUncertainty> {
    let (problem, best) = (run.study.least_squares().unwrap(), gactl_study::Point(run.best_point().to_vec()));
    let mut surroundings = Surroundings::new(&run.study, &best);
    for Evaluation { point, .. } in &run.record.evaluations {
        surroundings.add(point, &problem.pack(&residuals(&point.0)).unwrap());
    }
    surroundings.finish(&problem.pack(&residuals(&best.0)).unwrap(), problem.count())
}

#[track_caller]
fn assert_near(found: &[f64], wanted: &[f64], share: f64) {
    let is_near = |(found, wanted): (&f64, &f64)| (found - wanted).abs() <= share * wanted.abs();
    assert!(found.iter().zip(wanted).all(is_near), "{found:?} is not {wanted:?}");
}

fn errors(uncertainty: &Uncertainty) -> Vec<f64> {
    uncertainty.parameters.iter().map(|own| own.standard_error.unwrap()).collect()
}

#[test]
fn in_every_mode_the_values_and_their_standard_errors_are_those_of_scipy() {
    for (search, workers) in [
        ("population = 1", 1),
        ("", 6),
        ("population = 32", 9),
        ("population = 100", 50),
        ("window = 5", 5),
        ("mode = 'steady'", 12),
    ] {
        let run = calibrated(&fitting(RINGING, 40, search, ""), workers, ringing);
        assert_eq!(run.search.stop_reason(), Some(StopReason::Converged));
        assert_near(run.best_point(), &VALUES, 1e-5);
        let found = uncertainty(&run, ringing).unwrap();
        assert_near(&errors(&found), &ERRORS, 1e-3);
        assert_near(&[found.correlations[0][1].unwrap()], &[CORRELATION], 1e-3);
        assert!(found.is_at_minimum && found.degrees_of_freedom == 36, "{search}");
        assert!(found.parameters.iter().all(|own| own.undetermined.is_none() && !own.is_at_bound));
    }
}

#[test]
fn few_evaluations_or_few_rounds_suffice() {
    for search in ["population = 1; generations = 40", "population = 32; generations = 7"] {
        assert_near(calibrated(&fitting(RINGING, 40, search, ""), 4, ringing).best_point(), &VALUES, 1e-3);
    }
}

#[test]
fn five_digits_in_the_outputs_or_the_inputs_do_little_harm() {
    let printed = |point: &[f64]| ringing(point).iter().map(|own| round(own + 3.0, 5) - 3.0).collect();
    for search in ["population = 1", "population = 16"] {
        let run = calibrated(&fitting(RINGING, 40, search, ""), 4, printed);
        assert_near(run.best_point(), &VALUES, 2e-3);
        assert_near(&errors(&uncertainty(&run, printed).unwrap()), &ERRORS, 0.03);
        let run = calibrated(&fitting(RINGING, 40, search, "digits = 5"), 4, ringing);
        assert_near(run.best_point(), &VALUES, 2e-4);
        assert_near(&errors(&uncertainty(&run, ringing).unwrap()), &ERRORS, 0.01);
    }
}

#[test]
fn failed_runs_and_penalty_values_are_got_round() {
    let at_random = |evaluation: &Evaluation| !evaluation.seed.is_multiple_of(5);
    let not_in_the_middle = |evaluation: &Evaluation| evaluation.point.0[1] < 0.9;
    for search in ["population = 1", "population = 12", "mode = 'steady'"] {
        let study = fitting(RINGING, 40, search, "");
        for succeeds in [at_random, not_in_the_middle] {
            let run = Run::finished(&study, 5, |own| reply(ringing(&own.point.0)).filter(|_| succeeds(own)));
            assert_near(run.best_point(), &VALUES, 1e-4);
        }
        let penalized = |point: &[f64]| if point[3] > 0.52 { vec![1e30; 40] } else { ringing(point) };
        assert_near(calibrated(&study, 5, penalized).best_point(), &VALUES, 1e-4);
    }
}

#[test]
fn it_slides_along_a_bound_and_along_the_edge_of_a_region_that_crashes() {
    let valley = |at: &[f64]| vec![10.0 * (at[1] - at[0] * at[0]), 1.0 - at[0], at[2] - at[0]];
    let parameters = |max: f64| format!("x = {{ min = -2, max = {max} }}\ny = {{ min = -2, max = 2, count = 2 }}");
    for search in ["population = 1; restarts = 0", "population = 8; restarts = 0"] {
        let run = calibrated(&fitting(&parameters(0.5), 3, search, ""), 3, valley);
        assert_near(run.best_point(), &[0.5, 0.25, 0.5], 1e-4);
        let at_bound: Vec<bool> =
            uncertainty(&run, valley).unwrap().parameters.iter().map(|own| own.is_at_bound).collect();
        assert_eq!(at_bound, [true, false, false]);
        let crashing = |own: &Evaluation| reply(valley(&own.point.0)).filter(|_| own.point.0[0] <= 0.5);
        let run = Run::finished(&fitting(&parameters(2.0), 3, search, ""), 3, crashing);
        assert_near(run.best_point(), &[0.5, 0.25, 0.5], 0.02);
    }
}

#[test]
fn restarts_lead_out_of_local_minima() {
    let wave = |at: &[f64]| {
        (0..30)
            .map(|index| f64::from(index) / 5.0)
            .map(|time| at[1] * (at[0] * time).sin() - (1.3 * time).sin())
            .collect()
    };
    let parameters = "rate = { min = 0.2, max = 12 }\nheight = { min = 0.5, max = 2 }";
    let trapped = calibrated(&fitting(parameters, 30, "population = 1; restarts = 0; step = 0.01", ""), 1, wave);
    assert!(trapped.best() > 1.0);
    for search in ["population = 1", "population = 64", "mode = 'steady'"] {
        assert_near(
            calibrated(&fitting(parameters, 30, &format!("{search}; step = 0.01"), ""), 8, wave).best_point(),
            &[1.3, 1.0],
            1e-6,
        );
    }
}

#[test]
fn whole_numbers_are_fitted_with_the_reals() {
    let parameters = "count = { min = 1, max = 40, type = 'int' }\nsize = { min = 0, max = 3 }\nshift = { min = 0, max = 5, step = 0.25 }";
    let line = |at: &[f64]| {
        (0..12).map(f64::from).map(|x| at[1] * (x / at[0]).tanh() + at[2] - 1.4 * (x / 7.0).tanh() - 0.75).collect()
    };
    for search in ["population = 1", ""] {
        assert_near(calibrated(&fitting(parameters, 12, search, ""), 3, line).best_point(), &[7.0, 1.4, 0.75], 1e-6);
    }
}

#[test]
fn replicates_are_averaged() {
    let noisy = |own: &Evaluation| {
        let noise = |index: usize| 0.02 * (f64::from(own.seed % 9973) * (index + 1) as f64).sin();
        reply(ringing(&own.point.0).iter().enumerate().map(|(index, residual)| residual + noise(index)).collect())
    };
    for search in ["replicates = 3; restarts = 0", "replicates = 2; population = 1; restarts = 1"] {
        assert_near(Run::finished(&fitting(RINGING, 40, search, ""), 4, noisy).best_point(), &VALUES, 0.05);
    }
}

#[test]
fn a_steady_search_leaves_no_simulator_idle_while_it_descends() {
    let mut run = Run::new(&fitting(RINGING, 40, "mode = 'steady'", ""), 24);
    for _ in 0..100 {
        run.step(|own| reply(ringing(&own.point.0)));
        run.fill();
        assert_eq!(run.running.len(), 24);
    }
}

#[test]
fn parameters_that_the_data_leave_open_are_named() {
    let parameters = format!(
        "{RINGING}\ngain = {{ min = 0.5, max = 3 }}\nidle = {{ min = 0, max = 1 }}\nfaint = {{ min = 0, max = 1 }}"
    );
    let residuals = |at: &[f64]| -> Vec<f64> {
        let own = ringing(&[at[0] * at[4], at[1], at[2], at[3]]).into_iter().zip(0..);
        own.map(|(residual, index)| residual + 3e-3 * at[6] * f64::from(index % 2)).collect()
    };
    for search in ["population = 1", "", "mode = 'steady'"] {
        let found = uncertainty(&calibrated(&fitting(&parameters, 40, search, ""), 7, residuals), residuals).unwrap();
        let verdicts: Vec<_> = found.parameters.iter().map(|own| own.undetermined.clone()).collect();
        let against = |other| Some(Undetermined::TradesOff(vec![other]));
        let (idle, faint) = (Some(Undetermined::NoEffect), Some(Undetermined::Imprecise));
        assert_eq!(verdicts, [against(4), None, None, None, against(0), idle, faint], "{search}");
        assert_near(&[found.parameters[1].standard_error.unwrap()], &ERRORS[1..], 0.1);
        assert_eq!((found.parameters[0].standard_error, found.degrees_of_freedom), (None, 35));
    }
}

#[test]
fn a_search_that_was_cut_short_claims_no_more_than_it_knows() {
    let early = calibrated(&fitting(RINGING, 40, "population = 1; generations = 3", ""), 1, ringing);
    assert_eq!(uncertainty(&early, ringing), Err(NoUncertainty::TooFewResults));
    let later = calibrated(&fitting(RINGING, 40, "generations = 2", ""), 1, ringing);
    assert!(uncertainty(&later, ringing).is_err() || !uncertainty(&later, ringing).unwrap().is_at_minimum);
}

#[test]
fn folded_residuals_lead_to_the_exact_minimum() {
    // Each residual 250 times, which leaves the minimum where it is.
    let repeated = |point: &[f64]| ringing(point).repeat(250);
    let run = calibrated(&fitting(RINGING, 10_000, "restarts = 0", ""), 2, repeated);
    assert!(run.study.least_squares().unwrap().folded_into().is_some());
    assert_near(run.best_point(), &VALUES, 2e-5);
    let expected = ERRORS.map(|error| error * (36.0_f64 / 9996.0).sqrt());
    assert_near(&errors(&uncertainty(&run, repeated).unwrap()), &expected, 0.07);
}

#[test]
fn an_ensemble_fits_with_fewer_evaluations_than_there_are_parameters() {
    let smooth = |at: &[f64]| -> Vec<f64> {
        let mode =
            |order: f64| at.iter().zip(0..).map(|(x, place)| x * (order * f64::from(place) / 200.0).cos()).sum::<f64>();
        (0..12).map(f64::from).map(|order| (mode(order) / 60.0).sinh() - 0.5 / (1.0 + order)).collect()
    };
    for (search, workers) in [("population = 1", 1), ("population = 16", 16), ("mode = 'steady'", 8)] {
        let study =
            fitting("x = { min = -1, max = 1, count = 600 }", 12, &format!("{search}; max_evaluations = 400"), "");
        let run = calibrated(&study, workers, smooth);
        let at_first: f64 = smooth(&[0.0; 600]).iter().map(|own| own * own).sum();
        assert!(run.best() < 1e-2 * at_first, "{search}: {} of {at_first}", run.best());
    }
}
