//! Ports and protocols: bytes in, timed readings out.

mod clock_check;
mod connection;
mod convert;
mod counter;
mod decode;
pub mod detect;
mod end_codes;
mod garbled;
mod link;
pub mod names;
pub mod notice;
mod other_readers;
mod outbox;
mod poll;
mod port;
mod repeats;
mod report;
mod stream;
pub mod survey;
mod timing;
mod udp;

pub use self::link::Link;
pub use self::outbox::Clock;
pub use self::report::Report;
pub use self::stream::replay;
