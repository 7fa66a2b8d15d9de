//! One descent: a trust region around the best result, which follows successful steps and narrows on others (Conn,
//! Scheinberg and Vicente; Eriksson and others' TuRBO). With several goals its centre moves along the Pareto front.

use super::algebra::quantile;
use super::choice::Choice;
use super::leap::Leap;
use super::response::Response;
use super::results::Results;
use super::trade_off::{TradeOff, front};
use super::view::{Outlook, View, window};
use crate::algorithm::Sample;
use crate::pareto::loneliest_first;
use crate::problem::Problem;
use crate::random::Random;
use crate::score::Score;
use gactl_study::Point;
use serde::{Deserialize, Serialize};

/// As shares of the [`whole_radius`].
const FIRST_RADIUS: f64 = 0.4;
const LARGEST_RADIUS: f64 = 0.8;
const SMALLEST_RADIUS: f64 = 1e-10;
/// For a second try, after the first has given a point that is no news.
const DESPERATE_HOPE: f64 = 5.0;
/// So many of the latest aims on the front are kept away from.
const AIMS_REMEMBERED: usize = 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Region {
    samples: Vec<Sample>,
    /// How many of the last samples came since it last learned.
    fresh: usize,
    /// A place in `samples`, once it has learned from any.
    centre: Option<usize>,
    radius: f64,
    /// Results since the last that was better.
    fruitless: usize,
    is_spent: bool,
    /// The nearest results; and a wider view, for a leap to another choice or level.
    close: View,
    wide: View,
    aims: Vec<Vec<f64>>,
    /// Follows from the rest, and is kept only to save time.
    #[serde(skip)]
    outlook: Option<Outlook>,
}

/// What a proposal must take into account besides the region's own results.
pub(super) struct Surroundings<'a> {
    pub problem: &'a Problem,
    pub pending: Vec<&'a Point>,
    pub is_known: &'a dyn Fn(&Point) -> bool,
    /// Of all regions so far.
    pub best: Option<&'a Score>,
}

/// The distance from the middle of the unit cube to a corner.
fn whole_radius(problem: &Problem) -> f64 {
    0.5 * (problem.dimensions.len() as f64).sqrt()
}

impl Region {
    /// It opens in this `share` of each range.
    pub fn new(problem: &Problem, share: f64) -> Self {
        Self {
            samples: Vec::new(),
            fresh: 0,
            centre: None,
            radius: share * FIRST_RADIUS * whole_radius(problem),
            fruitless: 0,
            is_spent: false,
            close: View::default(),
            wide: View::with_grain(0.05),
            aims: Vec::new(),
            outlook: None,
        }
    }

    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// Whether it has found all that it will.
    pub fn is_spent(&self) -> bool {
        self.is_spent
    }

    pub fn add(&mut self, sample: Sample) {
        self.samples.push(sample);
        self.fresh += 1;
    }

    /// `None` while too few results are sound to make a model of.
    pub fn propose(&mut self, around: &Surroundings, random: &mut Random) -> Option<Point> {
        let mut samples = std::mem::take(&mut self.samples);
        let results = Results::new(around.problem, &samples);
        let point = (results.sound().count() >= 3).then(|| self.choose(&results, around, random));
        if let Some(kept) = self.worth_keeping(&results) {
            self.centre = self.centre.map(|centre| kept[..centre].iter().filter(|kept| **kept).count());
            let mut kept = kept.into_iter();
            samples.retain(|_| kept.next() == Some(true));
            (self.fresh, self.outlook) = (0, None);
        }
        self.samples = samples;
        point
    }

    fn choose(&mut self, results: &Results, around: &Surroundings, random: &mut Random) -> Point {
        let trade_off = match results.problem.has_several_goals() {
            true => Some(self.move_along_front(results, random)),
            false if self.fresh > 0 || self.centre.is_none() => {
                self.descend(results, around.best);
                None
            }
            false => None,
        };
        let is_first = std::mem::take(&mut self.fresh) > 0;
        let is_greedy = is_first && random.chance(0.5);
        let hope = if is_greedy { 0.0 } else { random.between(0.5, 2.5) };
        let (point, is_new) = self.step(results, around, trade_off.as_ref(), hope, random);
        if is_new { point } else { self.step(results, around, trade_off.as_ref(), DESPERATE_HOPE, random).0 }
    }

    /// Also says whether the point is worth evaluating beside those known and pending.
    fn step(
        &mut self,
        results: &Results,
        around: &Surroundings,
        trade_off: Option<&TradeOff>,
        hope: f64,
        random: &mut Random,
    ) -> (Point, bool) {
        let (encoding, place) = (&results.encoding, self.centre.unwrap_or_default());
        let (centre, centre_features) = (&results.samples[place].point, &results.features[place]);
        let mut radius = self.radius * libm::exp2(random.between(-1.0, 1.0));
        let leap = Leap::draw(results, centre, &around.pending, hope == DESPERATE_HOPE, random);
        let mut outlook = match &leap {
            Some(leap) => {
                self.wide.learn(results, place, 1);
                let outlook = self.wide.outlook(results, place);
                let length = outlook.metric.squared_distance(&encoding.of(&leap.landing), centre_features).sqrt();
                radius = radius.max(length * if leap.forced.is_some() { 1.3 } else { 2.0 });
                outlook
            }
            None => self.outlook.get_or_insert_with(|| self.close.outlook(results, place)).clone(),
        };
        let pending: Vec<Vec<f64>> = around.pending.iter().map(|point| encoding.of(point)).collect();
        outlook.occupy(&pending, centre_features);

        let known = || results.samples.iter().map(|sample| &sample.point);
        let is_known = |point: &Point| (around.is_known)(point) || known().any(|old| old == point);
        let is_all_discrete = (0..centre.0.len()).all(|dimension| encoding.is_discrete(dimension));
        let is_useless = |point: &Point| {
            let is_same = |other: &Point| encoding.has_same_levels(point, other);
            let is_taken = || is_same(centre) || around.pending.iter().any(|other| is_same(other));
            let is_well_tried = || known().filter(|old| is_same(old)).count() >= 2;
            (is_all_discrete && is_known(point)) || (leap.is_some() && (is_taken() || is_well_tried()))
        };
        let fear = random.between(0.0, 1.5);
        let (outlook, leap) = (&outlook, leap.as_ref());
        let choice = Choice { encoding, outlook, centre, radius, hope, fear, trade_off, leap, is_useless: &is_useless };
        let point = choice.make(random);

        // A second point beside a pending one teaches nothing more.
        let features = encoding.of(&point);
        let distance = |other: &[f64]| outlook.metric.squared_distance(&features, other).sqrt();
        let is_twin = pending.iter().any(|other| distance(other) < 0.1 * distance(centre_features));
        let is_new = !is_twin && !is_known(&point);
        (point, is_new)
    }

    fn learning_steps(&self) -> usize {
        (1 + self.fresh * 3 / 5).min(8)
    }

    /// Learns from the fresh results, and moves to the best.
    fn descend(&mut self, results: &Results, best_of_all: Option<&Score>) {
        let (samples, dimensions) = (results.samples, results.problem.dimensions.len() as f64);
        let first_fresh = samples.len() - self.fresh;
        let before = self.centre.filter(|&centre| results.is_sound[centre]);
        let rivals = results.sound().filter(|&index| before.is_none() || index >= first_fresh).chain(before);
        let leader =
            rivals.min_by(|&left, &right| samples[left].score.compare(&samples[right].score).then(left.cmp(&right)));
        let leader = leader.unwrap_or_default();
        self.close.learn(results, leader, self.learning_steps());
        let outlook = self.close.outlook(results, leader);
        let centre = smoothed_best(results, &outlook).unwrap_or(leader);

        let has_improved = before.is_none_or(|before| samples[leader].score.beats(&samples[before].score));
        self.fruitless = if has_improved { 0 } else { self.fruitless + self.fresh };
        if let Some(before) = before {
            let step = outlook.metric.squared_distance(&results.features[centre], &results.features[before]).sqrt();
            let followed = if centre >= first_fresh { (1.5 * step).min(2.0 * self.radius) } else { 0.0 };
            // Results that lie closer together than noise lets them differ would teach nothing.
            let is_at_the_noise = self.radius < 5.0 * outlook.models[0].1.resolution();
            let narrowing =
                if is_at_the_noise { 1.0 } else { libm::exp(-(self.fresh as f64) / (dimensions + 2.0)).max(0.5) };
            self.radius = (narrowing * self.radius).max(followed).min(LARGEST_RADIUS * whole_radius(results.problem));
        }
        let patience = 8.0 * (dimensions + 4.0) + 3.0 * self.fresh as f64;
        self.is_spent = self.fruitless as f64 > patience
            || self.radius < SMALLEST_RADIUS
            || has_nothing_to_gain(results, &outlook, &samples[leader].score, best_of_all);
        (self.centre, self.outlook) = (Some(centre), (centre == leader).then_some(outlook));
    }

    /// Learns from the fresh results, and moves to the member of the front from which the next step starts.
    fn move_along_front(&mut self, results: &Results, random: &mut Random) -> TradeOff {
        let (front, whole) = (front(results), whole_radius(results.problem));
        if self.centre.is_some() {
            let joined = front.iter().filter(|&&index| index >= results.samples.len() - self.fresh).count() as f64;
            let change = 0.1 * joined - 0.05 * (self.fresh as f64 - joined);
            self.radius = (self.radius * libm::exp(change.clamp(-0.7, 0.7))).min(LARGEST_RADIUS * whole);
            // A front is never finished, so a region that has closed in opens again.
            if self.radius < 0.01 * whole {
                self.radius = FIRST_RADIUS * whole;
            }
        }
        let (trade_off, centre) = TradeOff::draw(results, &front, &self.aims, random);
        self.aims.push(trade_off.aim.clone());
        self.aims.drain(..self.aims.len().saturating_sub(AIMS_REMEMBERED));
        self.close.learn(results, centre, self.learning_steps().min(3));
        (self.centre, self.outlook) = (Some(centre), None);
        trade_off
    }

    /// Which samples stay, if there are too many: the Pareto front, the best, and the latest.
    fn worth_keeping(&self, results: &Results) -> Option<Vec<bool>> {
        let (count, most) = (results.samples.len(), 4 * window(results.problem.dimensions.len()).max(100));
        if count <= most {
            return None;
        }
        let mut ranked: Vec<usize> = results.sound().collect();
        ranked.sort_by(|&left, &right| results.samples[left].score.compare(&results.samples[right].score));
        if results.problem.has_several_goals() {
            let members = front(results);
            let costs: Vec<&[f64]> = members.iter().map(|&index| &results.samples[index].score.costs[..]).collect();
            ranked = loneliest_first(&costs, most / 2).into_iter().map(|place| members[place]).collect();
        }
        let mut kept: Vec<bool> = (0..count).map(|index| index >= count - most / 3).collect();
        ranked.into_iter().take(most / 2).chain(self.centre).for_each(|index| kept[index] = true);
        Some(kept)
    }
}

/// Under much noise, the result that is best once the model has smoothed them. A lucky one must not hold the centre.
fn smoothed_best(results: &Results, outlook: &Outlook) -> Option<usize> {
    let model = Some(&outlook.models[0].1).filter(|model| model.noise() > 0.1)?;
    let rated = (0..)
        .zip(&outlook.near)
        .map(|(place, &index)| (results.samples[index].score.violation, model.smoothed(place), index));
    rated.min_by(|left, right| left.0.total_cmp(&right.0).then(left.1.total_cmp(&right.1))).map(|(.., index)| index)
}

/// Whether the results around `best` differ only by rounding, or by far less than another region is ahead.
fn has_nothing_to_gain(results: &Results, outlook: &Outlook, best: &Score, best_of_all: Option<&Score>) -> bool {
    if outlook.near.len() < window(results.problem.dimensions.len()) || !best.is_feasible() {
        return false;
    }
    let costs = outlook.near.iter().map(|&index| results.value(Response::Goal(0), index));
    let spread = (quantile(costs, 0.25) - best.cost()).abs();
    let lead = best_of_all.filter(|other| other.is_feasible()).map_or(0.0, |other| best.cost() - other.cost());
    spread <= 1e-13 * best.cost().abs() || lead > 30.0 * spread
}
