//! The judgement of quality on made-up readings whose true mean is known.

use std::f64::consts::TAU;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal, StudentT};

use super::frozen::FreezeDetector;
use super::measurement::Measurement;
use super::quality::Trouble;
use super::window::Window;
use crate::numerics::statistics::t_quantile;
use crate::rig::Channel;
use crate::rig::calibration::Calibration;
use crate::rig::channel::microseconds;

const CHANNEL: Channel = Channel::Thrust;
/// Readings before the window, by which a frozen channel is known.
const LEAD_S: f64 = 8.0;

/// Times and readings; an invalid reading is infinite.
struct Record {
    readings: Vec<(f64, f64)>,
    rate_hz: f64,
    length_s: f64,
    digit: f64,
    noise: f64,
    truth: f64,
    /// Lines within the window that could not be read.
    rejected: u64,
}

fn between(random: &mut StdRng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(random.random())
}

/// Of any rate, noise, resolution and waveform.
fn sound(random: &mut StdRng) -> Record {
    let (rate_hz, level) = (between(random, 10.0, 1000.0), between(random, 5.0, 2000.0));
    let length_s = between(random, 1.0, 5.0).max(40.0 / rate_hz);
    let noise = level * between(random, 3e-4, 0.02);
    let digit = 10f64.powf((noise * between(random, 0.02, 5.0)).log10().floor());
    let (blade_hz, height) =
        (between(random, 15.0, 150.0), (noise * between(random, 2.0, 100.0)).min(0.7 * level));
    let (width, memory) = (between(random, 0.05, 0.3), [0.0, 0.0, 0.5, 0.8][random.random_range(0..4)]);
    let (waveform, has_long_tails, held) =
        (random.random_range(0..5), random.random_bool(0.15), [1, 1, 1, 1, 3][random.random_range(0..5)]);
    // Each with a mean of nil over a turn.
    let wave = |phase: f64| match waveform {
        0 => (TAU * phase).sin(),
        1 => f64::from(u8::from(phase < width)) - width,
        2 => (-phase / width).exp() - width * (1.0 - (-1.0 / width).exp()),
        _ => 0.0,
    };
    let (mut phase, mut unrest, mut value) = (random.random::<f64>(), 0.0, level);
    let times_s = (0..)
        .map(|index| (index, f64::from(index) / rate_hz))
        .take_while(|it| it.1 < LEAD_S + length_s + 0.1);
    let read = |(index, time_s): (i32, f64)| {
        let fresh: f64 = if has_long_tails {
            StudentT::new(4.0).unwrap().sample(random)
        } else {
            StandardNormal.sample(random)
        };
        unrest = memory * unrest + (1.0_f64 - memory * memory).sqrt() * fresh;
        phase = (phase + blade_hz / rate_hz * (1.0 + 1e-3 * unrest)).fract();
        if index % held == 0 {
            value = ((level + height * wave(phase) + noise * unrest) / digit).round() * digit;
        }
        (time_s, value)
    };
    let readings: Vec<_> = times_s.map(read).collect();
    // What the sound readings give is the best that any judgement can do.
    let within: Vec<f64> =
        readings.iter().filter(|it| it.0 > LEAD_S && it.0 <= LEAD_S + length_s).map(|it| it.1).collect();
    let truth = within.iter().sum::<f64>() / within.len() as f64;
    Record { readings, rate_hz, length_s, digit, noise, truth, rejected: 0 }
}

fn spoil(record: &mut Record, random: &mut StdRng, fault: usize) {
    let (truth, noise, digit) = (record.truth, record.noise, record.digit);
    let share = between(random, 0.002, 0.1);
    let first = record.readings.partition_point(|it| it.0 <= LEAD_S);
    let count = record.readings.partition_point(|it| it.0 <= LEAD_S + record.length_s) - first;
    let (certain, spike) = (first + random.random_range(0..count), truth * between(random, 1.0, 1000.0));
    let garble = |value: f64| match fault {
        0 => value / digit.min(0.1),
        1 => -value,
        2 => value % 10f64.powf(value.abs().log10().floor()),
        3 => value + spike,
        4 => 0.0,
        _ => f64::INFINITY,
    };
    match fault {
        0..=5 => {
            let every = random.random_bool(0.3).then(|| random.random_range(20..200)).filter(|_| fault != 3);
            for (index, reading) in record.readings.iter_mut().enumerate() {
                if index == certain
                    || every.map_or_else(|| random.random_bool(share), |every| index % every == 0)
                {
                    reading.1 = garble(reading.1);
                }
            }
        }
        // Only the peaks are missing: as invalid readings, or as lines that cannot be read.
        6 => record.readings.iter_mut().filter(|it| it.1 > truth + noise).for_each(|it| it.1 = f64::INFINITY),
        7 => {
            let is_lost =
                |it: &(f64, f64)| it.0 > LEAD_S && it.0 <= LEAD_S + record.length_s && it.1 > truth + noise;
            record.rejected = record.readings.extract_if(.., |it| is_lost(it)).count() as u64;
        }
        8 => record.readings.retain(|it| it.0 < LEAD_S || random.random_bool(4.0 * share)),
        // It froze before the loading was changed. One that did not scatter by a digit cannot be known to have.
        _ => {
            let from = first * 2 / 5;
            let stuck = record.readings[from].1;
            if noise > 1.5 * digit {
                record.readings[from..].iter_mut().for_each(|it| it.1 = stuck);
                record.truth *= 1.5;
            } else {
                record.readings[certain].1 = -truth;
            }
        }
    }
}

fn judge(record: &Record, portion: usize) -> Measurement {
    let mut window = Window::new(microseconds(LEAD_S), microseconds(LEAD_S + record.length_s));
    let mut detector = FreezeDetector::new(CHANNEL, &Calibration::default());
    for readings in record.readings.chunks(portion) {
        let (times_us, values): (Vec<u64>, Vec<f64>) =
            readings.iter().map(|it| (microseconds(it.0), it.1)).unzip();
        window.extend(CHANNEL, &times_us, &values);
        let (times_s, valid): (Vec<f64>, Vec<f64>) =
            readings.iter().copied().filter(|it| it.1.is_finite()).unzip();
        detector.follow(&valid, |index| times_s[index]);
    }
    let mut measurement = window.measurement();
    measurement.note_freezes(CHANNEL, &detector, false);
    let quality = measurement.quality.entry(CHANNEL).or_default();
    quality.set_due(Some(record.rate_hz), record.length_s);
    quality.rejected = record.rejected;
    measurement
}

fn troubles(measurement: &Measurement) -> Vec<Trouble> {
    measurement.troubles().map(|each| each.1).collect()
}

#[test]
fn of_500_sound_windows_under_five_are_warned_of_and_all_keep_their_means() {
    let mut warned = Vec::new();
    for seed in 0..500 {
        let record = sound(&mut StdRng::seed_from_u64(seed));
        let measurement = judge(&record, 5000);
        let summary = measurement.channels[&CHANNEL];
        if troubles(&measurement).is_empty() {
            assert!(
                (summary.mean - record.truth).abs() <= 4.0 * summary.standard_error + 1e-9,
                "seed {seed}"
            );
        } else {
            warned.push((seed, measurement.quality_remarks()));
        }
    }
    println!("{} of 500 sound windows are warned of", warned.len());
    assert!(warned.len() < 5, "{warned:?}");
}

#[test]
fn of_500_faulty_windows_none_is_wrong_in_silence() {
    let (mut silent, mut right) = (Vec::new(), 0);
    for seed in 0..500 {
        let random = &mut StdRng::seed_from_u64(1000 + seed);
        let (mut record, fault) = (sound(random), usize::try_from(seed % 10).unwrap());
        spoil(&mut record, random, fault);
        let measurement = judge(&record, 5000);
        let summary = measurement.channels.get(&CHANNEL).copied().unwrap_or_default();
        let u95 = t_quantile(0.975, summary.freedom) * summary.standard_error;
        // No mean is better than the last digit of readings that do not scatter.
        let is_right = (summary.mean - record.truth).abs() <= (3.0 * u95).max(record.digit / 2.0);
        right += usize::from(is_right);
        if !is_right && troubles(&measurement).is_empty() {
            silent.push((seed, fault, summary.mean, record.truth, u95));
        }
    }
    println!("{right} of 500 faulty windows are right all the same");
    assert!(silent.is_empty(), "{silent:?}");
}

/// Three seconds at 100 Hz, after the lead.
fn of(reading: impl Fn(u32) -> f64) -> Measurement {
    let readings = (0..1110).map(|index| (f64::from(index) / 100.0, reading(index))).collect();
    judge(
        &Record { readings, rate_hz: 100.0, length_s: 3.0, digit: 0.0, noise: 0.0, truth: 0.0, rejected: 0 },
        7,
    )
}

/// Of a deviation of 0.2, with a mean of nil.
fn noise(index: u32) -> f64 {
    (0.2 * Distribution::<f64>::sample(&StandardNormal, &mut StdRng::seed_from_u64(index.into())) * 100.0)
        .round()
        / 100.0
}

#[test]
fn wild_readings_are_counted_and_left_out_and_kicks_stay_in() {
    for outliers in [9412.0, -94.12, 4.12, 9.41, 0.0, 130.0] {
        let measurement =
            of(|index| if [850, 1021].contains(&index) { outliers } else { 94.12 + noise(index) });
        let (summary, quality) = (measurement.channels[&CHANNEL], measurement.quality[&CHANNEL]);
        assert!((summary.mean - 94.12).abs() < 0.04, "{outliers}: {summary:?}");
        assert_eq!((summary.count, quality.outliers, quality.readings), (298, 2, 300));
        assert!((quality.outlier_shift - (outliers - 94.12) / 150.0).abs() < 1e-3);
        assert_eq!(troubles(&measurement), [Trouble::Outliers]);
    }
    let whole_number = of(|index| if index == 900 { 120.0 } else { 1200.0 });
    assert_eq!(whole_number.channels[&CHANNEL].mean, 1200.0);
    for every in [3, 10, 50] {
        let kicked = of(|index| 94.0 + noise(index) + if index % every == 0 { 60.0 } else { 0.0 });
        assert!((kicked.channels[&CHANNEL].mean - 94.0 - 60.0 / f64::from(every)).abs() < 0.04, "{every}");
        assert_eq!(troubles(&kicked), []);
    }
    let both = of(|index| {
        if index == 903 { 9400.0 } else { 94.0 + noise(index) + if index % 10 == 0 { 60.0 } else { 0.0 } }
    });
    assert!((both.channels[&CHANNEL].mean - 100.0).abs() < 0.06 && both.quality[&CHANNEL].outliers == 1);
}

#[test]
fn a_channel_is_frozen_only_if_it_used_to_scatter_by_more_than_its_last_digit() {
    let freezing = |before: &dyn Fn(u32) -> f64, stuck: f64| {
        troubles(&of(|index| if index < 700 { before(index) } else { stuck }))
    };
    assert_eq!(freezing(&|index| 94.12 + noise(index), 94.07), [Trouble::Frozen]);
    assert_eq!(
        freezing(&|index| 94.12 + noise(index / 20), 94.07),
        [Trouble::Frozen],
        "asked faster than it measures"
    );
    assert_eq!(freezing(&|index| (1200.4 + noise(index)).round(), 1200.0), [], "a whole number");
    let ramp_and_flips =
        |index: u32| if index < 692 { f64::from(index * 15) - 9180.0 } else { f64::from(1200 + index % 2) };
    assert_eq!(freezing(&ramp_and_flips, 1200.0), [], "a whole number after a ramp");
    assert_eq!(freezing(&|index| f64::from(index) * 1.7, 1190.0), [], "a ramp");
    assert_eq!(troubles(&of(|index| 94.12 + noise(index / 50))), []);

    let mut detector = FreezeDetector::new(CHANNEL, &Calibration::default());
    let values: Vec<f64> =
        (0..200).map(|index| if index < 100 { 94.0 + noise(index) } else { 0.0 }).collect();
    detector.follow(&values, |index| index as f64 / 50.0);
    assert!(detector.is_frozen(false) && !detector.is_frozen(true), "an exact zero is sound only at rest");
}

#[test]
fn steps_creep_and_a_passing_hand_are_changes_of_level_and_noise_is_none() {
    let change = |added: &dyn Fn(u32) -> f64| {
        of(|index| 12.0 + noise(index) + added(index)).quality[&CHANNEL].level_change
    };
    assert_eq!(change(&|_| 0.0), 0.0);
    for (added, least) in [
        (&(|index: u32| if index > 1085 { 5.0 } else { 0.0 }) as &dyn Fn(u32) -> f64, 4.5),
        (&|index| f64::from(index) / 100.0, 2.8),
        (&|index| if (930..980).contains(&index) { 4.0 } else { 0.0 }, 3.5),
    ] {
        assert!((least..6.0).contains(&change(added)), "{}", change(added));
    }
}

#[test]
fn the_portions_in_which_readings_come_change_no_digit() {
    let read = |index: u32| {
        (
            f64::from(index) / 2500.0,
            if index.is_multiple_of(1999) {
                9e3
            } else if index % 4001 == 7 {
                f64::INFINITY
            } else {
                90.0 + noise(index % 977)
            },
        )
    };
    let record = Record {
        readings: (19_000..40_000).map(read).collect(),
        rate_hz: 2500.0,
        length_s: 7.0,
        digit: 0.0,
        noise: 0.0,
        truth: 0.0,
        rejected: 0,
    };
    let whole = judge(&record, usize::MAX);
    assert_eq!(
        (whole.quality[&CHANNEL].outliers, whole.quality[&CHANNEL].invalid, whole.quality[&CHANNEL].readings),
        (8, 5, 17_500)
    );
    for portion in [1, 77, 4096] {
        assert_eq!(judge(&record, portion), whole);
    }
}

#[test]
fn a_pile_up_at_either_rail_is_told_and_a_coarse_sensor_is_not() {
    let swing = |index: u32| 94.0 + 4.0 * (2.1 * f64::from(index)).sin() + noise(index);
    let slow = |index: u32| 94.0 + 4.0 * (0.2 * f64::from(index)).sin() + noise(index);
    assert_eq!(troubles(&of(|index| swing(index).min(94.5))), [Trouble::Clipped]);
    assert_eq!(troubles(&of(|index| slow(index).max(91.0))), [Trouble::Clipped]);
    assert_eq!(troubles(&of(|index| 94.0 + noise(index).min(0.15))), [Trouble::Clipped]);
    for digit in [0.01, 0.3, 1.0, 3.0] {
        let sine = |index: u32| 94.0 + 4.0 * (0.37 * f64::from(index)).sin();
        for signal in [&swing as &dyn Fn(u32) -> f64, &sine, &|index| 94.0 + noise(index)] {
            assert_eq!(troubles(&of(|index| (signal(index) / digit).round() * digit)), [], "{digit}");
        }
    }
}

#[test]
fn a_coarse_channel_on_a_faster_clock_is_neither_frozen_nor_clipped() {
    for seed in 0..200 {
        let random = &mut StdRng::seed_from_u64(seed);
        let (ratio, level, digits) =
            (between(random, 2.0, 12.0), between(random, 70.0, 71.0), between(random, 0.2, 3.0));
        let knot = |index: f64| {
            let noise: f64 = StandardNormal.sample(&mut StdRng::seed_from_u64(seed << 32 ^ index.to_bits()));
            (level + digits * noise).round() / 100.0
        };
        let measurement = of(|index| {
            let place = f64::from(index) / ratio;
            let (before, after) = (knot(place.floor()), knot(place.floor() + 1.0));
            ((before + place.fract() * (after - before)) * 1e5).round() / 1e5
        });
        let told = troubles(&measurement);
        assert!(
            !told.contains(&Trouble::Frozen) && !told.contains(&Trouble::Clipped),
            "seed {seed}: {told:?}"
        );
    }
}
