//! Gives the Windows program a manifest.
//!
//! The library behind the daemon's hidden window refers to `TaskDialog`, which only version 6 of the common
//! controls has. Windows loads that version only for a program that asks for it, and would not start ours
//! otherwise. Wine forgives the lack, so `scripts/build-windows` checks that the manifest is there.

use embed_manifest::manifest::{AssemblyIdentity, ExecutionLevel};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var_os("CARGO_CFG_WINDOWS").is_none() {
        return Ok(());
    }
    let controls =
        AssemblyIdentity::new("Microsoft.Windows.Common-Controls", [6, 0, 0, 0], 0x6595_b641_44cc_f1df);
    let manifest = embed_manifest::empty_manifest().dependency(controls);
    Ok(embed_manifest::embed_manifest(manifest.requested_execution_level(ExecutionLevel::AsInvoker))?)
}
