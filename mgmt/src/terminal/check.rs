//! What `gactl check` shows. Every part but the outputs is cut to a few lines, whatever the size of the study.

use crate::format;
use gactl_inspect::limits;
use gactl_protocol::attempt::{Failure, Outcome};
use gactl_search::AutoChoice;
use gactl_simwrap::program::Trial;
use gactl_study::template::FilledFile;
use gactl_study::{Algorithm, ChromosomeMap, Encoding, Output, Outputs, Study, Values, format_size, text};

const MAP_ROWS: usize = 12;
const FILES: usize = 4;
/// Of all files together, but each gets at least [`LINES_OF_A_FILE`].
const LINES_OF_FILES: usize = 16;
const LINES_OF_A_FILE: usize = 4;
const STEPS: usize = 8;
/// Of each stream after a success. A failure shows all that the trial has.
const LAST_LINES: usize = 8;
const LINE_CHARS: usize = 150;
/// The note on a filled-in line stands no further right than this.
const NOTE_COLUMN: usize = 48;

pub fn search(study: &Study, planned: Option<u64>, wants_map: bool) -> String {
    let map = ChromosomeMap::new(&study.space);
    let uses_map = matches!(&study.search.algorithm, Algorithm::Ga(settings) if settings.encoding == Encoding::Binary);
    let size = match map.log10_size() {
        small if small < 9.0 => format!("{:.0}", 10_f64.powf(small)),
        large => format!("about 10^{large:.0}"),
    };
    let budget = planned.map(|planned| format!(", up to {}", format::count(planned, "evaluation"))).unwrap_or_default();
    format!(
        "{}{} in {} bits: {size} points.\nSearch: {}, population {}, seed {}{budget}.{}",
        if wants_map || uses_map { chromosome_map(&map, wants_map) } else { String::new() },
        format::count(map.genes().len(), "searched parameter"),
        map.total_bits(),
        study.search.algorithm.name(),
        study.search.population,
        study.search.seed,
        AutoChoice::of(study).map(auto_choice).unwrap_or_default(),
    )
}

fn auto_choice(AutoChoice { algorithm, reason, successor }: AutoChoice) -> String {
    let later = |(next, after): (&str, u64)| {
        format!("\n  If it stalls after {} or more, {next} takes over.", format::count(after, "individual"))
    };
    format!("\n  It chooses {algorithm}, because {reason}.{}", successor.map(later).unwrap_or_default())
}

fn chromosome_map(map: &ChromosomeMap, is_whole: bool) -> String {
    let mut rows = map.rows();
    let left_out = if is_whole { 0 } else { rows.len().saturating_sub(MAP_ROWS) };
    rows.truncate(rows.len() - left_out);
    rows.insert(0, ChromosomeMap::HEADERS.map(String::from));
    let more = if left_out > 0 { format!("  ({left_out} more, which --map shows)\n") } else { String::new() };
    format!("Chromosome map:\n{}{more}\n", format::indent(&format::table(rows), "  "))
}

/// The searched parameters, on one line.
pub fn point(study: &Study, parameters: &Values) -> String {
    let searched = study.space.searched().filter_map(|parameter| parameters.get_key_value(&parameter.name));
    let pairs: Vec<_> = searched.map(|(name, value)| format!("{name} = {value}")).collect();
    format!("  {}", cut(&pairs.join(", ")))
}

pub fn outputs_in_brief(study: &Study, outputs: &Outputs) -> String {
    let pairs = study.outputs.iter().zip(outputs).map(|(output, value)| format!("{} = {}", output.name, exact(*value)));
    format!("Read there:\n  {}\n{}", cut(&pairs.collect::<Vec<_>>().join(", ")), feasibility(study, outputs))
}

pub fn last_words(failure: &Failure) -> String {
    format!("It failed there.\n{}", quoted(&format::last_lines(&failure.stderr, LINES_OF_A_FILE)))
}

/// What was written, run and read. `filled` are the files that come from templates.
pub fn trial(study: &Study, trial: &Trial, filled: &[FilledFile]) -> String {
    let remark = match trial.report.outcome {
        Outcome::Ok(_) => Some(""),
        Outcome::Partial(_) => Some(" A limit ended it, so its status would be `partial`."),
        _ => None,
    };
    let mut text = files(trial, filled);
    let commands: Vec<String> =
        trial.argv.iter().map(|argv| shlex::try_join(argv.iter().map(String::as_str)).unwrap_or_default()).collect();
    text += &beginning("Ran", &commands.join("\n"), STEPS);
    text += &beginning("Sent", trial.request.as_deref().unwrap_or_default(), 1);
    for (name, printed) in [("stdout", &trial.stdout), ("stderr", &trial.stderr)] {
        let lines: Vec<&str> = printed.lines().collect();
        let skipped = if remark.is_some() { lines.len().saturating_sub(LAST_LINES) } else { 0 };
        if !printed.trim().is_empty() {
            text += &format!("\nIts {name}{}:\n{}", if skipped > 0 { " ends" } else { "" }, quoted(&lines[skipped..]));
        }
    }
    if !trial.outputs.is_empty() {
        let title = if remark.is_some() { "Read" } else { "Read, but not counted" };
        text += &format!("\n{title}:\n{}", readings(study, trial));
    }
    let report = &trial.report;
    // A limit that is broken has been named under its output.
    if let Outcome::Ok(outputs) | Outcome::Partial(outputs) = &report.outcome
        && limits::describe_broken(&study.outputs, outputs).is_none()
    {
        text += &feasibility(study, outputs);
    }
    text.extend(remark.map(|remark| {
        let (wall_s, cpu_s, memory) = (report.wall_s, report.cpu_s, format_size(report.peak_memory_bytes));
        format!("\nIt took {wall_s:.3} s, with {cpu_s:.3} s of CPU and {memory} of memory.{remark}")
    }));
    text
}

fn files(trial: &Trial, filled: &[FilledFile]) -> String {
    let (shown, rest) = trial.files.split_at(trial.files.len().min(FILES));
    let room = (LINES_OF_FILES / filled.len().max(1)).max(LINES_OF_A_FILE);
    let mut text = String::new();
    for (path, content) in shown {
        let title = format!("Wrote {}", format::line(&path.to_string_lossy()));
        text += &match filled.iter().find(|file| file.target == *path) {
            Some(file) => filled_lines(&title, file, room),
            None => beginning(&title, &text::unix_lines(content), 2 * LINES_OF_A_FILE),
        };
    }
    if !rest.is_empty() {
        let names = format::some_of(rest.iter().map(|(path, _)| path.display()), FILES);
        text += &format!("\nAlso wrote {}.\n", format::line(&names));
    }
    text
}

fn filled_lines(title: &str, file: &FilledFile, room: usize) -> String {
    let lines = format::count(file.line_count, "line");
    let shown = &file.filled[..file.filled.len().min(room)];
    let Some(last) = shown.last() else { return format!("\n{title}: {lines}, and none has a placeholder.\n") };
    let digits = last.number.to_string().len();
    let width = shown.iter().map(|line| line.text.chars().count()).max().unwrap_or(0).min(NOTE_COLUMN);
    let mut text = format!("\n{title}:\n");
    for line in shown {
        let note = line.longest.map(|longest| format!("  (up to {})", format::count(longest, "character")));
        let row = format!("  {:digits$} | {:width$}{}", line.number, cut(&line.text), note.unwrap_or_default());
        text += &format!("{}\n", row.trim_end());
    }
    let more =
        if shown.len() < file.filled.len() { format!(", of which {} are shown", shown.len()) } else { String::new() };
    text += &format!("  Filled in {} of its {lines}{more}.", file.filled.len());
    text.extend(file.longest.as_ref().map(|longest| format!(" The longest text of a placeholder is {}", cut(longest))));
    text + "\n"
}

fn readings(study: &Study, trial: &Trial) -> String {
    let outputs = || study.outputs.iter().zip(&trial.outputs);
    let name_width = study.outputs.iter().map(|output| output.name.len()).max().unwrap_or(0);
    let value_width = trial.outputs.iter().map(|read| exact(read.value.clone().ok()).len()).max().unwrap_or(0);
    let mut text = String::new();
    for ((output, read), line) in outputs().zip(&trial.lines) {
        let source = match &read.value {
            Ok(_) => line.as_ref().map(|line| format!("from {:?}", line.trim())).unwrap_or_default(),
            Err(cause) => format::line(cause),
        };
        let value = exact(read.value.clone().ok());
        text += &format!("  {:name_width$}  = {value:value_width$}  {source}\n", output.name);
        let limit = read.value.as_ref().ok().and_then(|value| limit(output, *value));
        let warnings = read.warnings.iter().map(|warning| format!("warning: {warning}"));
        for note in read.details.iter().cloned().chain(limit).chain(warnings) {
            text += &format::indent(&note, "      ");
        }
    }
    text
}

fn limit(output: &Output, value: f64) -> Option<String> {
    Some(format!("breaks its limit `{}`, so this point is infeasible", limits::broken_limit(output, value)?))
}

/// A line, or nothing for a study without limits.
pub fn feasibility(study: &Study, outputs: &Outputs) -> String {
    match limits::describe_broken(&study.outputs, outputs) {
        Some(broken) => format!("This point is infeasible: {broken}.\n"),
        None if study.outputs.iter().any(limits::has_limit) => "This point meets the limits.\n".to_owned(),
        None => String::new(),
    }
}

fn exact(value: Option<f64>) -> String {
    value.map_or("-".into(), |value| format!("{value:?}"))
}

/// Nothing for an empty text.
fn beginning(title: &str, text: &str, room: usize) -> String {
    let lines: Vec<&str> = text.lines().collect();
    let (shown, rest) = lines.split_at(lines.len().min(room));
    let more =
        if rest.is_empty() { String::new() } else { format!("  ({} more)\n", format::count(rest.len(), "line")) };
    if text.trim().is_empty() { String::new() } else { format!("\n{title}:\n{}{more}", quoted(shown)) }
}

fn quoted(lines: &[&str]) -> String {
    lines.iter().map(|line| format!("  | {}\n", cut(line))).collect()
}

fn cut(line: &str) -> String {
    let mut short: String = line.chars().take(LINE_CHARS).collect();
    short.extend(line.chars().nth(LINE_CHARS).map(|_| '…'));
    format::line(&short)
}
