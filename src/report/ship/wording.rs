//! The sentences of a ship fit: why it is refused, why a model was chosen, and what to doubt.

use crate::analysis::ship::{self, Characteristic, Doubt, Failure, MOST_ROWS, Row};
use crate::error::Refusal;
use crate::physics::ship::Trial;
use crate::physics::ship::choice::Choice;
use crate::physics::ship::models::Form;
use crate::physics::ship::screening::{Coverage, Unfit, Use};
use crate::text::{counted, significant};

const VARY_LOADING: &str =
    "add points at another loading: towing, accelerating, in a head wind or at another draught";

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
            Failure::NoCurve(why, rows, coverage) => no_curve(why, &rows, &coverage),
            Failure::ModelNotFixed(form) => {
                Self::new(format!("these points do not fix the exponents of {form}"), "choose another model")
            }
            Failure::OutsideModel { rpm, speed_kn } => Self::new(
                format!("the models do not hold at {rpm} rpm and {speed_kn} knots"),
                "give an rpm above zero and a speed ahead, or zero for the bollard",
            ),
        }
    }
}

fn no_curve(why: Unfit, rows: &[Row], coverage: &Coverage) -> Refusal {
    let range = |(low, high): (f64, f64)| format!("{} to {}", significant(low, 3), significant(high, 3));
    let (rpm, speed) = (range(coverage.rpm), range(coverage.speed_kn));
    let (cause, remedy) = match why {
        Unfit::TooFew => (
            format!("a curve needs at least 3 points under way ahead, not {}", ship::fitted(rows).len()),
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
            VARY_LOADING,
        ),
    };
    Refusal::new(
        cause + &left_out(rows).map_or(String::new(), |counts| format!(" (left out: {counts})")),
        remedy,
    )
}

fn left_out(rows: &[Row]) -> Option<String> {
    let kinds = [
        (Use::InPort, "in port (shaft or ship at rest)"),
        (Use::Astern, "astern"),
        (Use::NoTorque, "with no driving torque"),
    ];
    let counts = kinds.into_iter().filter_map(|(used, words)| {
        let count = rows.iter().filter(|row| row.used == used).count();
        (count > 0).then(|| format!("{} {words}", counted(count, "row")))
    });
    Some(listed(counts)).filter(|text| !text.is_empty())
}

/// `a, b and c`.
fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    match &items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>()[..] {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] => format!("{} and {last}", first.join(", ")),
    }
}

/// Why the model was chosen.
pub(super) fn reason(fit: &Characteristic) -> String {
    let (taken, models, rpm) = (fit.chosen.form, &fit.models, fit.coverage.rpm.1);
    let Choice { chosen, poor_fit, low_bollard } = &fit.choice;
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
    sentences.push(match good.len() - low_bollard.len() {
        0 => format!("{chosen} is the usual model."),
        1 => format!("That leaves {chosen}."),
        count if count == models.len() => format!("{chosen} is the simplest."),
        _ => format!("Of the rest, {chosen} is the simplest."),
    });
    sentences.join(" ")
}

pub fn warnings(fit: &Characteristic) -> Vec<String> {
    let mut warnings = Vec::from_iter(left_out(&fit.rows).map(|counts| format!("Left out: {counts}.")));
    let outliers = fit.numbers_of(Use::Outlier);
    match outliers[..] {
        [] => {}
        [row] => warnings.push(format!("Row {row} is set aside as an outlier.")),
        _ if outliers.len() <= 12 => {
            warnings.push(format!("Rows {} are set aside as outliers.", listed(&outliers)));
        }
        _ => warnings.push(format!("{} rows are set aside as outliers.", outliers.len())),
    }
    let missing: Vec<Form> =
        Form::ALL.into_iter().filter(|form| fit.models.iter().all(|model| model.form != *form)).collect();
    if !missing.is_empty() {
        warnings.push(format!("The points are too few or too alike to fix {}.", listed(&missing)));
    }
    warnings.extend(fit.doubts().into_iter().map(doubt));
    for Trial { rpm, speed_kn, .. } in fit.evaluations.iter().map(|evaluation| evaluation.point) {
        warnings.extend(fit.coverage.exceeded(rpm, speed_kn).map(|quantity| {
            format!(
                "The value at {rpm} rpm and {speed_kn} knots is an extrapolation: the {quantity} lies outside the \
                 data."
            )
        }));
    }
    warnings
}

fn doubt(doubt: Doubt) -> String {
    match doubt {
        Doubt::DominatingRow(row) => format!(
            "Row {row} lies far from the others, disagrees with them and pulls the curve to itself. Check it for a \
             slip."
        ),
        Doubt::FewPoints(count) => {
            format!("With only {count} points no outlier can be found, and the errors are uncertain.")
        }
        Doubt::SpeedWithinScatter => {
            format!("The speed's effect is within the scatter, so the bollard torque is not known; {VARY_LOADING}.")
        }
        Doubt::TorqueRisesWithSpeed => "The torque rises with the speed at constant rpm, which a fixed-pitch \
             propeller's does not. Check that the speed is through the water, and do not use the bollard torque."
            .into(),
        Doubt::WideScatter(share) => format!(
            "The points scatter by {:.0} % of the mean torque. Check them for manoeuvres and changes of pitch.",
            100.0 * share
        ),
        Doubt::PersistentResiduals(correlation) => format!(
            "Neighbouring rows deviate alike (correlation {correlation:.2}), as draught and weather make them, so \
             the standard errors are too small and the stepwise table takes too many terms."
        ),
    }
}
