//! Traces from a numerical integration of the paper's law, never from the closed form that the fit uses.

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand_distr::{Distribution, StandardNormal};

use super::sensor::Sensor;
use super::{Evaluated, Series, State, Tachometer, Tracker, Trial};
use crate::diagnostic::catalogue::rundown as warning;
use crate::diagnostic::{Diagnostic, Finding};
use crate::physics::RAD_S_PER_RPM;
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
    braked_rpm(mu0, |_| 0.0)
}

/// The same with a further torque, as a share of the rated one.
fn braked_rpm(mu0: f64, torque: impl Fn(f64) -> f64) -> Vec<f64> {
    let gear = (34.0_f64 / 154.0).powi(2);
    let (solid, water) = (10.5 + gear * 94.2, gear * 0.25 * 77.0);
    let slope = |w: f64| {
        -450e3 / (154.0 * 154.0) * (mu0 + torque(w) + 0.025 * w + (0.975 - mu0) * w * w)
            / (solid + water * w * w)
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
    assert_eq!(series.fits.len(), 1, "{:?}", series.warnings());
    &series.fits[0].trial
}

#[track_caller]
fn says<F: Finding>(series: &Series) {
    assert!(series.warnings().iter().any(Diagnostic::is::<F>), "{:?}", series.warnings());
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
    let (rpms, full) = (true_rpm(0.005), drive(""));
    says::<warning::EndsEarly>(&fitted(&rpms, &full, |_, rpm, _| (rpm > 600.0).then_some(rpm)));
    let mut weaker = full.clone();
    weaker.power_kw = Some(300.0);
    says::<warning::LossSum>(&fitted(&rpms, &weaker, |_, rpm, _| Some(rpm)));
    let wavy =
        |time_s: f64, rpm: f64, _| Some(rpm * (1.0 + 0.12 * (1.5 * (time_s - 3.0).max(0.0)).sin().powi(2)));
    says::<warning::Misfit>(&fitted(&rpms, &full, wavy));
    let ramp =
        fitted(&rpms, &full, |time_s, _, _| Some((RATED_RPM - 150.0 * (time_s - 3.0)).clamp(0.0, RATED_RPM)));
    assert!(!only(&ramp).free && only(&ramp).mu0.is_none());
}

/// Ten seeded trials at 10 Hz with a noise of 1 rpm. `shown` gives the reading without it, for each step.
fn ten_trials(shown: &[f64], keys: &str) -> Vec<Evaluated> {
    let (drive, mut random) = (drive(keys), StdRng::seed_from_u64(7));
    let trial = |phase: usize| {
        let mut tracker = Tracker::new(Tachometer::of(&drive), Some(&drive), None);
        for (step, &rpm) in shown.iter().enumerate().skip(5 * phase).step_by(50) {
            let noise: f64 = StandardNormal.sample(&mut random);
            tracker.feed(step as f64 * STEP_S, if rpm == 0.0 { 0.0 } else { rpm + noise });
        }
        let mut series = Series::fit(tracker, Some(&drive));
        only(&series);
        series.fits.remove(0)
    };
    (0..10).map(trial).collect()
}

fn covering(fits: &[Evaluated]) -> usize {
    fits.iter()
        .filter(|fit| fit.trial.mu0_ci95.is_some_and(|[low, high]| (low..=high).contains(&0.005)))
        .count()
}

#[test]
fn a_filter_and_a_zero_are_found_or_taken_from_the_rig_and_a_clean_trace_has_neither() {
    let rpms = true_rpm(0.005);
    let clean = ten_trials(&rpms, "");
    assert!(
        clean.iter().all(|fit| fit.trial.warnings.is_empty() && fit.trial.tachometer == Sensor::default())
    );
    assert!(covering(&clean) >= 9);

    for zero_rpm in [-12.0, 20.0] {
        let mut shown = RATED_RPM;
        let lagging = rpms.iter().map(|rpm| {
            shown += (rpm - shown) * (1.0 - (-STEP_S / 0.35).exp());
            shown + zero_rpm
        });
        let lagging: Vec<f64> = lagging.collect();
        for keys in [String::new(), format!("filter_s = 0.35\nzero_rpm = {zero_rpm}")] {
            let fits = ten_trials(&lagging, &keys);
            assert!(covering(&fits) >= 8, "{zero_rpm}, {keys}: {}", covering(&fits));
            for Trial { tachometer, mu0, .. } in fits.iter().map(|fit| &fit.trial) {
                assert!((tachometer.filter.unwrap().time_s - 0.35).abs() < 0.01, "{tachometer:?}");
                assert!((tachometer.zero_rpm.unwrap() - zero_rpm).abs() < 1.0, "{tachometer:?}");
                assert!((mu0.unwrap() / 0.005 - 1.0).abs() < 0.04, "{keys}: {mu0:?}");
            }
        }
    }
}

#[test]
fn rising_friction_and_a_weak_brake_draw_a_warning_and_a_holding_brake_gives_no_mu0() {
    let torques: [fn(f64) -> f64; 2] =
        [|w| 0.005 * (-w / 0.02).exp(), |w| if w < 0.05 { 0.003 } else { 0.0 }];
    for torque in torques {
        let fits = ten_trials(&braked_rpm(0.005, torque), "");
        assert!(
            fits.iter().all(|fit| fit.trial.free
                && matches!(&fit.trial.warnings[..], [only] if only.is::<warning::LowEnd>()))
        );
    }
    let held = ten_trials(&braked_rpm(0.005, |w| if w < 0.12 { 0.1 } else { 0.0 }), "");
    assert!(held.iter().all(|fit| !fit.trial.free && fit.trial.mu0.is_none()));
}

/// Gives the fall of a drum with dry and viscous friction, ten times a second, after a run-up with no plateau. Its
/// friction fades below 10 rpm, which Bladt's law does not know.
fn drum() -> Vec<(f64, f64)> {
    let slope = |rpm: f64| 0.2 * (1.0 - 0.4 * (-rpm / 5.0).exp()) + 0.006 * rpm;
    let falling =
        std::iter::successors(Some(100.0), |rpm| Some(rpm - 0.1 * slope(*rpm)).filter(|rpm| *rpm > 2.0));
    let rising = (0..500).map(|row| 108.0 * (1.0 - (-f64::from(row) / 192.0).exp()));
    (0..).map(|row| f64::from(row) / 10.0).zip(rising.chain(falling)).collect()
}

fn without_rig(tachometer: Tachometer, rows: impl IntoIterator<Item = (f64, f64)>) -> Series {
    let mut tracker = Tracker::new(tachometer, None, None);
    for (time_s, reading) in rows {
        tracker.feed(time_s, reading);
    }
    Series::fit(tracker, None)
}

#[test]
fn a_real_rotors_habits_are_ordinary_and_nothing_is_invented_for_them() {
    type Spoil = fn(f64, f64) -> Option<f64>;
    let all: [Spoil; 6] = [
        |_, rpm| Some(rpm),
        |time_s, rpm| (!(120.0..135.0).contains(&time_s)).then_some(rpm),
        |time_s, rpm| Some(if time_s < 0.3 { 210.0 } else { rpm }),
        |time_s, rpm| Some(if (80.0..80.25).contains(&time_s) { 0.88 * rpm } else { rpm }),
        |_, rpm| (rpm > 7.0).then_some(rpm),
        |time_s, rpm| Some(if time_s > 50.0 && rpm < 9.0 { 0.0 } else { rpm }),
    ];
    for (number, spoil) in all.into_iter().enumerate() {
        let rows = drum().into_iter().filter_map(|(time_s, rpm)| Some((time_s, spoil(time_s, rpm)?)));
        let series = without_rig(Tachometer::rpm(), rows);
        let trial = only(&series);
        assert!(
            (trial.cutoff_s - 50.0).abs() < 1.0 && (trial.start_rpm - 100.0).abs() < 1.0,
            "{number}: {trial:?}"
        );
        assert!(trial.free && trial.tachometer == Sensor::default(), "{number}: {trial:?}");
        // The drum slows by 0.5 rpm a second at 50 rpm.
        let (omega, [c0, c1, c2]) = (50.0 * RAD_S_PER_RPM, trial.deceleration);
        assert!(
            ((c0 + c1 * omega + c2 * omega * omega) / RAD_S_PER_RPM - 0.5).abs() < 0.01,
            "{number}: {trial:?}"
        );
    }
}

#[test]
fn a_pulse_that_is_stamped_late_splits_no_run_down() {
    // The shaft slows from 6 turns a second by 0.2 in each, and has 12 marks.
    let pulse_s = |count: f64| (6.0 - (36.0 - 0.4 * count / 12.0).sqrt()) / 0.2;
    for late in [0.15, 0.3, 0.5, 0.8] {
        let times = (0..1000).map(|k| pulse_s(f64::from(k) + if k == 200 { late } else { 0.0 }));
        let series = without_rig(Tachometer::pulses(12), times.map(|time_s| (time_s, 0.0)));
        let trial = only(&series);
        assert!(trial.cutoff_s < 0.5 && (trial.stop_time_s.unwrap() - 30.0).abs() < 0.5, "{late}: {trial:?}");
    }
}

#[test]
fn a_gap_gives_the_same_trace_whether_or_not_the_clock_ticks_in_it() {
    let (drive, rpms) = (drive(""), true_rpm(0.005));
    let traces = [false, true].map(|ticks| {
        let mut tracker = Tracker::new(Tachometer::of(&drive), Some(&drive), None);
        for (step, &rpm) in rpms.iter().enumerate().step_by(20) {
            let time_s = step as f64 * STEP_S;
            if ticks {
                tracker.tick(time_s);
            }
            if !(4.0..10.0).contains(&time_s) {
                tracker.feed(time_s, rpm);
            }
        }
        tracker.take()
    });
    assert!(traces[0].len() == 1 && traces[0] == traces[1]);
}

#[test]
fn a_log_that_ends_early_covers_mu0_and_shows_no_zero() {
    let (rpms, drive, mut random) = (true_rpm(0.005), drive(""), StdRng::seed_from_u64(3));
    let covered = (1..=20).filter(|percent| {
        let series = fitted(&rpms, &drive, |_, rpm, _| {
            let noise: f64 = StandardNormal.sample(&mut random);
            (rpm > f64::from(*percent) / 100.0 * RATED_RPM).then_some(rpm + 3.0 * noise)
        });
        let trial = only(&series);
        assert!(trial.tachometer.zero_rpm.is_none() && trial.counts == series.combined.is_some());
        assert!(
            trial.counts || trial.warnings.iter().any(Diagnostic::is::<warning::Unresolved>),
            "{trial:?}"
        );
        trial.mu0_ci95.is_some_and(|[low, high]| (low..=high).contains(&0.005))
    });
    assert!(covered.count() >= 18);
}

#[test]
fn at_one_reading_a_second_each_phase_shows_within_two_readings() {
    let (drive, rpms) = (drive(""), true_rpm(0.005));
    let mut tracker = Tracker::new(Tachometer::of(&drive), Some(&drive), None);
    let falling = rpms[1700..].iter().step_by(500).map(|rpm| rpm.round());
    let readings: Vec<f64> = [0.0, 0.0, 0.0, 700.0].into_iter().chain([1471.0; 5]).chain(falling).collect();
    let follow = |(second, &rpm): (usize, &f64)| {
        tracker.feed(second as f64 + 0.002 * (second % 2) as f64, rpm);
        (tracker.state(), tracker.take().len())
    };
    let states: Vec<(State, usize)> = readings.iter().enumerate().map(follow).collect();
    let first = |state: State| states.iter().position(|each| each.0 == state).unwrap();
    let first_zero = readings.iter().rposition(|rpm| *rpm > 0.0).unwrap() + 1;
    assert_eq!([first(State::Armed), first(State::Running), first(State::Stopped)], [6, 10, first_zero + 1]);
    assert_eq!(states[first_zero + 1].1, 1);
}
