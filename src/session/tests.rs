//! The live engine against the simulated tunnel, with no port and no clock between them.

use std::sync::Arc;

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand_distr::{Distribution, StandardNormal};

use super::command::{Answer, Averaging, Command};
use super::event::EventBody;
use super::live::Lamp;
use super::results::Reducer;
use super::{Output, Session};
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::analysis::tunnel::reduction::{Inputs, reduce};
use crate::error::Result;
use crate::numerics::statistics::Moments;
use crate::rig::{Channel, PerChannel, Reading, Rows, Setup, Source};
use crate::signal::window::{Measurement, Summary};
use crate::sim::Plant;
use crate::sim::tunnel::{self, State, Tunnel};

const STEP_US: u64 = 20_000;
const CALIBRATION: &str = include_str!("../../calibration/thruster-pipe.toml");

pub struct Rehearsal {
    pub session: Session,
    pub tunnel: Tunnel,
    pub events: Vec<super::event::Event>,
    /// The instrument that sends nothing.
    pub silent: Option<usize>,
    now_us: u64,
}

fn setup(more: &str, calibration: &str) -> Setup {
    let rig = include_str!("../../rigs/thruster-pipe.toml").replace("\nplan =", "\n# plan =") + more;
    let plan = Source::from_text("plan.toml", "[[series]]\nj = [0.3, 0.5]\ntau_i = [0.5]");
    Setup::from_text(&rig, calibration).unwrap().with_plan(plan).unwrap()
}

impl Rehearsal {
    pub fn new() -> Self {
        Self::of(setup("", CALIBRATION), 25)
    }

    fn of(setup: Setup, seed: u64) -> Self {
        let setup = Arc::new(setup);
        let session = Session::new(Arc::clone(&setup), Reducer::new(setup).unwrap(), Vec::new(), 0);
        Self { session, tunnel: Tunnel::new(seed, 0.1), events: Vec::new(), silent: None, now_us: 0 }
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
                let readings = names.iter().map(|name| Reading::Value(self.tunnel.read(name))).collect();
                self.session.rows(index, &Rows { times_us: vec![self.now_us], readings });
            }
            if self.now_us.is_multiple_of(5 * STEP_US) {
                self.session.tick(self.now_us);
            }
            for output in self.session.take_output() {
                match output {
                    Output::Event(event) => self.events.push(event),
                    Output::Answer(_, given) => answer = Some(given),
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
    assert!(covered.iter().all(|count| (180..=198).contains(count)), "{covered:?} of 200");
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
        window_s: None,
        channels: means.map(|(channel, mean)| (channel, Summary::single(mean))).into(),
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
            &Inputs { means, zero: PerChannel::default(), venturi_factor, friction_error_nm, diameter_m },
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
