//! The sentences of a ship fit: why it is refused, why a model was chosen, and what follows from it.

use crate::analysis::ship::{Bollard, Characteristic, Failure, MOST_ROWS, Margin, Row};
use crate::error::Refusal;
use crate::physics::ship::choice::Choice;
use crate::physics::ship::models::{Form, Model};
use crate::physics::ship::screening::{Coverage, Unfit, Use};
use crate::text::{counted, fixed, listed, significant};

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::TooManyRows(count) => Self::new(
                format!("there are {count} rows, and a fit takes at most {MOST_ROWS}"),
                "average the log over longer intervals, or split it",
            ),
            Failure::AbsurdRow(number, trial) => {
                let [rpm, speed, torque] =
                    [trial.rpm, trial.speed_kn, trial.torque_knm].map(|v| significant(v, 4));
                Self::new(
                    format!("row {number} has {rpm} rpm, {speed} knots and {torque} kN·m, which no ship has"),
                    "check the columns and their units, or empty a cell that marks a gap",
                )
            }
            Failure::NoCurve { why: Unfit::TooFew, points, of_double_runs: true, .. } => Self::new(
                format!("a curve needs at least 3 double runs, not {points}"),
                "run there and back at further rpm",
            ),
            Failure::NoCurve { why, points, rows, coverage, .. } => no_curve(why, points, &rows, &coverage),
            Failure::ModelNotFixed(form) => {
                Self::new(format!("these points do not fix {form}"), "choose another model")
            }
            Failure::OutsideModel { rpm, speed_kn } => Self::new(
                format!("the models do not hold at {rpm} rpm and {speed_kn} knots"),
                "give an rpm above zero and a speed ahead, or zero for the bollard",
            ),
        }
    }
}

fn no_curve(why: Unfit, points: usize, rows: &[Row], coverage: &Coverage) -> Refusal {
    let range = |(low, high): (f64, f64)| format!("{} to {}", significant(low, 3), significant(high, 3));
    let (rpm, speed) = (range(coverage.rpm), range(coverage.speed_kn));
    let (cause, remedy) = match why {
        Unfit::TooFew => (
            format!("a curve needs at least 3 points under way ahead, not {points}"),
            "take points at several rpm, with rpm, speed and torque counted positive ahead",
        ),
        Unfit::OneOperatingPoint => (
            format!("the data hold one operating point ({rpm} rpm, {speed} knots), which fixes no curve"),
            "add points at other rpm, from slow ahead to full",
        ),
        Unfit::ConstantRpm => (
            format!("the rpm hardly varies ({rpm}), so the data fix no curve over rpm"),
            "add points at other rpm; the models are for a fixed pitch and do not suit a controllable one",
        ),
        Unfit::SpeedFollowsRpm => (
            "the speed is proportional to the rpm, so the effects of the two on the torque cannot be told apart".into(),
            "add points at another loading: towing, accelerating, in a head wind or at another draught",
        ),
    };
    Refusal::new(
        cause + &left_out(rows, |_| true).map_or(String::new(), |counts| format!(" (left out: {counts})")),
        remedy,
    )
}

/// The rows that are not fitted, as far as they are of the kinds asked for.
pub(super) fn left_out(rows: &[Row], is_asked: fn(Use) -> bool) -> Option<String> {
    let kinds = [
        (Use::InPort, "in port (shaft or ship at rest)"),
        (Use::Astern, "astern"),
        (Use::NoTorque, "with no driving torque"),
        (Use::SingleRun, "over ground with no run the other way"),
    ];
    let counts = kinds.into_iter().filter(|kind| is_asked(kind.0)).filter_map(|(used, words)| {
        let count = rows.iter().filter(|row| row.used == used).count();
        (count > 0).then(|| format!("{} {words}", counted(count, "row")))
    });
    Some(listed(counts)).filter(|text| !text.is_empty())
}

/// Why the model was chosen.
pub(super) fn reason(fit: &Characteristic) -> String {
    if fit.is_one_loading() {
        return "At one loading the speed follows the rpm, so the torque is given against the rpm alone."
            .into();
    }
    let (taken, models, rpm) = (fit.chosen.form, &fit.models, fit.coverage.rpm.1);
    let Choice { chosen, poor_fit, low_bollard, off_pulls } = &fit.choice;
    let verb = |forms: &[Form], verb: &str| {
        format!("{} {verb}{}", listed(forms), if forms.len() == 1 { "s" } else { "" })
    };
    let bollard = |forms: &[Form]| {
        let among = models.iter().filter(|model| forms.contains(&model.form));
        listed(among.map(|model| significant(model.at(rpm, 0.0).torque_knm, 3)))
    };
    let good: Vec<Form> =
        models.iter().map(|model| model.form).filter(|form| !poor_fit.contains(form)).collect();
    let mut sentences = Vec::new();
    if taken != *chosen {
        sentences.push(format!("{taken} was asked for; the data suggest {chosen}."));
    }
    if !poor_fit.is_empty() {
        sentences.push(format!("{} the data clearly worse than {}.", verb(poor_fit, "fit"), listed(&good)));
    } else if good.len() > 1 {
        sentences.push(format!("{} fit the data equally well.", listed(&good)));
    }
    if !low_bollard.is_empty() {
        sentences.push(format!(
            "{} too little torque at the bollard: {} kN·m at {} rpm, against {} from {chosen}.",
            verb(low_bollard, "give"),
            bollard(low_bollard),
            significant(rpm, 3),
            bollard(&[*chosen])
        ));
    }
    if !off_pulls.is_empty() {
        sentences.push(format!("{} off the measured bollard pulls.", verb(off_pulls, "lie")));
    }
    sentences.push(match good.len() - low_bollard.len() - off_pulls.len() {
        0 => format!("{chosen} is the usual model."),
        1 => format!("That leaves {chosen}."),
        count if count == models.len() => format!("{chosen} is the simplest."),
        _ => format!("Of the rest, {chosen} is the simplest."),
    });
    sentences.join(" ")
}

/// Says how the points scatter, and so how they are weighted.
pub(super) fn scatter(model: &Model) -> String {
    let s = significant(model.s, 3);
    model.weights.reference_knm().map_or(format!("s = {s} kN·m"), |at_knm| {
        format!(
            "{} % of the torque, so each point has the weight 1/M²; s = {s} kN·m at {} kN·m",
            significant(100.0 * model.s / at_knm, 2),
            significant(at_knm, 3)
        )
    })
}

/// The bollard torque as a range, with what the range covers.
pub fn bollard(bollard: &Bollard) -> String {
    let [low, high] = bollard.range_knm.map(|end| significant(end, 4));
    let covers = if bollard.from_pulls {
        "It rests on measured pulls, and the range is the 95 % interval."
    } else {
        "It is extrapolated. The range covers the scatter at 95 %, whether that is in the torque or in the speed, \
         but not a bend of the curve beyond the data, which only a bollard pull shows."
    };
    let (rpm, torque) = (significant(bollard.rpm, 4), significant(bollard.torque_knm, 4));
    format!(
        "The bollard torque at {rpm} rpm is {low} to {high} kN·m, and {torque} by the chosen model. {covers}"
    )
}

pub(super) fn margin(margin: &Margin) -> String {
    let both = |ends: [f64; 2]| {
        let [from, to] = ends.map(|end| fixed(end, 0));
        if from == to { from } else { format!("{from} to {to}") }
    };
    let measured = format!(
        "Against the rated {} kN·m, the margin is {} % at the highest measured torque",
        significant(margin.rated_torque_knm, 4),
        fixed(margin.measured_percent, 0)
    );
    let bollard = margin.bollard_percent.map(|ends| format!(", and {} % at that bollard torque", both(ends)));
    let limit = margin
        .bollard_rpm_at_rated
        .map(|ends| format!(" At the bollard it is used up at {} rpm.", both(ends)));
    format!("{measured}{}.{}", bollard.unwrap_or_default(), limit.unwrap_or_default())
}
