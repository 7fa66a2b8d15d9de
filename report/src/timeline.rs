//! The data of the timeline: how busy each simulator was in each slice of the run, and where attempts went wrong.
//!
//! An attempt is taken to end when the controller recorded it, so all times are on controllers' clocks. Those that
//! were recorded together, as a batch is, are laid end to end before that moment.

use super::{RunHistory, rounded};
use gactl_analysis::thin;
use gactl_controller::journal::Lineage;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::time::Timestamp;
use serde_json::{Value, json};
use std::collections::BTreeMap;

const SLICES: usize = 1000;
const MOST_LANES: usize = 96;
const MOST_MARKS: usize = 2000;
const MESSAGE_CHARS: usize = 120;
/// A pause before a controller's start is cut out if it takes more than this share of the whole time.
const LONGEST_PAUSE: f64 = 0.1;

/// From and to, in seconds.
type Span = (f64, f64);

fn seconds(at: Timestamp) -> f64 {
    at.0 as f64 / 1e6
}

/// Time since the start, without the long pauses between controllers.
struct Axis {
    start: f64,
    pauses: Vec<Span>,
    length: f64,
}

impl Axis {
    fn new(mut spans: Vec<Span>, resumes: &[f64]) -> Option<Self> {
        spans.sort_unstable_by(|left, right| left.0.total_cmp(&right.0));
        let (start, end) = (spans.first()?.0, spans.iter().map(|span| span.1).fold(f64::MIN, f64::max));
        let (mut reached, mut pauses) = (start, Vec::new());
        for (from, to) in spans {
            let resume = resumes.iter().copied().filter(|resume| *resume <= from).fold(f64::MIN, f64::max);
            if resume - reached > LONGEST_PAUSE * (end - start) {
                pauses.push((reached, resume));
            }
            reached = reached.max(to);
        }
        let mut axis = Self { start, pauses, length: 0.0 };
        axis.length = axis.place(end).max(1e-3);
        Some(axis)
    }

    fn place(&self, time: f64) -> f64 {
        time - self.start - self.pauses.iter().map(|(from, to)| time.clamp(*from, *to) - from).sum::<f64>()
    }

    /// The share of each slice that the spans fill.
    fn load(&self, spans: &[Span]) -> Vec<f64> {
        let mut load = vec![0.0; SLICES];
        for span in spans {
            let [from, to] = [span.0, span.1].map(|time| self.place(time) / self.length * SLICES as f64);
            for (slice, share) in load.iter_mut().enumerate().take(to.ceil() as usize).skip(from as usize) {
                *share = (*share + to.min(slice as f64 + 1.0) - from.max(slice as f64)).min(1.0);
            }
        }
        load
    }
}

/// Null if nothing was simulated.
pub(super) fn describe(history: &RunHistory, lineage: &Lineage) -> Value {
    // A failed result's attempt is among the unsuccessful ones.
    let results = history.results.iter().filter(|result| !result.is_failed() && result.cached_from.is_none());
    let results = results.filter_map(|result| Some((result.simulator.as_ref()?, result.at, result.wall_s)));
    let unsuccessful = history.unsuccessful.iter().map(|attempt| (&attempt.simulator, attempt.at, attempt.wall_s));
    let mut lanes = BTreeMap::<&SimulatorName, Vec<Span>>::new();
    for (simulator, at, wall_s) in results.chain(unsuccessful) {
        lanes.entry(simulator).or_default().push((seconds(at) - wall_s, seconds(at)));
    }
    lanes.values_mut().for_each(|spans| lay_end_to_end(spans));
    let resumes: Vec<f64> = lineage.segments().iter().map(|segment| seconds(segment.header.at)).collect();
    let Some(axis) = Axis::new(lanes.values().flatten().copied().collect(), &resumes) else { return Value::Null };

    let (mut busy, mut present) = (vec![0.0; SLICES], vec![0.0; SLICES]);
    let add = |total: &mut [f64], load: Vec<f64>| total.iter_mut().zip(load).for_each(|(sum, share)| *sum += share);
    for spans in lanes.values() {
        add(&mut busy, axis.load(spans));
        add(&mut present, axis.load(&[lifetime(spans)]));
    }
    let count = lanes.len();
    let mut lanes: Vec<_> = lanes.into_iter().collect();
    lanes.sort_by_cached_key(|(name, _)| gactl_inspect::format::natural_order(name.as_str()));
    let lanes = thin(lanes, MOST_LANES);
    let lane = |(name, spans): &(&SimulatorName, Vec<Span>)| {
        let (from, to) = lifetime(spans);
        // A digit for each slice, from 0 for idle to 9 for busy throughout.
        let ninths: String =
            axis.load(spans).iter().map(|share| char::from(b'0' + (share * 9.0).round() as u8)).collect();
        let busy_s: f64 = spans.iter().map(|(from, to)| to - from).sum();
        json!({ "name": name, "from": axis.place(from), "to": axis.place(to), "busy_s": busy_s, "ninths": ninths })
    };
    let marks = thin(history.unsuccessful.iter().collect(), MOST_MARKS).into_iter().map(|attempt| {
        json!({
            "lane": lanes.iter().position(|(name, _)| **name == attempt.simulator),
            "at": rounded(axis.place(seconds(attempt.at)), 6),
            "evaluation": attempt.evaluation,
            "message": attempt.message.as_ref().map(|message| message.chars().take(MESSAGE_CHARS).collect::<String>()),
        })
    });
    let shortened = |total: &[f64]| total.iter().map(|sum| rounded(*sum, 4)).collect::<Value>();
    let pause = |(from, to): &Span| json!({ "at": axis.place(*from), "length_s": to - from });
    json!({
        "length_s": axis.length,
        "pauses": axis.pauses.iter().map(pause).collect::<Value>(),
        "simulators": count,
        "busy": shortened(&busy),
        "present": shortened(&present),
        "lanes": lanes.iter().map(lane).collect::<Value>(),
        "mishaps": history.unsuccessful.len(),
        "marks": marks.collect::<Value>(),
    })
}

/// A simulator runs one attempt at a time, so each ended by the time that the next began.
fn lay_end_to_end(spans: &mut [Span]) {
    spans.sort_by(|left, right| left.1.total_cmp(&right.1));
    let mut next_start = f64::MAX;
    for (from, to) in spans.iter_mut().rev() {
        let overlap = (*to - next_start).max(0.0);
        (*from, *to) = (*from - overlap, *to - overlap);
        next_start = *from;
    }
}

/// From a simulator's first attempt to its last.
fn lifetime(spans: &[Span]) -> Span {
    spans.iter().fold((f64::MAX, f64::MIN), |(first, last), (from, to)| (first.min(*from), last.max(*to)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attempts_that_were_recorded_together_all_count_as_busy_time() {
        let mut spans = [(19.0, 20.0), (7.0, 10.0), (8.0, 10.0), (9.0, 10.0)];
        lay_end_to_end(&mut spans);
        assert_eq!(spans, [(4.0, 7.0), (7.0, 9.0), (9.0, 10.0), (19.0, 20.0)]);
    }

    #[test]
    fn a_pause_between_controllers_is_cut_out_but_idle_time_is_not() {
        let spans = vec![(0.0, 10.0), (30.0, 40.0), (5010.0, 5020.0)];
        let axis = Axis::new(spans.clone(), &[0.0, 5000.0]).unwrap();
        assert_eq!((axis.pauses.as_slice(), axis.length), (&[(40.0, 5000.0)][..], 60.0));
        assert!((axis.load(&spans).iter().sum::<f64>() / SLICES as f64 - 0.5).abs() < 1e-9);
        assert_eq!(Axis::new(spans, &[0.0]).unwrap().length, 5020.0);
    }
}
