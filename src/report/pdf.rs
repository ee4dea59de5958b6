//! A page as a PDF, printed by an installed Edge, Chrome or Chromium.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use regex::bytes::Regex;

use super::page::Page;
use super::save::Saver;
use crate::diagnostic::catalogue::report::NoPdf;
use crate::error::{Refusal, Result, plain};

/// A report with 200 MB of photographs takes about a minute.
const PATIENCE: Duration = Duration::from_mins(5);
/// On Windows the program that is started may hand the work on, and end before the file is written.
const PATIENCE_AFTER_END: Duration = Duration::from_secs(if cfg!(windows) { 20 } else { 0 });
const ON_THE_PATH: [&str; 8] = [
    "msedge",
    "chrome",
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "microsoft-edge",
    "microsoft-edge-stable",
];
const ON_WINDOWS: [&str; 3] = [
    r"Microsoft\Edge\Application\msedge.exe",
    r"Google\Chrome\Application\chrome.exe",
    r"Chromium\Application\chrome.exe",
];
const ON_MACOS: [&str; 3] = ["Microsoft Edge", "Google Chrome", "Chromium"];
/// The browser shows no window, asks nothing, and can look up no host.
const FLAGS: [&str; 12] = [
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--disable-extensions",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-pdf-header-footer",
    "--generate-pdf-document-outline",
];

/// Writes the PDF. Where no browser prints it, gives the warning that says how to print `html` by hand.
pub fn write(saver: &Saver, path: &Path, page: &Page, html: &Path) -> Result<Option<NoPdf>> {
    saver.admit(path)?;
    let mut cause = "no Edge, Chrome or Chromium was found".to_owned();
    for browser in browsers() {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let print = |pages: &BTreeMap<String, usize>| {
            Ok::<_, Refusal>(print(&browser, &page.html_for_print(pages)?, folder))
        };
        // A browser cannot write page numbers into the contents, so they are read from a first print.
        let printed = match print(&BTreeMap::new())? {
            Ok(first) => match pages_of_anchors(&first) {
                pages if pages.is_empty() => Ok(first),
                pages => print(&pages)?,
            },
            failed => failed,
        };
        match printed {
            Ok(bytes) => {
                let failed = |error| Refusal::io("write it", path, &error);
                return saver.write(path, |file| file.write_all(&bytes).map_err(failed)).map(|()| None);
            }
            Err(fault) => cause = format!("{} {fault}", browser.display()),
        }
    }
    Ok(Some(NoPdf { cause, html: html.display().to_string(), has_older: path.exists() }))
}

/// `PROPRIG_BROWSER` names the only one to try.
fn browsers() -> Vec<PathBuf> {
    if let Some(named) = std::env::var_os("PROPRIG_BROWSER").filter(|named| !named.is_empty()) {
        return vec![named.into()];
    }
    let folders: Vec<PathBuf> = std::env::var_os("PATH").iter().flat_map(std::env::split_paths).collect();
    let on_path = ON_THE_PATH.iter().flat_map(|name| {
        let absolute = folders.iter().filter(|folder| folder.is_absolute());
        absolute.map(move |folder| folder.join(name).with_extension(std::env::consts::EXE_EXTENSION))
    });
    let roots =
        ["ProgramFiles(x86)", "ProgramFiles", "LOCALAPPDATA"].into_iter().filter_map(std::env::var_os);
    let on_windows = roots.flat_map(|root| ON_WINDOWS.map(|place| Path::new(&root).join(place)));
    let on_macos =
        ON_MACOS.map(|name| PathBuf::from(format!("/Applications/{name}.app/Contents/MacOS/{name}")));
    let mut found: Vec<PathBuf> =
        on_windows.chain(on_path).chain(on_macos).filter(|path| path.is_file()).collect();
    found.dedup_by_key(|path| path.canonicalize().ok());
    found
}

/// Chromium refuses to start as root unless its sandbox is off.
fn is_root() -> bool {
    #[cfg(unix)]
    return rustix::process::geteuid().is_root();
    #[cfg(not(unix))]
    false
}

/// The files lie in `folder`, since a browser in a container may not reach the system's temporary one. A failure is
/// told as what the browser did.
fn print(browser: &Path, html: &str, folder: &Path) -> std::result::Result<Vec<u8>, String> {
    let failed = |error: std::io::Error| format!("could not be run: {}", plain(&error));
    let folder = std::path::absolute(folder).map_err(failed)?;
    let place = tempfile::Builder::new().prefix("proprig-printing-").tempdir_in(folder).map_err(failed)?;
    let profile = tempfile::tempdir().map_err(failed)?;
    let (page, pdf) = (place.path().join("page.html"), place.path().join("page.pdf"));
    std::fs::write(&page, html).map_err(failed)?;
    let with_path = |flag: &str, path: &Path| {
        let mut flag = std::ffi::OsString::from(flag);
        flag.push(path);
        flag
    };
    let mut child = Command::new(browser)
        .args(FLAGS)
        .args(is_root().then_some("--no-sandbox"))
        .args([with_path("--user-data-dir=", profile.path()), with_path("--print-to-pdf=", &pdf)])
        .arg(address(&page))
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .map_err(failed)?;
    let (started, mut ended) = (Instant::now(), None);
    loop {
        if let Some(status) = child.try_wait().map_err(failed)? {
            let is_whole =
                |bytes: &Vec<u8>| bytes.starts_with(b"%PDF") && bytes.trim_ascii_end().ends_with(b"%%EOF");
            if let Some(bytes) = std::fs::read(&pdf).ok().filter(is_whole) {
                return Ok(bytes);
            }
            if !status.success() || ended.get_or_insert_with(Instant::now).elapsed() >= PATIENCE_AFTER_END {
                return Err(format!("printed nothing ({status})"));
            }
        } else if started.elapsed() > PATIENCE {
            child.kill().and_then(|()| child.wait()).ok();
            return Err(format!("did not finish within {} s", PATIENCE.as_secs()));
        }
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// The `file:` address of an absolute path, which on Windows may lie on a share.
fn address(path: &Path) -> String {
    let escaped = |&byte: &u8| match byte {
        b'\\' if cfg!(windows) => "/".into(),
        b'/' | b':' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let path: String = path.as_os_str().as_encoded_bytes().iter().map(escaped).collect();
    if cfg!(windows) && path.starts_with("//") {
        format!("file:{path}")
    } else {
        format!("file:///{}", path.trim_start_matches('/'))
    }
}

/// The page, from 1, of each anchor that a link leads to. These browsers write their pages in order, and list the
/// anchors in plain text. Any other file gives none.
fn pages_of_anchors(pdf: &[u8]) -> BTreeMap<String, usize> {
    let patterns =
        [r"\n([0-9]+) 0 obj\s*<<\s*/Type\s*/Page\s", r"/(at-[0-9]+)\s*\[([0-9]+) 0 R"].map(Regex::new);
    let [Ok(page), Ok(anchor)] = patterns else { return BTreeMap::new() };
    let objects: Vec<&[u8]> = page.captures_iter(pdf).map(|found| found.extract::<1>().1[0]).collect();
    let place = |found: regex::bytes::Captures| {
        let [name, object] = found.extract().1;
        Some((String::from_utf8_lossy(name).into_owned(), 1 + objects.iter().position(|own| *own == object)?))
    };
    anchor.captures_iter(pdf).filter_map(place).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_anchor_has_the_place_of_its_page_among_the_pages() {
        let pdf =
            b"%PDF\n2 0 obj\n<</Type /Page\n>>\n9 0 obj\n<</Type /Page\n>>\n11 0 obj\n<</Type /Pages\n>>\
            \n12 0 obj\n<</at-3 [9 0 R /XYZ 0 0 0]\n/at-14 [2 0 R /XYZ 0 0 0]>>";
        assert_eq!(pages_of_anchors(pdf), BTreeMap::from([("at-3".into(), 2), ("at-14".into(), 1)]));
        assert_eq!(address(Path::new("/a b/#ü.html")), "file:///a%20b/%23%C3%BC.html");
    }
}
