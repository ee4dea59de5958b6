//! Serves the socket's clients and the system's signals. No client can hold up another, or the measuring.

use std::io;
use std::sync::mpsc::{SyncSender, TrySendError};
use std::sync::{Arc, Weak};
use std::time::Duration;

use interprocess::local_socket::tokio::Stream;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::sync::{oneshot, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::hub::{Input, Snapshot};
use super::listener::Socket;
use super::signals::Signals;
use crate::control::{self, MOST_REQUEST_BYTES, Message, Request};
use crate::error::{Refusal, Result};

const MOST_CLIENTS: usize = 64;
/// Fewer, so that consoles cannot crowd out a command.
const MOST_WATCHERS: usize = 32;
/// A client that neither sends its request nor takes its answer in this time is let go.
const PATIENCE: Duration = Duration::from_secs(5);
/// So that `watch` keeps its 25 messages a second while a console makes the daemon quicker.
const WATCH_PAUSE: Duration = Duration::from_millis(38);
const MOMENT: Duration = Duration::from_millis(1);

#[derive(Clone)]
pub struct Clients {
    pub inputs: SyncSender<Input>,
    pub snapshots: watch::Sender<Snapshot>,
    /// Held by whoever needs the whole results.
    pub wanting_results: Weak<()>,
}

pub async fn serve(socket: Socket, mut signals: Signals, clients: Clients, mut ended: oneshot::Receiver<()>) {
    let mut tasks = JoinSet::new();
    loop {
        tokio::select! {
            _ = &mut ended => break,
            signal = signals.next() => clients.submit(Input::Signal(signal)).await,
            Some(_) = tasks.join_next() => {}
            accepted = socket.accept(), if tasks.len() < MOST_CLIENTS => match accepted {
                Ok(stream) => drop(tasks.spawn(clients.clone().attend(stream))),
                Err(_) => sleep(100 * MOMENT).await,
            },
        }
    }
    drop(socket);
    timeout(500 * MOMENT, tasks.join_all()).await.ok();
}

impl Clients {
    async fn submit(&self, mut input: Input) {
        while let Err(TrySendError::Full(back)) = self.inputs.try_send(input) {
            input = back;
            sleep(MOMENT).await;
        }
    }

    async fn attend(self, mut stream: Stream) {
        let message = match request(&mut stream).await {
            Ok(asked @ (Request::Watch | Request::Follow))
                if self.snapshots.receiver_count() < MOST_WATCHERS =>
            {
                return drop(self.show(&mut stream, asked == Request::Follow).await);
            }
            Ok(Request::Watch | Request::Follow) => {
                Refusal::new(format!("{MOST_WATCHERS} consoles are watching"), "close one").into()
            }
            Ok(request) => {
                let (reply, answer) = oneshot::channel();
                self.submit(Input::Request(request, reply)).await;
                answer.await.unwrap_or_else(|_| Refusal::new("the run has ended", "start another").into())
            }
            Err(refusal) => refusal.into(),
        };
        send(&mut stream, &control::line(&message)).await.ok();
    }

    /// With `by_updates`, the results are sent whole only at first, and to one who has fallen behind.
    async fn show(&self, stream: &mut Stream, by_updates: bool) -> io::Result<()> {
        let mut wanting = self.wanting_results.upgrade();
        let (mut snapshots, mut sent, mut revision) = (self.snapshots.subscribe(), Snapshot::default(), None);
        while !sent.ended && snapshots.changed().await.is_ok() {
            let next = snapshots.borrow_and_update().clone();
            let follows =
                |known: u64| by_updates && next.updates.front().is_some_and(|oldest| oldest.0 <= known + 1);
            let results: Vec<&Arc<[u8]>> = match (revision, &next.results) {
                (Some(known), _) if known == next.revision => Vec::new(),
                (Some(known), _) if follows(known) => {
                    next.updates.iter().filter(|it| it.0 > known).map(|it| &it.1).collect()
                }
                (_, Some(whole)) => vec![whole],
                (_, None) if next.ended => Vec::new(),
                (_, None) => {
                    wanting = self.wanting_results.upgrade();
                    continue;
                }
            };
            wanting.take_if(|_| by_updates);
            let changed = |new, old| (!Arc::ptr_eq(new, old)).then_some(new);
            let after = [changed(&next.events, &sent.events), changed(&next.live, &sent.live)];
            let lines: Vec<&Arc<[u8]>> = changed(&next.run, &sent.run)
                .into_iter()
                .chain(results)
                .chain(after.into_iter().flatten())
                .collect();
            for line in lines {
                send(stream, line).await?;
            }
            (revision, sent) = (Some(next.revision), next);
            if !by_updates {
                sleep(WATCH_PAUSE).await;
            }
        }
        send(stream, &control::line(&Message::Ended)).await
    }
}

async fn request(stream: &mut Stream) -> Result<Request> {
    let mut line = Vec::new();
    let mut reader = BufReader::new(stream.take(MOST_REQUEST_BYTES));
    let remedy = r#"send one line of JSON, such as {"command":"status"}"#;
    match timeout(PATIENCE, reader.read_until(b'\n', &mut line)).await {
        Ok(Ok(count)) if count as u64 >= MOST_REQUEST_BYTES => {
            Err(Refusal::new(format!("a request holds at most {} KiB", MOST_REQUEST_BYTES >> 10), remedy))
        }
        Ok(Ok(_)) => Request::parse(&line),
        _ => Err(Refusal::new("no whole request came", remedy)),
    }
}

async fn send(stream: &mut Stream, bytes: &[u8]) -> io::Result<()> {
    timeout(PATIENCE, stream.write_all(bytes)).await?
}
