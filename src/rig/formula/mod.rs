//! The formulas of a rig file: arithmetic over named values, which can do nothing but calculate.

mod parse;
#[cfg(test)]
mod tests;
mod tree;

use self::tree::Node;
use crate::error::Result;

/// A formula whose names stand for inputs of type `T`.
#[derive(Debug, Clone, PartialEq)]
pub struct Formula<T> {
    /// This is the formula as its user wrote it.
    pub text: String,
    root: Node,
    inputs: Vec<T>,
}

impl<T: Copy> Formula<T> {
    /// `names` are those that the formula may use, each with the input that it stands for.
    pub fn parse(text: &str, names: &[(&str, T)]) -> Result<Self> {
        let known: Vec<&str> = names.iter().map(|each| each.0).collect();
        let (root, used) = parse::parse(text, &known)?;
        let inputs = used.into_iter().map(|index| names[index].1).collect();
        Ok(Self { text: text.split_whitespace().collect::<Vec<_>>().join(" "), root, inputs })
    }

    /// Gives each input once, however often it appears.
    pub fn inputs(&self) -> &[T] {
        &self.inputs
    }

    /// The value is undefined if an input is, or if any step leaves the finite numbers.
    pub fn value(&self, input: impl Fn(T) -> Option<f64>) -> Option<f64> {
        self.root.value(&|index| input(self.inputs[index]))
    }
}

/// Orders formulas so that each comes after those that it `needs`, or else gives the members of a circle.
pub fn order(needs: &[Vec<usize>]) -> std::result::Result<Vec<usize>, Vec<usize>> {
    let (mut ordered, mut is_placed) = (Vec::new(), vec![false; needs.len()]);
    for start in 0..needs.len() {
        let mut path = vec![start];
        while let Some(&last) = path.last().filter(|_| !is_placed[start]) {
            let Some(&next) = needs[last].iter().find(|&&other| !is_placed[other]) else {
                is_placed[last] = true;
                ordered.extend(path.pop());
                continue;
            };
            if let Some(first) = path.iter().position(|&member| member == next) {
                return Err(path.split_off(first));
            }
            path.push(next);
        }
    }
    Ok(ordered)
}
