//! The largest input that a study may hold. `docs/study.md` lists the same figures.

pub use gactl_formats::limits::*;

pub const STUDY_BYTES: u64 = 1 << 20;
/// Tables and arrays inside one another.
pub const NESTING: usize = 16;
/// Parameter values, where an array counts once for each element.
pub const VALUES: usize = 10_000;
pub const CHOICES: usize = 10_000;
/// All parameter values of one individual, as JSON.
pub const VALUES_BYTES: usize = 4 << 20;
pub const OUTPUTS: usize = 1_000;
pub const POPULATION: usize = 100_000;
/// Population times searched dimensions: what one generation holds in memory.
pub const GENERATION_COORDINATES: usize = 50_000_000;
/// Individuals under way at once, times their replicates.
pub const EVALUATIONS_AT_ONCE: usize = 5_000_000;
/// Those evaluations times their outputs.
pub const OUTPUT_VALUES_AT_ONCE: usize = 100_000_000;
/// A CSV file of points.
pub const TABLE_BYTES: u64 = 64 << 20;
/// Its rows times the searched dimensions; a run's manifest holds them all.
pub const TABLE_COORDINATES: usize = 2_000_000;
pub const REPLICATES: u32 = 10_000;
pub const ATTEMPTS: u32 = 1_000;
/// The bounds of a real parameter; sums and differences of coordinates stay finite.
pub const REAL: f64 = 1e300;
/// Entries of `link`, `copy` and `templates` together.
pub const INPUTS: usize = 1_000;
/// Bits of one dimension in the chromosome map.
pub const BITS: u32 = 52;
/// A compiled regular expression.
pub const REGEX_BYTES: usize = 1 << 20;
/// All templates of a study together.
pub const TEMPLATE_BYTES: u64 = 16 << 20;
/// Steps of one command.
pub const STEPS: usize = 100;
/// The highest column number of a table.
pub const COLUMNS: usize = 100_000;
/// The file of a measured series, and its points.
pub const SERIES_BYTES: u64 = 16 << 20;
pub const MEASUREMENTS: usize = 100_000;
pub const INSTRUCTIONS_BYTES: u64 = 4 << 20;
/// What cannot be read as a stream: a JSON output, and stdout when it is read as a table.
pub const WHOLE_OUTPUT_BYTES: usize = 16 << 20;
pub const KEPT_INODES: u64 = 10_000_000;
pub const KEPT_BEST: usize = 10_000;
pub const NEIGHBOURS: usize = 100;
pub const CHECKPOINTS: usize = 100_000;

/// The most evaluations that a search may hold at once. Each holds a copy of its point, and its outputs.
pub fn evaluations_at_once(dimensions: usize, outputs: usize) -> usize {
    let by_points = GENERATION_COORDINATES / dimensions.max(1);
    let by_outputs = OUTPUT_VALUES_AT_ONCE / outputs.max(1);
    EVALUATIONS_AT_ONCE.min(by_points).min(by_outputs)
}
