//! Simulated rigs behind real ports, speaking the real protocols.
//!
//! The plants are forward models with constants and formulas of their own. They call nothing of the
//! reduction, the fits or the decoders, which they are there to test.

mod bench;
mod cable;
pub mod drive;
mod noise;
pub mod trouble;
pub mod tunnel;
mod wire;

pub use self::bench::Bench;

pub trait Plant: Send + 'static {
    fn advance(&mut self, step_s: f64);

    /// A field's reading as the log should hold it.
    fn read(&self, field: &str) -> f64;

    /// What happens to an instrument's cable in this step.
    fn connection(&mut self, _instrument: &str) -> Connection {
        Connection::Sound
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Connection {
    Sound,
    /// What the instrument sends is lost.
    Losing,
    /// It is pulled out and put back.
    Replugged,
}
