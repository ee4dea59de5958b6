//! The daemon, the ports and the commands together, against the simulator's truth.

use clap::Parser;

use super::scripts::{RPM, SIGMA_N};
use super::stage::Stage;
use crate::analysis::calibration::loads::Step;
use crate::cli::{Cli, execute};
use crate::control::{Request, client};
use crate::reprocess::{Options, reprocess};
use crate::rig::{Channel, Job};
use crate::session::command::Command;
use crate::sim::tunnel::{self, State, Tunnel};

fn miscalibrated() -> Tunnel {
    let mut tunnel = Tunnel::new(7, 0.05);
    tunnel.crosstalk_m = 0.002;
    tunnel
}

#[test]
fn a_miscalibrated_rig_is_calibrated_through_the_daemon_and_then_measures_true() {
    let data = tempfile::tempdir().unwrap();
    let (first, second) = [(); 2].map(|()| Stage::new(Job::Tunnel, true, data.path(), None).unwrap()).into();
    let file = first.folder.path().join("calibration.toml");
    let wrong = std::fs::read_to_string(&file).unwrap().replace("1500.0", "1650.0").replace("75.0", "68.0");
    std::fs::write(&file, wrong).unwrap();

    let weighed = first.play(miscalibrated(), |operator, bench| {
        for (channel, most) in [(Channel::Torque, 10.0), (Channel::Thrust, 400.0)] {
            for applied in [0.0, 0.5 * most, most, 0.5 * most, 0.0] {
                bench.set(|rig| {
                    *if channel == Channel::Thrust {
                        &mut rig.wanted.hung_n
                    } else {
                        &mut rig.wanted.hung_nm
                    } = applied;
                });
                let load = Command::Load { step: Step::Sensor { channel, applied }, seconds: None };
                operator.wait(0.0, |status| status.live.present.thrust_n.is_some())?;
                client::ask(operator.socket, &Request::Session(load))?;
            }
        }
        Ok(())
    });
    let run = weighed.unwrap().to_string_lossy().into_owned();
    for channel in ["torque", "thrust"] {
        execute(&Cli::parse_from(["proprig", "calibrate", "sensor", &run, "--channel", channel, "--write"]))
            .unwrap();
    }
    std::fs::copy(&file, second.folder.path().join("calibration.toml")).unwrap();

    let measured = second.play(miscalibrated(), |operator, bench| {
        operator.zero()?;
        [0.3, 0.55, 0.8].into_iter().try_for_each(|j| {
            bench.set(|rig| rig.wanted = State::running(RPM, j, SIGMA_N));
            operator.point()
        })
    });
    let results = reprocess(&measured.unwrap(), &Options::default()).unwrap().results;
    assert_eq!(results.points.len(), 3);
    for values in results.points.iter().map(|point| point.values) {
        let (j, kt, kq) = (values.j.unwrap(), values.kt.unwrap(), values.kq.unwrap());
        // The wrong slopes were 10 % off, and the cross-talk alone is 3 to 6 % of KQ.
        assert!((kt - tunnel::kt(j)).abs() < 0.002 && (kq - tunnel::kq(j)).abs() < 0.0003, "{values:?}");
    }
}
