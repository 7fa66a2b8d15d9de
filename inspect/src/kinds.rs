//! The kinds that a discovery run has found, in the study's own names. This is their documented form under `--json`.

use crate::error::Result;
use crate::format::quoted;
use crate::project::gactl;
use gactl_analysis::Share;
use gactl_controller::journal::{EvaluationResult, Lineage, Results, latest_discoveries};
use gactl_protocol::host::Host;
use gactl_search::kinds::{self, Discoveries, Tally, Variant};
use gactl_study::steering::Focus;
use gactl_study::{Algorithm, DiscoverSettings, Domain, EvaluationId, Output, Study, Values};
use serde::Serialize;
use serde_json::Value;
use std::sync::Arc;

#[derive(Serialize)]
pub struct Kinds {
    /// The study's `extreme`.
    pub condition: String,
    /// In the order in which they were found.
    pub kinds: Vec<Kind>,
    /// Since the last kind was found, or since the start.
    pub evaluations_without_a_new_kind: u64,
    /// Finds of no known kind whose conditions are still being learned.
    pub examining: usize,
    /// Finds that were examined in vain.
    pub unexplained: u64,
    #[serde(skip)]
    sorter: Sorter,
}

#[derive(Serialize)]
pub struct Kind {
    /// From 1. It never changes during a run.
    pub number: usize,
    /// The evaluation with which its first rule had been measured.
    pub known_since: EvaluationId,
    /// An estimate of the share of the space that is extreme for this cause.
    pub share: f64,
    /// The run's extreme results in or near its rules. Absent unless the journal was read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hits: Option<u64>,
    /// Outputs that set it apart from ordinary results, the clearest first.
    pub signs: Vec<Sign>,
    /// At least one. A cause without sharp edges may take several.
    pub rules: Vec<KindRule>,
}

#[derive(Serialize)]
pub struct Sign {
    pub output: String,
    /// Its medians in the kind, and among ordinary results.
    pub value: Option<f64>,
    pub usual: f64,
}

#[derive(Serialize)]
pub struct KindRule {
    /// As `gactl results --where` reads it.
    pub text: String,
    pub conditions: Vec<String>,
    /// The extreme ones among random points inside it, drawn after it was fixed.
    pub inside: Share,
    pub precision: f64,
    pub interval: (f64, f64),
    /// The share of the space in which its conditions hold.
    pub volume: f64,
    /// Whether extreme results thin out gradually beyond it.
    pub gradual: bool,
    /// The steered ranges under which it was found. Its figures are about those.
    pub within: Vec<String>,
    pub example: Example,
    /// Null until they have been tested.
    pub cures: Option<Vec<Cure>>,
}

/// The extreme result inside a rule that is nearest to the baseline.
#[derive(Serialize)]
pub struct Example {
    pub evaluation: EvaluationId,
    /// The searched values that differ from the baseline's, by column.
    pub changes: Values,
    pub parameters: Values,
    pub outputs: Values,
    pub replay: String,
    /// Absent unless the journal was read.
    #[serde(skip)]
    pub result: Option<EvaluationResult>,
}

/// A change of one parameter after which the example is no longer extreme.
#[derive(Serialize)]
pub struct Cure {
    pub parameter: String,
    pub value: Value,
    /// How many it cured of the example and a few other results of the kind.
    pub cured: Share,
    pub replay: String,
}

/// What tells the kind of a result.
struct Sorter {
    settings: DiscoverSettings,
    outputs: Vec<Output>,
    domains: Vec<Domain>,
    discoveries: Arc<Discoveries>,
}

impl Kinds {
    /// As of the branch's last completed generation. Absent unless its algorithm is `discover`.
    pub fn read(host: &dyn Host, lineage: &Lineage) -> Result<Option<Self>> {
        let Some(mut found) = Self::new(&lineage.tip().study, latest_discoveries(host, lineage)?, 0) else {
            return Ok(None);
        };
        let (mut hits, mut evaluations) = (vec![0; found.kinds.len()], 0);
        for result in Results::new(host, lineage) {
            let result = result?;
            evaluations += 1;
            found.kind_of(&result).filter(|_| !result.is_repeat()).inspect(|index| hits[*index] += 1);
            let examples = found.kinds.iter_mut().flat_map(|kind| &mut kind.rules).map(|rule| &mut rule.example);
            for example in examples.filter(|example| example.evaluation == result.evaluation) {
                example.result = Some(result.clone());
            }
        }
        found.kinds.iter_mut().zip(hits).for_each(|(kind, hits)| kind.hits = Some(hits));
        found.evaluations_without_a_new_kind = since_the_last_kind(&found.sorter.discoveries, evaluations);
        Ok(Some(found))
    }

    /// From a controller's summary, of a run with so many results. Absent unless the algorithm is `discover`.
    pub fn new(study: &Study, discoveries: Option<Arc<Discoveries>>, evaluations: u64) -> Option<Self> {
        let Algorithm::Discover(settings) = &study.search.algorithm else { return None };
        let discoveries = discoveries.unwrap_or_default();
        let named = |(kind, number)| Kind::new(study, settings, kind, number);
        Some(Self {
            condition: settings.extreme.to_string(),
            kinds: discoveries.kinds.iter().zip(1..).map(named).collect(),
            evaluations_without_a_new_kind: since_the_last_kind(&discoveries, evaluations),
            examining: discoveries.examining,
            unexplained: discoveries.unexplained,
            sorter: Sorter {
                settings: settings.clone(),
                outputs: study.outputs.clone(),
                domains: study.space.dimensions().cloned().collect(),
                discoveries,
            },
        })
    }

    /// Whether the study's `extreme` holds for a crash.
    pub fn include_crashes(&self) -> bool {
        self.sorter.settings.is_extreme(&self.sorter.outputs, &[], true) == Some(true)
    }

    /// Whether a result meets the study's `extreme`.
    pub fn is_extreme(&self, result: &EvaluationResult) -> bool {
        let Sorter { settings, outputs, .. } = &self.sorter;
        let was_simulated = !result.is_rejected() && !result.is_skipped();
        was_simulated && settings.is_extreme(outputs, &result.outputs, result.is_failed()) == Some(true)
    }

    /// The index in [`Self::kinds`] of a result's kind. Absent if it is not extreme, or far from every rule.
    pub fn kind_of(&self, result: &EvaluationResult) -> Option<usize> {
        let Sorter { discoveries, domains, .. } = &self.sorter;
        self.is_extreme(result).then(|| discoveries.kind_of(domains, &result.point))?
    }
}

/// How many of a run's evaluations came after its latest kind.
pub fn since_the_last_kind(discoveries: &Discoveries, evaluations: u64) -> u64 {
    evaluations.saturating_sub(discoveries.kinds.last().map_or(0, |kind| kind.known_since.0))
}

impl Kind {
    fn new(study: &Study, settings: &DiscoverSettings, kind: &kinds::Kind, number: usize) -> Self {
        let signs = kind.variants.iter().take(1).flat_map(|first| {
            first.signs.iter().map(|sign| Sign {
                output: study.outputs[sign.output].name.clone(),
                value: first.outputs[sign.output],
                usual: sign.usual,
            })
        });
        Self {
            number,
            known_since: kind.known_since,
            share: kind.share(),
            hits: None,
            signs: signs.collect(),
            rules: kind.variants.iter().map(|variant| KindRule::new(study, settings, variant)).collect(),
        }
    }
}

impl KindRule {
    fn new(study: &Study, settings: &DiscoverSettings, variant: &Variant) -> Self {
        let (space, names) = (&study.space, study.space.dimension_names());
        let domains: Vec<&Domain> = space.dimensions().collect();
        let kinds::Example { evaluation, point, outputs } = &variant.example;
        let changed = (0..names.len()).filter(|at| point.0[*at] != settings.baseline.0[*at]);
        let output =
            |(index, output): (usize, &Output)| (output.name.clone(), outputs.get(index).copied().flatten().into());
        let cure = |cure: &kinds::Cure| {
            let (parameter, value) = (names[cure.dimension].clone(), domains[cure.dimension].value(cure.coordinate));
            let setting = format!("{parameter}={}", value.as_str().map_or_else(|| value.to_string(), str::to_owned));
            let replay = gactl(&format!("replay {evaluation} --set {}", quoted(&setting)));
            Cure { parameter, value, cured: share(cure.cured), replay }
        };
        let ranges = variant.within.iter().map(|(dimension, range)| (names[*dimension].clone(), range.clone()));
        Self {
            text: variant.rule.describe(space),
            conditions: variant.rule.0.iter().map(|condition| condition.describe(space)).collect(),
            inside: share(variant.inside),
            precision: variant.inside.rate(),
            interval: share(variant.inside).interval(),
            volume: variant.volume,
            gradual: variant.is_gradual,
            within: Focus { ranges: ranges.collect(), ..Focus::default() }.describe(study),
            example: Example {
                evaluation: *evaluation,
                changes: changed.map(|at| (names[at].clone(), domains[at].value(point.0[at]))).collect(),
                parameters: space.values(point),
                outputs: study.outputs.iter().enumerate().map(output).collect(),
                replay: gactl(&format!("replay {evaluation}")),
                result: None,
            },
            cures: variant.cures.as_ref().map(|cures| cures.iter().map(cure).collect()),
        }
    }
}

fn share(Tally { hits, of }: Tally) -> Share {
    Share { hits, of }
}
