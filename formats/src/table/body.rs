//! The lines from a table's first row on: which are its rows, which are passed over, and which leave a doubt.
//!
//! Text between two rows may be a remark, or the title of another table. The rows below it count only on evidence that
//! the table goes on, and are passed over only on evidence that it has ended. Anything else is refused.

use super::cells::{self, Row, Separator, is_value};
use super::first_column::FirstColumn;
use super::footer::{Fate, Footer};
use super::header::{self, headings};
use super::shape::{Distance, LineKind, Shape};
use super::start::{FirstRow, Heading, Start, Wanted, is_marked_label};
use super::{Gaps, RowsUsed, TableOptions, words};
use crate::text::quote;

const SELECT: &str = "select the table with `after` and `until`";
const FOOTER: &str = "state `footer = true` to pass over it, or `footer = false` if it is data";

pub(super) enum Line {
    Row(Row),
    /// A row with which the table starts again under the same header.
    Restart(Row),
    PassedOver,
    /// A blank line, a rule, or the header again.
    Nothing,
}

pub(super) struct Body {
    pub shape: Shape,
    pub heading: Heading,
    first_column: FirstColumn,
    footer: Footer,
    between: Between,
    /// Looks among the other lines for a second table that has the named columns.
    rival: Start,
    rows: u64,
    /// What is wrong with the table if it ends here.
    doubt: Option<String>,
    /// The first row, if it is labelled and has no header, and so may be a header or a preamble itself.
    labelled_first_row: Option<String>,
    /// The table's times are its row numbers so far, and the next would be this.
    next_row_number: Option<u64>,
    /// The times are read from an unnamed column of whole numbers, beside one that is headed as times are.
    overlooks_times: bool,
    /// A quoted cell of the latest row goes on below it.
    has_open_quote: bool,
    /// The table has one column, and each row so far may be its number and a value: R prints 200 as `1 200`.
    may_have_row_numbers: bool,
}

/// What has come since the latest row.
#[derive(Default)]
struct Between {
    distance: Distance,
    /// The latest text, unless the table's own header has followed it.
    text: Option<Text>,
    has_had_text: bool,
    has_own_header: bool,
    /// How many cells the latest comment has.
    comment_width: Option<usize>,
    /// The rows that have come are certainly another table's.
    has_ended: bool,
    is_omission: bool,
}

struct Text {
    line: String,
    width: usize,
    /// A blank line or a rule stands above it.
    is_apart: bool,
    /// It reads like a header, or like the table's own title.
    is_heading: bool,
    /// Rows of another width have followed it.
    has_other_rows: bool,
}

impl Body {
    /// The first row must still be given to [`Self::line`].
    pub fn new(FirstRow { shape, heading }: FirstRow, line: &str, options: &TableOptions) -> Self {
        let lacks_header = heading.cells.len() + heading.shift != shape.width;
        let are_times_first = options.times.is_some() && shape.places[0] == 0;
        let may_have_row_names = are_times_first && shape.width > 2 && options.row_names.is_none();
        let first_heading = heading.cells.iter().find(|cell| !cell.is_empty());
        let is_headed_as_times = first_heading.is_some_and(|cell| words::names_times(cell));
        let is_header_short = is_headed_as_times && heading.cells.len() + 1 == shape.width && shape.is_numeric(2);
        let first_number = shape.separator.row(line).cell(0).parse::<u64>().ok().filter(|number| *number <= 1);
        Self {
            labelled_first_row: (lacks_header && shape.has_labels()).then(|| quote(line)),
            next_row_number: first_number
                .filter(|first| may_have_row_names && (shape.has_row_numbers || is_header_short && *first == 1)),
            overlooks_times: may_have_row_names && shape.has_row_numbers && is_headed_as_times,
            has_open_quote: false,
            may_have_row_numbers: shape.separator == Separator::None
                && heading.line.starts_with(' ')
                && options.row_names.is_none(),
            shape,
            heading,
            first_column: FirstColumn::default(),
            footer: Footer::new(options.footer, options.decimal),
            between: Between::default(),
            rival: Start::default(),
            rows: 0,
            doubt: None,
        }
    }

    pub fn line(&mut self, line: &str, wanted: &Wanted, options: &TableOptions) -> Result<Line, String> {
        if self.has_open_quote && self.is_rest_of_cell(line)? || self.is_own_header(line) {
            return Ok(Line::Nothing);
        }
        if words::is_ellipsis(line) && options.rows_used != RowsUsed::All && !options.allows_gaps() {
            // The first and the last row are printed, provided that any follow.
            self.doubt = Some(OMISSION.to_owned());
            return Ok(Line::PassedOver);
        }
        self.between.is_omission |= words::is_omission(line);
        if self.is_rule(line) {
            self.set_apart();
            return Ok(Line::Nothing);
        }
        if self.rival.has_header() {
            self.look_for_rival(line, wanted, options)?;
        }
        if words::is_comment(line) {
            return self.comment(line, wanted, options);
        }
        let row = self.shape.separator.row(line);
        let kind = match self.shape.classify(line, &row, self.between.distance) {
            _ if self.rows == 0 => LineKind::Row,
            LineKind::Row if self.is_short_row_of_another(&row) => LineKind::OtherRow,
            // Where gaps are allowed, the header of another table must not pass for a row with one.
            LineKind::Row if options.allows_gaps() && self.shape.has_only_words(&row) => {
                if options.gaps != Gaps::SkipAll {
                    self.doubt = Some(row_without_number(line));
                }
                LineKind::Text
            }
            kind => kind,
        };
        let is_labelled_row = kind == LineKind::Row && self.shape.has_labels();
        let is_missing_value = kind != LineKind::Text && words::is_missing(self.shape.first_cell(&row));
        match kind {
            _ if self.rows > 0 && words::is_message(line) && !is_labelled_row && !is_missing_value => {
                Ok(Line::PassedOver)
            }
            LineKind::Row => self.row(line, row, wanted, options),
            LineKind::OtherRow => self.other_row(line, &row, wanted, options),
            LineKind::Text => self.text(line, wanted, options),
        }
    }

    /// The user has said that the rows from here on belong to the table.
    pub fn join(&mut self) {
        self.between = Between { has_own_header: true, ..Between::default() };
    }

    pub fn finish(&self) -> Result<(), String> {
        if self.next_row_number.is_some() || self.overlooks_times {
            return Err("the times would be read from its first column, which has no name and may number the rows; \
                        state `row_names = true` to pass over that column, or `row_names = false` if it holds the times"
                .to_owned());
        }
        if self.may_have_row_numbers {
            return Err("each row may be one number with grouped digits, or a row's number and a value; state \
                        `row_names = true` if the rows are numbered, or else `row_names = false`"
                .to_owned());
        }
        if self.between.is_omission && self.between.text.as_ref().is_some_and(|text| text.line.starts_with('[')) {
            return Err(OMISSION.to_owned());
        }
        self.doubt.clone().map_or(Ok(()), Err)
    }

    /// A spreadsheet writes a note of several lines in quotes. But a quote may also be left open by mistake.
    fn is_rest_of_cell(&mut self, line: &str) -> Result<bool, String> {
        let row = self.shape.separator.row(line);
        let closes = line.matches('"').count() % 2 == 1 && !row.has_open_quote || line.trim() == "\"";
        self.has_open_quote = !closes;
        let is_like_row = self.shape.places.iter().any(|place| is_value(row.cell(*place)));
        if is_like_row && closes {
            return Err(format!(
                "`{}` may be a row, or the end of a quoted cell; if it is no row, pass over it with `ignore`",
                quote(line)
            ));
        }
        Ok(closes)
    }

    fn is_own_header(&mut self, line: &str) -> bool {
        if self.rows > 0 && header::is_repeated(&self.heading.cells, self.shape.separator, line) {
            let has_had_text = self.between.has_had_text || self.between.comment_width.is_some();
            self.between = Between { has_had_text, has_own_header: true, ..Between::default() };
            self.rival = Start::default();
            return true;
        }
        let is_same = |units: &String| units.split_whitespace().eq(line.split_whitespace());
        self.between.has_own_header && self.heading.units.iter().any(is_same)
    }

    /// Directly below a row, `-` and `""` are cells without a value.
    fn is_rule(&self, line: &str) -> bool {
        let is_empty_row = || {
            let row = self.shape.separator.row(line);
            let is_dashes = row.cells.len() == self.shape.width && row.cells.iter().all(|cell| cell == "-");
            is_dashes || self.shape.width == 1 && line.trim() == "\"\""
        };
        cells::is_rule(line) && (self.between.has_own_header || !is_empty_row())
    }

    fn set_apart(&mut self) {
        if self.between.distance == Distance::Adjacent {
            self.between.distance = Distance::Apart;
        }
    }

    fn is_short_row_of_another(&self, row: &Row) -> bool {
        row.width < self.shape.width
            && self.between.text.as_ref().is_some_and(|text| text.width == row.width && row.width > 1)
    }

    fn look_for_rival(&mut self, line: &str, wanted: &Wanted, options: &TableOptions) -> Result<(), String> {
        match self.rival.line(line, wanted, options) {
            Ok(Some(rival)) => Err(format!(
                "this row belongs to another table, under `{}`, which has {} too; {SELECT}",
                quote(&rival.heading.line),
                wanted.columns.iter().find(|column| column.name().is_some()).unwrap_or(&wanted.columns[0]),
            )),
            Ok(None) => Ok(()),
            Err(_) => {
                self.rival = Start::default();
                Ok(())
            }
        }
    }

    /// Where the table's own header is a comment, so may another's be.
    fn comment(&mut self, line: &str, wanted: &Wanted, options: &TableOptions) -> Result<Line, String> {
        if is_marked_label(&self.shape, line) {
            return Err(format!(
                "`{}` may be a comment or a row; if it is none, pass over it with `ignore`",
                quote(line)
            ));
        }
        let cells = headings(self.shape.separator, line);
        let is_like_own = cells.cells.len() == self.shape.width && self.shape.could_be_headed_by(&cells)
            || self.is_like_own_title(line);
        let has_names = wanted.named() > 0 && wanted.is_named_in(line) && cells.cells.len() != self.shape.width;
        if words::is_comment(&self.heading.line) && (is_like_own || has_names) && !words::is_message(line) {
            if !is_like_own && !self.rival.has_header() {
                self.look_for_rival(line, wanted, options)?;
            } else if is_like_own {
                self.set_apart();
                return self.text(line, wanted, options);
            }
        }
        self.between.comment_width = Some(cells.cells.len());
        self.set_apart();
        Ok(Line::PassedOver)
    }

    fn is_like_own_title(&self, line: &str) -> bool {
        [&self.heading.line, &self.heading.title].into_iter().any(|own| words::are_alike(own, line))
    }

    fn text(&mut self, line: &str, wanted: &Wanted, options: &TableOptions) -> Result<Line, String> {
        if wanted.named() > 0 && !self.rival.has_header() {
            self.look_for_rival(line, wanted, options)?;
        }
        let (cells, earlier) = (headings(self.shape.separator, line), self.between.text.take());
        let is_apart = self.between.distance == Distance::Apart || earlier.as_ref().is_some_and(|text| text.is_apart);
        let is_remark = !is_apart && words::is_sentence(line) && !words::is_sentence(&self.heading.line);
        let is_heading = self.shape.could_be_headed_by(&cells) && !is_remark || self.is_like_own_title(line);
        let is_like_row =
            self.shape.has_labels() && !self.shape.separator.is_blank() && cells.width == self.shape.width;
        let may_go_on = !is_apart && !self.between.has_ended && !options.is_selected && options.gaps != Gaps::SkipAll;
        if is_like_row
            && may_go_on
            && self.shape.width > 1
            && cells.cells.iter().all(|cell| !cell.contains(' '))
            && !words::is_closing_remark(line)
        {
            self.doubt = Some(row_without_number(line));
        }
        // A line of units does not hide the header above it.
        let text = match earlier.filter(|earlier| earlier.is_heading && !is_heading && !earlier.has_other_rows) {
            Some(heading) => Text { width: cells.width, ..heading },
            None => Text { line: quote(line), width: cells.width, is_apart, is_heading, has_other_rows: false },
        };
        self.between.text = Some(text);
        self.between.distance = Distance::BelowText;
        self.between.has_had_text = true;
        self.between.has_own_header = false;
        Ok(Line::PassedOver)
    }

    /// A row of another width is another table's if it has a title, and is damaged otherwise.
    fn other_row(&mut self, line: &str, row: &Row, wanted: &Wanted, options: &TableOptions) -> Result<Line, String> {
        let is_under_comment = self.between.comment_width == Some(row.width);
        let is_cut_short = row.width < self.shape.width && self.first_column.carries_on(self.shape.first_cell(row));
        if self.between.text.is_none() && !is_under_comment && !self.between.has_ended
            || is_cut_short && !self.between.has_ended && !self.is_short_row_of_another(row)
        {
            let misfit = self.shape.separator.misfit(line, row.cells.len(), self.shape.width);
            return Err(format!("{misfit}; if the table has ended, say so with `until`"));
        }
        let has_chosen = self.shape.places.iter().all(|place| is_value(row.cell(*place)));
        if wanted.named() == 0 && has_chosen && !options.is_selected {
            return Err(self.another_table());
        }
        self.between.has_ended = true;
        self.between.distance = Distance::BelowText;
        self.between.text.iter_mut().for_each(|text| text.has_other_rows = true);
        Ok(Line::PassedOver)
    }

    fn another_table(&self) -> String {
        match &self.between.text {
            _ if self.between.is_omission => OMISSION.to_owned(),
            Some(text) => format!(
                "this row may belong to another table, under `{}`; {SELECT}, or pass over that line with `ignore`",
                text.line
            ),
            None => format!("this row may belong to another table; {SELECT}"),
        }
    }

    fn row(&mut self, line: &str, row: Row, wanted: &Wanted, options: &TableOptions) -> Result<Line, String> {
        let first = self.shape.first_cell(&row);
        let is_interrupted = self.between.has_had_text || self.between.comment_width.is_some();
        let starts_again = is_interrupted && self.first_column.starts_again(first);
        let is_footer_by_label =
            !self.shape.has_labels() && !cells::is_meant_as_value(first) && !words::is_missing(first);
        let is_stray = is_footer_by_label
            && (self.between.has_ended || self.between.text.is_some() && self.shape.separator.is_blank());
        if is_stray || !self.goes_on(first, starts_again, wanted, options)? {
            return Ok(Line::PassedOver);
        }
        if self.between.is_omission {
            return Err(OMISSION.to_owned());
        }
        if starts_again && !options.allows_restarts() {
            return Err(format!(
                "the rows start again here, so this may be another table; {SELECT}, or state `section = \"all\"`"
            ));
        }
        let unclear = || format!("`{}` may be a row or a footer; {FOOTER}", quote(line));
        match self.footer.judge(&self.shape, &row, self.between.distance != Distance::Adjacent) {
            Fate::Data => self.doubt = None,
            Fate::DataUnlessLast => drop(self.doubt.get_or_insert_with(unclear)),
            Fate::Footer => return Ok(Line::PassedOver),
            Fate::Unclear => return Err(unclear()),
        }
        if let Some(above) = self.labelled_first_row.take_if(|_| self.rows == 1)
            && is_value(first)
            && options.rows_used != RowsUsed::Last
            && options.footer != Some(false)
        {
            return Err(format!(
                "the line above, `{above}`, may be a header or a row; pass over it with `ignore`, or state `footer = false`"
            ));
        }
        if self.heading.counts_rows && first.parse() != Ok(self.rows + 1) {
            let misfit = self.shape.separator.misfit(line, self.shape.width, self.heading.cells.len());
            return Err(format!("{misfit}; if the first cell names the row, state `row_names = true`"));
        }
        self.next_row_number = self.next_row_number.filter(|next| first.parse() == Ok(*next)).map(|next| next + 1);
        self.may_have_row_numbers &= first.split_once(' ').is_some_and(|(start, _)| start.parse() == Ok(self.rows + 1));
        self.has_open_quote = row.has_open_quote && row.cells.len() == row.width && !self.shape.separator.is_blank();
        if self.has_open_quote && self.shape.places.iter().any(|place| *place >= row.width) {
            return Err(format!("a quote in `{}` is not closed on its line; put each row on one line", quote(line)));
        }
        let repeats = self.between.has_own_header && !options.joins_tables && self.first_column.starts_again(first);
        self.first_column.add(first);
        self.rows += 1;
        self.between = Between::default();
        if self.rival.has_header() {
            self.rival = Start::default();
        }
        Ok(if starts_again || repeats { Line::Restart(row) } else { Line::Row(row) })
    }

    /// Whether a row of the table's shape belongs to it, by what stands between it and the row before.
    fn goes_on(
        &mut self,
        first: &str,
        starts_again: bool,
        wanted: &Wanted,
        options: &TableOptions,
    ) -> Result<bool, String> {
        if self.between.text.is_none() && !self.between.has_ended {
            return Ok(true);
        }
        let (carries_on, is_named) = (self.first_column.carries_on(first), wanted.named() > 0);
        let Some(text) = &self.between.text else { return Err(self.another_table()) };
        let is_marked = matches!(self.shape.separator, Separator::Mark(_));
        let has_ended = match text {
            _ if self.between.has_ended => !text.has_other_rows,
            Text { is_heading: true, .. } => options.is_selected || is_named && is_marked && !self.shape.has_labels(),
            Text { is_apart, .. } => options.is_selected && *is_apart && starts_again,
        };
        if has_ended && !carries_on {
            self.between.has_ended = true;
            return Ok(false);
        }
        // A row that goes on in step below another table's rows may be theirs too.
        let is_progress = carries_on && !text.is_apart && words::is_progress(&text.line, &self.heading.line);
        let is_remark = (!text.is_heading || is_progress) && !self.between.has_ended;
        if is_remark && (carries_on || is_named && !text.is_apart) { Ok(true) } else { Err(self.another_table()) }
    }
}

fn row_without_number(line: &str) -> String {
    format!("`{}` may be a row without a number; if it is none, pass over it with `ignore`", quote(line))
}

const OMISSION: &str = "rows were left out when the table was printed; have the program write all of them to a file";
