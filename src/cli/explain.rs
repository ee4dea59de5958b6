//! `proprig explain`

use serde_json::json;

use super::output::Output;
use crate::diagnostic::{Diagnostics, Entry, catalogue};
use crate::error::{Refusal, Result};
use crate::report::explain;
use crate::text::{excerpt, nearest};

/// Say why a warning matters and what to do, or list all warnings
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  proprig explain low-reynolds\n  proprig explain")]
pub struct Args {
    /// The code, which stands in brackets at the end of the warning
    code: Option<String>,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let described = |entry: &Entry| json!({ "code": entry.code, "severity": entry.severity, "seen": entry.seen(), "why": entry.why, "remedy": entry.advice() });
    let Some(typed) = &args.code else {
        let all: Vec<_> = catalogue::all().map(described).collect();
        return output.emit(&json!({ "codes": all }), &Diagnostics::new(), explain::list);
    };
    let code = typed.trim().trim_matches(['[', ']']).to_lowercase().replace(['_', ' '], "-");
    let Some(entry) = catalogue::find(&code) else {
        let guess = nearest(&code, catalogue::all().map(|entry| entry.code));
        let guess = guess.map(|code| format!("try `{code}`, or ")).unwrap_or_default();
        return Err(Refusal::new(
            format!("no warning has the code `{}`", excerpt(typed)),
            format!("{guess}list the codes with `proprig explain`"),
        ));
    };
    output.emit(&described(entry), &Diagnostics::new(), || explain::page(entry))
}
