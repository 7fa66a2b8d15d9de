//! The limit on the memory that filling in one template may take.
//!
//! The engine has no such limit, so `program` puts a [`Guard`] at every instruction that can build something. A guard
//! records the size of what its instruction built last. Whatever the template still holds is either such a latest
//! value or part of one, so the sum over all guards bounds its memory.
//!
//! The exception is one instruction whose values are held several times over: at each level of a recursion, or in many
//! namespaces that a loop fills. Each of those values is within the limit, but together they are counted once.

use crate::{limits, units::format_size};
use minijinja::value::{Object, ValueKind};
use minijinja::{Environment, Error, ErrorKind, State, Value, filters};
use std::collections::HashMap;
use std::sync::Mutex;

/// The kind of error for a template that takes too much memory. The engine gives it only to includes, which cannot
/// get that far here.
pub(super) const TOO_LARGE: ErrorKind = ErrorKind::BadInclude;
/// The filter through which a program calls a guard, as `value | GUARD_FILTER(guard)`. No template can spell it.
pub(super) const GUARD_FILTER: &str = "(guard)";

/// What one element of a list or a map is counted as, besides its text.
const ELEMENT_BYTES: usize = 64;

/// One place in a program at which memory is counted.
#[derive(Debug)]
pub(super) struct Guard {
    /// The number of the instruction that it guards.
    pub place: u32,
    pub counts: Counts,
    /// The engine's steps that calling it takes. They are not the template's.
    pub own_steps: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Counts {
    /// The value that it is given.
    Value,
    /// The product of the pair that it is given, before that is computed.
    Product,
    /// This many bytes of the template's own text, which are about to be written.
    Text(usize),
}

impl Object for Guard {}

/// What one filling-in has used so far.
#[derive(Debug, Default)]
struct Usage {
    latest_bytes_by_place: HashMap<u32, usize>,
    held_bytes: usize,
    /// To the output, or into the text of a macro or of a `set` block.
    written_bytes: usize,
    /// By filters, for a value that no guard has seen yet.
    reserved_bytes: usize,
    guard_steps: u64,
}

#[derive(Debug, Default)]
struct SharedUsage(Mutex<Usage>);

impl Object for SharedUsage {}

/// Applies `change`, and fails if that takes the template past the limit.
fn update(state: &State, change: impl FnOnce(&mut Usage)) -> Result<u64, Error> {
    let shared = state.get_or_set_temp_object("usage", SharedUsage::default);
    let mut usage = shared.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    change(&mut usage);
    let total = usage.held_bytes.saturating_add(usage.written_bytes).saturating_add(usage.reserved_bytes);
    if total > limits::TEMPLATE_MEMORY_BYTES { Err(too_large()) } else { Ok(usage.guard_steps) }
}

fn too_large() -> Error {
    let limit = format_size(limits::TEMPLATE_MEMORY_BYTES as u64);
    Error::new(TOO_LARGE, format!("the template builds more text and lists than the limit of {limit}"))
}

pub(super) fn count_written(state: &State, bytes: usize) -> Result<(), Error> {
    update(state, |usage| usage.written_bytes = usage.written_bytes.saturating_add(bytes)).map(drop)
}

/// For a filter that is about to build `count` things of `bytes_each`, which may be far more than it was given.
pub(super) fn reserve(state: &State, count: usize, bytes_each: usize) -> Result<(), Error> {
    let bytes = count.saturating_mul(bytes_each);
    update(state, |usage| usage.reserved_bytes = usage.reserved_bytes.saturating_add(bytes)).map(drop)
}

/// Counts what the guard counts, and passes the value on.
fn call_guard(state: &State, arguments: &[Value]) -> Result<Value, Error> {
    let (value, guard) = match arguments {
        [value, guard] => (value, guard.downcast_object_ref::<Guard>().ok_or(ErrorKind::UnknownFilter)?),
        _ => return Err(ErrorKind::UnknownFilter.into()),
    };
    let (built_bytes, written_bytes) = match guard.counts {
        Counts::Value => (size(value)?, 0),
        Counts::Product => (product_size(&value.get_item_by_index(0)?, &value.get_item_by_index(1)?)?, 0),
        Counts::Text(bytes) => (0, bytes),
    };
    let guard_steps = update(state, |usage| {
        let earlier_bytes = usage.latest_bytes_by_place.insert(guard.place, built_bytes).unwrap_or(0);
        usage.held_bytes = (usage.held_bytes - earlier_bytes).saturating_add(built_bytes);
        usage.written_bytes += written_bytes;
        usage.reserved_bytes = 0;
        usage.guard_steps += guard.own_steps;
    })?;
    let all_steps = state.fuel_levels().map_or(0, |(consumed, _)| consumed);
    if all_steps.saturating_sub(guard_steps) > limits::TEMPLATE_STEPS {
        return Err(ErrorKind::OutOfFuel.into());
    }
    Ok(value.clone())
}

/// The bytes of a value with everything in it. A part that it holds twice counts twice, as it would when written.
fn size(value: &Value) -> Result<usize, Error> {
    let mut bytes = 0;
    add_size(value, 0, &mut bytes)?;
    Ok(bytes)
}

fn add_size(value: &Value, depth: usize, bytes: &mut usize) -> Result<(), Error> {
    if depth > limits::TEMPLATE_NESTING {
        let cause = format!("the template nests lists deeper than the limit of {}", limits::TEMPLATE_NESTING);
        return Err(Error::new(TOO_LARGE, cause));
    }
    match value.kind() {
        ValueKind::String => *bytes += text_bytes(value),
        ValueKind::Plain => *bytes += value.to_string().len(),
        kind @ (ValueKind::Seq | ValueKind::Iterable | ValueKind::Map) => {
            // A lazy list can be longer than there is time to walk through.
            if value.len().unwrap_or(0) > limits::TEMPLATE_MEMORY_BYTES / ELEMENT_BYTES {
                return Err(too_large());
            }
            for element in value.try_iter().into_iter().flatten() {
                *bytes += ELEMENT_BYTES;
                add_size(&element, depth + 1, bytes)?;
                if kind == ValueKind::Map {
                    add_size(&value.get_item(&element).unwrap_or_default(), depth + 1, bytes)?;
                }
            }
        }
        _ => {}
    }
    if *bytes > limits::TEMPLATE_MEMORY_BYTES { Err(too_large()) } else { Ok(()) }
}

/// `text * 3` and `list * 3` repeat. Even an empty list takes time for each repeat.
fn product_size(left: &Value, right: &Value) -> Result<usize, Error> {
    let (repeated, times) = if left.is_number() { (right, left) } else { (left, right) };
    let bytes_each = match repeated.kind() {
        ValueKind::String => size(repeated)?,
        ValueKind::Seq | ValueKind::Iterable => size(repeated)?.max(ELEMENT_BYTES),
        _ => 0,
    };
    Ok(bytes_each.saturating_mul(times.as_usize().unwrap_or(0)))
}

fn text_bytes(value: &Value) -> usize {
    value.as_str().map_or(0, str::len)
}

/// How many elements a filter finds in a value. Text counts as a list of its characters.
fn length(value: &Value) -> usize {
    value.len().or_else(|| value.try_iter().ok().map(Iterator::count)).unwrap_or(0)
}

/// Adds the guards' filter, and makes each of the engine's filters that can multiply its input ask for room first.
pub(super) fn install(environment: &mut Environment) {
    environment.add_filter(GUARD_FILTER, call_guard);

    let mut limit = |name: &'static str, filter: Value, growth: fn(&Value, &[Value]) -> (usize, usize)| {
        environment.add_filter(name, move |state: &State, arguments: &[Value]| {
            if let [subject, rest @ ..] = arguments {
                let (count, bytes_each) = growth(subject, rest);
                reserve(state, count, bytes_each)?;
            }
            filter.call(state, arguments)
        });
    };
    limit("replace", Value::from_function(filters::replace), replacements);
    limit("indent", Value::from_function(filters::indent), indents);
    limit("batch", Value::from_function(filters::batch), groups);
    limit("slice", Value::from_function(filters::slice), groups);
    limit("groupby", Value::from_function(filters::groupby), elements);
    limit("lines", Value::from_function(filters::lines), elements);
    limit("list", Value::from_function(filters::list), elements);
    limit("map", Value::from_function(filters::map), elements);
    limit("reject", Value::from_function(filters::reject), elements);
    limit("rejectattr", Value::from_function(filters::rejectattr), elements);
    limit("select", Value::from_function(filters::select), elements);
    limit("selectattr", Value::from_function(filters::selectattr), elements);
    limit("sort", Value::from_function(filters::sort), elements);
    limit("split", Value::from_function(filters::split), elements);
}

// Each of these says how many things a filter will build, and the bytes of each.

fn replacements(text: &Value, arguments: &[Value]) -> (usize, usize) {
    let [from, to, ..] = arguments else { return (0, 0) };
    (text.to_string().matches(&from.to_string()).count(), to.to_string().len())
}

fn indents(text: &Value, arguments: &[Value]) -> (usize, usize) {
    let width = |argument: &Value| argument.as_usize().or_else(|| argument.get_attr("width").ok()?.as_usize());
    (text.to_string().lines().count() + 1, arguments.iter().find_map(width).unwrap_or(0))
}

fn groups(list: &Value, arguments: &[Value]) -> (usize, usize) {
    let count = arguments.first().and_then(Value::as_usize).unwrap_or(0);
    (length(list).saturating_add(count), ELEMENT_BYTES)
}

fn elements(list: &Value, _: &[Value]) -> (usize, usize) {
    (length(list), size_of::<Value>())
}
