//! The values of `gactl steer`'s flags, read against the study.

use crate::error::{CommandError, Outcome};
use crate::name_value::{level, number};
use gactl_study::steering::{Interest, Limit, Range, Restore};
use gactl_study::{Domain, Output, Study, suggest};

/// The dimensions that a name stands for: one, or all the elements of an array.
fn dimensions<'a>(study: &'a Study, name: &str) -> Vec<(String, &'a Domain)> {
    let searched = study.space.parameters.iter().filter(|parameter| !parameter.is_fixed());
    let all = searched.flat_map(|parameter| parameter.columns().into_iter().map(move |column| (column, parameter)));
    all.filter(|(column, parameter)| column == name || parameter.name == name)
        .map(|(column, parameter)| (column, &parameter.domain))
        .collect()
}

fn parameter_names(study: &Study) -> impl Iterator<Item = &str> {
    study.space.parameters.iter().filter(|parameter| !parameter.is_fixed()).map(|parameter| parameter.name.as_str())
}

fn output<'a>(study: &'a Study, name: &str) -> Outcome<&'a Output> {
    study.outputs.iter().find(|output| output.name == name).ok_or_else(|| {
        let known: Vec<&str> = study.outputs.iter().map(|output| output.name.as_str()).collect();
        let hint = if dimensions(study, name).is_empty() {
            suggest::hint(name, &known)
        } else {
            "A parameter takes --range".into()
        };
        CommandError::input(format!("the study has no output `{name}`")).hint(hint)
    })
}

pub fn ranges(study: &Study, name: &str, text: &str) -> Outcome<Vec<(String, Range)>> {
    let found = dimensions(study, name);
    let Some((_, domain)) = found.first() else {
        let hint = match output(study, name) {
            Ok(_) => "An output takes --interest".to_owned(),
            Err(_) => suggest::hint(name, &parameter_names(study).collect::<Vec<_>>()),
        };
        return Err(CommandError::input(format!("the study searches no parameter `{name}`")).hint(hint));
    };
    let range = range(domain, text).map_err(|cause| CommandError::input(format!("--range {name}={text}: {cause}")))?;
    Ok(found.into_iter().map(|(name, _)| (name, range.clone())).collect())
}

fn range(domain: &Domain, text: &str) -> Result<Range, String> {
    if domain.is_ordered() && text.contains("..") {
        let Interest { min, max } = ends(text)?;
        return Range::within(domain, min, max).ok_or_else(|| format!("no value lies there; the study has {domain}"));
    }
    if matches!(domain, Domain::Real { step: None, .. }) && text.contains(',') {
        // `0,5` may be a half.
        return Err("give MIN..MAX or one value, with decimal points".to_owned());
    }
    // A choice may have a comma of its own.
    let listed = || text.split(',').map(|value| level(domain, value.trim())).collect::<Result<Vec<_>, _>>();
    let mut kept = level(domain, text).map(|only| vec![only]).or_else(|_| listed())?;
    kept.sort_by(f64::total_cmp);
    kept.dedup();
    Ok(Range::Among(kept))
}

fn ends(text: &str) -> Result<Interest, String> {
    let (min, max) = text
        .split_once("..")
        .filter(|(_, max)| !max.starts_with('.'))
        .ok_or("write it as MIN..MAX; either may be left out")?;
    let end = |end: &str| Some(end).filter(|end| !end.trim().is_empty()).map(number).transpose();
    match (end(min)?, end(max)?) {
        (None, None) => Err("give at least one end".to_owned()),
        (Some(min), Some(max)) if min > max => Err("the first number must not be greater than the second".to_owned()),
        (min, max) => Ok(Interest { min, max }),
    }
}

pub fn interest(study: &Study, name: &str, text: &str) -> Outcome<Interest> {
    let (output, refuse) =
        (output(study, name)?, |cause| CommandError::input(format!("--interest {name}={text}: {cause}")));
    let interest = ends(text).map_err(refuse)?;
    let is_beyond = |low: Option<f64>, high: Option<f64>| low.zip(high).is_some_and(|(low, high)| low > high);
    if is_beyond(interest.min, output.max) || is_beyond(output.min, interest.max) {
        return Err(refuse("the study's constraint on that output rules all of it out".to_owned()));
    }
    Ok(interest)
}

pub fn priority(study: &Study, name: &str) -> Outcome<String> {
    let goals: Vec<&str> =
        study.outputs.iter().filter(|output| output.goal.is_some()).map(|output| output.name.as_str()).collect();
    if output(study, name)?.goal.is_none() || goals.len() == 1 {
        return Err(CommandError::input(format!(
            "--priority picks one of several goals, and the study has {}",
            suggest::list(&goals)
        ))
        .hint(format!("--interest {name}=MIN..MAX steers towards values of any output")));
    }
    Ok(name.to_owned())
}

/// A parameter or an output goes before a limit of the same name, which `search.KEY` then names.
pub fn restored(study: &Study, name: &str) -> Outcome<Vec<Restore>> {
    let mut names: Vec<String> = dimensions(study, name).into_iter().map(|(name, _)| name).collect();
    names.extend(output(study, name).ok().map(|output| output.name.clone()));
    let (keys, key) =
        (Limit::all(&study.search.limits).map(Limit::key), name.trim_start_matches("search.").replace('-', "_"));
    if name == "all" {
        Ok(vec![Restore::Focus])
    } else if !names.is_empty() {
        Ok(names.into_iter().map(Restore::Name).collect())
    } else if keys.contains(&key.as_str()) {
        Ok(vec![Restore::Limit(key)])
    } else {
        let outputs = study.outputs.iter().map(|output| output.name.as_str());
        let known: Vec<&str> = ["all"].into_iter().chain(keys).chain(outputs).chain(parameter_names(study)).collect();
        Err(CommandError::input(format!("there is no parameter, output or limit `{name}` to restore"))
            .hint(suggest::hint(name, &known)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gactl_study::Scale;

    #[test]
    fn a_range_keeps_just_the_values_that_lie_in_it() {
        let tenths = Domain::Real { min: -1.0, max: 1.0, scale: Scale::Linear, step: Some(0.1) };
        assert_eq!(range(&tenths, "-0.34..0.3"), Ok(Range::Between(-0.3, 0.3)));
        assert_eq!(range(&tenths, "0.21..0.39"), Ok(Range::Among(vec![0.3])));
        assert_eq!(range(&tenths, "0.5..7"), Ok(Range::Between(0.5, 1.0)));
        assert_eq!(range(&tenths, "..-1"), Ok(Range::Among(vec![-1.0])));
        for empty in ["0.21..0.29", "2..3", "-9..-1.01", "0.5..0.1", "..", "0...5", "0,1..0,5"] {
            assert!(range(&tenths, empty).is_err(), "{empty}");
        }
    }

    #[test]
    fn choices_and_booleans_are_listed() {
        let policy = Domain::Choice { choices: vec!["first".into(), "a,b".into(), 8.into()] };
        assert_eq!(range(&policy, "8, first"), Ok(Range::Among(vec![0.0, 2.0])));
        assert_eq!(range(&policy, "a,b"), Ok(Range::Among(vec![1.0])));
        assert_eq!(range(&Domain::Bool, "True"), Ok(Range::Among(vec![1.0])));
        assert!(range(&policy, "first,last").unwrap_err().contains("must be one of"));
    }
}
