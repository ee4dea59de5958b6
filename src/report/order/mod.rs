//! What an order adds to a report: its starter, its text with the numbers that it quotes, and its deliveries.

pub mod delivery;
pub mod quotes;
pub mod starter;
pub mod text;
