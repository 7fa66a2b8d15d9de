//! Which lines of an input file a template fills in, and how long their values can get elsewhere in the space.

use super::{Context, Renderer, Template, longest};
use crate::pest::PestTemplate;
use crate::{Study, Values, text};
use gactl_formats::template::{Part, PartsTemplate};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FilledFile {
    pub target: PathBuf,
    /// Filled in or not.
    pub line_count: usize,
    pub filled: Vec<FilledLine>,
    /// The longest text of any placeholder in it. None for a PEST template, whose fields have a fixed width.
    pub longest: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FilledLine {
    /// From 1, in the file that is written.
    pub number: usize,
    pub text: String,
    /// The most characters that a placeholder on this line can take.
    pub longest: Option<usize>,
}

/// One for each template, at the point with these `parameters`. None if they cannot be filled in there.
///
/// The longest texts are those found at the longest value of every parameter, and at some other points.
pub fn filled_files(study: &Study, parameters: &Values, context: &Context) -> Vec<FilledFile> {
    let simulator = &study.simulator;
    if simulator.templates.is_empty() {
        return Vec::new();
    }
    let with_derived = |mut values: Values| {
        // A placeholder that needs the missing one fails, and that point is passed over.
        let _ = simulator.derive(&mut values, context);
        values
    };
    let here = with_derived(parameters.clone());
    let elsewhere: Vec<_> =
        longest::points(study).iter().map(|point| with_derived(study.space.values(point))).collect();
    let written = Renderer::new(study).files(&here, context).unwrap_or_default();
    let describe = |(template, (_, bytes, _)): (&Template, (PathBuf, Vec<u8>, bool))| {
        let content = text::unix_lines(&text::decode(&bytes).map(|text| text.content).unwrap_or_default());
        let compiled = PartsTemplate::new(&template.content, &template.delimiters).ok();
        let layout_at = |values: &Values| {
            Some(Layout::of(compiled.as_ref()?.parts(&context.variables(values, simulator.digits)).ok()?))
        };
        let (mut lengths, mut longest) = (BTreeMap::new(), None);
        if let Some(numbers) = pest_lines(template) {
            lengths.extend(numbers.into_iter().map(|number| (number, None)));
        } else if let Some(mut layout) = layout_at(&here) {
            elsewhere.iter().filter_map(layout_at).for_each(|other| layout.widen(other));
            lengths.extend(layout.lengths.into_iter().map(|(number, length)| (number, Some(length))));
            longest = layout.longest;
        }
        let filled = (1..).zip(content.lines()).filter_map(|(number, line)| {
            Some(FilledLine { number, text: line.to_owned(), longest: *lengths.get(&number)? })
        });
        let (target, line_count) = (template.target.clone(), content.lines().count());
        FilledFile { target, line_count, filled: filled.collect(), longest }
    };
    simulator.templates.iter().zip(written).map(describe).collect()
}

/// Where values stand in a filled-in text.
#[derive(Default)]
struct Layout {
    line_ends: usize,
    /// By the line's number, the characters of its longest value.
    lengths: BTreeMap<usize, usize>,
    longest: Option<String>,
}

impl Layout {
    fn of(parts: Vec<Part>) -> Self {
        let mut layout = Self::default();
        for part in parts {
            let (Part::Written(text) | Part::Value(text)) = &part;
            if let Part::Value(value) = &part {
                let length = layout.lengths.entry(layout.line_ends + 1).or_default();
                *length = value.chars().count().max(*length);
                layout.offer(value);
            }
            layout.line_ends += line_ends(text);
        }
        layout
    }

    fn offer(&mut self, value: &str) {
        if self.longest.as_ref().is_none_or(|longest| longest.chars().count() < value.chars().count()) {
            self.longest = Some(value.to_owned());
        }
    }

    /// Takes in the layout at another point. A loop or a condition may have moved its lines.
    fn widen(&mut self, other: Self) {
        if self.line_ends == other.line_ends && self.lengths.keys().eq(other.lengths.keys()) {
            for (length, others) in self.lengths.values_mut().zip(other.lengths.values()) {
                *length = *others.max(length);
            }
        }
        other.longest.iter().for_each(|value| self.offer(value));
    }
}

fn line_ends(text: &str) -> usize {
    text::lines_with_ends(text).filter(|line| line.ends_with(['\n', '\r'])).count()
}

/// The lines that have fields, if it is a PEST template. Its first line is not written.
fn pest_lines(template: &Template) -> Option<BTreeSet<usize>> {
    let fields = PestTemplate::parse(&template.content)?.ok()?.fields;
    let (mut number, mut counted) = (0, 0);
    let line_of = |field: &gactl_formats::pest::Field| {
        number += line_ends(&template.content[counted..field.span.start]);
        counted = field.span.start;
        number
    };
    Some(fields.iter().map(line_of).collect())
}
