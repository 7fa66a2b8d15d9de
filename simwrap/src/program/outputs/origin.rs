//! One place that outputs come from, stdout or a file, read in a single pass for all of them.

use super::excerpt::{Excerpt, nearest_lines};
use super::finder::{By, Finder, Wanted};
use super::scan::{Miss, Plan, Scan};
use super::{Found, Hit, Location, Reading, dakota, file::OutputFile, json, lines::clean};
use crate::program::{fault::Fault, inputs::dakota_functions, supervise::wire::Ending};
use gactl_study::pest::InstructionReader;
use gactl_study::{Interface, Method, Output, Study, format_size, limits, text};
use std::cell::LazyCell;

pub struct Origin {
    /// Stdout if absent.
    pub file: Option<Location>,
    /// Indexes into the study's outputs.
    outputs: Vec<usize>,
    /// What a [`Finder`] looks for, and for which output.
    pub wanted: Vec<Wanted>,
    wanted_for: Vec<usize>,
    /// The supervisor has the finder for stdout.
    finder: Option<Finder>,
    /// For each output, unless a finder's hit or the whole text serves it.
    plans: Vec<Option<Plan>>,
}

/// What was seen of an origin's text.
struct Seen<'a> {
    hits: Vec<Option<Hit>>,
    scans: Vec<Option<Scan<'a>>>,
    instructions: Option<InstructionReader<'a>>,
}

impl Seen<'_> {
    fn line(&mut self, line: &str) {
        for scan in self.scans.iter_mut().flatten() {
            scan.line(line);
        }
        if let Some(reader) = &mut self.instructions {
            reader.line(line);
        }
    }
}

impl Origin {
    pub fn new(study: &Study, file: Option<Location>, outputs: Vec<usize>) -> Result<Self, regex::Error> {
        let is_answer = file.is_none() && matches!(study.simulator.interface, Interface::Persistent { .. });
        let wanted = |output: &Output| match output.source.method.clone() {
            _ if output.source.options.selects_lines() => None,
            Method::Name { label, first } if is_answer => Some(Wanted { by: By::Answer(label), first }),
            Method::Name { label, first } if outputs.len() == 1 => Some(Wanted { by: By::NameOrBare(label), first }),
            Method::Name { label, first } => Some(Wanted { by: By::Name(label), first }),
            Method::Regex { regex, first } => Some(Wanted { by: By::Regex(regex), first }),
            // Its first key marks the answer, which is then read as a document.
            Method::Json { json, .. } if is_answer => {
                let key = json.split('/').nth(1)?.replace("~1", "/").replace("~0", "~");
                Some(Wanted { by: By::Answer(key), first: false })
            }
            _ => None,
        };
        let (wanted_for, wanted): (Vec<_>, Vec<_>) =
            outputs.iter().filter_map(|&index| Some((index, wanted(&study.outputs[index])?))).unzip();
        let finder = file.as_ref().filter(|_| !wanted.is_empty()).map(|_| Finder::new(&wanted)).transpose()?;
        let plans = outputs.iter().map(|&index| Plan::new(&study.outputs[index].source, outputs.len() == 1));
        Ok(Self { plans: plans.collect::<Result<_, _>>()?, file, outputs, wanted, wanted_for, finder })
    }

    /// Whether some output needs more of the text than a finder's hits.
    pub fn needs_text(&self, study: &Study) -> bool {
        let is_found =
            |&index: &usize| matches!(study.outputs[index].source.method, Method::Name { .. } | Method::Regex { .. });
        !self.outputs.iter().all(is_found) || self.plans.iter().any(Option::is_some)
    }

    pub fn hit<'a>(&self, hits: &'a [Option<Hit>], output: usize) -> Option<&'a Hit> {
        hits.get(self.wanted_for.iter().position(|&index| index == output)?)?.as_ref()
    }

    pub fn all_failed(&self, fault: &Fault) -> Vec<(usize, Reading)> {
        self.outputs.iter().map(|&index| (index, Err(fault.clone()))).collect()
    }

    /// A reading for each of its outputs, with the output's index. `file` is `None` for stdout.
    pub fn read(&mut self, study: &Study, file: Option<&OutputFile>, ending: &Ending) -> Vec<(usize, Reading)> {
        let written = self.file.as_ref().map(|file| &file.written);
        let instructions = study.simulator.instructions.iter().find(|(name, _)| Some(name) == written);
        let plans = self.plans.iter().zip(&self.outputs);
        let mut seen = Seen {
            hits: ending.hits.clone(),
            scans: plans.map(|(plan, &index)| Some(plan.as_ref()?.begin(&study.outputs[index].source))).collect(),
            instructions: instructions.map(|(_, instructions)| InstructionReader::new(instructions)),
        };
        let excerpt = match file.map(|file| pass_over(file, self.finder.as_mut(), &mut seen)).transpose() {
            Ok(excerpt) => excerpt,
            Err(fault) => return self.all_failed(&fault),
        };
        let whole = LazyCell::new(|| file.map_or_else(|| whole_stdout(ending), OutputFile::text));
        let mut streamed = Ok(());
        if file.is_none() && seen.scans.iter().any(Option::is_some) {
            match whole.as_ref() {
                Ok(text) => {
                    for line in text.lines() {
                        seen.line(line);
                    }
                }
                Err(fault) => streamed = Err(fault.clone()),
            }
        }
        let documents = LazyCell::new(|| whole.as_ref().map(|text| json::documents(text)).map_err(Fault::clone));
        let place = file.map_or("stdout".to_owned(), |file| format!("`{}`", file.name.display()));
        let nearest = |sought: &str| {
            let text = excerpt.as_ref().map_or_else(|| ending.stdout.text.clone(), |excerpt| excerpt.printed().text);
            match nearest_lines(&text, sought) {
                lines if lines.is_empty() => ", which is empty".to_owned(),
                lines => format!("; the nearest lines are `{}`", lines.join("`, `")),
            }
        };
        let read = |index: usize, scan: Option<Scan>| -> Reading {
            let Output { name, source, .. } = &study.outputs[index];
            let unreadable = |cause: String| Fault::output(format!("output `{name}` in {place}: {cause}"));
            let missing = |lines: Option<String>| {
                let is_answer = file.is_none() && matches!(study.simulator.interface, Interface::Persistent { .. });
                let (what, sought) = match &source.method {
                    Method::Name { label, .. } if is_answer => (format!("no answer with the key \"{label}\""), label),
                    Method::Name { label, .. } => (format!("no line `{label} = VALUE`"), label),
                    Method::Regex { regex, .. } => (format!("no match of `{regex}`"), regex),
                    _ => ("no value".to_owned(), name),
                };
                let lines = lines.map(|lines| format!("{lines} of ")).unwrap_or_default();
                Fault::output(format!(
                    "output `{name}` is missing: there is {what} in {lines}{place}{}",
                    nearest(sought)
                ))
            };
            let hit = match (&source.method, scan) {
                (_, Some(scan)) => {
                    streamed.clone()?;
                    return scan.finish(ending.is_cut_short()).map_err(|miss| match miss {
                        Miss::Absent(lines) => missing(lines),
                        Miss::Unreadable(cause) => unreadable(cause),
                    });
                }
                (Method::Json { json, reduce }, _) => {
                    let documents = documents
                        .as_ref()
                        .map_err(Fault::clone)?
                        .as_ref()
                        .map_err(|cause| unreadable(cause.clone()))?;
                    let (value, line) = json::read(documents, json, *reduce, source.decimal).map_err(unreadable)?;
                    return Ok(Found::new(value, line));
                }
                (Method::Name { .. } | Method::Regex { .. }, _) => {
                    self.hit(&seen.hits, index).cloned().ok_or_else(|| missing(None))?
                }
                (Method::Dakota, _) => {
                    let functions = dakota_functions(study);
                    let names: Vec<_> = functions.iter().map(|&index| study.outputs[index].name.as_str()).collect();
                    let hits = dakota::functions(whole.as_ref().map_err(Fault::clone)?, &names).map_err(unreadable)?;
                    functions.into_iter().zip(hits).find(|(own, _)| *own == index).expect("a hit for each function").1
                }
                _ => {
                    let reader =
                        seen.instructions.as_ref().ok_or_else(|| unreadable("it has no instructions".into()))?;
                    let near = || reader.missing_marker().map(nearest).unwrap_or_default();
                    let found = reader.observation(name).map_err(|cause| unreadable(cause + &near()))?;
                    Hit::new(&found.text, &found.line)
                }
            };
            Found::of_hit(hit, source).map_err(unreadable)
        };
        self.outputs.iter().zip(seen.scans).map(|(&index, scan)| (index, read(index, scan))).collect()
    }
}

fn pass_over(file: &OutputFile, mut finder: Option<&mut Finder>, seen: &mut Seen) -> Result<Excerpt, Fault> {
    finder.iter_mut().for_each(|finder| finder.reset());
    let excerpt = file.lines(&mut |line| {
        finder.iter_mut().for_each(|finder| finder.line(line));
        seen.line(line);
    })?;
    seen.hits = finder.map(|finder| finder.hits()).unwrap_or_default();
    Ok(excerpt)
}

fn whole_stdout(ending: &Ending) -> Result<String, Fault> {
    if !ending.stdout.is_whole {
        let limit = format_size(limits::WHOLE_OUTPUT_BYTES as u64);
        return Err(Fault::output(format!(
            "stdout is past the limit of {limit} for tables, sections and JSON; send it to a `file`"
        )));
    }
    let mut text = text::unix_lines(&clean(&ending.stdout.text));
    if ending.is_cut_short() {
        text.truncate(text.rfind('\n').unwrap_or(0));
    }
    Ok(text)
}
