//! Made-up series whose loadings are known.

use std::f64::consts::TAU;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};

use super::*;
use crate::rig::{Channel, PerChannel};
use crate::signal::measurement::Tally;

const CHANNELS: [Channel; 4] = [Channel::Rpm, Channel::Speed, Channel::Thrust, Channel::Torque];
const OFFSETS: [f64; 4] = [0.0, 0.0, 5.0, 0.2];
const REST: [f64; 4] = [0.0; 4];

fn loading(j: f64) -> [f64; 4] {
    [900.0, 3.75 * j, 430.0 - 400.0 * j, 15.6 - 12.4 * j]
}

/// Each level is held for so long, after a ramp. `disturb` may change the values at a time.
fn search(
    levels: &[([f64; 4], f64)],
    ramp_s: f64,
    seed: u64,
    disturb: impl Fn(f64, &mut [f64; 4], &mut StdRng),
) -> (Findings, Vec<Loaded>) {
    let setup = Arc::new(
        Setup::from_text("[propeller]\ndiameter_m = 0.25\n[fluid]\ndensity_kg_m3 = 1000.0", "").unwrap(),
    );
    let (mut finder, random) = (Finder::new(Arc::clone(&setup)), &mut StdRng::seed_from_u64(seed));
    let (mut row, mut began_s, mut before) = (0, 0.0, levels[0].0);
    for &(level, held_s) in levels {
        while let time_s = f64::from(row) * 0.2 + 0.1
            && time_s < began_s + ramp_s + held_s
        {
            let share = ((time_s - began_s) / ramp_s).min(1.0);
            let mut values = [0, 1, 2, 3].map(|at| before[at] + share * (level[at] - before[at]));
            let noises = [4e-4 * values[0], 8e-4 * values[1], 0.2, 0.005];
            disturb(time_s, &mut values, random);
            let mut bin = Bin {
                place: (0, row.into()),
                from_s: time_s,
                to_s: time_s,
                channels: PerChannel::<Tally>::default(),
            };
            for (at, channel) in CHANNELS.into_iter().enumerate() {
                bin.channels[channel].add(&[values[at] + OFFSETS[at] + noises[at] * normal(random)], []);
            }
            finder.push(bin);
            row += 1;
        }
        (began_s, before) = (began_s + ramp_s + held_s, level);
    }
    let mut findings = finder.finish();
    let loaded = take_loaded(&setup, &mut findings.found, true);
    (findings, loaded)
}

fn normal(random: &mut StdRng) -> f64 {
    StandardNormal.sample(random)
}

fn thrusts(findings: &Findings, at_rest: bool) -> Vec<f64> {
    let chosen = findings.found.iter().filter(|found| found.at_rest == at_rest);
    chosen.map(|found| found.measurement.channels[&Channel::Thrust].mean - OFFSETS[2]).collect()
}

fn are_near(found: &[f64], wanted: &[f64], share: f64) -> bool {
    found.len() == wanted.len()
        && found.iter().zip(wanted).all(|(a, b)| (a - b).abs() <= 0.3 + share * b.abs())
}

#[test]
fn a_surge_a_drift_or_a_noisy_side_channel_neither_splits_nor_loses_a_loading() {
    let mut wrong = Vec::new();
    for seed in 0..160 {
        let random = &mut StdRng::seed_from_u64(seed);
        let (held_s, ramp_s) = (random.random_range(20.0..60.0), random.random_range(0.1..5.0));
        let (size, period_s) = (random.random_range(0.008..0.03), random.random_range(2.0..held_s / 2.0));
        let js = [0.2, 0.35, 0.5, 0.65, 0.8, 0.4];
        let levels: Vec<_> = [(REST, held_s)].into_iter().chain(js.map(|j| (loading(j), held_s))).collect();
        let (findings, loaded) = search(&levels, ramp_s, seed, |time_s, values, random| {
            let change = match seed % 4 {
                0 => size * (TAU * time_s / period_s).sin(),
                1 => 2.0 * size * ((time_s / (held_s + ramp_s)).fract() - 0.5),
                2 => return values[1] *= 1.0 + 4.0 * size * normal(random),
                _ => 0.0,
            };
            (values[1], values[2], values[3]) =
                (values[1] * (1.0 + change), values[2] * (1.0 - change), values[3] * (1.0 - change));
        });
        let is_told = !findings.unused.is_empty();
        if !are_near(&thrusts(&findings, false), &js.map(|j| loading(j)[2]), size)
            || is_told
            || !loaded.is_empty()
        {
            wrong.push((seed, size, period_s, held_s, ramp_s, thrusts(&findings, false), is_told));
        }
    }
    assert!(wrong.is_empty(), "{} wrong: {wrong:.3?}", wrong.len());
}

#[test]
fn small_steps_stay_apart_however_slowly_they_are_made() {
    for (seed, ramp_s) in (0..).zip([0.1, 1.0, 4.0, 8.0]) {
        let js = [0.3, 0.32, 0.34, 0.36, 0.34];
        let (findings, _) = search(&js.map(|j| (loading(j), 12.0)), ramp_s, seed, |_, _, _| {});
        assert!(
            are_near(&thrusts(&findings, false), &js.map(|j| loading(j)[2]), 0.002),
            "{ramp_s}: {:?}",
            thrusts(&findings, false)
        );
    }
}

#[test]
fn plateaus_shorter_than_the_window_are_kept_on_record() {
    let levels: Vec<_> = (0..12)
        .map(|step| (loading(0.1 + 0.06 * f64::from(step)), if step == 5 { 6.0 } else { 1.2 }))
        .collect();
    let (findings, _) = search(&levels, 0.2, 1, |_, _, _| {});
    assert!(are_near(&thrusts(&findings, false), &[loading(0.4)[2]], 0.002));
    // The record's ends cut off the first and the last.
    let is_short = |it: &&Unused| matches!(it.reason, Reason::Short { window_s: Some(0.8..1.4) });
    assert_eq!(findings.unused.iter().filter(is_short).count(), 9, "{:?}", findings.unused);
    assert!((findings.running_s - 21.6).abs() < 0.3);
}

#[test]
fn only_a_rest_of_the_loads_is_a_zero() {
    let weight = |thrust_n| [0.0, 0.0, thrust_n, 0.0];
    let no_rpm = |j| [0.0, 0.0, loading(j)[2], loading(j)[3]];
    let (first, second) = (loading(0.2), loading(0.6));
    // With the number of zeros, and of rests under load that are told.
    for (levels, zeros, told) in [
        (vec![REST, weight(98.0), REST, first, second], 2, 0),
        (vec![REST, weight(-6.0), REST, first, second], 2, 0),
        (vec![REST, weight(10.0), first, second], 1, 1),
        (vec![weight(98.0), REST, first, second], 1, 1),
        (vec![REST, no_rpm(0.2), first, second], 1, 1),
        (vec![REST, first, no_rpm(0.4), second, REST], 2, 1),
        (vec![no_rpm(0.4), first, second, REST], 1, 1),
        (vec![no_rpm(0.4), first, second], 0, 1),
    ] {
        let (findings, loaded) =
            search(&levels.iter().map(|&level| (level, 6.0)).collect::<Vec<_>>(), 0.3, 2, |_, _, _| {});
        assert!(
            are_near(&thrusts(&findings, true), &vec![0.0; zeros], 0.0),
            "{levels:?}: {:?}",
            thrusts(&findings, true)
        );
        assert_eq!((loaded.len(), thrusts(&findings, false).len()), (told, 2), "{levels:?}");
    }
}

#[test]
fn a_series_longer_than_one_search_loses_and_doubles_nothing() {
    let levels =
        [(REST, 900.0), (loading(0.2), 700.0), (loading(0.4), 4000.0), (loading(0.6), 10.0), (REST, 10.0)];
    let (findings, _) = search(&levels, 1.0, 3, |_, _, _| {});
    assert!(
        are_near(&thrusts(&findings, false), &[350.0, 270.0, 190.0], 0.0),
        "{:?}",
        thrusts(&findings, false)
    );
    assert!(are_near(&thrusts(&findings, true), &[0.0, 0.0], 0.0));
    assert!(findings.found[2].measurement.duration_s() > 3900.0 && findings.unused.is_empty());
}

#[test]
fn noise_on_a_ramp_or_an_overshoot_is_no_plateau_of_its_own() {
    for seed in 0..40 {
        let js = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6];
        let (findings, _) = search(&js.map(|j| (loading(j), 20.0)), 3.0, seed, |time_s, values, random| {
            let since_s = time_s % 23.0 - 3.0;
            let overshoot =
                if seed % 2 == 0 && since_s > 0.0 { (-since_s).exp() * (1.5 * since_s).sin() } else { 0.0 };
            values[2] -= 12.0 * overshoot;
            values[1..].iter_mut().for_each(|value| *value *= 1.0 + 0.008 * normal(random));
        });
        assert!(
            are_near(&thrusts(&findings, false), &js.map(|j| loading(j)[2]), 0.005),
            "{seed}: {:?}",
            thrusts(&findings, false)
        );
        assert!(findings.unused.is_empty(), "{seed}");
    }
}
