//! Finds every kind of extreme result, and not one kind many times.
//!
//! The [`Explorer`] looks for extreme points where no known kind is. An [`Examination`] learns by experiment which
//! conditions such a find needs, and measures the rule on fresh points. The rule joins the [`Catalogue`], from which
//! the explorer then keeps away, and a [`Description`] adds its mildest example and its cures. All of these go on side
//! by side, and the explorer takes every place that the others leave, so there is no barrier.

mod axes;
mod catalogue;
mod climb;
mod cures;
mod description;
mod examination;
mod explorer;
mod fit;
mod inquiry;
mod learner;
mod probes;
mod region;
mod shells;
mod signs;
mod territory;
mod tightener;
mod trends;

use crate::SearchError;
use crate::algorithm::{Algorithm, Context, Scored};
use crate::kinds::Discoveries;
use crate::problem::Problem;
use axes::Axes;
use catalogue::{Catalogue, UnderExamination};
use description::Description;
use examination::{Examination, Verdict};
use explorer::{Explorer, Sortie};
use gactl_study::steering::Range;
use gactl_study::{DiscoverSettings, EvaluationId, IndividualId, Mode, Point};
use inquiry::{Observation, Observed, Planning, Purpose, Round};
use serde::{Deserialize, Serialize};
use signs::Ordinary;
use std::collections::BTreeMap;
use territory::{Territory, is_covered};

/// See [`algorithm_version`](super::algorithm_version).
pub(super) const VERSION: u32 = 1;

/// Of so many proposals, one explores even if experiments are waiting.
const EXPLORING_TURN: u64 = 4;
/// The fewest and the most points in a round of an examination.
const BATCHES: (usize, usize) = (16, 96);
/// After an examination that showed no new kind, finds that look familiar wait for so many results.
const PAUSE_FOR_THE_FAMILIAR: u64 = 700;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Discover {
    settings: DiscoverSettings,
    /// The operator's, under which the experiments were planned.
    ranges: Vec<(usize, Range)>,
    explorer: Explorer,
    catalogue: Catalogue,
    ordinary: Ordinary,
    inquiries: Inquiries,
    inquiries_begun: u64,
    /// By individual.
    under_way: BTreeMap<u64, Errand>,
    proposed: u64,
    absorbed: u64,
    latest: EvaluationId,
    /// Finds that look like a known kind are not examined before so many results.
    familiar_after: u64,
    unexplained: u64,
    /// Generations since the last new kind at whose end no experiment was under way.
    quiet_generations: u32,
}

/// By a number that grows.
type Inquiries = BTreeMap<u64, (Inquiry, Round)>;

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Inquiry {
    Examining(Box<Examination>),
    Describing(Box<Description>),
}

/// Why a point was proposed.
#[derive(Clone, Debug, Serialize, Deserialize)]
enum Errand {
    Explore(Sortie),
    Inquire { inquiry: u64, purpose: Purpose, point: Point },
}

impl Discover {
    pub fn new(problem: &Problem, settings: &DiscoverSettings) -> Result<Self, SearchError> {
        problem.require_few_dimensions()?;
        if settings.baseline.0.len() != problem.dimensions.len() {
            return Err(SearchError::Unsuited("the baseline does not have the study's parameters".to_owned()));
        }
        Ok(Self {
            settings: settings.clone(),
            ranges: Axes(problem).ranges(),
            explorer: Explorer::new(),
            catalogue: Catalogue::default(),
            ordinary: Ordinary::new(problem, settings),
            inquiries: BTreeMap::new(),
            inquiries_begun: 0,
            under_way: BTreeMap::new(),
            proposed: 0,
            absorbed: 0,
            latest: EvaluationId::default(),
            familiar_after: 0,
            unexplained: 0,
            quiet_generations: 0,
        })
    }

    /// How many points are under way at once.
    fn width(&self, problem: &Problem) -> usize {
        match problem.settings.mode {
            Mode::Generational => problem.settings.population,
            Mode::Steady => problem.settings.window.unwrap_or(self.under_way.len() + 1),
        }
    }

    fn observe(&self, problem: &Problem, scored: Scored) -> Option<Observation> {
        let Scored { evaluation, point, score, outputs, .. } = scored;
        if score.failed && !Axes(problem).admits(&point) {
            return None;
        }
        let is_hit = self.settings.is_extreme(&problem.outputs, &outputs, score.failed)?;
        let margin = self.settings.margin(&problem.outputs, &outputs, score.failed);
        // Small enough that no difference of heights overflows.
        let nearness = margin.unwrap_or(-score.cost()).clamp(-1e300, 1e300);
        // Results that miss a constraint, or an operator's interest, lie lower by as much again.
        let height = nearness - (1.0 + nearness.abs()) * score.violation.min(1.0);
        let outputs = if score.failed { Vec::new() } else { outputs };
        Some(Observation { evaluation, point, outputs, is_hit, margin, height })
    }

    fn examinations(&self) -> impl Iterator<Item = (u64, &Examination)> {
        examinations(&self.inquiries)
    }

    fn offer(&mut self, problem: &Problem, find: Observation) {
        self.catalogue.offer(Axes(problem), find, &under_examination(&self.inquiries, &self.ordinary));
    }

    fn begin(&mut self, inquiry: Inquiry, round: Round) {
        self.inquiries_begun += 1;
        self.inquiries.insert(self.inquiries_begun, (inquiry, round));
    }

    /// Until a find has a rough rule, nobody knows whether the next has the same cause. So few are begun at once.
    fn begin_examination(&mut self, context: &mut Context) {
        let width = self.width(context.problem);
        let undrafted = self.examinations().filter(|(_, examination)| examination.draft.is_none()).count();
        if undrafted > width / 40 || self.examinations().count() > 1 + width / 16 {
            return;
        }
        let takes_familiar = self.absorbed >= self.familiar_after && self.examinations().count() == 0;
        let under_way = under_examination(&self.inquiries, &self.ordinary);
        if let Some(find) = self.catalogue.take_find(Axes(context.problem), &under_way, takes_familiar) {
            let mut planning = planning(context, &self.catalogue.territories, &self.ordinary, width);
            let (examination, plan) = Examination::begin(find, &mut planning);
            self.begin(Inquiry::Examining(examination.into()), Round::new(plan));
        }
    }

    /// Takes every inquiry whose round is complete to its next.
    fn advance_inquiries(&mut self, context: &mut Context) {
        while let Some((number, observed)) =
            self.inquiries.iter_mut().find_map(|(number, (_, round))| Some((*number, round.finish()?)))
        {
            match self.inquiries.remove(&number) {
                Some((Inquiry::Examining(examination), _)) => self.examine(context, number, examination, observed),
                Some((Inquiry::Describing(description), _)) => self.describe(context, number, description, &observed),
                None => {}
            }
            self.withdraw_duplicates(context.problem);
        }
    }

    fn examine(&mut self, context: &mut Context, number: u64, mut examination: Box<Examination>, observed: Observed) {
        let (axes, width) = (Axes(context.problem), self.width(context.problem));
        let mut planning = planning(context, &self.catalogue.territories, &self.ordinary, width);
        match examination.advance(&mut planning, observed, &self.settings.baseline) {
            Verdict::GoesOn(plan) => {
                drop(self.inquiries.insert(number, (Inquiry::Examining(examination), Round::new(plan))))
            }
            Verdict::Unexplained => self.unexplained += 1,
            Verdict::Explained(variant, measured) => {
                self.ordinary.background = Default::default();
                let (kind, place) = self.catalogue.add(axes, *variant, self.latest, context.random);
                let variant = &self.catalogue.kinds[kind].variants[place];
                self.begin(
                    Inquiry::Describing(Description::new((kind, place), &measured, variant).into()),
                    Round::default(),
                );
                // The walk may have strayed to another cause than the find's.
                self.offer(context.problem, examination.find);
                match place {
                    0 => self.quiet_generations = 0,
                    _ => self.familiar_after = self.absorbed + PAUSE_FOR_THE_FAMILIAR * place as u64,
                }
            }
        }
    }

    fn describe(&mut self, context: &mut Context, number: u64, mut description: Box<Description>, observed: &Observed) {
        let (width, (kind, place)) = (self.width(context.problem), description.subject);
        let mut planning = planning(context, &self.catalogue.territories, &self.ordinary, width);
        let variant = &mut self.catalogue.kinds[kind].variants[place];
        let plan = description.advance(&mut planning, observed, variant, &self.settings.baseline);
        if !plan.is_empty() {
            self.inquiries.insert(number, (Inquiry::Describing(description), Round::new(plan)));
        }
    }

    /// Ends the examinations of finds that a known kind explains, or that one further on is about to.
    fn withdraw_duplicates(&mut self, problem: &Problem) {
        let axes = Axes(problem);
        let explains = |one: &Examination, other: &Examination| {
            one.draft.as_ref().is_some_and(|draft| draft.covers(axes, &other.find.point))
        };
        let is_duplicate = |&(number, own): &(u64, &Examination)| {
            is_covered(&self.catalogue.territories, axes, &own.find.point)
                || self.examinations().any(|(earlier, other)| {
                    explains(other, own) && (own.draft.is_none() || (earlier < number && explains(own, other)))
                })
        };
        let duplicates: Vec<u64> = self.examinations().filter(is_duplicate).map(|(number, _)| number).collect();
        for number in duplicates {
            if let Some((Inquiry::Examining(examination), _)) = self.inquiries.remove(&number) {
                self.offer(problem, examination.find);
            }
        }
    }

    fn next_errand(&mut self, context: &mut Context) -> (Errand, Point) {
        self.begin_examination(context);
        self.advance_inquiries(context);
        if !self.proposed.is_multiple_of(EXPLORING_TURN) {
            let next = self.inquiries.iter_mut().find_map(|(number, (_, round))| Some((*number, round.next()?)));
            if let Some((inquiry, (purpose, point))) = next {
                return (Errand::Inquire { inquiry, purpose, point: point.clone() }, point);
            }
        }
        let understood =
            [self.catalogue.territories.clone(), under_examination(&self.inquiries, &self.ordinary).drafts].concat();
        let (sortie, point) = self.explorer.propose(context, &understood, self.width(context.problem));
        (Errand::Explore(sortie), point)
    }
}

fn examinations(inquiries: &Inquiries) -> impl Iterator<Item = (u64, &Examination)> {
    inquiries.iter().filter_map(|(number, (inquiry, _))| match inquiry {
        Inquiry::Examining(examination) => Some((*number, &**examination)),
        Inquiry::Describing(_) => None,
    })
}

fn under_examination<'a>(inquiries: &'a Inquiries, ordinary: &'a Ordinary) -> UnderExamination<'a> {
    let all = || examinations(inquiries).map(|(_, examination)| examination);
    let vague = all().filter(|examination| !examination.has_sharp_draft()).map(|examination| &examination.find.outputs);
    UnderExamination {
        drafts: all().filter_map(|examination| examination.draft.clone()).collect(),
        vague: vague.collect(),
        ordinary,
    }
}

fn planning<'a>(
    context: &'a mut Context,
    territories: &'a [Territory],
    ordinary: &'a Ordinary,
    width: usize,
) -> Planning<'a> {
    let batch = (width / 3).clamp(BATCHES.0, BATCHES.1);
    Planning { axes: Axes(context.problem), random: context.random, territories, ordinary, batch }
}

impl Algorithm for Discover {
    fn propose(&mut self, context: &mut Context, individual: IndividualId) -> Option<Point> {
        let settings = &context.problem.settings;
        if settings.mode == Mode::Generational && self.under_way.len() >= settings.population {
            return None;
        }
        self.proposed += 1;
        let (errand, point) = match settings.start.get(self.proposed as usize - 1) {
            Some(start) => (Errand::Explore(Sortie::Scout { is_uniform: false }), start.clone()),
            None => {
                let (errand, point) = self.next_errand(context);
                (errand, Axes(context.problem).rounded(point))
            }
        };
        self.under_way.insert(individual.0, errand);
        Some(point)
    }

    fn absorb(&mut self, context: &mut Context, scored: Scored) -> Vec<IndividualId> {
        self.absorbed += 1;
        self.latest = self.latest.max(scored.evaluation);
        match self.under_way.remove(&scored.individual.0) {
            Some(Errand::Explore(sortie)) => {
                let is_uniform = matches!(sortie, Sortie::Scout { is_uniform: true });
                let observation = self.observe(context.problem, scored);
                self.explorer.absorb(Axes(context.problem), sortie, observation.as_ref());
                observation.iter().filter(|_| is_uniform).for_each(|seen| self.ordinary.offer(seen));
                observation.into_iter().filter(|seen| seen.is_hit).for_each(|find| self.offer(context.problem, find));
            }
            Some(Errand::Inquire { inquiry, purpose, .. }) => {
                let observation = self.observe(context.problem, scored);
                if let Some((_, round)) = self.inquiries.get_mut(&inquiry) {
                    round.record(purpose, observation);
                }
                self.advance_inquiries(context);
            }
            None => {}
        }
        Vec::new()
    }

    fn end_generation(&mut self, _: &mut Context, _: u32) {
        // Where finds have proved to be luck before, a fresh one is no reason to go on.
        let is_unproven = |inquiry: &Inquiry| matches!(inquiry, Inquiry::Examining(new) if !new.has_results());
        let is_quiet = self.inquiries.values().all(|(inquiry, _)| self.unexplained > 0 && is_unproven(inquiry));
        self.quiet_generations += u32::from(is_quiet);
    }

    fn reads_outputs(&self) -> bool {
        true
    }

    fn carry_on(&mut self, problem: &Problem) -> bool {
        for errand in std::mem::take(&mut self.under_way).into_values() {
            if let Errand::Inquire { inquiry, purpose, point } = errand
                && let Some((_, round)) = self.inquiries.get_mut(&inquiry)
            {
                round.propose_again(purpose, point);
            }
        }
        (self.explorer, self.proposed, self.quiet_generations) = (Explorer::new(), 0, 0);
        let axes = Axes(problem);
        if self.ranges != axes.ranges() {
            self.ranges = axes.ranges();
            for (inquiry, _) in std::mem::take(&mut self.inquiries).into_values() {
                if let Inquiry::Examining(examination) = inquiry {
                    self.offer(problem, examination.find);
                }
            }
            self.catalogue.drop_finds_outside(axes);
        }
        true
    }

    fn take_added(&mut self, context: &mut Context, scored: Scored) -> bool {
        if let Some(find) = self.observe(context.problem, scored).filter(|seen| seen.is_hit) {
            self.offer(context.problem, find);
        }
        true
    }

    fn discoveries(&self) -> Option<Discoveries> {
        let kinds = self.catalogue.kinds.clone();
        Some(Discoveries { kinds, examining: self.examinations().count(), unexplained: self.unexplained })
    }

    fn inherit(&mut self, context: &mut Context, discoveries: &Discoveries) {
        self.catalogue = Catalogue::of(Axes(context.problem), discoveries.kinds.clone(), context.random);
        self.unexplained = discoveries.unexplained;
    }

    fn generations_without_a_new_kind(&self) -> Option<u32> {
        Some(self.quiet_generations)
    }

    fn controls(&self) -> Vec<(&'static str, f64)> {
        vec![("kinds", self.catalogue.kinds.len() as f64), ("quiet_generations", self.quiet_generations.into())]
    }
}
