//! The questions about the propeller, the tunnel, a thruster's drive and a ship, each with its keys in the file.

use crate::rig::edit::Editor;
use crate::rig::units::Dimension;
use crate::rig::{Channel, Job, Rig};

#[derive(Clone, Copy)]
pub enum Answer {
    Text,
    Count,
    /// In this unit unless another of the dimension is typed. The key's own unit is the last.
    Measure(Dimension, &'static str, &'static str),
    Area,
    /// A number whose unit is fixed, as named here.
    Plain(&'static str),
    Ratio,
    /// Each with the key's value as TOML. An empty one removes the key.
    Choice(&'static [(&'static str, &'static str)]),
}

#[derive(Clone, Copy)]
pub struct Question {
    pub title: &'static str,
    pub text: &'static str,
    pub section: &'static [&'static str],
    /// Keys that the file takes only together are asked for together.
    pub keys: &'static [&'static str],
    pub answer: Answer,
    /// What leaving it empty means. Without this an answer is needed.
    pub if_empty: Option<&'static str>,
    pub applies: fn(&Rig) -> bool,
    /// What else changes with it, given whether it was answered.
    pub besides: fn(&mut Editor, bool),
}

const LENGTH: Answer = Answer::Measure(Dimension::Length, "mm", "m");
const SPEED_OF_ROTATION: Answer = Answer::Measure(Dimension::Rotation, "rpm", "rpm");
const INERTIA: Answer = Answer::Plain("kg·m²");
const UNKNOWN: &str = "you do not know it";

const fn ask(
    title: &'static str,
    text: &'static str,
    section: &'static [&'static str],
    keys: &'static [&'static str],
    answer: Answer,
) -> Question {
    Question { title, text, section, keys, answer, if_empty: None, applies: |_| true, besides: |_, _| {} }
}

impl Question {
    const fn or_empty(self, meaning: &'static str) -> Self {
        Self { if_empty: Some(meaning), ..self }
    }

    const fn when(self, applies: fn(&Rig) -> bool) -> Self {
        Self { applies, ..self }
    }

    const fn besides(self, besides: fn(&mut Editor, bool)) -> Self {
        Self { besides, ..self }
    }
}

fn has(rig: &Rig, channel: Channel) -> bool {
    rig.instruments.iter().any(|instrument| instrument.field(channel.name()).is_some())
}

fn remove(file: &mut Editor, section: &[&str], key: &str, is_due: bool) {
    if is_due {
        file.set(section, key, None::<f64>);
    }
}

const NAME: Question = ask(
    "Name",
    "What is this rig called? The name stands on the screen and in reports.",
    &[],
    &["name"],
    Answer::Text,
)
.or_empty("it needs none");

const OF_A_TUNNEL: &[Question] = &[
    ask("Propeller", "What is the propeller's diameter?", &["propeller"], &["diameter_m"], LENGTH),
    ask("Propeller", "How many blades has it?", &["propeller"], &["blades"], Answer::Count).or_empty(UNKNOWN),
    ask("Propeller", "What is its pitch angle at 0.7 of the radius?", &["propeller"], &["pitch_angle_deg"], Answer::Plain("degrees")).or_empty(UNKNOWN),
    ask("Propeller", "How wide is a blade at 0.7 of the radius? This chord gives the Reynolds number.", &["propeller"], &["chord_07_m"], LENGTH).or_empty(UNKNOWN),
    ask("Water", "What does it run in?", &["fluid"], &["kind"], Answer::Choice(&[("Fresh water", "\"fresh\""), ("Sea water", "\"sea\""), ("Air, or another fluid", "")]))
        .besides(|file, is_water| {
            for key in ["density_kg_m3", "viscosity_m2_s", "vapour_pressure_pa"] {
                remove(file, &["fluid"], key, is_water);
            }
        }),
    ask("Water", "What is the fluid's density?", &["fluid"], &["density_kg_m3"], Answer::Plain("kg/m³")).when(|rig| rig.fluid.kind.is_none()),
    ask("Water", "How warm is the water?", &["fluid"], &["temperature_c"], Answer::Measure(Dimension::Temperature, "°C", "°C"))
        .or_empty("you do not know it; each result then warns that 15 °C was assumed")
        .when(|rig| rig.fluid.density_kg_m3.is_none() && !has(rig, Channel::Temperature)),
    ask("Tunnel", "Does the propeller run in a close pipe, as a thruster's does? Then give the pipe's inner diameter.", &["pipe"], &["diameter_m"], LENGTH)
        .or_empty("the propeller is open")
        .besides(|file, has_pipe| {
            remove(file, &["venturi"], "throat_area_m2", has_pipe);
            remove(file, &[], "wall_correction", has_pipe);
            remove(file, &[], "pipe", !has_pipe);
            // Its throat was the pipe, so it is asked for again.
            remove(file, &[], "venturi", !has_pipe);
        }),
    ask("Tunnel", "What is the diameter of the shaft's casing, where it passes through the pipe's inlet?", &["shaft"], &["casing_diameter_m"], LENGTH)
        .or_empty("there is none")
        .when(|rig| rig.pipe.is_some() && has(rig, Channel::VenturiDp)),
    ask("Tunnel", "What is the flow area at the venturi's upstream tap, before the pipe's inlet?", &["venturi"], &["upstream_area_m2"], Answer::Area)
        .when(|rig| rig.pipe.is_some() && has(rig, Channel::VenturiDp)),
    ask("Tunnel", "What are the flow areas at the nozzle's two taps? Give the wide one first, as in 2,16 and 0,36.", &["venturi"], &["upstream_area_m2", "throat_area_m2"], Answer::Area)
        .when(|rig| rig.pipe.is_none() && has(rig, Channel::VenturiDp)),
    ask("Tunnel", "What is the area of the closed test section? The speed is then corrected for its walls.", &["wall_correction"], &["section_area_m2"], Answer::Area)
        .or_empty("you want no such correction")
        .when(|rig| rig.pipe.is_none())
        .besides(|file, is_corrected| remove(file, &[], "wall_correction", !is_corrected)),
    ask("Pressure", "What does the static pressure's sensor read when it is open to the air?", &["static_tap"], &["absolute"], Answer::Choice(&[("About 0: it is a gauge", "false"), ("About 1 bar: it reads absolute pressure", "true")]))
        .when(|rig| has(rig, Channel::StaticPressure)),
    ask("Pressure", "Where is the static pressure tapped?", &["static_tap"], &["place"], Answer::Choice(&[("At the propeller, in the narrow part", "\"throat\""), ("Upstream, in the wide part", "\"upstream\"")]))
        .when(|rig| has(rig, Channel::StaticPressure) && rig.venturi.is_some()),
    ask("Pressure", "How far above the shaft is that sensor? Give a negative height if it is below.", &["static_tap"], &["height_m"], LENGTH)
        .or_empty("it is level with the shaft")
        .when(|rig| has(rig, Channel::StaticPressure)),
    ask("Pressure", "What does the barometer read?", &["fluid"], &["atmosphere_pa"], Answer::Measure(Dimension::Pressure, "hPa", "Pa"))
        .or_empty("you do not know it; a warning then says that 1013 hPa was assumed")
        .when(|rig| has(rig, Channel::StaticPressure) && !has(rig, Channel::Atmosphere)),
    ask("Shaft", "Where does the dynamometer stand, seen from the propeller?", &["shaft"], &["side"], Answer::Choice(&[("Upstream", "\"upstream\""), ("Downstream", "\"downstream\"")]))
        .when(|rig| has(rig, Channel::StaticPressure) && has(rig, Channel::Thrust)),
    ask("Shaft", "What is the shaft's diameter at its seal? The tunnel's pressure pushes on that area, and the thrust is corrected for it.", &["shaft"], &["seal_diameter_m"], LENGTH)
        .or_empty("you want no such correction")
        .when(|rig| rig.shaft.as_ref().is_some_and(|shaft| shaft.seal_diameter_m.is_some() || shaft.side.is_some() && has(rig, Channel::StaticPressure))),
    ask("Test", "At which shaft speed will you test? The console then helps you to hold it.", &["target"], &["rpm"], SPEED_OF_ROTATION).or_empty("it varies"),
    NAME,
];

fn has_inertia(rig: &Rig) -> bool {
    rig.drive.as_ref().is_some_and(|drive| drive.inertia.is_some())
}

const OF_A_DRIVE: &[Question] = &[
    ask("Drive", "What is the motor's rated speed?", &["drive"], &["rated_rpm"], SPEED_OF_ROTATION),
    ask("Drive", "What is its rated power?", &["drive"], &["power_kw"], Answer::Measure(Dimension::Power, "kW", "kW")).or_empty(UNKNOWN),
    ask("Drive", "What is the gear's ratio, the propeller's speed to the motor's? Type it as in 1:4,5 or 325:1470, or 1 for a direct drive.", &["drive"], &["gear_ratio"], Answer::Ratio).or_empty(UNKNOWN),
    ask("Drive", "On which shaft is the tachometer?", &["drive"], &["tachometer"], Answer::Choice(&[("The motor's", "\"motor\""), ("The propeller's, which needs the gear's ratio", "\"propeller\"")])),
    ask("Drive", "What are the moments of inertia of the motor and of the dry propeller, each about its own shaft? Type both, as in 9 and 77.", &["drive", "inertia"], &["motor_kgm2", "propeller_kgm2"], INERTIA)
        .or_empty("you do not know them; μ0 then comes out some per cent high")
        .when(|rig| rig.drive.as_ref().is_some_and(|drive| drive.gear_ratio() != 1.0 || drive.power_kw.is_some()))
        .besides(|file, is_known| remove(file, &["drive"], "inertia", !is_known)),
    ask("Drive", "What is the coupling's moment of inertia?", &["drive", "inertia"], &["coupling_kgm2"], INERTIA).or_empty(UNKNOWN).when(has_inertia),
    ask("Drive", "What are the moments of inertia of the gear's two sides, the motor's and the propeller's? Type both, as in 1,2 and 17.", &["drive", "inertia"], &["gear_motor_side_kgm2", "gear_propeller_side_kgm2"], INERTIA)
        .or_empty("you do not know them")
        .when(has_inertia),
    NAME,
];

const OF_A_SHIP: &[Question] = &[
    ask(
        "Ship",
        "What is the shaft's rated torque? The plots draw it.",
        &["ship"],
        &["rated_torque_knm"],
        Answer::Measure(Dimension::Moment, "kNm", "kNm"),
    )
    .or_empty(UNKNOWN),
    ask(
        "Ship",
        "Which speed does the ship's instrument give?",
        &["ship"],
        &["speed"],
        Answer::Choice(&[
            ("Through the water, from the log", "\"through_water\""),
            ("Over ground, from satellites", "\"over_ground\""),
        ]),
    ),
    ask(
        "Ship",
        "For how long is each point to be averaged? Waves need about a minute.",
        &["points"],
        &["seconds"],
        Answer::Measure(Dimension::Time, "s", "s"),
    ),
    NAME,
];

pub fn of(job: Option<Job>) -> &'static [Question] {
    match job {
        Some(Job::Tunnel) => OF_A_TUNNEL,
        Some(Job::Rundown) => OF_A_DRIVE,
        Some(Job::Ship) => OF_A_SHIP,
        None => &[],
    }
}
