//! `gactl steer`.

use crate::error::Outcome;
use crate::output::{print, say};
use crate::steering::{SteeredRun, flags};
use crate::{format, name_value};
use gactl_controller::journal::Steered;
use gactl_inspect::directives::Directives;
use gactl_protocol::directive::Wish;
use gactl_study::steering::{Adjustment, Limit};
use gactl_study::{Study, parse_duration};
use std::{num::NonZero, str::FromStr, time::Duration};

/// Narrow where the search looks, tell it what is of interest, or change its limits
///
/// With no flag it shows the steering in force and its history. Results so far keep their meaning.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl steer --range load=0.5..1 --range policy=first-fit,random\n  \
                        gactl steer --interest delay=..0.2\n  gactl steer --restore all --generations 800")]
pub struct Args {
    /// Search only this part of a parameter's range: MIN..MAX, one value, or values between commas
    #[arg(long, value_name = "NAME=RANGE", value_parser = name_value::split)]
    range: Vec<(String, String)>,
    /// Prefer individuals whose output lies in this range; either end may be left out
    #[arg(long, value_name = "OUTPUT=MIN..MAX", value_parser = name_value::split)]
    interest: Vec<(String, String)>,
    /// Rank by this one of several goals alone
    #[arg(long, value_name = "OUTPUT")]
    priority: Option<String>,
    /// First undo the steering of a parameter, an output or a limit; `all` undoes all but the limits
    #[arg(long, value_name = "NAME|all", value_delimiter = ',')]
    restore: Vec<String>,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits (`none` lifts one)")]
struct LimitArgs {
    /// Generations in all
    #[arg(long, value_name = "N", value_parser = |text: &str| limit(text, count, Limit::Generations))]
    generations: Option<Limit>,
    /// Evaluations in all
    #[arg(long, value_name = "N", value_parser = |text: &str| limit(text, count, Limit::MaxEvaluations))]
    max_evaluations: Option<Limit>,
    /// Time under a controller, over all resumes
    #[arg(long, value_name = "DURATION", value_parser = |text: &str| limit(text, span, Limit::MaxTime))]
    max_time: Option<Limit>,
    /// A fitness that is good enough
    #[arg(long, value_name = "FITNESS", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| limit(text, name_value::number, Limit::Target))]
    target: Option<Limit>,
    /// Generations without a better individual
    #[arg(long, value_name = "N", value_parser = |text: &str| limit(text, count, Limit::Stall))]
    stall: Option<Limit>,
}

fn limit<T>(text: &str, read: fn(&str) -> Result<T, String>, kind: fn(Option<T>) -> Limit) -> Result<Limit, String> {
    Some(text).filter(|text| !text.eq_ignore_ascii_case("none")).map(read).transpose().map(kind)
}

fn count<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let count = NonZero::<u64>::from_str(&text.replace('_', "")).ok().and_then(|count| count.get().try_into().ok());
    count.ok_or_else(|| "give a whole number from 1, or `none`".to_owned())
}

fn span(text: &str) -> Result<Duration, String> {
    parse_duration(text).map_err(|error| error.to_string())
}

impl Args {
    fn adjustment(&self, study: &Study) -> Outcome<Adjustment> {
        let mut adjustment = Adjustment::default();
        for name in &self.restore {
            adjustment.restore.extend(flags::restored(study, name)?);
        }
        let focus = &mut adjustment.set.focus;
        for (name, text) in &self.range {
            focus.ranges.extend(flags::ranges(study, name, text)?);
        }
        for (name, text) in &self.interest {
            focus.interest.insert(name.clone(), flags::interest(study, name, text)?);
        }
        focus.priority = self.priority.as_ref().map(|name| flags::priority(study, name)).transpose()?;
        let LimitArgs { generations, max_evaluations, max_time, target, stall } = self.limits;
        adjustment.set.limits = [generations, max_evaluations, max_time, target, stall].into_iter().flatten().collect();
        Ok(adjustment)
    }
}

pub fn run(args: Args) -> Outcome {
    let steered_run = SteeredRun::open("steer")?;
    let adjustment = args.adjustment(steered_run.study())?;
    let directives = Directives::read(&steered_run.project, steered_run.lineage.tip().branch)?;
    if adjustment == Adjustment::default() {
        return show(&steered_run, &directives);
    }
    let start = directives.starting_points(&steered_run.project, &steered_run.lineage, &adjustment)?;
    steered_run.send(Wish::Steer { turn: adjustment, start }).map(drop)
}

fn show(steered_run: &SteeredRun, Directives { answered, queued }: &Directives) -> Outcome {
    let in_force = steered_run.view.summary.steering.course.describe(steered_run.study());
    let mut text = if in_force.is_empty() {
        "The search runs as the study has it.\n".to_owned()
    } else {
        format!("In force:\n{}", format::indent(&in_force.join("\n"), "  "))
    };
    if !answered.is_empty() {
        let line = |steered: &Steered| match &steered.answer {
            Ok(effect) => format!("{} {effect}\n", steered.at),
            Err(cause) => format!("{} refused: {cause}\n", steered.at),
        };
        text += &format!("\nHistory:\n{}", format::indent(&answered.iter().map(line).collect::<String>(), "  "));
    }
    print(&text)?;
    queued.iter().for_each(|directive| say!("Queued: {}", format::line(&directive.by)));
    Ok(())
}
