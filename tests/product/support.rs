//! Running the program in a scratch folder and reading what it says.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// A file of the project, by its path from the root.
pub fn project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// The program that cargo built, unless `PROPRIG` names another, as `scripts/with-wine` does.
pub fn program() -> PathBuf {
    std::env::var_os("PROPRIG").map_or(env!("CARGO_BIN_EXE_proprig").into(), PathBuf::from)
}

/// A working folder.
pub struct Scratch {
    folder: PathBuf,
    _removed_afterwards: Option<tempfile::TempDir>,
}

impl Scratch {
    pub fn new() -> Self {
        let empty = tempfile::tempdir().unwrap();
        Self { folder: empty.path().to_owned(), _removed_afterwards: Some(empty) }
    }

    /// A folder that exists, and is only read.
    pub fn within(folder: String) -> Self {
        Self { folder: folder.into(), _removed_afterwards: None }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        // Under Wine, the program knows this system's root as drive Z.
        match name.as_ref().to_str().and_then(|name| name.strip_prefix("Z:")).filter(|_| cfg!(unix)) {
            Some(path) => path.replace('\\', "/").into(),
            None => self.folder.join(name),
        }
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(program());
        command.args(arguments).current_dir(&self.folder).stdin(Stdio::null()).env_remove("COLUMNS");
        command
    }

    /// A line of the manual without `proprig`, for a terminal of 80 columns.
    #[cfg(unix)]
    pub fn typed(&self, line: &str) -> Command {
        let parts = line.split('"').enumerate();
        let words =
            parts.flat_map(
                |(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() },
            );
        let mut command = self.command(&words.collect::<Vec<_>>());
        command.env("COLUMNS", "80");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// Standard output of a command that must succeed.
    #[track_caller]
    pub fn text(&self, arguments: &[&str]) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The result of a command that must succeed, with `--json` added.
    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> Value {
        let result: Value = serde_json::from_str(&self.text(&[arguments, &["--json"]].concat())).unwrap();
        assert!(result["warnings"].is_array());
        result
    }

    /// The command must be refused with a message that holds all these words.
    #[track_caller]
    pub fn refused(&self, arguments: &[&str], words: &[&str]) {
        let output = self.run(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{arguments:?}: {message}");
        assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
    }
}

/// A path that is longer than that is left whole.
#[cfg(unix)]
#[track_caller]
pub fn assert_fits_80_columns(text: &str) {
    for line in text.lines().filter(|line| line.contains(' ')) {
        assert!(line.chars().count() <= 80, "too wide: {line}");
    }
}

/// One key of every object in a list.
pub fn column(list: &Value, key: &str) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|item| item[key].as_f64().unwrap_or(f64::NAN)).collect()
}

#[track_caller]
pub fn assert_near(found: &Value, expected: f64, relative: f64) {
    assert_all_near(&[found.as_f64().unwrap_or(f64::NAN)], &[expected], relative, 0.0);
}

#[track_caller]
pub fn assert_all_near(found: &[f64], expected: &[f64], relative: f64, absolute: f64) {
    let near =
        |(found, expected): (&f64, &f64)| (found - expected).abs() <= absolute + relative * expected.abs();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(near),
        "{found:?} is not {expected:?}"
    );
}

/// Whether one of a result's warnings holds these words.
pub fn warns(result: &Value, words: &str) -> bool {
    result["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(words))
}
