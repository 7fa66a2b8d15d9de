//! The documented form of `gactl analyze --json`. Each `Named` type is one of `gactl_analysis`, with the names and
//! values of the study in place of dimensions and coordinates.

use gactl_analysis::{Analysis, Basis, Confirmation, Curve, Effect, Finding, Influence, Rule, Shape, Share, Verdict};
use gactl_study::{Space, Study, expression::literal, text};
use serde::Serialize;
use serde_json::Value;

#[derive(Serialize)]
pub struct RunAnalysis {
    pub evaluations: usize,
    pub simulated: usize,
    /// Absent while no evaluation has a result.
    pub extreme: Option<Class>,
    /// Absent if none has failed.
    pub crashes: Option<Class>,
    /// All of the study's, of which `extreme` is about one at most.
    pub goals: Vec<String>,
    /// How many of the simulated evaluations break a limit.
    pub infeasible: usize,
}

impl RunAnalysis {
    /// Those for extreme results, then those for crashes.
    pub fn rules(&self) -> impl Iterator<Item = &NamedRule> {
        self.extreme.iter().chain(&self.crashes).flat_map(|class| &class.rules)
    }
}

/// The extreme results, or the crashes, and what explains them.
#[derive(Serialize)]
pub struct Class {
    pub condition: String,
    /// How gactl chose the condition, if it did.
    pub basis: Option<Basis>,
    /// How many results are in the class.
    #[serde(rename = "tuples")]
    pub members: Share,
    pub held_out: usize,
    /// Whether most members are of one family, so that the held-out ones are no independent test.
    pub inbred: bool,
    /// What influence is measured on; the chance of a crash if absent.
    pub output: Option<String>,
    pub explained: f64,
    pub influence: Vec<NamedInfluence>,
    pub rules: Vec<NamedRule>,
    pub unexplained: Share,
}

#[derive(Serialize)]
pub struct NamedInfluence {
    pub parameter: String,
    pub share: f64,
    /// For programs: these words never change.
    pub effect: String,
    /// The effect, for people.
    pub description: String,
    /// Where the effect turns, if it does so once.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lowest_near: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub highest_near: Option<Value>,
    /// The parameter's coordinates, each with the model's response there.
    #[serde(skip)]
    pub curve: Vec<(f64, f64)>,
}

#[derive(Serialize)]
pub struct NamedRule {
    #[serde(skip)]
    pub rule: Rule,
    pub text: String,
    pub conditions: Vec<NamedCondition>,
    pub covered: Share,
    pub added: usize,
    pub held_out: Share,
    pub precision: f64,
    pub interval: (f64, f64),
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confirmation: Option<NamedConfirmation>,
}

#[derive(Serialize)]
pub struct NamedCondition {
    pub text: String,
    pub parameter: String,
    pub test: &'static str,
    pub value: Value,
    pub near_misses: Share,
}

#[derive(Serialize)]
pub struct NamedConfirmation {
    pub holds: bool,
    pub text: String,
    pub inside: Share,
    pub interval: (f64, f64),
    pub conditions: Vec<NamedCheck>,
}

#[derive(Serialize)]
pub struct NamedCheck {
    pub text: String,
    pub broken: Share,
    pub verdict: Verdict,
}

fn value(space: &Space, dimension: usize, coordinate: f64) -> Value {
    space.dimensions().nth(dimension).map(|domain| domain.value(coordinate)).unwrap_or_default()
}

impl Class {
    pub(super) fn new(
        study: &Study,
        condition: String,
        basis: Option<Basis>,
        output: Option<usize>,
        analysis: Analysis,
    ) -> Self {
        let (space, names) = (&study.space, study.space.dimension_names());
        let influences = analysis.ranking.influences.into_iter().zip(analysis.ranking.curves);
        Self {
            condition,
            basis,
            members: analysis.class,
            held_out: analysis.held_out,
            inbred: analysis.is_inbred,
            output: output.map(|index| study.outputs[index].name.clone()),
            explained: analysis.ranking.explained,
            influence: influences
                .map(|(influence, curve)| NamedInfluence::new(space, &names, influence, curve))
                .collect(),
            rules: analysis.findings.into_iter().map(|finding| NamedRule::new(space, &names, finding)).collect(),
            unexplained: analysis.unexplained,
        }
    }
}

impl NamedInfluence {
    fn new(space: &Space, names: &[String], Influence { dimension, share, effect }: Influence, curve: Curve) -> Self {
        let name = &names[dimension];
        let at = |coordinate| value(space, dimension, coordinate);
        let near = |coordinate| format!("when `{name}` is near {}, and", text::number(coordinate));
        let description = match (effect, curve.shape) {
            (Effect::HighestAt(choice), _) => format!("highest when `{name}` is {}", literal(&at(choice))),
            (_, Shape::Valley(turn)) => format!("lowest {} higher on both sides", near(turn)),
            (_, Shape::Peak(turn)) => format!("highest {} lower on both sides", near(turn)),
            (_, Shape::SeveralTurns) => format!("goes up and down as `{name}` grows"),
            (Effect::Rises, Shape::NoTurn) => format!("higher when `{name}` is higher"),
            (Effect::Falls, Shape::NoTurn) => format!("lower when `{name}` is higher"),
            (Effect::Rises, Shape::UnclearTurn) => format!("mostly higher when `{name}` is higher, but it may turn"),
            (Effect::Falls, Shape::UnclearTurn) => format!("mostly lower when `{name}` is higher, but it may turn"),
            (Effect::Mixed, Shape::NoTurn | Shape::UnclearTurn) => {
                format!("higher in some places and lower in others when `{name}` is higher")
            }
        };
        let effect = match effect {
            Effect::Rises => "rises with it".into(),
            Effect::Falls => "falls with it".into(),
            Effect::Mixed => "goes both ways".into(),
            Effect::HighestAt(choice) => format!("highest at {}", literal(&at(choice))),
        };
        let (lowest_near, highest_near) = match curve.shape {
            Shape::Valley(turn) => (Some(at(turn)), None),
            Shape::Peak(turn) => (None, Some(at(turn))),
            Shape::NoTurn | Shape::UnclearTurn | Shape::SeveralTurns => (None, None),
        };
        Self { parameter: name.clone(), share, effect, description, lowest_near, highest_near, curve: curve.points }
    }
}

impl NamedRule {
    fn new(space: &Space, names: &[String], Finding { rule, covered, added, held_out, near_misses }: Finding) -> Self {
        let conditions = rule.0.iter().zip(near_misses).map(|(condition, near_misses)| NamedCondition {
            text: condition.describe(space),
            parameter: names[condition.dimension].clone(),
            test: condition.test.sign(),
            value: value(space, condition.dimension, condition.coordinate),
            near_misses,
        });
        Self {
            text: rule.describe(space),
            conditions: conditions.collect(),
            covered,
            added,
            held_out,
            precision: held_out.rate(),
            interval: held_out.interval(),
            confirmation: None,
            rule,
        }
    }
}

impl NamedConfirmation {
    pub(super) fn new(space: &Space, confirmation: &Confirmation) -> Self {
        let checks = confirmation.checks.iter().map(|check| NamedCheck {
            text: check.condition.describe(space),
            broken: check.broken,
            verdict: check.verdict,
        });
        Self {
            holds: confirmation.holds(),
            text: confirmation.rule.describe(space),
            inside: confirmation.inside,
            interval: confirmation.inside.interval(),
            conditions: checks.collect(),
        }
    }
}
