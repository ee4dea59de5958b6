//! What Windows asks of a file's name, and how a path is typed.

use std::path::{Component, Path};

use crate::error::{Refusal, Result};

/// On Windows, refuses to make a file or folder whose name would not hold what is written to it.
pub fn require_valid_name(path: &Path) -> Result<()> {
    let mut names = path.components().filter(|part| cfg!(windows) && matches!(part, Component::Normal(_)));
    match names.find_map(|name| fault_on_windows(&name.as_os_str().to_string_lossy())) {
        Some(cause) => Err(Refusal::new(cause, "choose another name").in_file(path)),
        None => Ok(()),
    }
}

/// By Microsoft's "Naming Files, Paths, and Namespaces". Writing to `NUL.csv` or to `a:b` even succeeds: the
/// first is a device, and the second a hidden stream of the file `a`.
pub fn fault_on_windows(name: &str) -> Option<String> {
    if let Some(character) = name.chars().find(|&c| c < ' ' || r#"<>:"|?*"#.contains(c)) {
        return Some(format!("Windows allows no `{}` in a file's name", character.escape_debug()));
    }
    let stem = name.split('.').next().unwrap_or_default().trim_end_matches(' ').to_uppercase();
    let number = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    let is_port = number.is_some_and(|number| number.chars().count() == 1 && "123456789¹²³".contains(number));
    if is_port || ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str()) {
        return Some(format!("Windows keeps the name `{stem}` for a device, whatever its ending"));
    }
    name.ends_with([' ', '.']).then(|| "Windows drops a space or a full stop at the end of a name".into())
}

/// Gives a path as one word of a command that is typed here.
pub fn as_typed(path: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    let near =
        path.strip_prefix(here).ok().filter(|near| near.to_string_lossy().starts_with(char::is_alphanumeric));
    let word = near.unwrap_or(path).display().to_string();
    let is_plain = |c: char| c.is_alphanumeric() || "-_.:/".contains(c) || c == std::path::MAIN_SEPARATOR;
    if word.chars().all(is_plain) {
        word
    } else if cfg!(windows) {
        format!("\"{word}\"")
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn devices_and_streams_are_told_from_files() {
        for name in ["CON", "aux.csv", "Nul .tar.gz", "com3.csv", "LPT¹", "a:b", "why?.svg", "a\tb", "run."]
        {
            assert!(fault_on_windows(name).is_some(), "{name}");
        }
        for name in ["console.csv", "COM10.csv", "COM.csv", "my.con", ".lock", "śruba 2.xlsx"] {
            assert_eq!(fault_on_windows(name), None, "{name}");
        }
    }
}
