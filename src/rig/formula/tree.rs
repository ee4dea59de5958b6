//! A formula as a tree of operations, and the functions that it may call.

#[derive(Debug, Clone, PartialEq)]
pub enum Node {
    Number(f64),
    /// This is the place of an input among those of the formula.
    Input(usize),
    Negative(Box<Node>),
    Operation(Operator, Box<[Node; 2]>),
    /// This holds the place of a function in [`FUNCTIONS`], and its arguments.
    Call(usize, Vec<Node>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

#[derive(Clone, Copy)]
pub enum Function {
    One(fn(f64) -> f64),
    Two(fn(f64, f64) -> f64),
    /// It takes two or more arguments, and is applied to them from the left.
    Several(fn(f64, f64) -> f64),
}

/// Angles are in radians.
pub const FUNCTIONS: &[(&str, Function)] = &[
    ("sqrt", Function::One(f64::sqrt)),
    ("cbrt", Function::One(f64::cbrt)),
    ("abs", Function::One(f64::abs)),
    ("sign", Function::One(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("exp", Function::One(f64::exp)),
    ("ln", Function::One(f64::ln)),
    ("log10", Function::One(f64::log10)),
    ("sin", Function::One(f64::sin)),
    ("cos", Function::One(f64::cos)),
    ("tan", Function::One(f64::tan)),
    ("asin", Function::One(f64::asin)),
    ("acos", Function::One(f64::acos)),
    ("atan", Function::One(f64::atan)),
    ("sinh", Function::One(f64::sinh)),
    ("cosh", Function::One(f64::cosh)),
    ("tanh", Function::One(f64::tanh)),
    ("degrees", Function::One(f64::to_degrees)),
    ("radians", Function::One(f64::to_radians)),
    ("atan2", Function::Two(f64::atan2)),
    ("pow", Function::Two(f64::powf)),
    ("hypot", Function::Several(f64::hypot)),
    ("min", Function::Several(f64::min)),
    ("max", Function::Several(f64::max)),
];

impl Node {
    /// Every step is checked, so that `1 / (1 / 0)` and `min(1, sqrt(-1))` are undefined too.
    pub fn value(&self, input: &dyn Fn(usize) -> Option<f64>) -> Option<f64> {
        let value = match self {
            Self::Number(number) => *number,
            Self::Input(place) => input(*place)?,
            Self::Negative(operand) => -operand.value(input)?,
            Self::Operation(operator, operands) => {
                let (left, right) = (operands[0].value(input)?, operands[1].value(input)?);
                match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    Operator::Divide => left / right,
                    Operator::Power => left.powf(right),
                }
            }
            Self::Call(function, arguments) => {
                let (first, rest) = arguments.split_first()?;
                let first = first.value(input)?;
                match FUNCTIONS[*function].1 {
                    Function::One(function) => function(first),
                    Function::Two(function) | Function::Several(function) => rest
                        .iter()
                        .try_fold(first, |left, right| Some(function(left, right.value(input)?)))?,
                }
            }
        };
        value.is_finite().then_some(value)
    }
}
