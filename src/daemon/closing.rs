//! Brings a run that was stopped onto a disk. The daemon does not end while it holds the only copy.
//!
//! If neither the run's disk nor the temporary folder takes it, the daemon waits until room is made, another folder is
//! named or the operator discards what is left. Only the system can force the end, and the events are saved first.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Receiver;
use std::thread::JoinHandle;
use std::time::Duration;

use super::hub::{Hub, Input, Reply};
use crate::control::{CLOSED, Message, Request};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::record::{EndDiscarded, NotInLogYet, NotSaved, SavedElsewhere};
use crate::error::{Refusal, Result};
use crate::record::News;
use crate::rig::channel::seconds;
use crate::session::command::Answer;
use crate::session::event::{Event, EventBody};

/// The consoles are told, and the disk is looked at, this often.
const TICK: Duration = Duration::from_millis(40);
const WAYS_OUT: &str = "make room, and it is saved by itself; or name a folder on another disk, with X in the console \
                        or `proprig ctl save FOLDER`; only `proprig ctl discard` gives it up";

/// A copy into the folder that an operator has named. It has a thread, so that the consoles are served meanwhile.
struct Saving {
    folder: PathBuf,
    thread: JoinHandle<io::Result<PathBuf>>,
    reply: Reply,
}

/// Gives the folder that holds the run.
pub fn close(mut hub: Hub, queue: &Receiver<Input>) -> Result<PathBuf> {
    let closed = loop {
        let fault = match hub.recorder.close() {
            Ok(news) => break Ok(news),
            Err(fault) => fault,
        };
        if let Ok(copy) = hub.recorder.rescue().save_in_temporary_folder() {
            let remedy = format!("the run was saved in {} instead: move it to a safe place", copy.display());
            break Err(unfinished(&hub, &fault, remedy));
        }
        if hub.is_forced {
            break save_what_fits(&hub, &fault);
        }
        if let Some(outcome) = hold(&mut hub, queue, &fault) {
            break outcome;
        }
    };
    let folder = closed.as_ref().map(|news| news.folder.display().to_string());
    let said = |answer| match &closed {
        Ok(news) => Message::Answer { answer, warnings: news.notices.clone() },
        Err(refusal) => refusal.clone().into(),
    };
    for (_, reply, answer) in hub.held.drain(..) {
        reply.send(said(answer)).ok();
    }
    for reply in hub.stop_replies.drain(..) {
        reply.send(said(Answer::Done(format!("{CLOSED}{}", folder.as_deref().unwrap_or_default())))).ok();
    }
    // What befell the folder at the last moment came too late for the log.
    for notice in closed.iter().flat_map(|news| &news.notices) {
        tell(&mut hub, EventBody::warning(notice));
    }
    if let Ok(folder) = folder {
        hub.wiring.run.run = folder;
    }
    hub.show_unsaved(None);
    hub.wiring.snapshots.send_modify(|snapshot| snapshot.ended = true);
    closed.map(|news| news.folder)
}

/// Serves the clients until the run is saved or given up, or with `None`, until closing is to be tried again.
fn hold(hub: &mut Hub, queue: &Receiver<Input>, fault: &str) -> Option<Result<News>> {
    let unsaved = NotSaved { cause: fault.into(), with_points: !hub.recorder.are_events_saved() };
    let refusal =
        Refusal::new(format!("the run is stopped but NOT SAVED: {fault}, and the daemon stays"), WAYS_OUT);
    // A Ctrl-C that was pressed twice in haste came before these words, and is no answer to them.
    let early: Vec<Input> = queue.try_iter().collect();
    let is_hasty = |input: &Input| matches!(input, Input::Signal(signal) if signal.is_from_keyboard);
    let mut early = early.into_iter().filter(|input| !is_hasty(input));
    tell(hub, EventBody::warning(unsaved));
    for (_, reply, answer) in hub.held.drain(..) {
        let warnings = Diagnostics::of([NotInLogYet { cause: fault.into() }]);
        reply.send(Message::Answer { answer, warnings }).ok();
    }
    hub.stop_replies.drain(..).for_each(|reply| drop(reply.send(refusal.clone().into())));

    let mut saving: Option<Saving> = None;
    loop {
        hub.show_unsaved(Some(match &saving {
            Some(saving) => format!("NOT SAVED yet: the run is being copied to {}", saving.folder.display()),
            None => format!("NOT SAVED: {fault}. Make room, or press X to name another folder"),
        }));
        if let Some(Saving { folder, thread, reply }) = saving.take_if(|it| it.thread.is_finished()) {
            match thread.join().unwrap_or_else(|_| Err(io::ErrorKind::Other.into())) {
                Ok(copy) => {
                    hub.stop_replies.push(reply);
                    let notices = Diagnostics::of([SavedElsewhere { left: hub.wiring.run.run.clone() }]);
                    return Some(Ok(News { folder: copy, notices }));
                }
                Err(error) => drop(reply.send(Refusal::io("save the run in it", &folder, &error).into())),
            }
        }
        match early.next().or_else(|| queue.recv_timeout(TICK).ok()) {
            Some(Input::Request(Request::Status | Request::Watch | Request::Follow, reply)) => {
                reply.send(hub.status()).ok();
            }
            Some(Input::Request(_, reply)) if saving.is_some() => {
                reply.send(Refusal::new("the run is being saved", "wait for that").into()).ok();
            }
            Some(Input::Request(Request::Stop, reply)) => hub.stop_replies.push(reply),
            Some(Input::Request(Request::Save { folder }, reply)) => {
                let (rescue, parent) = (hub.recorder.rescue(), folder.clone());
                let thread = std::thread::spawn(move || rescue.save_in(&parent));
                saving = Some(Saving { folder, thread, reply });
            }
            Some(Input::Request(Request::Discard, reply)) => {
                hub.stop_replies.push(reply);
                let News { folder, notices } = hub.recorder.news();
                let discarded = EndDiscarded { with_points: !hub.recorder.are_events_saved() };
                let notices = notices.and((!hub.recorder.is_closed()).then_some(discarded));
                return Some(Ok(News { folder, notices }));
            }
            Some(Input::Request(Request::Session(_), reply)) => drop(reply.send(refusal.clone().into())),
            Some(Input::Signal(_)) => hub.is_forced = true,
            _ => {}
        }
        if saving.is_none() && (hub.is_forced || !hub.stop_replies.is_empty() || hub.recorder.is_closed()) {
            return None;
        }
    }
}

/// Ends at once, with the events in whichever place has room for them.
fn save_what_fits(hub: &Hub, fault: &str) -> Result<News> {
    // The copy is made first, since the spare copy may be all that is left of a disk that is gone.
    let copy = (!hub.recorder.are_events_saved()).then(|| hub.recorder.rescue().save_what_fits()).flatten();
    if hub.recorder.close_without_spare() {
        copy.map(std::fs::remove_dir_all);
        return Ok(hub.recorder.news());
    }
    let copy = copy
        .or_else(|| (!hub.recorder.are_events_saved()).then(|| hub.recorder.rescue().save_what_fits())?);
    let remedy = match copy {
        Some(copy) => format!("its points were saved in {}, with the readings that fitted", copy.display()),
        None if hub.recorder.are_events_saved() => {
            "all its points are saved, but its last readings are lost".into()
        }
        None => "no other place took it either, so its end is lost".into(),
    };
    Err(unfinished(hub, fault, remedy))
}

fn unfinished(hub: &Hub, fault: &str, remedy: String) -> Refusal {
    Refusal::new(format!("cannot finish the log: {fault}"), remedy).in_file(Path::new(&hub.wiring.run.run))
}

/// Tells the terminal and the consoles of what the log can no longer take.
fn tell(hub: &mut Hub, body: EventBody) {
    if let Some(entry) = (Event { time_s: seconds(hub.wiring.clock.now_us()), body }).entry() {
        hub.tell(entry);
    }
}
