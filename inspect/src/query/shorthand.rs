//! What people type at a prompt, spelled out as an expression: `=` for `==`, `NAME=MIN..MAX`, `NAME=a,b`, and choices
//! without quotes.

use gactl_study::{Domain, expression::literal, suggest};
use regex::{Captures, Regex};
use serde_json::Value;
use std::sync::LazyLock;

/// What a name can be compared with.
pub(super) enum Kind<'a> {
    Number,
    /// A choice or a boolean.
    Label(&'a Domain),
    /// A label too. A rejected point is stored as failed, so [`REJECTED`] stands for the condition named `rejected`.
    Status {
        labels: &'a Domain,
        rejected: &'a str,
    },
    Text,
}

pub(super) const REJECTED: &str = "rejected";

/// A cause and the next step.
type Refusal = (String, String);

/// Finds quoted text, which stays as it is; a comparison, whose groups are the name, its index, the operator and the
/// value; or an operator with `=` in it.
static PIECE: LazyLock<Regex> = LazyLock::new(|| {
    let quoted = r#"(?:'[^']*')+|(?:"[^"]*")+"#;
    let comparison = format!(r"\b([A-Za-z_][A-Za-z0-9_]*)(\[[0-9]+\])?\s*(==?|!=)\s*({quoted}|[^\s()&|=]+)");
    Regex::new(&format!("{quoted}|{comparison}|[<>!=]=|=")).expect("valid")
});

/// For example, `x=1..2` becomes `(1 <= x <= 2)`. `kind` gives `None` for a word that names no column.
pub(super) fn expand<'a>(source: &str, kind: &dyn Fn(&str) -> Option<Kind<'a>>) -> Result<String, Refusal> {
    let mut refusal = None;
    let expanded = PIECE.replace_all(source, |piece: &Captures| {
        let Some(name) = piece.get(1).map(|name| name.as_str()) else {
            return if &piece[0] == "=" { "==" } else { &piece[0] }.to_owned();
        };
        let subject = format!("{name}{}", piece.get(2).map_or("", |index| index.as_str()));
        let (is_negated, value) = (&piece[3] == "!=", &piece[4]);
        let equals = |value: &str| match kind(name) {
            Some(Kind::Status { rejected, .. }) if unquoted(value) == REJECTED => rejected.to_owned(),
            _ => format!("{subject} == {value}"),
        };
        let spelled = match kind(name) {
            Some(Kind::Label(domain) | Kind::Status { labels: domain, .. }) => match labels(domain, value) {
                Some(labels) => Some(labels.iter().map(|label| equals(label)).collect::<Vec<_>>().join(" or ")),
                None if kind(value).is_some() || value.starts_with('[') => None,
                None => range(&subject, value).or_else(|| {
                    refusal.get_or_insert_with(|| no_such_label(name, domain, value));
                    None
                }),
            },
            Some(Kind::Text) if kind(value).is_none() => Some(equals(&literal(&unquoted(value).into()))),
            _ => range(&subject, value),
        };
        match spelled {
            Some(spelled) if is_negated => format!("(not ({spelled}))"),
            Some(spelled) => format!("({spelled})"),
            None if is_negated => piece[0].to_owned(),
            None => equals(value),
        }
    });
    refusal.map_or_else(|| Ok(expanded.into_owned()), Err)
}

fn unquoted(value: &str) -> String {
    let inner = |quote: &str| Some(value.strip_prefix(quote)?.strip_suffix(quote)?.replace(&quote.repeat(2), quote));
    inner("\"").or_else(|| inner("'")).unwrap_or_else(|| value.to_owned())
}

/// The literals for one label, or for a list of them.
fn labels(domain: &Domain, value: &str) -> Option<Vec<String>> {
    let label = |word: &str| Some(literal(&domain.value(domain.coordinate(&word.into()).ok()?)));
    label(&unquoted(value)).map(|label| vec![label]).or_else(|| value.split(',').map(label).collect())
}

fn no_such_label(name: &str, domain: &Domain, value: &str) -> Refusal {
    let known: Vec<&str> = match domain {
        Domain::Choice { choices } => choices.iter().filter_map(Value::as_str).collect(),
        _ => Vec::new(),
    };
    let given = unquoted(value);
    let wrong = given.split(',').find(|word| labels(domain, word).is_none()).unwrap_or(value);
    let hint = suggest::nearest(wrong, &known).map(|meant| format!("did you mean `{meant}`?"));
    (format!("`{name}` is never `{wrong}`"), hint.unwrap_or_else(|| format!("it is {domain}")))
}

/// `MIN..MAX` includes both ends, and one may be left out.
fn range(subject: &str, value: &str) -> Option<String> {
    match value.split_once("..").filter(|_| unquoted(value) == value)? {
        ("", "") => None,
        (low, "") => Some(format!("{subject} >= {low}")),
        ("", high) => Some(format!("{subject} <= {high}")),
        (low, high) => Some(format!("{low} <= {subject} <= {high}")),
    }
}
