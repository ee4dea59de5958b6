//! Reads a formula by recursive descent.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | operand [ "^" signed ]
//! operand = number | name | function "(" sum { "," sum } ")" | "(" sum ")"
//! ```
//!
//! So `-2^2` is −4 and `2^3^2` is 512, as in a textbook.

use std::f64::consts::PI;

use super::tree::{FUNCTIONS, Function, Node, Operator};
use crate::error::{Refusal, Result};
use crate::text::{excerpt, nearest};

/// The mean of a rake's 64 probes takes some 700 characters.
pub const MOST_CHARACTERS: usize = 1000;
/// This bounds the parser's recursion, and is far beyond what a person can read.
pub const DEEPEST_NESTING: usize = 32;

const SYNTAX: &str = "a formula has numbers, names, + - * / ^, round brackets and functions such as sqrt(x)";
const DECIMAL_POINT: &str =
    "write decimals with a point, and put a space after a comma that parts two values";

struct Parser<'a> {
    /// This is the text that is still to be read.
    rest: &'a str,
    known: &'a [&'a str],
    /// These are the places in `known` of the names that were met.
    used: Vec<usize>,
    depth: usize,
}

/// Gives the tree, and for each of its inputs the place of its name in `known`.
pub fn parse(text: &str, known: &[&str]) -> Result<(Node, Vec<usize>)> {
    if text.chars().count() > MOST_CHARACTERS {
        let cause = format!("it has more than {MOST_CHARACTERS} characters");
        return Err(Refusal::new(cause, "give a part of it a name and a formula of its own"));
    }
    let mut parser = Parser { rest: text, known, used: Vec::new(), depth: 0 };
    let root = parser.sum()?;
    if parser.rest.trim().is_empty() {
        Ok((root, parser.used))
    } else {
        Err(parser.unexpected("an operator"))
    }
}

fn has_comma_between_digits(text: &str) -> bool {
    text.as_bytes().array_windows().any(|[a, b, c]| a.is_ascii_digit() && *b == b',' && c.is_ascii_digit())
}

impl<'a> Parser<'a> {
    /// Takes any of these spellings of a mark, if one comes next.
    fn takes(&mut self, spellings: &[&str]) -> bool {
        self.rest = self.rest.trim_start();
        let after = spellings.iter().find_map(|spelling| self.rest.strip_prefix(spelling));
        after.inspect(|after| self.rest = after).is_some()
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn unexpected(&self, expected: &str) -> Refusal {
        let rest = self.rest.trim();
        if rest.is_empty() {
            return Refusal::new(format!("{expected} is missing at its end"), SYNTAX);
        }
        let remedy = match rest.as_bytes() {
            [b',', digit, ..] if digit.is_ascii_digit() => DECIMAL_POINT,
            [b')', ..] if expected == "an operator" => "remove the bracket, or open it",
            _ if rest.starts_with(|c: char| c == '(' || c.is_alphabetic()) => {
                "write * for a product, and no unit"
            }
            _ => SYNTAX,
        };
        Refusal::new(format!("{expected} is expected at `{}`", excerpt(rest)), remedy)
    }

    fn sum(&mut self) -> Result<Node> {
        self.chain([(&["+"], Operator::Add), (&["-", "−"], Operator::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Node> {
        self.chain([(&["*", "·", "×"], Operator::Multiply), (&["/"], Operator::Divide)], Self::signed)
    }

    fn chain(
        &mut self,
        operators: [(&[&str], Operator); 2],
        operand: fn(&mut Self) -> Result<Node>,
    ) -> Result<Node> {
        let mut left = operand(self)?;
        while let Some((_, operator)) = operators.iter().find(|(spellings, _)| self.takes(spellings)) {
            left = Node::Operation(*operator, Box::new([left, operand(self)?]));
        }
        Ok(left)
    }

    fn signed(&mut self) -> Result<Node> {
        if self.depth > DEEPEST_NESTING {
            let cause = format!("it is nested more than {DEEPEST_NESTING} deep");
            return Err(Refusal::new(cause, "give a part of it a name and a formula of its own"));
        }
        self.depth += 1;
        let node = if self.takes(&["-", "−"]) {
            Node::Negative(Box::new(self.signed()?))
        } else if self.takes(&["+"]) {
            self.signed()?
        } else {
            let base = self.operand()?;
            if self.takes(&["^", "**"]) {
                Node::Operation(Operator::Power, Box::new([base, self.signed()?]))
            } else {
                base
            }
        };
        self.depth -= 1;
        Ok(node)
    }

    fn operand(&mut self) -> Result<Node> {
        if self.takes(&["("]) {
            let inner = self.sum()?;
            return self.close().map(|()| inner);
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        // A superscript counts as a digit in Unicode, and is no part of a name.
        let name = self.take_while(|c| c.is_alphabetic() || c.is_ascii_digit() || c == '_');
        if name.is_empty() {
            Err(self.unexpected("a number or a name"))
        } else if self.takes(&["("]) {
            self.call(name)
        } else {
            self.input(name)
        }
    }

    fn close(&mut self) -> Result<()> {
        if self.takes(&[")"]) { Ok(()) } else { Err(self.unexpected("a closing bracket")) }
    }

    fn number(&mut self) -> Result<Node> {
        match fast_float2::parse_partial::<f64, _>(self.rest) {
            Ok((number, length)) if number.is_finite() => {
                self.rest = &self.rest[length..];
                Ok(Node::Number(number))
            }
            _ => Err(self.unexpected("a finite number")),
        }
    }

    fn input(&mut self, name: &str) -> Result<Node> {
        if ["pi", "π"].contains(&name) {
            return Ok(Node::Number(PI));
        }
        let Some(index) = self.known.iter().position(|known| *known == name) else {
            let remedy = match nearest(name, self.known.iter().copied().chain(["pi"])) {
                _ if FUNCTIONS.iter().any(|function| function.0 == name) => format!("write {name}(x)"),
                Some(near) => format!("the nearest known name is `{near}`"),
                None => format!("known are: pi, {}", self.known.join(", ")),
            };
            return Err(Refusal::new(format!("the name `{}` is unknown", excerpt(name)), remedy));
        };
        let place = self.used.iter().position(|used| *used == index).unwrap_or_else(|| {
            self.used.push(index);
            self.used.len() - 1
        });
        Ok(Node::Input(place))
    }

    /// The opening bracket has been read.
    fn call(&mut self, name: &str) -> Result<Node> {
        let names = || FUNCTIONS.iter().map(|function| function.0);
        let Some(index) = names().position(|known| known == name) else {
            let remedy = match nearest(name, names()) {
                // A spreadsheet means the one by it, and most programming languages the other.
                _ if name.eq_ignore_ascii_case("log") => "write `log10` or `ln`".into(),
                _ if name == "pi" => "write `pi` without brackets".into(),
                _ if self.known.contains(&name) => "write * for a product".into(),
                Some(near) => format!("the nearest known function is `{near}`"),
                None => format!("known are: {}", names().collect::<Vec<_>>().join(", ")),
            };
            return Err(Refusal::new(format!("the function `{}` is unknown", excerpt(name)), remedy));
        };
        let (mut arguments, mut may_be_decimal) = (Vec::new(), false);
        loop {
            let start = self.rest;
            arguments.push(self.sum()?);
            let end = start.len() - self.rest.len();
            may_be_decimal |= start.get(end.saturating_sub(1)..end + 2).is_some_and(has_comma_between_digits)
                && !start[..end].trim_end_matches(|c: char| c.is_ascii_digit()).ends_with(is_of_name);
            if !self.takes(&[",", ";"]) {
                break;
            }
        }
        self.close()?;
        let (fits, takes) = match (FUNCTIONS[index].1, arguments.len()) {
            (Function::One(_), count) => (count == 1, "one value"),
            (Function::Two(_), count) => (count == 2, "two values"),
            (Function::Several(_), count) => {
                (count == 2 || count > 2 && !may_be_decimal, "two or more values")
            }
        };
        match (fits, may_be_decimal) {
            (true, _) => Ok(Node::Call(index, arguments)),
            (false, true) => {
                Err(Refusal::new(format!("a comma in `{name}` may be a decimal one"), DECIMAL_POINT))
            }
            (false, false) => Err(Refusal::new(format!("`{name}` takes {takes}"), "part values by commas")),
        }
    }
}

fn is_of_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}
