//! The system's ways of asking a program to end, each of which closes the run in good order.

#[cfg(unix)]
pub use self::unix::Signals;
#[cfg(windows)]
pub use self::windows::Signals;

#[derive(Debug, Clone, Copy)]
pub struct Signal {
    /// This completes "run stopped by …".
    pub name: &'static str,
    /// An operator sent it, who can be told that the run is not saved. After any other, the system ends the process.
    pub is_from_keyboard: bool,
}

impl Signal {
    fn of_keyboard(name: &'static str) -> Self {
        Self { name, is_from_keyboard: true }
    }

    fn of_system(name: &'static str) -> Self {
        Self { name, is_from_keyboard: false }
    }
}

#[cfg(unix)]
mod unix {
    use std::io;

    use tokio::signal::unix::{self, SignalKind, signal};

    use super::Signal;

    pub struct Signals {
        interrupt: unix::Signal,
        terminate: unix::Signal,
    }

    impl Signals {
        pub fn catch() -> io::Result<Self> {
            // Once caught, these no longer end the process: a lost terminal must not end a run, and a file at
            // its size limit is a failing disk like any other.
            drop((
                signal(SignalKind::hangup())?,
                signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?,
            ));
            Ok(Self {
                interrupt: signal(SignalKind::interrupt())?,
                terminate: signal(SignalKind::terminate())?,
            })
        }

        pub async fn next(&mut self) -> Signal {
            tokio::select! {
                _ = self.interrupt.recv() => Signal::of_keyboard("SIGINT"),
                _ = self.terminate.recv() => Signal::of_system("SIGTERM"),
            }
        }
    }
}

/// Windows ends a process as soon as its handler of a closed window or of logging off returns, and after
/// five seconds in any case. Tokio's handler never returns, and [`windows::hear_end_of_session`] waits too.
#[cfg(windows)]
mod windows {
    use std::io;
    use std::time::Duration;

    use tokio::signal::windows::{self as console, CtrlBreak, CtrlC, CtrlClose, CtrlLogoff, CtrlShutdown};
    use tokio::sync::mpsc::{Receiver, Sender, channel};
    use winsafe::prelude::*;
    use winsafe::{co, gui};

    use super::Signal;

    pub struct Signals {
        interrupt: CtrlC,
        pause: CtrlBreak,
        close: CtrlClose,
        logoff: CtrlLogoff,
        shutdown: CtrlShutdown,
        window: Receiver<&'static str>,
    }

    impl Signals {
        pub fn catch() -> io::Result<Self> {
            let (sender, window) = channel(1);
            std::thread::Builder::new().spawn(move || hear_end_of_session(sender))?;
            Ok(Self {
                interrupt: console::ctrl_c()?,
                pause: console::ctrl_break()?,
                close: console::ctrl_close()?,
                logoff: console::ctrl_logoff()?,
                shutdown: console::ctrl_shutdown()?,
                window,
            })
        }

        pub async fn next(&mut self) -> Signal {
            tokio::select! {
                _ = self.interrupt.recv() => Signal::of_keyboard("Ctrl-C"),
                _ = self.pause.recv() => Signal::of_keyboard("Ctrl-Break"),
                _ = self.close.recv() => Signal::of_system("closing its window"),
                _ = self.logoff.recv() => Signal::of_system("logging off"),
                _ = self.shutdown.recv() => Signal::of_system("shutting down"),
                Some(reason) = self.window.recv() => Signal::of_system(reason),
            }
        }
    }

    /// A console program that loads user32.dll, as this one does to read keys, is not sent the console's events
    /// for logging off and shutting down. Microsoft's page on `SetConsoleCtrlHandler` gives the remedy: a
    /// hidden window, which is sent `WM_ENDSESSION`.
    fn hear_end_of_session(sender: Sender<&'static str>) {
        let options =
            gui::WindowMainOpts { title: "proprig daemon", style: co::WS::OVERLAPPED, ..Default::default() };
        let (window, on_close) = (gui::WindowMain::new(options), sender.clone());
        window.on().wm_end_session(move |message| {
            if message.is_session_being_ended {
                let is_logoff = message.event.raw() & co::ENDSESSION::LOGOFF.raw() != 0;
                sender.try_send(if is_logoff { "logging off" } else { "shutting down" }).ok();
                // The receiver is dropped once the run is closed.
                for _ in (0..400).take_while(|_| !sender.is_closed()) {
                    std::thread::sleep(Duration::from_millis(50));
                }
            }
            Ok(())
        });
        // This is how `taskkill` asks.
        window.on().wm_close(move || {
            on_close.try_send("a request to close").ok();
            Ok(())
        });
        window.run_main(Some(co::SW::HIDE)).ok();
    }
}
