//! Chooses one point: the one that the models, read hopefully, expect most of, within a distance of the centre.

use super::algebra::{Factor, difference, dot, mirrored, times};
use super::features::Features;
use super::leap::Leap;
use super::response::Response;
use super::solver::{HIGHEST_PRICE, Term, Terms, minimize};
use super::trade_off::TradeOff;
use super::view::Outlook;
use super::walls::Wall;
use crate::linear::{add_scaled, scale};
use crate::random::Random;
use gactl_study::Point;

/// One proposal changes at most so many numbers.
const MOST_MOVED: usize = 40;
/// Steps to another level or choice that are compared at a time, and how many are taken one after another.
const STEPS_COMPARED: usize = 40;
const STEPS_TAKEN: usize = 4;
/// How far from the centre the solver sets out, as a share of the radius. At a result, uncertainty has no slope.
const JITTER: f64 = 0.3;

pub(super) struct Choice<'a> {
    pub encoding: &'a Features<'a>,
    /// With the pending points marked as occupied.
    pub outlook: &'a Outlook,
    pub centre: &'a Point,
    pub radius: f64,
    /// The standard deviations by which a goal is hoped to be better than expected, and a constraint feared worse.
    pub hope: f64,
    pub fear: f64,
    pub trade_off: Option<&'a TradeOff>,
    pub leap: Option<&'a Leap>,
    /// Whether a point's choices and levels are of no use, whatever its continuous values.
    pub is_useless: &'a dyn Fn(&Point) -> bool,
}

impl Choice<'_> {
    pub fn make(&self, random: &mut Random) -> Point {
        let rating = Rating::new(self, random);
        let forced = self.leap.and_then(|leap| leap.forced);
        let start = self.leap.filter(|_| forced.is_some()).map_or(self.centre, |leap| &leap.landing);
        let is_free = |dimension: usize| Some(dimension) != forced;
        let mut numbers: Vec<usize> = (0..self.encoding.numbers.len()).collect();
        numbers.retain(|&number| is_free(self.encoding.numbers[number]));
        if numbers.len() > MOST_MOVED {
            // Half of them where the most is to be gained, and the others by chance.
            let slopes = rating.terms(&rating.centre).objective.1;
            let can_move = |number: usize| rating.centre[number] != f64::from(slopes[number] < 0.0);
            let gain = |number: usize| slopes[number].abs() * f64::from(can_move(number));
            numbers.sort_by(|&left, &right| gain(right).total_cmp(&gain(left)));
            random.shuffle(&mut numbers[MOST_MOVED / 2..]);
            numbers.truncate(MOST_MOVED);
        }
        let mut point = rating.move_numbers(start, &numbers, Some(random));
        let discrete: Vec<usize> = (0..point.0.len())
            .filter(|&dimension| self.encoding.is_discrete(dimension) && is_free(dimension))
            .collect();
        if !discrete.is_empty() {
            numbers.retain(|&number| !self.encoding.is_discrete(self.encoding.numbers[number]));
            point = self.step_levels(&rating, point, &discrete, random);
            point = rating.move_numbers(&point, &numbers, None);
        }
        point
    }

    fn step_levels(&self, rating: &Rating, start: Point, discrete: &[usize], random: &mut Random) -> Point {
        let rate = |point: Point| (if (self.is_useless)(&point) { f64::INFINITY } else { rating.merit(&point) }, point);
        let mut best = rate(start);
        for _ in 0..STEPS_TAKEN {
            let mut steps: Vec<(usize, f64)> =
                discrete.iter().flat_map(|&dimension| self.steps(&best.1, dimension, random)).collect();
            random.shuffle(&mut steps);
            let stepped = steps.into_iter().take(STEPS_COMPARED).map(|(dimension, coordinate)| {
                let mut point = best.1.clone();
                point.0[dimension] = coordinate;
                rate(point)
            });
            match stepped.min_by(|left, right| left.0.total_cmp(&right.0)) {
                Some(next) if next.0 < best.0 => best = next,
                _ => break,
            }
        }
        best.1
    }

    /// The levels next to the point's own, or some other choices.
    fn steps(&self, point: &Point, dimension: usize, random: &mut Random) -> Vec<(usize, f64)> {
        const CHOICES_COMPARED: u64 = 12;
        let domain = &self.encoding.dimensions[dimension];
        let (own, count) = (domain.level(point.0[dimension]), domain.levels().unwrap_or(1));
        let levels: Vec<u64> = match domain.is_ordered() {
            true => vec![own.saturating_sub(1), (own + 1).min(count - 1)],
            false if count <= CHOICES_COMPARED => (0..count).collect(),
            false => (0..CHOICES_COMPARED).map(|_| random.below(count as usize) as u64).collect(),
        };
        levels.into_iter().filter(|level| *level != own).map(|level| (dimension, domain.at_level(level))).collect()
    }
}

/// What a choice makes of any place.
struct Rating<'a> {
    choice: &'a Choice<'a>,
    centre: Vec<f64>,
    /// The walls that it heeds: the normal of each, and how high it may go.
    ceilings: Vec<(&'a [f64], f64)>,
}

impl<'a> Rating<'a> {
    fn new(choice: &'a Choice<'a>, random: &mut Random) -> Self {
        let ceiling = |wall: &'a Wall| {
            // Failures may be bad luck, so each wall is tested now and then; less often the more there are behind it.
            let is_heeded = !random.chance(0.5 / wall.failures as f64);
            // Its direction is uncertain, so most proposals stay below the highest sound result.
            is_heeded.then(|| (&wall.normal[..], wall.sound + (wall.failed - wall.sound) * random.between(-0.8, 0.5)))
        };
        let ceilings = choice.outlook.walls.iter().filter_map(ceiling).collect();
        Self { choice, centre: choice.encoding.of(choice.centre), ceilings }
    }

    /// The last constraint is the radius.
    fn terms(&self, features: &[f64]) -> Terms {
        let Choice { outlook, hope, fear, radius, trade_off, .. } = *self.choice;
        let (mut goals, mut constraints): (Vec<Term>, Vec<Term>) = (Vec::new(), Vec::new());
        for (response, model) in &outlook.models {
            match response {
                Response::Goal(_) => goals.push(model.predict(features, -hope)),
                Response::Shortfall(_) | Response::Excess(_) => constraints.push(model.predict(features, fear)),
            }
        }
        let offset = difference(features, &self.centre);
        for (normal, ceiling) in &self.ceilings {
            let gradient = normal.iter().map(|entry| entry / radius).collect();
            constraints.push(((dot(normal, &offset) - ceiling) / radius, gradient));
        }
        let mut outward = outlook.metric.times(&offset);
        scale(&mut outward, 1.0 / (radius * radius));
        constraints.push(((dot(&outward, &offset) - 1.0) / 2.0, outward));

        let Some(trade_off) = trade_off else { return Terms { objective: goals.swap_remove(0), constraints } };
        let (costs, slopes): (Vec<f64>, Vec<f64>) =
            goals.iter().zip(&outlook.models).map(|(goal, (_, model))| model.warp.undo(goal.0)).unzip();
        let ((cost, weights), mut gradient) = (trade_off.cost(&costs), vec![0.0; features.len()]);
        for ((goal, slope), weight) in goals.iter().zip(slopes).zip(weights) {
            add_scaled(&mut gradient, slope * weight, &goal.1);
        }
        Terms { objective: (cost, gradient), constraints }
    }

    fn merit(&self, point: &Point) -> f64 {
        let terms = self.terms(&self.choice.encoding.of(point));
        // Where numbers can still mend a broken constraint, it need not rule a step out.
        let price = if self.choice.encoding.numbers.is_empty() { HIGHEST_PRICE } else { 10.0 };
        let merit = terms.objective.0 + price * terms.constraints.iter().map(|term| term.0.max(0.0)).sum::<f64>();
        if merit.is_nan() { f64::MAX } else { merit }
    }

    /// The best point that differs from `start` only in these numbers. With `random`, it sets out from nearby.
    fn move_numbers(&self, start: &Point, numbers: &[usize], random: Option<&mut Random>) -> Point {
        if numbers.is_empty() {
            return start.clone();
        }
        let Choice { encoding, outlook, radius, .. } = *self.choice;
        let features = encoding.of(start);
        let pick = |whole: &[f64]| numbers.iter().map(|&number| whole[number]).collect::<Vec<f64>>();
        let mut factor = Factor::default();
        for &number in numbers {
            let mut axis = vec![0.0; features.len()];
            axis[number] = 1.0 / (radius * radius);
            factor.push(&pick(&outlook.metric.times(&axis)));
        }
        let (mut at, spread) = (pick(&features), mirrored(&factor.inverse()));
        if let Some(random) = random {
            let draw = factor.backward(numbers.iter().map(|_| random.normal()).collect());
            add_scaled(&mut at, JITTER / (numbers.len() as f64).sqrt(), &draw);
            at.iter_mut().for_each(|unit| *unit = if unit.is_nan() { 0.5 } else { unit.clamp(0.0, 1.0) });
        }
        let picked_terms = |at: &[f64]| {
            let mut features = features.clone();
            numbers.iter().zip(at).for_each(|(&number, unit)| features[number] = *unit);
            let mut terms = self.terms(&features);
            terms.each().for_each(|term| term.1 = pick(&term.1));
            terms
        };
        let size = |term: &mut Term| dot(&term.1, &times(&spread, &term.1)).sqrt().max(1e-3 * term.0.abs()).max(1e-30);
        let mut sizes: Vec<f64> = picked_terms(&at).each().map(size).collect();
        sizes.pop();
        let found = minimize(at, spread, |at| {
            let mut terms = picked_terms(at);
            for (term, size) in terms.each().zip(&sizes) {
                term.0 /= size;
                scale(&mut term.1, 1.0 / size);
            }
            terms
        });
        let mut point = start.clone();
        for (&number, unit) in numbers.iter().zip(found) {
            let dimension = encoding.numbers[number];
            point.0[dimension] = encoding.dimensions[dimension].at_unit(unit);
        }
        point
    }
}
