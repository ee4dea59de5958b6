//! The pages of the dialogue, a file for each kind.

mod instruments;
mod job;
mod overview;
mod page;
mod question;
mod role;
mod unit;

pub use self::page::Page;
use super::bench::Bench;
use super::view::Step;
use super::{questions, roles};

pub fn open(step: Step, bench: &mut Bench) -> Box<dyn Page> {
    let job = bench.job();
    let role = |channel| roles::of(job).iter().find(|role| role.channel == channel);
    let page: Option<Box<dyn Page>> = match step {
        Step::Job => Some(Box::new(job::Job::new(bench))),
        Step::Instruments => Some(Box::new(instruments::Instruments::new(bench))),
        Step::Role(channel) => role(channel).map(|role| Box::new(role::Which::new(role, bench)) as _),
        Step::Unit(channel) => {
            role(channel).and_then(|role| Some(Box::new(unit::Units::new(role, bench)?) as _))
        }
        Step::Question(index) => {
            questions::of(job).get(index).map(|it| Box::new(question::Asked::new(it, bench)) as _)
        }
        Step::Overview => None,
    };
    page.unwrap_or_else(|| Box::new(overview::Overview::new(bench)))
}
