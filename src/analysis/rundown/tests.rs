//! Traces from a numerical integration of the paper's law, never from the closed form that the fit uses.

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand_distr::{Distribution, StandardNormal};

use super::*;
use crate::rig::rundown::Drive;
use crate::rig::{Rig, Source};

const STEP_S: f64 = 0.002;
const RATED_RPM: f64 = 1_470.591_674;

fn drive(keys: &str) -> Drive {
    let text = include_str!("../../../rigs/bow-thruster.toml").replace("signal = \"rpm\"", keys);
    Rig::parse(&Source::from_text("rig.toml", &text)).unwrap().drive.unwrap()
}

/// The motor's rpm every [`STEP_S`]: 3 s at the rated speed, then the run-down, to 24 s.
fn true_rpm(mu0: f64) -> Vec<f64> {
    let gear = (34.0_f64 / 154.0).powi(2);
    let (solid, water) = (10.5 + gear * 94.2, gear * 0.25 * 77.0);
    let slope = |w: f64| {
        -450e3 / (154.0 * 154.0) * (mu0 + 0.025 * w + (0.975 - mu0) * w * w) / (solid + water * w * w)
    };
    let falling = std::iter::successors(Some(1.0), |w| {
        Some(f64::max(w + STEP_S * slope(w + STEP_S / 2.0 * slope(*w)), 0.0))
    });
    std::iter::repeat_n(1.0, 1500).chain(falling).take(12_000).map(|w| w * RATED_RPM).collect()
}

/// Reads the speeds 25 times a second; `read` is given the turns so far too.
fn fitted(rpms: &[f64], drive: &Drive, mut read: impl FnMut(f64, f64, f64) -> Option<f64>) -> Series {
    let (mut tracker, mut turns) = (Tracker::new(Tachometer::of(drive), Some(drive), None), 0.0);
    for (step, &rpm) in rpms.iter().enumerate() {
        let time_s = step as f64 * STEP_S;
        if let Some(reading) = (step % 20 == 0).then(|| read(time_s, rpm, turns)).flatten() {
            tracker.feed(time_s, reading);
        }
        turns += rpm / 60.0 * STEP_S;
    }
    Series::fit(tracker, Some(drive))
}

#[track_caller]
fn only(series: &Series) -> &Trial {
    assert_eq!(series.fits.len(), 1, "{:?}", series.unfitted);
    &series.fits[0].trial
}

#[test]
fn the_interval_covers_the_true_mu0_under_correlated_noise() {
    let (rpms, drive, mut random) = (true_rpm(0.005), drive(""), StdRng::seed_from_u64(25));
    let covered = (0..200).filter(|trial| {
        // Correlation times of 0.06, 0.18 and 0.4 s.
        let (memory, mut noise): (f64, f64) = ([0.5, 0.8, 0.9][trial % 3], 0.0);
        let series = fitted(&rpms, &drive, |_, rpm, _| {
            let fresh: f64 = StandardNormal.sample(&mut random);
            noise = memory * noise + (1.0 - memory * memory).sqrt() * fresh;
            Some(if rpm > 0.0 { (rpm + 1.5 * noise).max(0.0) } else { 0.0 })
        });
        only(&series).mu0_ci95.is_some_and(|[low, high]| (low..=high).contains(&0.005))
    });
    let covered = covered.count();
    println!("{covered} of 200 intervals cover the true μ0");
    assert!((186..=196).contains(&covered), "{covered} of 200");
}

#[test]
fn every_kind_of_tachometer_gives_mu0() {
    type Read = fn(f64, f64, f64) -> Option<f64>;
    let pulsed = |signal: &str| format!("signal = '{signal}'\npulses_per_rev = 60");
    let all: [(String, Read); 6] = [
        (String::new(), |_, rpm, _| Some(-rpm.round())),
        (pulsed("frequency_hz"), |_, rpm, _| Some(rpm)),
        // The period that has just ended, while the speed fell by the 9.2 rpm/s that it does near rest.
        (pulsed("period_ms"), |_, rpm, _| {
            Some(if rpm > 1.0 { 2e3 / (rpm + (rpm * rpm + 18.4).sqrt()) } else { 0.0 })
        }),
        ("signal = 'counter'\npulses_per_rev = 600\ncounter_wraps_at = 4096".into(), |_, _, turns| {
            Some((600.0 * turns).floor() % 4096.0)
        }),
        // False zeros at speed; and the last value held for seconds before it drops to zero.
        (String::new(), |time_s, rpm, _| Some(if time_s % 1.0 < 0.03 { 0.0 } else { rpm })),
        (String::new(), |time_s, rpm, _| Some(if time_s > 21.0 { 0.0 } else { rpm.max(20.0) })),
    ];
    for (keys, read) in all {
        let series = fitted(&true_rpm(0.005), &drive(&keys), read);
        let trial = only(&series);
        assert!(
            (trial.mu0.unwrap() / 0.005 - 1.0).abs() < 0.01 && (trial.cutoff_s - 3.0).abs() < 0.05,
            "{keys}: {trial:?}"
        );
        assert!((trial.stop_time_s.unwrap() - 15.375).abs() < 0.15, "{keys}: {trial:?}");
    }
}

#[test]
fn what_spoils_a_trial_is_said() {
    let says = |series: &Series, wanted: fn(&Doubt) -> bool| {
        assert!(series.fits[0].doubts.iter().any(wanted), "{:?}", series.fits[0].doubts);
    };
    let (rpms, full) = (true_rpm(0.005), drive(""));
    says(&fitted(&rpms, &full, |_, rpm, _| (rpm > 600.0).then_some(rpm)), |d| {
        matches!(d, Doubt::EndsEarly { .. })
    });
    let mut weaker = full.clone();
    weaker.power_kw = Some(300.0);
    says(&fitted(&rpms, &weaker, |_, rpm, _| Some(rpm)), |d| *d == Doubt::LossSum);
    let wavy =
        |time_s: f64, rpm: f64, _| Some(rpm * (1.0 + 0.12 * (1.5 * (time_s - 3.0).max(0.0)).sin().powi(2)));
    says(&fitted(&rpms, &full, wavy), |d| matches!(d, Doubt::Misfit { .. }));
    let ramp =
        fitted(&rpms, &full, |time_s, _, _| Some((RATED_RPM - 150.0 * (time_s - 3.0)).clamp(0.0, RATED_RPM)));
    assert!(!only(&ramp).free && only(&ramp).mu0.is_none());
}
