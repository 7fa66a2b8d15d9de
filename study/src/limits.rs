//! The largest input that a study may hold. `docs/study.md` lists the same figures.

pub const STUDY_BYTES: u64 = 1 << 20;
/// Tables and arrays inside one another.
pub const NESTING: usize = 16;
pub const NAME_CHARS: usize = 64;
/// Parameter values, where an array counts once for each element.
pub const VALUES: usize = 10_000;
pub const CHOICES: usize = 10_000;
/// All parameter values of one individual, as JSON.
pub const VALUES_BYTES: usize = 4 << 20;
pub const OUTPUTS: usize = 1_000;
pub const POPULATION: usize = 100_000;
/// Population times searched dimensions: what one generation holds in memory.
pub const GENERATION_COORDINATES: usize = 50_000_000;
pub const REPLICATES: u32 = 10_000;
pub const ATTEMPTS: u32 = 1_000;
/// Coordinates are `f64`, which must hold every integer between two bounds and the halves between them.
pub const INTEGER: i64 = 1_000_000_000_000_000;
/// The bounds of a real parameter; sums and differences of coordinates stay finite.
pub const REAL: f64 = 1e300;
/// Entries of `link`, `copy` and `templates` together.
pub const INPUTS: usize = 1_000;
/// Bits of one dimension in the chromosome map.
pub const BITS: u32 = 52;
/// Ten years; adding it to a clock cannot overflow.
pub const DURATION_S: u64 = 3_650 * 86_400;
/// A compiled regular expression.
pub const REGEX_BYTES: usize = 1 << 20;
/// All templates of a study together.
pub const TEMPLATE_BYTES: u64 = 16 << 20;
/// One filled-in template.
pub const RENDERED_BYTES: usize = 64 << 20;
/// Steps of the template engine in filling in one template.
pub const TEMPLATE_STEPS: u64 = 5_000_000;
/// Names, numbers and operators in one placeholder, and branches of one `if`: the engine recurses over them.
pub const TAG_TOKENS: usize = 200;
/// The width or precision of one formatted value.
pub const FIELD_WIDTH: usize = 1_000;
