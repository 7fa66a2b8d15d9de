//! What the caller knows about a table, beyond its columns.

use crate::expression::Expression;
use crate::number::Decimal;
use crate::time::TimeOptions;

/// Messages name the study's key for each of these.
#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    pub decimal: Decimal,
    /// If present, the first chosen column holds times: numbers, dates or times of day.
    pub times: Option<TimeOptions>,
    pub gaps: Gaps,
    /// Further texts or numbers that stand for a missing value, such as -9999.
    pub missing_marks: Vec<String>,
    /// Only rows that meet it count. Its names are headings, or `column_1`, `column_2` and so on.
    pub filter: Option<Expression>,
    /// So many rows at the start do not count.
    pub skip: u64,
    /// Whether rows that are labelled like statistics are a footer. By default that must be evident.
    pub footer: Option<bool>,
    /// Whether an unnamed first column only names the rows, so that columns are counted after it.
    pub row_names: Option<bool>,
    pub rows_used: RowsUsed,
    /// Tables with the same header are one, even where their rows start again.
    pub joins_tables: bool,
    /// The text begins where the user says that the table does.
    pub is_selected: bool,
}

/// What becomes of a row that has no number in a chosen column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Gaps {
    #[default]
    Refuse,
    /// It is skipped if its value is empty, NaN, or a word or mark for a missing value.
    SkipMarked,
    /// It is skipped for any other text too.
    SkipAll,
}

/// Where only one end of a column is used, it does not matter whether the rows between are of one table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RowsUsed {
    #[default]
    All,
    First,
    Last,
}

impl TableOptions {
    /// Whether a row may lack a number and yet not fail the table.
    pub(super) fn allows_gaps(&self) -> bool {
        self.gaps != Gaps::Refuse || self.filter.is_some() || self.skip > 0
    }

    /// Whether rows may start again under the same header.
    pub(super) fn allows_restarts(&self) -> bool {
        self.joins_tables || self.rows_used == RowsUsed::First || self.rows_used == RowsUsed::Last && !self.is_selected
    }
}
