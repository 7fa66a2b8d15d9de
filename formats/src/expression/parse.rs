//! From tokens to a tree, by precedence.

use super::tokens::{self, Token};
use super::{Expression, Node, Operator, Operator::*, SyntaxError, functions};
use crate::limits;
use std::ops::Range;

type Result<T> = std::result::Result<T, SyntaxError>;

/// From the loosest to the tightest. `not` stands before the comparisons; a sign and then `^` come after all.
const LEVELS: [&[(&str, Operator)]; 5] = [
    &[("or", Or)],
    &[("and", And)],
    &[("==", Equal), ("!=", Unequal), ("<", Less), ("<=", AtMost), (">", Greater), (">=", AtLeast)],
    &[("+", Add), ("-", Subtract)],
    &[("*", Multiply), ("/", Divide), ("%", Remainder)],
];
const COMPARISONS: usize = 2;

pub(super) fn expression(source: &str) -> Result<Expression> {
    if source.len() > limits::EXPRESSION_BYTES {
        let cause = format!("the expression is longer than the limit of {} characters", limits::EXPRESSION_BYTES);
        return Err(SyntaxError { cause, span: 0..0 });
    }
    let mut parser = Parser { tokens: tokens::split(source)?, next: 0, depth: 0, names: Vec::new() };
    let root = parser.level(0)?;
    match parser.peek() {
        Token::End => Ok(Expression { source: source.to_owned(), root, names: parser.names }),
        Token::Sign(",") => Err(parser.error("a comma only separates arguments; write decimals with a point")),
        Token::Sign(")" | "]") => Err(parser.error("this bracket closes nothing")),
        _ => Err(parser.error("an operator such as `*` is missing before this")),
    }
}

struct Parser<'a> {
    tokens: Vec<(Token<'a>, Range<usize>)>,
    next: usize,
    depth: usize,
    names: Vec<(String, Range<usize>)>,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.next].0
    }

    fn error(&self, cause: impl Into<String>) -> SyntaxError {
        SyntaxError { cause: cause.into(), span: self.tokens[self.next].1.clone() }
    }

    fn takes(&mut self, sign: &str) -> bool {
        let is_next = *self.peek() == Token::Sign(sign);
        self.next += usize::from(is_next);
        is_next
    }

    fn close(&mut self, bracket: &str) -> Result<()> {
        if self.takes(bracket) { Ok(()) } else { Err(self.error(format!("`{bracket}` is missing here"))) }
    }

    /// Every recursion passes through here.
    fn nested(&mut self, inner: impl FnOnce(&mut Self) -> Result<Node>) -> Result<Node> {
        if self.depth == limits::EXPRESSION_DEPTH {
            return Err(
                self.error(format!("the expression nests deeper than the limit of {}", limits::EXPRESSION_DEPTH))
            );
        }
        self.depth += 1;
        let node = inner(self);
        self.depth -= 1;
        node
    }

    fn level(&mut self, level: usize) -> Result<Node> {
        let Some(operators) = LEVELS.get(level) else { return self.signed() };
        if level == COMPARISONS && self.takes("not") {
            return Ok(Node::Not(self.nested(|parser| parser.level(level))?.into()));
        }
        let (first, mut rest) = (self.level(level + 1)?, Vec::new());
        while let Some(&(_, operator)) = operators.iter().find(|(sign, _)| self.takes(sign)) {
            rest.push((operator, self.level(level + 1)?));
        }
        Ok(chain(first, rest))
    }

    fn signed(&mut self) -> Result<Node> {
        if self.takes("-") {
            return Ok(Node::Negative(self.nested(Self::signed)?.into()));
        }
        if self.takes("+") {
            return self.nested(Self::signed);
        }
        let (base, mut rest) = (self.atom()?, Vec::new());
        while self.takes("[") {
            rest.push((Index, self.nested(|parser| parser.level(0))?));
            self.close("]")?;
        }
        if self.takes("^") {
            rest.push((Power, self.nested(Self::signed)?));
        }
        Ok(chain(base, rest))
    }

    fn atom(&mut self) -> Result<Node> {
        let (token, span) = self.tokens[self.next].clone();
        if !matches!(token, Token::Literal(_) | Token::Name(_) | Token::Sign("(" | "[")) {
            return Err(self.error("a number, a name or `(` is missing here"));
        }
        self.next += 1;
        match token {
            Token::Literal(value) => Ok(Node::Literal(value)),
            Token::Name(name) if self.takes("(") => {
                let arguments = self.list(")")?;
                let name = functions::resolve(name, arguments.len()).map_err(|cause| SyntaxError { cause, span })?;
                Ok(Node::Call(name, arguments))
            }
            Token::Name(name) => {
                self.names.push((name.to_owned(), span));
                Ok(Node::Name(name.to_owned()))
            }
            Token::Sign("[") => self.list("]").map(Node::Array),
            _ => {
                let inner = self.nested(|parser| parser.level(0))?;
                self.close(")").map(|()| inner)
            }
        }
    }

    fn list(&mut self, bracket: &str) -> Result<Vec<Node>> {
        let mut items = vec![self.nested(|parser| parser.level(0))?];
        while self.takes(",") {
            items.push(self.nested(|parser| parser.level(0))?);
        }
        self.close(bracket).map(|()| items)
    }
}

fn chain(first: Node, rest: Vec<(Operator, Node)>) -> Node {
    if rest.is_empty() { first } else { Node::Chain(first.into(), rest) }
}
