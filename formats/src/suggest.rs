//! Guessing which known name a mistyped one stands for.

const NAMES_LISTED: usize = 20;

/// The known name that `given` most likely means: the same in other letter case or punctuation, a near spelling, or
/// a longer or shorter form.
pub fn nearest<'a>(given: &str, known: &[&'a str]) -> Option<&'a str> {
    let given = fold(given);
    if given.is_empty() || given.len() > 4 * crate::limits::NAME_CHARS {
        return None;
    }
    let distance = |name: &str| {
        let name = fold(name);
        let shorter = given.len().min(name.len());
        let edits = strsim::osa_distance(&given, &name);
        let contains = |long: &str, short: &str| long.starts_with(short) || long.ends_with(short);
        if edits <= given.len().max(name.len()) / 3 {
            Some((0, edits))
        } else {
            (shorter >= 3 && (contains(&given, &name) || contains(&name, &given))).then_some((1, edits))
        }
    };
    known.iter().filter_map(|name| Some((distance(name)?, *name))).min_by_key(|pair| pair.0).map(|pair| pair.1)
}

/// "did you mean `x`?", or else the known names.
pub fn hint(given: &str, known: &[&str]) -> String {
    match nearest(given, known) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("use one of {}", list(known)),
    }
}

/// The first names in backticks, and how many more there are.
pub fn list(names: &[&str]) -> String {
    let shown: Vec<_> = names.iter().take(NAMES_LISTED).map(|name| format!("`{name}`")).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// A name without letter case and punctuation.
pub fn fold(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
