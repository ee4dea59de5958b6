//! The live session against the simulated tunnel, with no port and no clock between them.

use std::sync::Arc;

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand_distr::{Distribution, StandardNormal};

use super::command::{Answer, Averaging, Command};
use super::event::EventBody;
use super::live::Lamp;
use super::results::Reducer;
use super::{Output, Session};
use crate::analysis::calibration::loads::Step;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::analysis::tunnel::reduction::{Inputs, reduce};
use crate::diagnostic::Diagnostics;
use crate::error::Result;
use crate::numerics::statistics::Moments;
use crate::rig::{Channel, PerChannel, Reading, Rows, Setup, Source};
use crate::signal::measurement::{Measurement, Summary};
use crate::signal::quality::Trouble;
use crate::sim::Plant;
use crate::sim::tunnel::{self, State, Tunnel};

const STEP_US: u64 = 20_000;
const CALIBRATION: &str = include_str!("../../calibration/thruster-pipe.toml");

pub struct Rehearsal {
    pub session: Session,
    pub tunnel: Tunnel,
    pub events: Vec<super::event::Event>,
    pub updates: Vec<super::results::Update>,
    /// The instrument that sends nothing.
    pub silent: Option<usize>,
    /// What becomes of a field's reading, given the number of its row.
    pub alter: fn(&str, u64, f64) -> Reading,
    now_us: u64,
}

fn setup(more: &str, calibration: &str) -> Setup {
    let rig = include_str!("../../rigs/thruster-pipe.toml").replace("\nplan =", "\n# plan =") + more;
    // Here every instrument sends at each step.
    let rig = rig.replace("rate_hz = 200", "rate_hz = 50");
    let plan = Source::from_text("plan.toml", "[[series]]\nj = [0.3, 0.5]\ntau_i = [0.5]");
    Setup::from_text(&rig, calibration).unwrap().with_plan(plan).unwrap()
}

impl Rehearsal {
    pub fn new() -> Self {
        Self::of(setup("", CALIBRATION), 25)
    }

    fn of(setup: Setup, seed: u64) -> Self {
        let setup = Arc::new(setup);
        let session = Session::new(Arc::clone(&setup), Reducer::new(setup).unwrap(), Diagnostics::new(), 0);
        Self {
            session,
            tunnel: Tunnel::new(seed, 0.1),
            events: Vec::new(),
            updates: Vec::new(),
            silent: None,
            alter: |_, _, value| Reading::Value(value),
            now_us: 0,
        }
    }

    /// Gives the answer that came meanwhile, at which it ends.
    pub fn pass(&mut self, seconds: f64) -> Option<Result<Answer>> {
        let fields =
            [&["thrust", "torque", "pitch_moment"][..], &["rpm"], &["venturi_dp", "static_pressure"]];
        let (until_us, mut answer) = (self.now_us + crate::rig::channel::microseconds(seconds), None);
        while self.now_us < until_us && answer.is_none() {
            self.now_us += STEP_US;
            self.tunnel.advance(0.02);
            for (index, names) in fields.iter().enumerate().filter(|(index, _)| self.silent != Some(*index)) {
                let readings = names
                    .iter()
                    .map(|name| (self.alter)(name, self.now_us / STEP_US, self.tunnel.read(name)))
                    .collect();
                self.session.rows(index, &Rows { times_us: vec![self.now_us], readings });
            }
            if self.now_us.is_multiple_of(5 * STEP_US) {
                self.session.tick(self.now_us);
            }
            for output in self.session.take_output() {
                match output {
                    Output::Event(event) => self.events.push(event),
                    Output::Answer(_, given) => answer = Some(given),
                    Output::Update(_, update) => self.updates.push(*update),
                    Output::Trace(_) => {}
                }
            }
        }
        answer
    }

    pub fn ask(&mut self, command: Command) -> Result<Answer> {
        self.session.command(1, command, self.now_us);
        self.pass(70.0).unwrap()
    }

    pub fn zero(&mut self) -> Result<Answer> {
        self.pass(1.5);
        self.ask(Command::Zero(Averaging { seconds: Some(2.0), partial: false }))
    }

    pub fn set(&mut self, j: f64, seconds: f64) {
        self.tunnel.wanted = State::running(1200.0, j, 2.32);
        self.pass(seconds);
    }

    pub fn point(&mut self) -> Result<Point> {
        let answer = self.ask(Command::Point(Averaging { seconds: Some(2.0), partial: false }))?;
        let Answer::Point(point) = answer else { panic!("{answer:?}") };
        Ok(*point)
    }

    pub fn lose(&mut self, instrument: usize) {
        self.silent = Some(instrument);
        self.session.link(instrument, Some("the port's device has gone".into()), self.now_us);
    }
}

fn warns(point: &Point, words: &str) -> bool {
    point.warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn a_zero_needs_rest_and_a_point_tells_what_it_lacks() {
    let mut it = Rehearsal::new();
    it.set(0.5, 3.5);
    assert_eq!(it.session.live().steadiness.lamp, Lamp::Steady);
    assert!(it.zero().unwrap_err().cause().contains("the shaft turns"));
    assert!(warns(&it.point().unwrap(), "No zero"));
    it.set(0.7, 0.0);
    assert!(warns(&it.point().unwrap(), "not steady"));
    it.tunnel.wanted.rpm = 0.0;
    assert!(it.zero().unwrap_err().cause().contains("the water moves"));

    it.silent = Some(2);
    assert!(it.point().unwrap_err().cause().contains("pressure is stale"));
    let present = it.session.live().present;
    assert!(present.speed_m_s.is_none() && present.thrust_n.is_none() && present.torque_nm.is_some());
}

#[test]
fn automatic_points_come_once_for_each_loading_and_follow_the_plan() {
    let mut it = Rehearsal::new();
    it.zero().unwrap();
    it.set(0.3, 9.0);
    assert!(it.session.results().points.is_empty(), "they are off until asked for");
    it.ask(Command::Auto { on: true }).unwrap();
    for j in [0.3, 0.5, 0.7] {
        it.set(j, 16.0);
    }
    let found: Vec<f64> = it.session.results().points.iter().map(|point| point.values.j.unwrap()).collect();
    assert!(
        found.len() == 3 && found.iter().zip([0.3, 0.5, 0.7]).all(|(a, b)| (a - b).abs() < 0.002),
        "{found:?}"
    );

    // τi = 0.5 lies at the root of (0.26 + 0.5·π/4·(208/205)²)·J² + 0.12·J − 0.37.
    let guidance = it.session.live().guidance;
    assert!(
        guidance.missing.len() == 1 && (guidance.next.unwrap().j.unwrap() - 0.6614).abs() < 0.005,
        "{guidance:?}"
    );
    it.ask(Command::Strike { point: Some(1) }).unwrap();
    assert_eq!(it.session.live().guidance.missing.len(), 2);
    it.ask(Command::Restore { point: None }).unwrap();
    assert_eq!(it.session.live().guidance.missing.len(), 1);

    it.ask(Command::Target { rpm: None, sigma_n: Some(1.5) }).unwrap();
    let to_set_pa = it.session.live().guidance.static_pressure_to_set_pa.unwrap();
    it.tunnel.wanted = State::running(1200.0, 0.7, 1.5);
    it.pass(2.0);
    assert!((it.tunnel.read("static_pressure") - to_set_pa).abs() < 150.0);
}

#[test]
fn an_alarm_stands_until_the_load_is_clearly_below_its_limit() {
    let mut it = Rehearsal::new();
    it.zero().unwrap();
    for (hung_n, alarms) in [(2990.0, 0), (3010.0, 1), (2900.0, 1), (3010.0, 1), (2800.0, 0), (-3010.0, 1)] {
        it.tunnel.wanted.hung_n = hung_n;
        it.pass(3.0);
        assert_eq!(it.session.live().alarms.len(), alarms, "at {hung_n} N");
    }
    assert_eq!(it.events.iter().filter(|event| matches!(event.body, EventBody::Alarm { .. })).count(), 2);
}

#[test]
fn a_lost_decimal_point_is_told_but_raises_no_alarm_and_is_not_shown() {
    let sound_n = troubled(|_, _, value| Reading::Value(value)).session.live().present.thrust_n.unwrap();
    let it = troubled(|name, count, value| {
        Reading::Value(if name == "thrust" && count % 37 == 0 { (value * 1e5).round() } else { value })
    });
    let live = it.session.live();
    assert!(live.alarms.is_empty() && live.steadiness.troubles.len() == 1, "{live:?}");
    assert!((live.present.thrust_n.unwrap() / sound_n - 1.0).abs() < 0.01);
}

#[test]
fn a_weight_that_is_taken_off_at_once_is_no_wild_reading() {
    let mut it = Rehearsal::new();
    // The steps come at every phase of the reviews.
    it.alter = |name, count, value| {
        Reading::Value(value + if name == "thrust" && count / 151 % 2 == 1 { 0.3 } else { 0.0 })
    };
    for _ in 0..330 {
        it.pass(0.1);
        assert_eq!(it.session.live().steadiness.troubles, [""; 0], "at {} µs", it.now_us);
    }
}

#[test]
fn a_wrong_calibration_shows_against_the_reference_at_the_first_point() {
    let first = |calibration: &str| {
        let mut it = Rehearsal::of(
            setup("[reference]\nmodel = 'bseries'\narea_ratio = 0.55\npitch_ratio = 1.0", calibration),
            25,
        );
        it.zero().unwrap();
        it.set(0.5, 2.0);
        it.point().unwrap()
    };
    let (right, wrong) = (first(CALIBRATION), first(&CALIBRATION.replace("1500.0", "1000.0")));
    assert!(
        !warns(&right, "KTP is") && warns(&wrong, "KTP is more than 10 % below the reference"),
        "{:?}",
        right.warnings
    );
    assert!(wrong.deviation[&Quantity::Kt] < right.deviation[&Quantity::Kt] - 0.05);
}

#[test]
fn intervals_cover_the_simulators_truth_under_correlated_noise() {
    let exact: String = CALIBRATION
        .lines()
        .filter(|line| !line.starts_with("uncertainty"))
        .flat_map(|line| [line, "\n"])
        .collect();
    let mut setup = setup("", &exact);
    setup.rig.propeller.as_mut().unwrap().diameter_uncertainty_m = 0.0;
    let truth = [
        (Quantity::J, 0.5),
        (Quantity::Kt, tunnel::kt(0.5)),
        (Quantity::Kq, tunnel::kq(0.5)),
        (Quantity::Kqh, tunnel::kqh(0.5)),
        (Quantity::SigmaN, 2.32),
    ];
    let mut covered = [0; 5];
    for seed in 0..200 {
        let mut it = Rehearsal::of(setup.clone(), seed);
        it.zero().unwrap();
        it.set(0.5, 1.5);
        let point = it.point().unwrap();
        for (count, (quantity, value)) in covered.iter_mut().zip(truth) {
            *count += usize::from(
                (point.values.get(quantity).unwrap() - value).abs()
                    <= point.uncertainty.u95.get(quantity).unwrap(),
            );
        }
    }
    println!("of 200 intervals for J, KT, KQ, KQH and σn, {covered:?} cover the truth");
    // Two standard deviations of such a count are 6.
    assert!(covered.iter().all(|count| (184..=197).contains(count)), "{covered:?} of 200");
}

#[test]
fn first_order_uncertainties_agree_with_monte_carlo() {
    let setup = setup("", CALIBRATION);
    let means = [
        (Channel::Rpm, 1200.0),
        (Channel::Thrust, 120.0),
        (Channel::Torque, 5.8),
        (Channel::PitchMoment, -0.07),
        (Channel::VenturiDp, 2600.0),
        (Channel::StaticPressure, -77_000.0),
    ];
    let measurement = Measurement {
        channels: means.map(|(channel, mean)| (channel, Summary::single(mean))).into(),
        ..Measurement::default()
    };
    let (point, mut random) = (Point::reduce(&setup, measurement.clone(), None), StdRng::seed_from_u64(25));
    let mut draw = |u: f64| u * Distribution::<f64>::sample(&StandardNormal, &mut random);
    let trial = |_| {
        let means = PerChannel::from_fn(|channel| {
            Some(measurement.means()[channel]? + draw(setup.calibration.uncertainty(channel)))
        });
        let (venturi_factor, friction_error_nm, diameter_m) =
            (0.979 + draw(0.003), draw(0.01), Some(0.205 + draw(1e-4)));
        reduce(
            &setup,
            &Inputs {
                hub_error_n: 0.0,
                means,
                zero: PerChannel::default(),
                venturi_factor,
                friction_error_nm,
                diameter_m,
            },
        )
        .values
    };
    let trials: Vec<_> = (0..20_000).map(trial).collect();
    for quantity in [Quantity::J, Quantity::Kt, Quantity::Kq, Quantity::Kqh, Quantity::TauI, Quantity::SigmaN]
    {
        let spread =
            trials.iter().filter_map(|values| values.get(quantity)).collect::<Moments>().deviation().unwrap();
        let ratio = point.uncertainty.u.get(quantity).unwrap() / spread;
        println!("{quantity:?}: first order over Monte Carlo is {ratio:.4}");
        // Three standard errors of a deviation from 20 000 draws.
        assert!((ratio - 1.0).abs() < 0.015, "{quantity:?}: {ratio}");
    }
    assert_eq!(point.uncertainty.budget[&Quantity::J][0].input, "venturi_factor");
}

/// At a steady loading after a zero, with a trouble that has lasted for some seconds.
fn troubled(alter: fn(&str, u64, f64) -> Reading) -> Rehearsal {
    let mut it = Rehearsal::new();
    it.zero().unwrap();
    it.set(0.5, 4.0);
    it.alter = alter;
    it.pass(2.5);
    it
}

#[test]
fn bad_readings_show_before_the_point_and_in_it_and_automatic_points_wait() {
    let outliers: fn(&str, u64, f64) -> Reading =
        |name, row, value| Reading::Value(if name == "thrust" && row % 70 == 0 { -value } else { value });
    let frozen: fn(&str, u64, f64) -> Reading =
        |name, _, value| Reading::Value(if name == "venturi_dp" { 2605.5 } else { value });
    let missing: fn(&str, u64, f64) -> Reading = |name, row, value| {
        if name == "torque" && row % 4 > 0 { Reading::Absent } else { Reading::Value(value) }
    };
    for (alter, channel, trouble) in [
        (outliers, Channel::Thrust, Trouble::Outliers),
        (frozen, Channel::VenturiDp, Trouble::Frozen),
        (missing, Channel::Torque, Trouble::Missing),
    ] {
        let mut it = troubled(alter);
        let live = it.session.live();
        assert_eq!(
            (live.steadiness.lamp, live.steadiness.troubles),
            (Lamp::Unsteady, vec![trouble.phrase(channel)])
        );
        assert_eq!(
            live.present.j.is_none(),
            trouble == Trouble::Frozen,
            "a frozen value must not look right"
        );
        let point = it.point().unwrap();
        assert_eq!(
            (point.troubles, point.warnings.sentences()),
            (vec![(channel, trouble)], vec![trouble.warning(&[channel]).to_string()])
        );
        assert!((point.values.kt.unwrap() - tunnel::kt(0.5)).abs() < 0.001);

        it.ask(Command::Strike { point: None }).unwrap();
        it.ask(Command::Auto { on: true }).unwrap();
        it.pass(9.0);
        assert!(it.session.results().points.len() == 1 && it.session.live().taking.is_none(), "{trouble}");
        it.alter = |_, _, value| Reading::Value(value);
        it.pass(9.0);
        assert_eq!(
            it.session.results().points.iter().map(|point| point.warnings.len()).collect::<Vec<_>>(),
            [1, 0]
        );
    }
}

#[test]
fn a_few_invalid_readings_are_told_and_more_than_two_per_cent_refuse_the_point() {
    let mut it =
        troubled(
            |name, row, value| {
                if name == "thrust" && row % 50 == 0 { Reading::Invalid } else { Reading::Value(value) }
            },
        );
    let point = it.point().unwrap();
    assert!(
        point.measurement.quality[&Channel::Thrust].invalid == 2
            && warns(&point, "Invalid readings of thrust")
    );
    let mut it =
        troubled(
            |name, row, value| {
                if name == "thrust" && row % 25 == 1 { Reading::Invalid } else { Reading::Value(value) }
            },
        );
    assert!(it.point().unwrap_err().cause().contains("thrust as saturated"));
}

#[test]
fn a_point_says_that_an_alarm_stood_or_that_its_zero_is_older_than_a_reconnection() {
    let mut it = troubled(|_, _, value| Reading::Value(value));
    it.tunnel.wanted.hung_nm = 160.0;
    it.pass(2.0);
    assert_eq!(it.point().unwrap().troubles, [(Channel::Torque, Trouble::Alarm)]);
    it.tunnel.wanted.hung_nm = 0.0;
    for (instrument, is_told) in [(1, false), (0, true)] {
        it.lose(instrument);
        it.silent = None;
        it.session.link(instrument, None, it.now_us);
        it.pass(3.0);
        let point = it.point().unwrap();
        assert_eq!(
            (point.warnings.len(), warns(&point, "dynamometer was reconnected")),
            (is_told.into(), is_told)
        );
        assert_eq!(it.session.live().notices.iter().any(|notice| notice.contains("new zero")), is_told);
    }
    it.tunnel.wanted = State::default();
    it.zero().unwrap();
    it.set(0.5, 3.0);
    assert_eq!(it.point().unwrap().warnings.sentences(), [""; 0]);
    it.session.record(EventBody::Resumed { since_s: 0.0 });
    assert!(warns(&it.point().unwrap(), "the run was resumed"));
}

#[test]
fn a_zero_is_judged_by_its_own_course_and_against_the_last() {
    let warnings = |answer| match answer {
        Ok(Answer::Zero(zero)) => zero.warnings.paragraph(),
        other => panic!("{other:?}"),
    };
    let mut it = Rehearsal::new();
    assert_eq!(warnings(it.zero()), "");
    it.tunnel.wanted.hung_n = 0.7;
    assert_eq!(warnings(it.zero()), "", "it is small against the loads to come");
    it.tunnel.wanted.hung_n = 40.0;
    assert!(warnings(it.zero()).starts_with("The zero of thrust jumped by 39."));
    it.session.command(1, Command::Zero(Averaging { seconds: Some(3.0), partial: false }), it.now_us);
    it.pass(2.0);
    it.tunnel.wanted.hung_nm = 0.4;
    assert!(warnings(it.pass(5.0).unwrap()).starts_with("The reading of torque moved by 0."));
}

#[test]
fn a_tachometer_with_no_reading_at_rest_allows_a_zero_but_not_under_load() {
    let mut it = Rehearsal::new();
    it.alter =
        |name, _, value| if name == "rpm" && value < 1.0 { Reading::Invalid } else { Reading::Value(value) };
    it.zero().unwrap();
    assert_eq!(it.session.live().alarms, [""; 0]);
    it.silent = Some(1);
    it.zero().unwrap();
    it.silent = None;
    it.set(0.0, 5.0);
    it.silent = Some(1);
    assert!(it.zero().unwrap_err().cause().contains("as they were while the shaft turned"));
    it.silent = None;
    it.alter = |name, _, value| Reading::Value(if name == "rpm" { 0.0 } else { value });
    assert!(it.zero().unwrap_err().cause().contains("as they were while the shaft turned"));
}

#[test]
fn a_calibration_load_is_judged_like_a_point() {
    let mut it = Rehearsal::new();
    it.tunnel.wanted.hung_n = 300.0;
    it.alter =
        |name, row, value| Reading::Value(if name == "thrust" && row % 60 == 0 { -value } else { value });
    it.pass(3.0);
    it.ask(Command::Load { step: Step::Sensor { channel: Channel::Thrust, applied: 300.0 }, seconds: None })
        .unwrap();
    let load = &it.session.results().loads[0];
    assert!((1500.0 * load.raw[&Channel::Thrust] - 304.2).abs() < 0.1, "{load:?}");
    assert_eq!(load.warnings.sentences(), [Trouble::Outliers.warning(&[Channel::Thrust]).to_string()]);
}

#[test]
fn updates_keep_a_copy_of_the_results_whole_and_do_not_grow_with_the_points() {
    let mut it = Rehearsal::new();
    let mut copy = it.session.results().clone();
    it.zero().unwrap();
    let measurement = |it: &mut Rehearsal, j| {
        it.set(j, 1.0);
        it.point().unwrap().measurement
    };
    let both = [measurement(&mut it, 0.3), measurement(&mut it, 0.6)];
    it.ask(Command::Strike { point: Some(1) }).unwrap();
    it.ask(Command::Note { text: "air".into() }).unwrap();
    it.ask(Command::Series {
        air_content_percent: None,
        number: None,
        name: None,
        pitch_angle_deg: Some(12.0),
        rpm: None,
        sigma_n: None,
    })
    .unwrap();
    for number in 3..=200 {
        it.session.record(EventBody::Point {
            number,
            automatic: false,
            measurement: both[number % 2].clone(),
            warnings: Diagnostics::new(),
        });
    }
    it.pass(0.1);
    let bytes = |index: usize| serde_json::to_vec(&it.updates[index]).unwrap().len();
    assert!(bytes(it.updates.len() - 1) < bytes(15) + 200);
    it.updates.drain(..).for_each(|update| copy.take_in(update));
    assert!(copy == *it.session.results() && copy.points.len() == 200 && copy.points[0].struck);
}

#[test]
fn a_port_that_comes_back_is_stale_only_if_it_stays_silent() {
    use super::monitor::State::{Live, Lost, Stale};
    for (silent_s, expected) in [(0.5, &[Lost, Live][..]), (3.0, &[Lost, Stale, Live])] {
        let mut it = Rehearsal::new();
        it.pass(3.0);
        it.events.clear();
        it.lose(0);
        it.pass(3.0);
        it.session.link(0, None, it.now_us);
        it.pass(silent_s);
        it.silent = None;
        it.pass(0.5);
        let state = |event: &super::event::Event| match event.body {
            EventBody::Instrument { state, .. } => Some(state),
            _ => None,
        };
        assert_eq!(it.events.iter().filter_map(state).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_pause_is_held_against_the_zero_until_a_new_one_is_taken() {
    let mut it = Rehearsal::new();
    it.zero().unwrap();
    for is_tared in [false, true] {
        it.set(0.5, 4.0);
        it.point().unwrap();
        it.tunnel.wanted = State::default();
        if is_tared {
            it.alter = |name, _, value| Reading::Value(if name == "thrust" { value - 0.008 } else { value });
        }
        it.pass(5.0);
        assert_eq!(it.session.live().notices.iter().any(|it| it.contains("last pause")), is_tared);
        it.set(0.5, 4.0);
        assert_eq!(warns(&it.point().unwrap(), "thrust lay"), is_tared);
    }
    it.tunnel.wanted = State::default();
    it.zero().unwrap();
    it.set(0.5, 4.0);
    assert!(!warns(&it.point().unwrap(), "last pause"));
}
