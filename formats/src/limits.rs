//! The largest input that each format takes. `docs/study.md` lists the same figures.

/// The name of a parameter or an output.
pub const NAME_CHARS: usize = 64;
/// The largest whole number. An `f64` holds every integer up to it, and the halves between them.
pub const INTEGER: i64 = 1_000_000_000_000_000;
/// Ten years; adding it to a clock cannot overflow.
pub const DURATION_S: u64 = 3_650 * 86_400;
/// One filled-in template.
pub const RENDERED_BYTES: usize = 64 << 20;
/// The text and lists that a template holds while it is filled in, with all that it has written.
pub const TEMPLATE_MEMORY_BYTES: usize = 256 << 20;
/// Lists and maps inside one another, in a value that a template builds.
pub const TEMPLATE_NESTING: usize = 100;
/// Steps of the template engine in filling in one template.
pub const TEMPLATE_STEPS: u64 = 5_000_000;
/// Names, numbers and operators in one placeholder, and branches of one `if`: the engine recurses over them.
pub const TAG_TOKENS: usize = 200;
/// The width or precision of one formatted value.
pub const FIELD_WIDTH: usize = 1_000;
/// The text of one expression.
pub const EXPRESSION_BYTES: usize = 20_000;
/// Brackets, calls, signs and powers inside one another.
pub const EXPRESSION_DEPTH: usize = 32;
