//! Whether an expression rises or falls with a weighted sum of squares, so that least squares can find its extreme.

use super::{Expression, Node, Operator, evaluate};

/// One of the things that a [`SumOfSquares`] adds up.
#[derive(Clone, Debug, PartialEq)]
pub enum Summand {
    /// A sum of squares that the caller knows under this number.
    Known(usize),
    /// The squares of this, which has so many elements: 1 unless it is an array.
    Square(Expression, usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct SumOfSquares {
    /// Each with its factor.
    pub summands: Vec<(Summand, f64)>,
    pub offset: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Constant(f64),
    Sum(SumOfSquares),
    /// The square root of a sum that is never negative.
    Root(SumOfSquares),
    /// Some other function that rises with the sum.
    Rising(SumOfSquares),
    /// A value that has nothing to do with a sum of squares.
    Plain,
    /// So many plain values.
    Array(usize),
    /// The squares of an array, which are this sum once they are added up.
    Squares(SumOfSquares, usize),
    /// It depends on sums of squares, but does not rise or fall with a single one.
    Tangled,
}

impl SumOfSquares {
    pub fn of(summand: Summand, factor: f64, offset: f64) -> Self {
        Self { summands: vec![(summand, factor)], offset }
    }

    fn times(mut self, factor: f64) -> Self {
        self.summands.iter_mut().for_each(|(_, own)| *own *= factor);
        self.summands.retain(|(_, own)| *own != 0.0);
        Self { offset: self.offset * factor, ..self }
    }

    fn plus(mut self, other: Self) -> Self {
        for (summand, factor) in other.summands {
            match self.summands.iter_mut().find(|(own, _)| *own == summand) {
                Some((_, own)) => *own += factor,
                None => self.summands.push((summand, factor)),
            }
        }
        Self { offset: self.offset + other.offset, ..self }.times(1.0)
    }

    fn is_never_negative(&self) -> bool {
        self.offset >= 0.0 && self.summands.iter().all(|(_, factor)| *factor > 0.0)
    }
}

impl Shape {
    /// The sum with which it rises.
    pub fn into_sum(self) -> Option<SumOfSquares> {
        match self {
            Self::Sum(sum) | Self::Root(sum) | Self::Rising(sum) => Some(sum),
            _ => None,
        }
    }

    /// That of a value of the same size, of which nothing else is known.
    pub fn plain(&self) -> Self {
        match self {
            Self::Array(count) | Self::Squares(_, count) => Self::Array(*count),
            _ => Self::Plain,
        }
    }

    /// That of some function of these, which applies to each element.
    fn unknown<'a>(arguments: impl IntoIterator<Item = &'a Self>) -> Self {
        arguments.into_iter().fold(Self::Plain, |so_far, argument| match (so_far, argument) {
            (so_far, Self::Constant(_) | Self::Plain) => so_far,
            (Self::Plain | Self::Array(_), Self::Array(count)) => Self::Array(*count),
            _ => Self::Tangled,
        })
    }

    /// That of some function of these, which gives one value.
    fn one_of<'a>(arguments: impl IntoIterator<Item = &'a Self>) -> Self {
        if Self::unknown(arguments) == Self::Tangled { Self::Tangled } else { Self::Plain }
    }

    fn times(self, factor: f64) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(value * factor),
            Self::Squares(sum, count) => Self::Squares(sum.times(factor), count),
            Self::Array(count) => Self::Array(count),
            _ if factor == 0.0 => Self::Constant(0.0),
            Self::Sum(sum) => Self::Sum(sum.times(factor)),
            Self::Root(sum) if factor > 0.0 => Self::Root(sum.times(factor * factor)),
            Self::Root(sum) | Self::Rising(sum) => Self::Rising(sum.times(factor.signum())),
            other => other,
        }
    }

    fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant(one), Self::Constant(other)) => Self::Constant(one + other),
            (Self::Sum(one), Self::Sum(other)) => Self::Sum(one.plus(other)),
            (Self::Constant(0.0), shape) | (shape, Self::Constant(0.0)) => shape,
            (Self::Constant(value), shape) | (shape, Self::Constant(value)) => match shape {
                Self::Sum(sum) => Self::Sum(SumOfSquares { offset: sum.offset + value, ..sum }),
                Self::Root(sum) => Self::Rising(sum),
                Self::Squares(..) => Self::Tangled,
                other => other,
            },
            (one, other) => Self::unknown([&one, &other]),
        }
    }

    /// `base` is the tree of this shape.
    fn raised(self, power: f64, base: impl FnOnce() -> Expression) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(libm::pow(value, power)),
            shape if power == 1.0 => shape,
            Self::Plain if power == 2.0 => Self::Sum(SumOfSquares::of(Summand::Square(base(), 1), 1.0, 0.0)),
            Self::Array(count) if power == 2.0 => {
                Self::Squares(SumOfSquares::of(Summand::Square(base(), count), 1.0, 0.0), count)
            }
            Self::Root(sum) if power == 2.0 => Self::Sum(sum),
            Self::Sum(sum) if power == 0.5 && sum.is_never_negative() => Self::Root(sum),
            Self::Sum(sum) | Self::Root(sum) if power != 0.0 && sum.is_never_negative() => {
                Self::Rising(sum.times(power.signum()))
            }
            other => Self::unknown([&other]),
        }
    }
}

impl Expression {
    /// `of_name` gives the shape of each name, if the study has it.
    pub fn shape(&self, of_name: &dyn Fn(&str) -> Option<Shape>) -> Shape {
        Reader { whole: self, of_name }.shape(&self.root)
    }
}

struct Reader<'a> {
    whole: &'a Expression,
    of_name: &'a dyn Fn(&str) -> Option<Shape>,
}

impl Reader<'_> {
    /// Only for evaluating: it is shown as the whole is.
    fn part(&self, root: Node) -> Expression {
        Expression { source: self.whole.source.clone(), root, names: Vec::new() }
    }

    fn shape(&self, tree: &Node) -> Shape {
        let constant = || evaluate::node(tree, &|_| None).ok().and_then(|value| value.as_f64());
        match tree {
            Node::Name(name) => (self.of_name)(name).or(constant().map(Shape::Constant)).unwrap_or(Shape::Plain),
            Node::Literal(_) => constant().map_or(Shape::Plain, Shape::Constant),
            Node::Negative(inner) => self.shape(inner).times(-1.0),
            Node::Not(inner) => Shape::unknown([&self.shape(inner)]),
            Node::Array(items) => match Shape::one_of(&items.iter().map(|item| self.shape(item)).collect::<Vec<_>>()) {
                Shape::Plain => Shape::Array(items.len()),
                other => other,
            },
            Node::Call(name, arguments) => self.call(name, arguments),
            Node::Chain(first, rest) => {
                let mut left = self.shape(first);
                for (place, (operator, next)) in rest.iter().enumerate() {
                    let so_far = || match place {
                        0 => self.part((**first).clone()),
                        _ => self.part(Node::Chain(first.clone(), rest[..place].to_vec())),
                    };
                    left = match (operator, left, self.shape(next)) {
                        (Operator::Add, left, right) => left.plus(right),
                        (Operator::Subtract, left, right) => left.plus(right.times(-1.0)),
                        (Operator::Multiply, Shape::Constant(factor), other)
                        | (Operator::Multiply, other, Shape::Constant(factor)) => other.times(factor),
                        (Operator::Multiply, left, _) if place == 0 && **first == *next => left.raised(2.0, so_far),
                        (Operator::Divide, left, Shape::Constant(by)) if by != 0.0 => left.times(1.0 / by),
                        (Operator::Power, left, Shape::Constant(power)) => left.raised(power, so_far),
                        (Operator::Index, left, right) => Shape::one_of([&left, &right]),
                        (_, left, right) => Shape::unknown([&left, &right]),
                    };
                }
                left
            }
        }
    }

    fn call(&self, name: &str, arguments: &[Node]) -> Shape {
        let shapes: Vec<Shape> = arguments.iter().map(|argument| self.shape(argument)).collect();
        let power = |index: usize, power| shapes[index].clone().raised(power, || self.part(arguments[index].clone()));
        let added_up = |shape: &Shape| match shape {
            Shape::Squares(sum, _) => Shape::Sum(sum.clone()),
            Shape::Array(_) => Shape::Plain,
            other => other.clone(),
        };
        let total = || shapes.iter().map(added_up).fold(Shape::Constant(0.0), Shape::plus);
        let size = |shape: &Shape| if let Shape::Array(count) = shape.plain() { count } else { 1 };
        match (name, &shapes[..]) {
            ("sqrt", _) => power(0, 0.5),
            ("pow", [_, Shape::Constant(exponent)]) => power(0, *exponent),
            ("hypot", _) => power(0, 2.0).plus(power(1, 2.0)).raised(0.5, || self.whole.clone()),
            ("min" | "max" | "len" | "any" | "all", _) => Shape::one_of(&shapes),
            ("sum", _) => total(),
            ("mean", _) => total().times(1.0 / shapes.iter().map(size).sum::<usize>() as f64),
            ("log" | "ln" | "log10" | "log2" | "exp", [Shape::Sum(sum) | Shape::Root(sum) | Shape::Rising(sum)]) => {
                Shape::Rising(sum.clone())
            }
            _ => Shape::unknown(&shapes),
        }
    }
}
