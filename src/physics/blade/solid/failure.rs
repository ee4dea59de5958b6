//! The reasons why a blade has no solid model.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Failure {
    /// An element near this radius is turned inside out.
    Folded { radius_m: f64 },
    /// The mean surface passes through itself.
    Crossed,
    /// Rounding swamps the stiffness, as in a blade as thin as foil.
    Singular,
    /// At this speed the centrifugal force overcomes the stiffness.
    Unstable,
}
