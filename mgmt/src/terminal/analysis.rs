//! The analysis as people read it.

use crate::format::{self, count};
use crate::project::gactl;
use gactl_analysis::{Basis, FEWEST_OF_A_KIND, Relevance, Share};
use gactl_inspect::analysis::{Class, NamedConfirmation, NamedRule, RunAnalysis};

const INFLUENCES_SHOWN: usize = 12;
const BAR_CHARS: f64 = 24.0;

pub fn draw(analysis: &RunAnalysis) -> String {
    let mut sections: Vec<String> = subject(analysis).into_iter().chain(infeasible(analysis)).collect();
    sections.extend(analysis.extreme.iter().map(|class| section(class, "Extreme", "extreme")));
    let no_crash = || format!("Crashes: none in {}.\n", count(analysis.simulated, "simulated evaluation"));
    sections.push(analysis.crashes.as_ref().map_or_else(no_crash, |class| section(class, "Crashes", "crash")));
    if let Some(rule) = analysis.rules().find(|rule| rule.confirmation.is_none()) {
        sections.push(format!(
            "These figures hold where the search went. `{}` tests each rule with fresh random simulations.\n\
             To list a rule's results: {}",
            gactl("analyze --confirm"),
            gactl(&format!("results --where {}", format::quoted(&rule.text))),
        ));
    }
    format::printable(&sections.join("\n"))
}

/// What a discovery run's kinds leave to say. Their rules are better than any that its results alone would give.
pub fn draw_beside_kinds(analysis: &RunAnalysis, kinds_include_crashes: bool) -> String {
    let extreme = analysis.extreme.iter().map(influence);
    let of_crashes = |class| if kinds_include_crashes { influence(class) } else { section(class, "Crashes", "crash") };
    let sections = extreme.chain(analysis.crashes.iter().map(of_crashes));
    format::printable(&sections.map(|text| format!("{}\n", text.trim_end())).collect::<Vec<_>>().join("\n"))
}

/// Which goal is analyzed, if there are several.
fn subject(analysis: &RunAnalysis) -> Option<String> {
    let analyzed = analysis.extreme.as_ref()?.output.as_ref().filter(|_| analysis.goals.len() > 1)?;
    let other = analysis.goals.iter().find(|goal| *goal != analyzed)?;
    Some(format!(
        "The study has {} goals: {}. This analyzes only {analyzed}; `{}` analyzes {other}.\n",
        analysis.goals.len(),
        analysis.goals.join(", "),
        gactl(&format!("analyze --of {other}")),
    ))
}

fn infeasible(analysis: &RunAnalysis) -> Option<String> {
    let succeeded = analysis.simulated - analysis.crashes.as_ref().map_or(0, |class| class.members.hits);
    Some(match analysis.infeasible {
        0 => return None,
        all if all == succeeded => {
            "No evaluation meets the limits, so all that follows is about infeasible ones.\n".into()
        }
        some => format!(
            "Infeasible: {some} of {}. Influence is measured on those too.\n",
            count(analysis.simulated, "simulated evaluation")
        ),
    })
}

/// Only all is 100%, and only none is 0%.
fn percent(rate: f64) -> String {
    match (100.0 * rate).round() {
        0.0 if rate > 0.0 => "<1%".to_owned(),
        rounded if rate < 1.0 => format!("{}%", rounded.min(99.0)),
        _ => "100%".to_owned(),
    }
}

fn fraction(share: Share) -> String {
    format!("{} of {}", share.hits, share.of)
}

fn with_interval(share: Share) -> String {
    let (low, high) = share.interval();
    format!("{} (95% interval {:.0}% to {:.0}%)", fraction(share), (100.0 * low).floor(), (100.0 * high - 1e-9).ceil())
}

fn section(class: &Class, title: &str, noun: &str) -> String {
    let members = class.members;
    let mut text =
        format!("{title}: {}, in {} evaluations ({})\n", class.condition, fraction(members), percent(members.rate()));
    text += match class.basis {
        Some(Basis::Gap) => "The values fall into two groups there. --extreme sets another condition.\n",
        Some(Basis::BestTenth) => {
            "That is the best tenth, and all that tie with it. --extreme sets another condition.\n"
        }
        None => "",
    };
    text += &format!("\n{}\n", format::indent(&influence(class), "  "));
    for (index, rule) in class.rules.iter().enumerate() {
        text += &format!("  Rule {}: {}\n{}\n", index + 1, rule.text, format::indent(&evidence(rule, noun), "    "));
    }
    text += &match class.rules.len() {
        0 if members.hits.min(members.misses()) < FEWEST_OF_A_KIND => {
            format!("  No rule: that takes at least {FEWEST_OF_A_KIND} such evaluations, and as many others.\n")
        }
        0 => "  No rule holds on the held-out evaluations.\n".to_owned(),
        _ => format!("  The rules cover {} of the {}.\n", members.hits - class.unexplained.hits, members.hits),
    };
    if class.inbred && !class.rules.is_empty() {
        text += "  Most of those are close relatives, so the held-out figures may flatter the rules.\n";
    }
    text
}

fn influence(class: &Class) -> String {
    let subject = class.output.as_deref().unwrap_or("the chance of a crash");
    if class.held_out == 0 {
        return format!("There are too few evaluations to tell what influences {subject}.");
    }
    let Some(strongest) = class.influence.first() else {
        return format!("No parameter has a measurable influence on {subject}.");
    };
    let rows = class.influence.iter().take(INFLUENCES_SHOWN).map(|own| {
        let bar = "#".repeat((own.share / strongest.share * BAR_CHARS).ceil() as usize);
        [own.parameter.clone(), format!("{:>4}", percent(own.share)), bar, own.description.clone()]
    });
    let more = match class.influence.len().saturating_sub(INFLUENCES_SHOWN) {
        0 => String::new(),
        more => format!("  and {more} more, which --json lists\n"),
    };
    format!(
        "Influence on {subject}, by a model that explains {} of its variance in {} held-out evaluations:\n{}{more}",
        percent(class.explained),
        class.held_out,
        format::indent(&format::table(rows), "  "),
    )
}

fn evidence(rule: &NamedRule, noun: &str) -> String {
    let covered = format!("{}, {} {noun}", count(rule.covered.of, "evaluation"), percent(rule.covered.rate()));
    let details = rule.confirmation.as_ref().map_or_else(
        || {
            format::table(rule.conditions.iter().map(|condition| {
                [format!("all but {}:", condition.text), format!("{} {noun}", fraction(condition.near_misses))]
            }))
        },
        |confirmation| experiment(rule, confirmation, noun),
    );
    let overlap = match rule.added {
        added if 2 * added < rule.covered.hits => format!("earlier rules cover most of them; it adds {added}\n"),
        _ => String::new(),
    };
    format!("{covered}; held out, {}\n{overlap}{details}", with_interval(rule.held_out))
}

fn experiment(rule: &NamedRule, confirmation: &NamedConfirmation, noun: &str) -> String {
    let checks = confirmation.conditions.iter().filter(|check| check.broken.of > 0).map(|check| {
        let verdict = match check.verdict {
            Relevance::Matters => "it matters",
            Relevance::Dropped => "dropped",
            Relevance::Unclear => "unclear",
        };
        [format!("all but {}:", check.text), format!("{} {noun}", fraction(check.broken)), verdict.to_owned()]
    });
    let checks = format::indent(format::table(checks).trim_end(), "  ");
    let inside = with_interval(confirmation.inside);
    let mut text = match confirmation.holds {
        true => format!("Confirmed: {}\n  random points inside it: {inside}\n{checks}", confirmation.text),
        false => format!("Not confirmed\n  random points inside it: {inside}\n{checks}"),
    };
    if confirmation.inside.of > 0 && confirmation.interval.1 < rule.interval.0 {
        text +=
            "  It is weaker at random than in the search, which also settled on something that the rule leaves out.\n";
    }
    text
}
