//! What users write besides the study. Each input is tried as an expression, as a list of points, as a template of
//! either kind, and as PEST instructions, which read the text after a form feed.
#![no_main]

use gactl_study::expression::Expression;
use gactl_study::pest::{InstructionReader, Instructions};
use gactl_study::{Context, Renderer, Study, Template, text};
use std::{path::Path, sync::LazyLock};

static STUDY: LazyLock<Study> = LazyLock::new(|| {
    let text = "[simulator]\ncommand = 'model'\n[outputs]\nf = { goal = 'minimize' }\n[parameters]\n\
        x = { min = 0, max = 0.3 }\nn = { value = 4 }\nw = { min = 1, max = 2, count = 3 }\nkind = { choices = ['a', 'b'] }";
    Study::parse(text, Path::new(".")).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text::Text { content, encoding }) = text::decode(bytes) else { return };
    let values = STUDY.space.values(&STUDY.space.middle());
    match Expression::parse(&content) {
        Ok(expression) => {
            assert!(!expression.evaluate(&|name| values.get(name).cloned()).is_ok_and(|value| value.is_null()))
        }
        Err(error) => assert!(content.get(error.span).is_some()),
    }

    if content.contains("kind") {
        let list = std::env::temp_dir().join(format!("gactl-fuzz-{}.csv", std::process::id()));
        std::fs::write(&list, bytes).unwrap();
        let read = gactl_study::table::read_points(&list, &STUDY.space);
        assert!(read.map_or_else(
            |error| !error.to_string().is_empty(),
            |points| points.iter().all(|point| point.0.len() == 5)
        ));
        std::fs::remove_file(list).unwrap();
    }

    let (source, output) = content.split_once('\x0c').unwrap_or((&content, ""));
    match Instructions::parse(source) {
        Ok(instructions) => {
            let mut reader = InstructionReader::new(&instructions);
            output.lines().for_each(|line| reader.line(line));
            instructions.names().for_each(|name| drop(reader.observation(name)));
        }
        Err(error) => assert!(error.span.start <= source.len()),
    }

    let mut study = STUDY.clone();
    let (target, source, delimiters) = ("deck".into(), "deck.tpl".into(), Default::default());
    study.simulator.templates.push(Template { target, source, content, encoding, executable: false, delimiters });
    if let Err(error) = Renderer::new(&study).files(&values, &Context::default()) {
        assert!(!error.to_string().is_empty());
    }
});
