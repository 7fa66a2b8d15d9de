//! Dates and times of day, as the times of a series. Both become seconds.

use chrono::{DateTime, NaiveDate};
use regex::{Captures, Regex};
use serde::{Deserialize, Serialize};
use std::{fmt, sync::LazyLock};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const LONGEST_BYTES: usize = 64;

static TIME: LazyLock<Regex> = LazyLock::new(|| {
    let date = r"(?<a>\d{1,4}|[a-z]{3,9})(?<mark>[-/. ]) ?(?<b>\d{1,2}|[a-z]{3,9}),?[-/. ] ?(?<c>\d{1,4})";
    let clock = r"(?<hours>\d{1,6}):(?<minutes>\d\d)(?::(?<seconds>\d\d(?:[.,]\d+)?))? ?(?<half>[ap]m)?";
    let zone = r" ?(?<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)";
    Regex::new(&format!(r"(?i-u)^(?:{date})?(?<gap>[t_]| +)?(?:{clock}(?:{zone})?)?$")).expect("valid")
});

/// What a series' times are. Two series can be compared only if theirs are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TimeKind {
    #[default]
    Number,
    /// Seconds since 1970, on a clock of no stated zone.
    Date,
    /// Seconds since 1970 in UTC.
    ZonedDate,
    /// Seconds since midnight, or since the start.
    Clock,
}

/// How `02/01/2020` is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TimeOptions {
    pub order: Option<DateOrder>,
    /// The offset from UTC of dates that state none.
    pub zone_s: Option<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    pub kind: TimeKind,
    pub seconds: f64,
}

/// Reads the times of one series. A date such as `13/01/2020` settles the order of day and month for later ones.
pub struct TimeReader(TimeOptions);

impl fmt::Display for TimeKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Number => "numbers",
            Self::Date => "dates without a time zone",
            Self::ZonedDate => "dates with a time zone",
            Self::Clock => "times of day",
        })
    }
}

impl TimeKind {
    /// A time of this kind, for a message.
    pub fn show(self, seconds: f64) -> String {
        let whole = seconds as i64;
        match (self, DateTime::from_timestamp(whole, 0)) {
            (Self::Date, Some(date)) => date.naive_utc().to_string(),
            (Self::ZonedDate, Some(date)) => date.to_string(),
            (Self::Clock, _) => format!("{:02}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60),
            _ => crate::text::number(seconds),
        }
    }
}

fn parts(text: &str) -> Option<Captures<'_>> {
    // Most cells are plain numbers, and are spared the pattern.
    let has_marks = text.contains([':', '/', ' ']) || text.matches(['-', '.']).count() > 1 && !text.starts_with('-');
    let found = (has_marks && text.len() <= LONGEST_BYTES).then(|| TIME.captures(text)).flatten()?;
    let has = |name: &str| found.name(name).is_some();
    let is_date = || {
        let [a, b, c] = ["a", "b", "c"].map(|name| &found[name]);
        let words: Vec<&str> = [a, b].into_iter().filter(|part| part.starts_with(char::is_alphabetic)).collect();
        match words[..] {
            // `1 2 2000` is three numbers, and `1.2.3` a version.
            [] => &found["mark"] != " " && (a.len() == 4 || c.len() == 4 || &found["mark"] == "/"),
            [word] => month_of(word).is_some(),
            _ => false,
        }
    };
    let is_whole = has("gap") == (has("a") && has("hours"));
    (is_whole && if has("a") { is_date() } else { has("hours") }).then_some(found)
}

/// Whether the text is meant as a date or a time of day, even if there is no such day.
pub fn is_time(text: &str) -> bool {
    parts(text).is_some()
}

/// Whether it begins with a date.
pub fn is_date(text: &str) -> bool {
    parts(text).is_some_and(|found| found.name("a").is_some())
}

/// The seconds of an offset from UTC, such as `+01:00`, `-0530` or `Z`.
pub fn zone_offset(zone: &str) -> Option<i32> {
    if ["z", "utc", "gmt"].iter().any(|name| name.eq_ignore_ascii_case(zone)) {
        return Some(0);
    }
    let digits = zone.strip_prefix(['+', '-'])?.replacen(':', "", 1);
    let number: i32 = digits.parse::<u16>().ok()?.into();
    let (hours, minutes) = if digits.len() == 4 { (number / 100, number % 100) } else { (number, 0) };
    let sign = if zone.starts_with('-') { -1 } else { 1 };
    (hours <= 14 && minutes < 60).then_some(sign * (hours * 3600 + minutes * 60))
}

fn month_of(word: &str) -> Option<u32> {
    let word = word.to_ascii_lowercase();
    MONTHS.iter().zip(1..).find(|(name, _)| name.starts_with(&word)).map(|(_, number)| number)
}

impl TimeReader {
    pub fn new(options: TimeOptions) -> Self {
        Self(options)
    }

    /// As stated, or as a date has shown.
    pub fn date_order(&self) -> Option<DateOrder> {
        self.0.order
    }

    /// Absent if the text is no date or time of day. An error continues a sentence that begins with the text.
    pub fn read(&mut self, text: &str) -> Option<Result<Time, String>> {
        parts(text).map(|found| self.time(&found))
    }

    fn time(&mut self, found: &Captures) -> Result<Time, String> {
        let clock_s = seconds_of_day(found).ok_or("is no time of day")?;
        let stated_zone = found.name("zone").map(|zone| zone_offset(zone.as_str()).ok_or("has no such time zone"));
        let stated_zone = stated_zone.transpose()?;
        if found.name("a").is_none() {
            let time = Time { kind: TimeKind::Clock, seconds: clock_s };
            return if stated_zone.is_some() { Err("has a time zone, and no date".to_owned()) } else { Ok(time) };
        }
        if clock_s > 86_400.0 {
            return Err("is no time of day".to_owned());
        }
        let seconds = f64::from(self.date(found)?.to_epoch_days()) * 86_400.0 + clock_s;
        Ok(match stated_zone.or(self.0.zone_s) {
            Some(zone_s) => Time { kind: TimeKind::ZonedDate, seconds: seconds - f64::from(zone_s) },
            None => Time { kind: TimeKind::Date, seconds },
        })
    }

    fn date(&mut self, found: &Captures) -> Result<NaiveDate, String> {
        let texts = ["a", "b", "c"].map(|name| &found[name]);
        let [a, b, c] = texts.map(|text| text.parse().ok().or_else(|| month_of(text)).unwrap_or(0));
        let is_word = |index: usize| texts[index].starts_with(char::is_alphabetic);
        let (year, month, day) = if texts[0].len() == 4 && !is_word(0) {
            (a, b, c)
        } else if texts[2].len() != 4 {
            return Err("has no year of four digits, so its parts cannot be told apart".to_owned());
        } else if is_word(0) {
            (c, a, b)
        } else if is_word(1) || a == b || self.order_of(a, b, &found["mark"])? == DateOrder::DayFirst {
            (c, b, a)
        } else {
            (c, a, b)
        };
        NaiveDate::from_ymd_opt(year as i32, month, day).ok_or_else(|| match self.0.order {
            Some(DateOrder::DayFirst) if day == a => "is no date with the day first".to_owned(),
            Some(DateOrder::MonthFirst) if month == a => "is no date with the month first".to_owned(),
            _ => "is no date".to_owned(),
        })
    }

    fn order_of(&mut self, first: u32, second: u32, mark: &str) -> Result<DateOrder, String> {
        let shown = match (first, second) {
            (13.., _) => Some(DateOrder::DayFirst),
            (_, 13..) => Some(DateOrder::MonthFirst),
            _ => (mark == ".").then_some(DateOrder::DayFirst),
        };
        self.0.order = self.0.order.or(shown);
        self.0.order.ok_or_else(|| {
            "may begin with the day or the month; state `dates = \"day-first\"` or \"month-first\"".to_owned()
        })
    }
}

fn seconds_of_day(found: &Captures) -> Option<f64> {
    let number =
        |name: &str| found.name(name).map_or(Some(0.0), |part| part.as_str().replace(',', ".").parse::<f64>().ok());
    let (mut hours, minutes, seconds) = (number("hours")?, number("minutes")?, number("seconds")?);
    if let Some(half) = found.name("half") {
        let is_afternoon = half.as_str().eq_ignore_ascii_case("pm");
        hours = Some(hours).filter(|hours| *hours <= 12.0)? % 12.0 + if is_afternoon { 12.0 } else { 0.0 };
    }
    (minutes < 60.0 && seconds < 61.0).then_some(hours * 3600.0 + minutes * 60.0 + seconds)
}
