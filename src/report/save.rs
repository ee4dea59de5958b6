//! Output files, written whole or not at all and never over a measurement.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Refusal, Result, patiently};

/// The rules for one command's output files.
#[derive(Debug, Clone, Default)]
pub struct Saver {
    inputs: Vec<PathBuf>,
    replace: bool,
}

impl Saver {
    /// `inputs` are the files and run folders that the command reads. With `replace`, other files that exist
    /// may be replaced.
    pub fn new(inputs: impl IntoIterator<Item = impl AsRef<Path>>, replace: bool) -> Self {
        Self {
            inputs: inputs.into_iter().filter_map(|input| input.as_ref().canonicalize().ok()).collect(),
            replace,
        }
    }

    /// Adds inputs that became known on the way.
    pub fn sparing<'a>(mut self, inputs: impl IntoIterator<Item = &'a Path>) -> Self {
        self.inputs.extend(Self::new(inputs, false).inputs);
        self
    }

    /// Refuses a destination before any long work is done for it.
    pub fn admit(&self, path: &Path) -> Result<()> {
        crate::files::require_valid_name(path)?;
        let refuse = |cause: &str, remedy: &str| Err(Refusal::new(cause, remedy).in_file(path));
        let Ok(existing) = path.canonicalize() else {
            return folder_of(path)
                .read_dir()
                .map(drop)
                .map_err(|error| Refusal::io("write it", path, &error));
        };
        // A plot or a page is never a measurement, and people write one again after every small change.
        let is_drawing =
            existing.extension().is_some_and(|ending| ending == "svg" || ending == "html" || ending == "pdf");
        let in_a_run = existing.ancestors().skip(1).take(2).any(|folder| folder.join("run.toml").is_file());
        if !existing.is_file() {
            refuse("this is not a plain file", "give the name of a file to write")
        } else if self.inputs.contains(&existing) {
            refuse("this is an input, which is never overwritten", "choose another name")
        } else if in_a_run && !is_drawing {
            refuse("this belongs to a run, which is never changed", "choose another name")
        } else if self.replace || is_drawing {
            Ok(())
        } else {
            refuse("the file exists already", "choose another name, or add --force to replace it")
        }
    }

    /// Lets `write` fill a temporary file, which takes the name only once it is complete and on the disk.
    pub fn write(&self, path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
        self.admit(path)?;
        let failed = |error: std::io::Error| Refusal::io("write it", path, &error);
        let mut builder = tempfile::Builder::new();
        builder.prefix(".proprig-").suffix(".part");
        // Opened as an ordinary file, since Windows would keep the mark "temporary" on it after the renaming.
        let create = |draft: &Path| File::options().read(true).write(true).create_new(true).open(draft);
        let mut file = builder.make_in(folder_of(path), create).map_err(failed)?;
        write(file.as_file_mut())?;
        file.as_file().sync_all().map_err(failed)?;
        // The temporary name is removed when this is dropped, unless the file has left it by then.
        let draft = file.into_temp_path();
        patiently(|| std::fs::rename(&draft, path)).map_err(|error| match error.kind() {
            std::io::ErrorKind::PermissionDenied if cfg!(windows) => Refusal::new(
                "cannot replace it: it is open in another program, or write-protected",
                "close it there, as in Excel, or choose another name",
            )
            .in_file(path),
            _ => failed(error),
        })
    }

    pub fn write_text(&self, path: &Path, text: &str) -> Result<()> {
        self.write(path, |file| {
            file.write_all(text.as_bytes()).map_err(|error| Refusal::io("write it", path, &error))
        })
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_survives_even_force_and_a_failure_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let (input, output) = (folder.path().join("log.csv"), folder.path().join("out.csv"));
        std::fs::write(&input, "measured").unwrap();
        let saver = Saver::new([&input], true);
        assert!(saver.write_text(&folder.path().join("./log.csv"), "x").is_err());
        assert!(saver.write(&output, |_| Err(Refusal::new("broken", "mend"))).is_err());
        assert_eq!(std::fs::read_to_string(&input).unwrap(), "measured");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);

        saver.write_text(&output, "first").unwrap();
        assert!(Saver::default().write_text(&output, "second").unwrap_err().remedy().contains("--force"));
    }
}
