//! Models with 3 to 10 known causes, drawn from a seed. The causes cover from 2% of the space down to a thousandth of
//! that, and often share a condition.

use gactl_search::kinds::{Condition, Quantity, Rule, Side};
use gactl_study::{Domain, Point, Scale, Space};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

pub const EXTREME: f64 = 0.8;
const LARGEST_CAUSE: f64 = 0.02;
const NOISE: f64 = 0.02;

const PARAMETERS: [&str; 8] = [
    "{ min = 0, max = 1 }",
    "{ min = -20, max = 60 }",
    "{ min = 0.001, max = 10, scale = 'log' }",
    "{ min = 1, max = 500, scale = 'log' }",
    "{ min = 0, max = 19, type = 'int' }",
    "{ min = 2, max = 9 }",
    "{ type = 'bool' }",
    "{ choices = ['a', 'b', 'c', 'd', 'e'] }",
];

/// How the damage rises toward the nearest cause.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slope {
    /// With the product of how near each condition is.
    Product,
    /// With the sum of how far each is, and steeply.
    Peak,
    None,
}

pub struct Model {
    pub parameters: String,
    pub domains: Vec<Domain>,
    pub causes: Vec<Rule>,
    pub slope: Slope,
}

impl Model {
    pub fn new(seed: u64) -> anyhow::Result<Self> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let count = [20, 40, 130, 60][seed as usize % 4];
        let line = |index: usize| format!("p{index} = {}\n", PARAMETERS[index % PARAMETERS.len()]);
        let parameters: String = (0..count).map(line).collect();
        let domains: Vec<Domain> = space(&parameters)?.dimensions().cloned().collect();
        let (count, mut parts, mut causes) = (random.random_range(3..=10), Vec::new(), Vec::new());
        for rank in 0..count {
            let share = LARGEST_CAUSE * libm::pow(0.001, f64::from(rank) / f64::from(count - 1));
            causes.push(cause(&domains, share, &mut parts, &mut random));
        }
        Ok(Self { parameters, domains, causes, slope: [Slope::Product, Slope::Peak, Slope::None][seed as usize % 3] })
    }

    pub fn study(&self, search: &str) -> anyhow::Result<gactl_study::Study> {
        crate::parse(&text(&self.parameters, search))
    }

    /// The damage, and two signs that tell which cause is nearest.
    pub fn simulate(&self, point: &Point, seed: u32) -> [f64; 3] {
        let nearness = |cause: &Rule| {
            let gaps = cause.0.iter().map(|condition| Rule(vec![condition.clone()]).gap(&self.domains, point));
            match self.slope {
                _ if cause.holds(point) => 1.0,
                Slope::Product => gaps.map(|gap| (1.0 - gap).max(0.0)).product::<f64>().min(0.999),
                Slope::Peak => libm::exp(-2.0 * gaps.sum::<f64>()).min(0.999),
                Slope::None => 0.0,
            }
        };
        let nearest = self.causes.iter().map(nearness).zip(0..).max_by(|left, right| left.0.total_cmp(&right.0));
        let (nearness, cause) = nearest.unwrap_or_default();
        let noise = NOISE * libm::log(crate::simulators::run_time(seed, 1.0));
        let angle = std::f64::consts::TAU * f64::from(cause) / self.causes.len() as f64;
        let damage = if nearness == 1.0 { 0.95 } else { 0.1 + 0.5 * nearness };
        [damage + noise, nearness * libm::cos(angle), nearness * libm::sin(angle)]
    }
}

fn text(parameters: &str, search: &str) -> String {
    format!(
        "[simulator]\ncommand = 'true'\n[parameters]\n{parameters}[outputs]\ndamage = {{ goal = 'maximize' }}\n[search]\n{search}"
    )
}

fn space(parameters: &str) -> anyhow::Result<Space> {
    Ok(crate::parse(&text(parameters, ""))?.space)
}

/// What a cause asks of one parameter or of a pair, and the share of the space in which that holds.
type Part = (Vec<Condition>, f64);

/// Two to five parts, of which one may be an earlier cause's. The last is on a real number, and makes up the share.
fn cause(domains: &[Domain], share: f64, earlier: &mut Vec<Part>, random: &mut ChaCha8Rng) -> Rule {
    let count = (libm::log(share) / libm::log(random.random_range(0.08..0.2))).round().clamp(2.0, 5.0) as usize;
    let mut parts: Vec<Part> =
        earlier.choose(random).filter(|_| random.random_bool(0.4)).cloned().into_iter().collect();
    while parts.len() < count {
        let left = share / parts.iter().map(|(_, share)| share).product::<f64>();
        let each = libm::pow(left, 1.0 / (count - parts.len()) as f64).min(0.6);
        let used = Rule(parts.iter().flat_map(|(conditions, _)| conditions.clone()).collect()).dimensions();
        let is_last = parts.len() + 1 == count;
        let is_free = |at: &usize| !used.contains(at) && (!is_last || domains[*at].levels().is_none());
        let free: Vec<usize> = (0..domains.len()).filter(is_free).collect();
        parts.push(part(domains, &free, each, random));
    }
    earlier.extend(parts.iter().cloned());
    Rule(parts.into_iter().flat_map(|(conditions, _)| conditions).collect())
}

fn part(domains: &[Domain], free: &[usize], share: f64, random: &mut ChaCha8Rng) -> Part {
    let dimension = free[random.random_range(0..free.len())];
    let domain = &domains[dimension];
    if !domain.is_ordered() {
        let levels = domain.levels().unwrap_or(1);
        let coordinates = vec![random.random_range(0..levels) as f64];
        return (vec![Condition::Among { dimension, coordinates }], 1.0 / levels as f64);
    }
    let is_positive_real = |at: usize| domains[at].levels().is_none() && domains[at].bounds().0 > 0.0;
    let partner = free.iter().copied().rfind(|other| *other != dimension && is_positive_real(*other));
    if let Some(partner) = partner.filter(|_| is_positive_real(dimension) && random.random_bool(0.3)) {
        let mut ratios: Vec<f64> =
            (0..20_000).map(|_| domain.at_unit(random.random()) / domains[partner].at_unit(random.random())).collect();
        ratios.sort_by(|left, right| right.total_cmp(left));
        let (quantity, limit) = (Quantity::Ratio(dimension, partner), ratios[(share * 20_000.0) as usize]);
        return (vec![Condition::Bound { quantity, side: Side::AtLeast, limit }], share);
    }
    let share = domain.levels().map_or(share, |levels| (share * levels as f64).round().max(1.0) / levels as f64);
    let bound =
        |side, unit: f64| Condition::Bound { quantity: Quantity::Value(dimension), side, limit: domain.at_unit(unit) };
    let low = match random.random_range(0..8) {
        0..3 => return (vec![bound(Side::AtMost, share - 1e-9)], share),
        3..6 => return (vec![bound(Side::AtLeast, 1.0 - share + 1e-9)], share),
        _ => random.random_range(0.1..0.9 - share),
    };
    let low = match (domain.levels(), domain.scale()) {
        (Some(levels), Scale::Linear) => (low * levels as f64).round() / levels as f64,
        _ => low,
    };
    (vec![bound(Side::AtLeast, low + 1e-9), bound(Side::AtMost, low + share - 1e-9)], share)
}
