//! The one error that reaches a user: where it is, what is wrong and what to do about it.

use std::cell::Cell;
use std::fmt;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Once;

pub type Result<T> = std::result::Result<T, Refusal>;

/// Cause and remedy are phrases in lower case with no full stop.
#[derive(Debug, Clone, PartialEq)]
pub struct Refusal(Box<Parts>);

#[derive(Debug, Clone, PartialEq, Default)]
struct Parts {
    file: Option<PathBuf>,
    line: Option<usize>,
    key: Option<String>,
    /// Where the operating system refused.
    io_error: Option<io::ErrorKind>,
    cause: String,
    remedy: String,
}

impl Refusal {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self(Box::new(Parts { cause: cause.into(), remedy: remedy.into(), ..Parts::default() }))
    }

    /// A failed file operation; `action` completes "cannot …", as in "read it".
    pub fn io(action: &str, path: &Path, error: &io::Error) -> Self {
        use io::ErrorKind;
        if let Some(refusal) = Self::within(error) {
            return refusal.in_file(path);
        }
        let remedy = match error.kind() {
            _ if is_held_open(error) => {
                "close it in the program that has it open, such as Excel, and try again"
            }
            ErrorKind::NotFound => "check the spelling of the name and of its folder",
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
                "choose another place, or have the owner give you access"
            }
            ErrorKind::IsADirectory => "name a file, not a folder",
            ErrorKind::NotADirectory | ErrorKind::AlreadyExists => {
                "a file is in the way: choose another name"
            }
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                "free some space, or choose another disk"
            }
            _ => "check the disk and the file, then try again",
        };
        let mut refusal = Self::new(format!("cannot {action}: {}", plain(error)), remedy).in_file(path);
        refusal.0.io_error = error.raw_os_error().map(|_| error.kind());
        refusal
    }

    /// The refusal that a reader or a writer has passed on as an I/O error.
    pub fn within(error: &io::Error) -> Option<Self> {
        error.get_ref()?.downcast_ref().cloned()
    }

    /// Names the file, unless a deeper layer has named one already.
    pub fn in_file(mut self, path: &Path) -> Self {
        self.0.file.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Lines count from 1.
    pub fn at_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    /// The dotted TOML key at fault (`instrument.1.baud`), from which `Source::locate` finds the line.
    pub fn at_key(mut self, key: impl Into<String>) -> Self {
        self.0.key = Some(key.into());
        self
    }

    pub fn key(&self) -> Option<&str> {
        self.0.key.as_deref()
    }

    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    pub fn io_error(&self) -> Option<io::ErrorKind> {
        self.0.io_error
    }

    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    pub fn remedy(&self) -> &str {
        &self.0.remedy
    }

    /// The place and the cause, without the remedy.
    pub fn headline(&self) -> String {
        match (&self.0.file, self.0.line) {
            (Some(file), Some(line)) => format!("{}, line {line}: {}", file.display(), self.0.cause),
            (Some(file), None) => format!("{}: {}", file.display(), self.0.cause),
            (None, Some(line)) => format!("line {line}: {}", self.0.cause),
            (None, None) => self.0.cause.clone(),
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.headline(), self.0.remedy)
    }
}

impl std::error::Error for Refusal {}

/// Whether Windows refused because another program has the file open (`ERROR_SHARING_VIOLATION`,
/// `ERROR_LOCK_VIOLATION`).
pub fn is_held_open(error: &io::Error) -> bool {
    cfg!(windows) && matches!(error.raw_os_error(), Some(32 | 33))
}

/// Tries a file operation again for two seconds while Windows refuses it: a virus scanner or the search index
/// opens each new file for a moment. Renaming over an open file is refused as "access denied".
pub fn patiently<T>(mut operation: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for _ in 0..20 {
        match operation() {
            Err(error)
                if is_held_open(&error)
                    || (cfg!(windows) && error.kind() == io::ErrorKind::PermissionDenied) =>
            {
                std::thread::sleep(std::time::Duration::from_millis(100));
            }
            outcome => return outcome,
        }
    }
    operation()
}

/// An operating system's message without its error number.
pub fn plain(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}

/// Does work in another crate that may panic at a damaged file or a full disk. Gives `None` if it did, and prints
/// nothing, so that the caller can refuse in plain words.
pub fn without_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static IS_EXPECTED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    const { assert!(cfg!(panic = "unwind"), "a panic must unwind, so that it can become a refusal") };
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_EXPECTED.get() {
                usual(info);
            }
        }));
    });
    let was_expected = IS_EXPECTED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_EXPECTED.set(was_expected);
    outcome.ok()
}
