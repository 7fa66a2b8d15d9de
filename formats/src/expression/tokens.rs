//! The words and signs of an expression.

use super::SyntaxError;
use regex::Regex;
use serde_json::Value;
use std::{ops::Range, sync::LazyLock};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Literal(Value),
    Name(&'a str),
    /// An operator or a bracket, in its plainest spelling.
    Sign(&'a str),
    End,
}

pub(super) fn split(source: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, SyntaxError> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        let number = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?";
        Regex::new(&format!(r#"{number}|[A-Za-z_][A-Za-z0-9_]*|(?:'[^']*')+|(?:"[^"]*")+|\*\*|[<>=!]=|&&|\|\||\S"#))
            .expect("valid")
    });
    let tokens = TOKEN.find_iter(source).map(|found| match token(found.as_str()) {
        Ok(token) => Ok((token, found.range())),
        Err(cause) => Err(SyntaxError { cause, span: found.range() }),
    });
    tokens.chain([Ok((Token::End, source.len()..source.len()))]).collect()
}

fn token(text: &str) -> Result<Token<'_>, String> {
    Ok(match text {
        "true" | "false" => Token::Literal(Value::Bool(text == "true")),
        "&&" => Token::Sign("and"),
        "||" => Token::Sign("or"),
        "!" => Token::Sign("not"),
        "**" => Token::Sign("^"),
        "−" => Token::Sign("-"),
        "×" | "·" => Token::Sign("*"),
        "≤" => Token::Sign("<="),
        "≥" => Token::Sign(">="),
        "and" | "or" | "not" | "<=" | ">=" | "==" | "!=" => Token::Sign(text),
        "=" => return Err("`=` does not compare; write `==`".to_owned()),
        "'" | "\"" => return Err("this quote is never closed".to_owned()),
        _ if text.len() == 1 && "+-*/%^<>()[],".contains(text) => Token::Sign(text),
        // As in SQL, a doubled quote stands for one.
        _ if text.starts_with(['\'', '"']) => {
            Token::Literal(text[1..text.len() - 1].replace(&text[..1].repeat(2), &text[..1]).into())
        }
        _ if text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_') => Token::Name(text),
        _ => match (text.parse::<i64>(), text.replace(['d', 'D'], "e").parse::<f64>()) {
            (Ok(whole), _) => Token::Literal(whole.into()),
            (_, Ok(real)) if real.is_finite() => Token::Literal(real.into()),
            (_, Ok(_)) => return Err(format!("`{text}` is too large")),
            _ => return Err(format!("`{text}` has no meaning in an expression")),
        },
    })
}
