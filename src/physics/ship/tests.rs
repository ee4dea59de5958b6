//! The paper's trial of MS Garnuszewski, with its tables recalculated where they are misprinted.

use rand::{SeedableRng, rngs::StdRng};
use rand_distr::{Distribution, Normal};

use super::models::{Form, Model, correlation};
use super::outliers::Screening;
use super::screening::{self, Coverage, Unfit, Use};
use super::weights::{Scatter, Weights};
use super::*;

pub fn garnuszewski() -> Vec<Trial> {
    let rows = crate::physics::built_in_rows(include_str!("../../../rigs/examples/garnuszewski.csv"));
    rows.iter().map(|row| Trial { rpm: row[0], speed_kn: row[1], torque_knm: row[2] }).collect()
}

fn without_point_5() -> Vec<Trial> {
    let mut trials = garnuszewski();
    trials.remove(4);
    trials
}

fn all_models(trials: &[Trial]) -> Vec<Model> {
    Form::PAPERS.iter().map(|&form| Model::fit(form, trials, Weights::EQUAL).unwrap()).collect()
}

/// Points from 50 to 130 rpm at seven loadings, with normal noise on the torque.
fn made(count: u32, noise_knm: f64, torque: impl Fn(f64, f64) -> f64) -> Vec<Trial> {
    let (mut random, normal) = (StdRng::seed_from_u64(25), Normal::new(0.0, noise_knm).unwrap());
    let trial = |i: u32| {
        let rpm = 50.0 + 80.0 * f64::from(i) / f64::from(count);
        let speed_kn = rpm * (0.07 + 0.01 * f64::from(i % 7));
        Trial { rpm, speed_kn, torque_knm: torque(rpm, speed_kn) + normal.sample(&mut random) }
    };
    (0..count).map(trial).collect()
}

fn outliers_of(trials: &[Trial]) -> Vec<usize> {
    Screening::of(trials, None).outliers
}

fn m1(n: f64, v: f64) -> f64 {
    0.032 * n * n - 0.16 * n * v
}

#[track_caller]
fn assert_near(found: f64, expected: f64, relative: f64) {
    assert!((found / expected - 1.0).abs() <= relative, "{found} is not {expected}");
}

#[test]
fn the_stepwise_table_takes_n_squared_then_n_v_and_stops() {
    let steps = stepwise::select(&garnuszewski(), &Weights::EQUAL);
    let taken: Vec<_> =
        steps.iter().map(|step| step.significant.then_some(stepwise::TERMS[step.best].1)).collect();
    assert_eq!(taken, [Some("n²"), Some("n·v"), None]);
    let first = [1.177e5, 2.99e4, 9.28e3, 5.22e4, 2.85e4, 3.30e4, 5.50e4, 5.61e4, 6.97e4, 8.44e4];
    steps[0].sse.iter().zip(first).for_each(|(found, printed)| assert_near(found.unwrap(), printed, 4e-3));
    let second = [9.26e3, 9212.0, 6.60e3, 1788.0, 7.37e3, 1.80e3, 4.99e3, 7.40e3, 1.83e3];
    assert_eq!(steps[1].sse[2], None);
    steps[1].sse.iter().flatten().zip(second).for_each(|(found, printed)| assert_near(*found, printed, 4e-3));
    assert!(steps[2].sse.iter().flatten().all(|sse| (1734.5..1788.0).contains(sse)), "{:?}", steps[2]);
}

#[test]
fn the_five_models_on_all_points() {
    let models = all_models(&garnuszewski());
    let linear = [
        [0.030_959_738_69, -0.146_291_990_8, 10.917_654_59],
        [0.023_205_449_81, -0.680_975_563_9, 10.940_684_96],
        [0.020_630_284_07, -4.183_599_927, 11.036_763_01],
    ];
    for (model, [a1, a2, s]) in models.iter().zip(linear) {
        assert_near(model.coefficients[0], a1, 1e-8);
        assert_near(model.coefficients[1], a2, 1e-8);
        assert_near(model.s, s, 1e-8);
    }
    assert_near(models[3].sse, 1_747.495_25, 1e-8);
    assert_near(models[3].exponents[0][0], 1.929, 5e-4);
    assert_near(models[3].exponents[1][0], 0.829, 1e-3);
    assert_near(models[4].sse, 1_763.728_398, 1e-8);
    assert_near(models[4].exponents[0][0], 2.021, 5e-4);
}

#[test]
fn standard_errors_are_those_of_scipys_curve_fit() {
    let models = all_models(&without_point_5());
    let expected: [&[f64]; 2] =
        [&[1.2965e-03, 1.1685e-02], &[2.0697e-02, 1.1948e-01, 1.7800e-01, 3.2447e-01]];
    for (model, expected) in [&models[0], &models[3]].into_iter().zip(expected) {
        assert_eq!(model.standard_errors().len(), expected.len());
        model.standard_errors().iter().zip(expected).for_each(|(found, e)| assert_near(*found, *e, 1e-3));
    }
    assert_near(models[0].correlations()[0][1], -0.99404, 1e-5);
    assert_near(models[0].uncertainty_knm(100.0, 0.0), 1e4 * expected[0][0], 1e-3);
}

#[test]
fn point_5_is_set_aside_and_the_bollard_torque_decides_for_m1() {
    assert_eq!(outliers_of(&garnuszewski()), [4]);
    let trials = without_point_5();
    let models = all_models(&trials);
    assert_near(1.0 - models[0].s / 10.917_654_59, 0.385, 1e-3);
    assert!(models.iter().all(|a| models.iter().all(|b| correlation(a, b, &trials) > 0.999)));
    for (model, bollard) in models.iter().zip([0.0323, 0.0237, 0.0209]) {
        assert_near(model.at(100.0, 0.0).torque_knm, bollard * 1e4, 2e-3);
    }
    let choice = choice::choose(&models, &trials, 137.2);
    assert_eq!(
        (choice.chosen, choice.low_bollard, choice.poor_fit),
        (Form::M1, vec![Form::M2, Form::M3], vec![])
    );
}

#[test]
fn power_derived_from_the_torque_fit_is_nearly_as_close_as_a_direct_fit() {
    let trials = without_point_5();
    let model = Model::fit(Form::M1, &trials, Weights::EQUAL).unwrap();
    // The paper's own column of power, from which it worked out the rounded torques.
    let printed_kw =
        [542, 1144, 2124, 2911, 270, 694, 1535, 2701, 3700, 3844, 158, 462, 972, 2131, 2628, 3570];
    let powers: Vec<_> =
        trials.iter().zip(printed_kw).map(|(t, kw)| Trial { torque_knm: kw.into(), ..*t }).collect();
    let derived: f64 =
        powers.iter().map(|p| (p.torque_knm - model.at(p.rpm, p.speed_kn).power_kw()).powi(2)).sum();
    assert_near(derived, 8.30e4, 1e-3);
    assert_near(Weights::EQUAL.fit_terms(&powers, &[[3.0, 0.0], [2.0, 1.0]]).unwrap().sse, 8.22e4, 1e-3);
    // The paper's first point: 542 kW for 3600/9.5 s a mile.
    assert_near(trials[0].power_kw(), 542.0, 1e-3);
    assert_near(trials[0].energy_gj_nmi().unwrap(), 542e3 * 3600.0 / 9.5 / 1e9, 1e-3);
}

#[test]
fn the_choice_follows_the_data() {
    let chosen = |trials: Vec<Trial>| choice::choose(&all_models(&trials), &trials, 130.0).chosen;
    assert_eq!(chosen(made(40, 0.1, |n, v| 0.024 * n * n - 0.74 * v * v)), Form::M2);
    assert_eq!(chosen(made(40, 0.1, |n, v| 0.02 * n.powf(2.1) - 0.16 * n * v)), Form::M5);
    assert_eq!(chosen(made(40, 0.0, m1)), Form::M1);
    assert_eq!(chosen(made(600, 5.0, m1)), Form::M1);
}

#[test]
fn the_ordinary_tails_of_many_rows_stay_and_blunders_go() {
    let mut trials = made(2000, 5.0, m1);
    assert!(outliers_of(&trials).len() <= 1);
    trials[700].torque_knm += 40.0;
    trials[900].torque_knm *= 100.0;
    let found = outliers_of(&trials);
    assert!(found.contains(&700) && found.contains(&900) && found.len() <= 3, "{found:?}");
    assert!(outliers_of(&made(50, 0.0, m1)).is_empty());
}

#[test]
fn a_slipped_decimal_point_in_the_rpm_is_noticed() {
    let mut trials = without_point_5();
    let dominating = |trials: &[Trial]| {
        outliers::dominating(&Model::fit(Form::M1, trials, Weights::EQUAL).unwrap(), trials)
    };
    assert_eq!(dominating(&trials), None);
    trials[2].rpm *= 10.0;
    assert_eq!(dominating(&trials), Some(2));
}

#[test]
fn data_that_fix_no_curve_are_told_apart() {
    let unfit = |point: fn(f64) -> (f64, f64)| {
        let trial =
            |(rpm, speed_kn): (f64, f64)| Trial { rpm, speed_kn, torque_knm: m1(rpm, speed_kn).round() };
        screening::first_model(
            &(0..9).map(|i| trial(point(f64::from(i)))).collect::<Vec<_>>(),
            Weights::EQUAL,
        )
        .err()
    };
    assert_eq!(unfit(|i| (82.0 + 0.1 * i, 10.0 + 0.1 * i.sin())), Some(Unfit::OneOperatingPoint));
    assert_eq!(unfit(|i| (82.0, 2.0 + i)), Some(Unfit::ConstantRpm));
    assert_eq!(unfit(|i| (50.0 + 10.0 * i, 6.0 + 1.2 * i)), Some(Unfit::SpeedFollowsRpm));
    assert_eq!(unfit(|i| (50.0 + 10.0 * i, (61.7 + 12.34 * i).round() / 10.0)), Some(Unfit::SpeedFollowsRpm));
    assert_eq!(unfit(|i| (50.0 + 10.0 * i, 6.0 + i)), None);
    assert_eq!(screening::first_model(&garnuszewski()[..2], Weights::EQUAL).err(), Some(Unfit::TooFew));
}

#[test]
fn only_rows_under_way_ahead_are_fitted() {
    let rows =
        [(100.0, 12.0, 130.0), (0.3, 4.0, 1.0), (-60.0, 3.0, -90.0), (80.0, 0.0, 200.0), (90.0, 14.0, -3.0)];
    let trials = rows.map(|(rpm, speed_kn, torque_knm)| Trial { rpm, speed_kn, torque_knm });
    assert_eq!(
        screening::classify(&trials, false),
        [Use::Fitted, Use::InPort, Use::Astern, Use::InPort, Use::NoTorque]
    );
    assert_eq!(screening::classify(&trials, true)[3], Use::Fitted);
}

#[test]
fn a_loading_that_was_never_tried_is_an_extrapolation() {
    let coverage = Coverage::of(&garnuszewski());
    assert_eq!(coverage.exceeded(100.0, 12.0), None);
    assert_eq!(coverage.exceeded(140.0, 16.0), Some("rpm"));
    assert_eq!(coverage.exceeded(100.0, 0.0), Some("speed"));
    assert_eq!(coverage.exceeded(130.0, 5.0), Some("speed for this rpm"));
}

#[test]
fn the_mean_of_means_removes_a_changing_current() {
    let run = |rpm: f64, share: f64, current_kn: f64| Trial {
        rpm,
        speed_kn: share * rpm + current_kn,
        torque_knm: m1(rpm, share * rpm),
    };
    // A current of 1 + 0.3·k − 0.1·k² knots in run k; then three runs in a rising one; then two loadings at one rpm.
    let runs = [
        [run(60.0, 0.12, 1.0), run(60.0, 0.12, -1.2), run(60.0, 0.12, 1.2), run(60.0, 0.12, -1.0)].as_slice(),
        &[run(80.0, 0.12, 0.2), run(80.0, 0.12, -0.5), run(80.0, 0.12, 0.8)],
        &[run(90.0, 0.12, 0.5)],
        &[run(100.0, 0.12, 0.7), run(100.0, 0.12, -0.7), run(100.0, 0.1, 0.7), run(100.0, 0.1, -0.7)],
    ]
    .concat();
    let found = double_runs::find(&runs);
    assert_eq!(found.iter().map(|each| each.runs.clone()).collect::<Vec<_>>(), [0..4, 4..7, 8..10, 10..12]);
    found.iter().zip([7.2, 9.6]).for_each(|(each, kn)| assert_near(each.mean.speed_kn, kn, 1e-12));
    assert_near(found[1].current_kn, 0.5, 1e-12);
    let means: Vec<Trial> = found.iter().map(|each| each.mean).collect();
    assert!(double_runs::is_one_loading(&means[..3]) && !double_runs::is_one_loading(&means));
    assert_eq!(double_runs::find(&garnuszewski()), []);
}

#[test]
fn the_reverse_fit_undoes_noise_in_the_speed() {
    let (mut random, normal) = (StdRng::seed_from_u64(3), Normal::new(0.0, 1.0).unwrap());
    let mut trials = made(2000, 0.0, m1);
    for trial in &mut trials {
        trial.speed_kn += normal.sample(&mut random);
    }
    // The loadings spread the speed by some 2.2 kn, so a2 shrinks by 1/(1 + 2.2²), and it makes up half of a1.
    assert_near(Model::fit(Form::M1, &trials, Weights::EQUAL).unwrap().coefficients[0], 0.914 * 0.032, 0.02);
    assert_near(reverse::coefficients(&trials, &Weights::EQUAL).unwrap()[0], 0.032, 0.02);
}

#[test]
fn a_turning_tide_is_taken_out_of_the_means_of_two_runs() {
    // The plain means would be off by up to 0.22 knots. A single run at 85 rpm turns the later courses round.
    let settings = [60, 60, 70, 70, 80, 80, 85, 90, 90, 100, 100, 110, 110, 120, 120].map(f64::from);
    let run = |(rpm, k): (&f64, i32)| Trial {
        rpm: *rpm,
        speed_kn: 0.12 * rpm + (-1f64).powi(k) * 1.5 * (0.3 * f64::from(k) + 1.0).sin(),
        torque_knm: m1(*rpm, 0.12 * rpm),
    };
    let found = double_runs::find(&settings.iter().zip(0..).map(run).collect::<Vec<_>>());
    assert_eq!(found.len(), 7);
    assert!(found.iter().all(|each| (each.mean.speed_kn - 0.12 * each.mean.rpm).abs() < 0.03), "{found:?}");
    assert!(found.iter().any(|each| each.tide_correction_kn.unwrap().abs() > 0.2));
}

#[test]
fn scatter_in_proportion_is_recognised_and_a_slip_among_it_too() {
    let (mut random, normal) = (StdRng::seed_from_u64(8), Normal::new(1.0, 0.01).unwrap());
    let mut trials = made(200, 0.0, m1);
    for trial in &mut trials {
        trial.torque_knm *= normal.sample(&mut random);
    }
    let weights = Weights::new(Scatter::Proportional, &trials);
    let model = Model::fit(Form::M1, &trials, weights).unwrap();
    assert_near(model.s / weights.reference_knm().unwrap(), 0.01, 0.15);
    assert_eq!(outliers::rival(&model, &trials), None);
    trials[3].torque_knm *= 0.1;
    trials[10].torque_knm *= 1.08;
    let found = Screening::of(&trials, None);
    assert_eq!((found.scatter, found.outliers), (Scatter::Proportional, vec![3, 10]));
    for alike in [made(200, 2.0, m1), made(20, 0.0, m1), garnuszewski()] {
        assert_eq!(Screening::of(&alike, None).scatter, Scatter::Constant);
    }
}
