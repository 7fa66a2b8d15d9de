//! A template as the engine's instructions, with the guards of `memory` put in between.

use super::memory::{Counts, GUARD_FILTER, Guard};
use minijinja::machinery::{Instruction, Instructions, Vm, get_compiled_template, make_string_output};
use minijinja::{AutoEscape, Environment, Error, Value, syntax::SyntaxConfig};
use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

const NAME: &str = "template";
/// Stands before each `*` while a template is compiled, and is then taken out. The compiler computes what is constant,
/// such as `"x" * 99999999`, where no guard sees it; but it never computes a filter.
const NOT_CONSTANT: &str = "|not_constant";
/// The engine then looks a filter up by its name.
const UNCACHED: u8 = !0;

/// The engine's steps for one of the template's, at most, with its guard.
pub(super) const MOST_STEPS_PER_INSTRUCTION: u64 = 6;

pub(super) struct Program {
    /// Holds the compiled template, without guards.
    compiler: Environment<'static>,
    /// The bytes of the source before which [`NOT_CONSTANT`] was put.
    products: Vec<usize>,
}

/// An error of the engine, and its bytes in the template's source.
pub(super) type Failure = (Error, Option<Range<usize>>);

impl Program {
    /// `products` are the bytes of `source` at which a `*` multiplies, in order.
    pub fn compile(source: &str, syntax: SyntaxConfig, products: Vec<usize>) -> Result<Self, Failure> {
        let (mut marked, mut copied) = (String::new(), 0);
        for &product in &products {
            marked.extend([&source[copied..product], NOT_CONSTANT]);
            copied = product;
        }
        marked += &source[copied..];

        let mut compiler = Environment::empty();
        compiler.set_keep_trailing_newline(true);
        compiler.set_syntax(syntax);
        compiler.add_template_owned(NAME, marked).map_err(|error| locate(error, &products))?;
        Ok(Self { compiler, products })
    }

    /// The variables that the template reads and does not set.
    pub fn undeclared_names(&self) -> HashSet<String> {
        let template = self.compiler.get_template(NAME);
        template.map(|template| template.undeclared_variables(false)).unwrap_or_default()
    }

    /// On an error, `output` holds what was written before it.
    pub fn run(&self, environment: &Environment, variables: &Value, output: &mut String) -> Result<(), Failure> {
        // Instructions borrow the template's text, so the guarded ones cannot be kept beside it.
        let template = self.compiler.get_template(NAME).map_err(|error| (error, None))?;
        let compiled = get_compiled_template(&template);
        // Guards are told apart by number, also across blocks.
        let mut places = 0..;
        let main = with_guards(&compiled.instructions, &mut places);
        let blocks = compiled.blocks.iter().map(|(name, block)| (*name, with_guards(block, &mut places)));
        let blocks: BTreeMap<_, _> = blocks.collect();

        let mut output = make_string_output(output);
        let outcome = Vm::new(environment).eval(&main, variables.clone(), &blocks, &mut output, AutoEscape::None);
        outcome.map(drop).map_err(|error| locate(error, &self.products))
    }
}

/// Counts an error's place without the inserted [`NOT_CONSTANT`]s.
fn locate(error: Error, products: &[usize]) -> Failure {
    let in_source = |marked: usize| {
        let mut byte = marked;
        for &product in products {
            if byte > product {
                byte = byte.saturating_sub(NOT_CONSTANT.len()).max(product);
            }
        }
        byte
    };
    let span = error.range().map(|span| in_source(span.start)..in_source(span.end));
    (error, span)
}

fn with_guards<'a>(original: &Instructions<'a>, places: &mut impl Iterator<Item = u32>) -> Instructions<'a> {
    let mut guarded = Instructions::new(original.name(), original.source());
    // For each original instruction, and for the end, its number among the new ones.
    let mut new_numbers = Vec::new();
    let instructions = (0..).map_while(|number| Some((original.get(number)?, original.get_span(number))));
    for ((instruction, span), place) in instructions.zip(places) {
        new_numbers.push(guarded.len() as u32);
        for step in guarded_form(instruction.clone(), place) {
            guarded.add_with_span(step, span.unwrap_or_default());
        }
    }
    new_numbers.push(guarded.len() as u32);

    for number in 0..guarded.len() as u32 {
        use Instruction::{BuildMacro, Iterate, Jump, JumpIfFalse, JumpIfFalseOrPop, JumpIfTrueOrPop};
        if let Some(
            Iterate(target)
            | Jump(target)
            | JumpIfFalse(target)
            | JumpIfFalseOrPop(target)
            | JumpIfTrueOrPop(target)
            | BuildMacro(_, target, _),
        ) = guarded.get_mut(number)
        {
            *target = new_numbers[*target as usize];
        }
    }
    guarded
}

/// The instructions that take the place of one. They leave the engine's stack as it would have.
fn guarded_form(instruction: Instruction, place: u32) -> Vec<Instruction> {
    use Instruction::*;
    let guard = |counts, own_steps| {
        [
            LoadConst(Value::from_object(Guard { place, counts, own_steps })),
            ApplyFilter(GUARD_FILTER, Some(2), UNCACHED),
        ]
    };
    // A guard takes one value, so two operands are packed into a list. Unpacking puts the first on top.
    let (pack, unpack) = (BuildList(Some(2)), [UnpackList(2), Swap]);
    match instruction {
        ApplyFilter(name, ..) if name == &NOT_CONSTANT[1..] => Vec::new(),
        Mul => [&[pack][..], &guard(Counts::Product, 5), &unpack, &[instruction]].concat(),
        // It changes a namespace, which is therefore counted after it, together with the value.
        SetAttr(_) => [&[pack, DupTop][..], &unpack, &[instruction], &guard(Counts::Value, 5), &[DiscardTop]].concat(),
        EmitRaw(text) => {
            [&[LoadConst(Value::from(()))][..], &guard(Counts::Text(text.len()), 3), &[DiscardTop, instruction]]
                .concat()
        }
        Add | StringConcat | Slice | BuildList(_) | BuildMap(_) | ApplyFilter(..) | CallFunction(..)
        | CallMethod(..) | CallObject(_) | EndCapture => [&[instruction][..], &guard(Counts::Value, 2)].concat(),
        _ => vec![instruction],
    }
}
