//! Wide blades where the user does not choose the method: in a rig, a spectrum and the beam's own commands.

use crate::support::{Scratch, project, warns};

#[test]
fn the_beam_names_the_remedy_for_a_wide_blade_and_is_quiet_for_a_slender_one() {
    let place = Scratch::within(project("tests/values"));
    let scratch = Scratch::new();
    scratch.write("loads.csv", "order,radius_m,py_cos\n0,0.048,100\n0,0.12,100\n");
    let loads = scratch.path("loads.csv");
    let forced = ["blade", "forced", "wide-blade/kaplan.toml", loads.to_str().unwrap(), "--rpm", "1000"];
    for result in [place.json(&["blade", "modes", "wide-blade/kaplan.toml"]), place.json(&forced)] {
        assert!(warns(&result, "too wide") && warns(&result, "--method solid"), "{}", result["warnings"]);
    }
    assert_eq!(place.json(&["blade", "modes", "blade/slender.toml"])["warnings"], serde_json::json!([]));
}

#[test]
fn a_spectrum_marks_a_wide_blades_modes_by_the_solid() {
    let place = Scratch::within(project("tests/values"));
    let line = "spectrum input/series.csv --from 20 --to 30 --blade wide-blade/kaplan.toml";
    let result = place.json(&line.split(' ').collect::<Vec<_>>());
    let second = result["marks"].as_array().unwrap().iter().find(|mark| mark["name"] == "mode 2").unwrap();
    crate::support::assert_near(&second["frequency_hz"], 699.19, 0.02);
}

#[cfg(target_os = "linux")]
#[test]
fn the_daemon_warns_of_a_wide_blades_resonance_by_the_solid() {
    let rig = crate::bench::Tunnel::new();
    let kaplan = project("tests/values/wide-blade/kaplan.toml");
    let blade = format!("\n[blade]\nfile = '{kaplan}'\n");
    rig.place.write("rig.toml", rig.place.read("rig.toml") + &blade);
    let mut daemon = rig.start(&["rig.toml"]);
    // Order 5 meets the first mode of 404 Hz near 4850 rpm, and the beam's 297 Hz near 3600 rpm. This speed lies
    // outside the margin of 5 % round either, but within the further 15 % below the solid's.
    daemon.ctl(&["series", "--rpm", "4100"]);
    let said = "4100 rpm, is near a blade resonance: order 5 meets mode 1";
    // Unoptimised and on a loaded machine, the solid can take longer than `eventually` waits.
    let has_warned = |_| {
        crate::bench::pause(0.5);
        daemon.status().to_string().contains(said)
    };
    assert!((0..600).any(has_warned));
    daemon.stop();
}
