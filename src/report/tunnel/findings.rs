//! The report's first page: what was found, in plain sentences, each with what casts doubt on it.

use std::collections::BTreeSet;

use super::wording::{capitalised, with_interval};
use super::{cavitation, derived};
use crate::analysis::tunnel::breakdown::ONSET_PERCENT;
use crate::analysis::tunnel::cavitation::{Observation, Pattern, Stage, words};
use crate::analysis::tunnel::characteristic::sets_of;
use crate::analysis::tunnel::full_size::Operating;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::diagnostic::Diagnostics;
use crate::numerics::statistics::{extent, spaced};
use crate::report::page::Page;
use crate::reprocess::study::Study;
use crate::text::{counted, fixed, listed, significant};

/// More of a kind would not leave the findings on one page.
const MOST_LISTED: usize = 4;
/// An observation this near in J speaks for the ship's point.
const NEAR_J: f64 = 0.08;

/// `warnings` are those of the inputs.
pub fn describe(page: &mut Page, study: &Study, warnings: &Diagnostics) {
    page.paragraph(&scope(study));
    let solved: Vec<&Operating> = study.cases.iter().take(1).flat_map(|case| case.found.solved()).collect();
    let best = study.cases.first().and_then(|case| case.found.best());
    match best {
        Some(best) => {
            page.paragraph(&full_size(study, best, &solved));
            page.warnings(&Diagnostics::of(solved.iter().flat_map(|each| &each.warnings)));
        }
        None => {
            for sentence in model(study) {
                page.paragraph(&sentence);
            }
        }
    }
    page.warnings(&study.warnings());
    for sentence in [scale_correction(study), seen(study, best), breakdown(study), comparison(study)]
        .into_iter()
        .flatten()
    {
        page.paragraph(&sentence);
    }
    if let Some(sentence) = changes(study) {
        page.paragraph(&sentence);
    }
    if !warnings.is_empty() {
        page.paragraph("These findings are subject to the following:").warnings(warnings);
    }
}

fn scope(study: &Study) -> String {
    let labels = || study.all.iter().map(|own| &own.label);
    let values = |mut all: Vec<f64>, show: fn(f64) -> String| {
        all.sort_by(f64::total_cmp);
        match all[..] {
            [first, .., last] if all.len() > 6 => format!("{} to {}", show(first), show(last)),
            _ => listed(all.into_iter().map(show)),
        }
    };
    let pitches =
        sets_of(labels(), |a, b| a.has_pitch_of(b)).into_iter().filter_map(|set| set[0].pitch_angle_deg);
    let levels =
        sets_of(labels(), |a, b| a.has_level_of(b)).into_iter().filter_map(|set| set[0].test_sigma_n);
    let parts = [
        (", at a pitch of ", values(pitches.collect(), |angle| format!("{angle}°"))),
        (", at a cavitation number σn of ", values(levels.collect(), |sigma| significant(sigma, 3))),
    ];
    let settings: String =
        parts.into_iter().filter(|part| !part.1.is_empty()).map(|part| part.0.to_owned() + &part.1).collect();
    format!(
        "The model was measured at {} in {} series{settings}. Each ± is half a 95 % interval.",
        counted(study.all.iter().map(|own| own.points.len()).sum(), "point"),
        labels().map(|label| (&label.run, label.series)).collect::<BTreeSet<_>>().len()
    )
}

fn full_size(study: &Study, best: &Operating, all: &[&Operating]) -> String {
    let Some(ship) = study.cases.first().map(|case| &case.ship) else { return String::new() };
    let (duty, u95, power_kw) = (best.duty, best.u95, ship.power_kw.unwrap_or_default());
    let (unit, total) =
        if study.in_pipe() { ("thruster", "an ideal total thrust") } else { ("propeller", "a bollard pull") };
    let gives = match (duty.total_thrust_n, duty.thrust_n) {
        (Some(_), _) => {
            format!("gives {total} of {} kN", with_interval(duty.total_thrust_n, u95.total_thrust_n, 1e-3))
        }
        (None, Some(_)) => format!(
            "gives {} kN without its duct, whose thrust was not measured",
            with_interval(duty.thrust_n, u95.thrust_n, 1e-3)
        ),
        (None, None) => "gives a thrust that was not measured".into(),
    };
    let loading = ship.tau_i.map(|tau_i| format!(" and τi = {tau_i}")).unwrap_or_default();
    let mut sentences = vec![format!("At {power_kw} kW{loading}, the {} m {unit} {gives}.", ship.diameter_m)];
    let rpm = with_interval(duty.rpm, u95.rpm, 1.0);
    sentences.push(match (ship.rpm, duty.pitch_angle_deg) {
        (Some(rpm), _) => format!(
            "At {rpm} rpm it absorbs that power at a pitch of {}°.",
            with_interval(duty.pitch_angle_deg, u95.pitch_angle_deg, 1.0)
        ),
        (None, Some(angle)) => format!("It does so at a pitch of {angle}°, turning at {rpm} rpm."),
        (None, None) => format!("It turns at {rpm} rpm."),
    });
    let others =
        all.iter().filter(|each| !std::ptr::eq(**each, best)).filter_map(|each| each.duty.total_thrust_n);
    sentences.extend(extent(others.map(f64::abs)).map(|(least, most)| {
        let [least, most] = [least, most].map(|thrust_n| significant(thrust_n / 1e3, 3));
        format!(
            "The other settings that were measured give {} kN.",
            if least == most { least } else { format!("{least} to {most}") }
        )
    }));
    if duty.total_thrust_n.is_some() && duty.total_thrust_n != duty.thrust_n {
        sentences.push(format!(
            "The propeller itself carries {} kN.",
            with_interval(duty.thrust_n, u95.thrust_n, 1e-3)
        ));
    }
    sentences.extend(duty.pitch_moment_nm.map(|_| {
        format!(
            "The pitch moment on one blade is {} N·m.",
            with_interval(duty.pitch_moment_nm, u95.pitch_moment_nm, 1.0)
        )
    }));
    sentences.push(
        "These figures are scaled from the model with no allowance for scale effects or for the hull.".into(),
    );
    sentences.join(" ")
}

/// With no ship to speak of, what each series gave.
fn model(study: &Study) -> Vec<String> {
    let [j, kt] = [Quantity::J, Quantity::Kt].map(|quantity| quantity.symbol(study.in_pipe()));
    let sentences = study.all.iter().filter_map(|own| {
        let (low, high) = own.faired.range()?;
        let quantity =
            if own.faired.at(low).kt.is_some() { (Quantity::Kt, kt) } else { (Quantity::Kq, "KQ") };
        let at = |j: f64| significant(own.faired.at(j).get(quantity.0), 3);
        let efficiencies = spaced(low, high, 201).filter_map(|j| Some((j, own.faired.at(j).eta0?)));
        // A straight line through two points does not show where the efficiency peaks.
        let best = efficiencies.filter(|_| own.points.len() > 2).max_by(|a, b| a.1.total_cmp(&b.1)).map(
            |(at, eta0)| {
                format!(
                    " The best efficiency within that range is {}, at {j} = {}.",
                    fixed(eta0, 2),
                    fixed(at, 2)
                )
            },
        );
        Some(format!(
            "In {}, {} runs from {} at {j} = {} to {} at {j} = {}.{}{}",
            own.label.name(),
            quantity.1,
            at(low),
            fixed(low, 2),
            at(high),
            fixed(high, 2),
            best.unwrap_or_default(),
            if own.misses() {
                " Its curves miss their points, so these values are not to be relied on."
            } else {
                ""
            }
        ))
    });
    let mut sentences: Vec<String> = sentences.collect();
    if sentences.len() > MOST_LISTED {
        sentences.truncate(MOST_LISTED);
        sentences.push("The faired tables give the other series.".into());
    }
    sentences
}

fn scale_correction(study: &Study) -> Option<String> {
    let points = &study.cases.first()?.found.points;
    let best = points
        .iter()
        .filter(|point| point.eta0.is_some())
        .max_by(|a, b| a.eta0.unwrap_or(0.0).total_cmp(&b.eta0.unwrap_or(0.0)))?;
    Some(format!(
        "Corrected to full size by the 1978 method, the best point has an efficiency of {}, at J = {}.",
        fixed(best.eta0, 3),
        fixed(best.j, 2)
    ))
}

fn seen(study: &Study, best: Option<&Operating>) -> Option<String> {
    let mut observed = cavitation::observed(study);
    observed.retain(|each| !each.1.cavitation.is_empty());
    let kinds: BTreeSet<Pattern> =
        observed.iter().flat_map(|each| &each.1.cavitation).map(|seen| seen.kind).collect();
    let kinds: Vec<String> = kinds.iter().filter(|kind| **kind != Pattern::None).map(words).collect();
    let general = match (observed.len(), kinds.len()) {
        (0, _) => return best.map(|_| "No observation of cavitation was recorded, so the test does not say whether the ship cavitates.".into()),
        (count, 0) => format!("The blades were watched at {} and stayed free of cavitation.", counted(count, "point")),
        _ => format!("The test showed {} cavitation.", listed(&kinds)),
    };
    let Some((best, ship_j)) = best.and_then(|best| Some((best, best.duty.j?))) else { return Some(general) };
    let near = best.from.iter().filter_map(|label| {
        let own = observed.iter().filter(|each| each.0.label == *label);
        let apart = own.filter_map(|each| Some(((each.1.values.j? - ship_j).abs(), each.1)));
        let (_, point) = apart.filter(|each| each.0 <= NEAR_J).min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(format!("at {} (point {}), {}", label.conditions(), point.number, in_plain_words(point)))
    });
    let ship = best
        .duty
        .sigma_n
        .map(|sigma| format!(" The ship runs at σn = {}.", significant(sigma, 3)))
        .unwrap_or_default();
    Some(match near.reduce(|a, b| format!("{a}; and {b}")) {
        Some(near) => format!("{general}{ship} Nearest to its loading the model showed: {near}."),
        None => format!("{general}{ship} No observation was made near its loading."),
    })
}

fn in_plain_words(point: &Point) -> String {
    let told = |seen: &Observation| {
        if seen.kind == Pattern::None {
            return seen.to_string();
        }
        let side = seen.side.map(|side| format!(" on the {} side", words(&side))).unwrap_or_default();
        let stage = match seen.stage {
            Stage::Inception => " just appearing",
            Stage::Desinence => " just vanishing",
            Stage::Developed => "",
        };
        format!("{} cavitation{side}{stage}", words(&seen.kind))
    };
    listed(point.cavitation.iter().map(told))
}

fn breakdown(study: &Study) -> Option<String> {
    let steps = study.breakdown.iter().flat_map(|found| found.steps.iter().map(move |step| (found, step)));
    let (found, step) = steps.max_by(|a, b| a.1.thrust_loss_percent.total_cmp(&b.1.thrust_loss_percent))?;
    if step.thrust_loss_percent < ONSET_PERCENT {
        return Some(format!(
            "At the cavitation numbers tested, less than {ONSET_PERCENT} % of the thrust was lost."
        ));
    }
    Some(format!(
        "The largest loss of thrust was {} %, between σn = {} and {}, at {}{} = {}.{}",
        fixed(step.thrust_loss_percent, 1),
        significant(found.steps.first()?.sigma_n, 3),
        significant(step.sigma_n, 3),
        found.pitch_angle_deg.map(|angle| format!("{angle}° and ")).unwrap_or_default(),
        Quantity::J.symbol(study.in_pipe()),
        fixed(found.j, 2),
        found
            .onset_sigma_n
            .map(|sigma| format!(" It sets in at σn = {}.", significant(sigma, 3)))
            .unwrap_or_default()
    ))
}

fn comparison(study: &Study) -> Option<String> {
    let beyond = study.comparisons.iter().filter(|found| found.exceeds_uncertainty == Some(true)).count();
    match &study.comparisons[..] {
        [] => None,
        [only] => Some(format!("Compared with {}, {}.", only.with.run, derived::verdict(only))),
        all => Some(format!(
            "Of {} pairs of series that were compared, {beyond} differ by more than a known uncertainty.",
            all.len()
        )),
    }
}

/// What was done to the measurements afterwards.
fn changes(study: &Study) -> Option<String> {
    let inputs = || study.inputs.iter().map(|each| each.0);
    let struck = inputs().flat_map(|done| &done.results.points).filter(|point| point.struck).count();
    let amendments: usize =
        inputs().filter_map(|done| done.run.as_ref()).map(|run| run.amendments.len()).sum();
    let parts = [
        (struck > 0).then(|| format!("{} struck", counted(struck, "point"))),
        (amendments > 0).then(|| format!("{} made afterwards", counted(amendments, "amendment"))),
        inputs()
            .any(|done| done.before.is_some())
            .then(|| "results that differ from those made during the test".to_owned()),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    (!parts.is_empty()).then(|| capitalised(&format!("the record shows {}: see appendix E.", listed(&parts))))
}
