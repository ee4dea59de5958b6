//! The report's first page: what was found, in plain sentences, each with what casts doubt on it.

use std::collections::BTreeSet;

use super::caveats::Caveats;
use super::wording::{self, capitalised, with_interval};
use super::{derived, ship};
use crate::analysis::tunnel::breakdown::ONSET_PERCENT;
use crate::analysis::tunnel::cavitation::{Observation, Pattern, Stage, kind_in_words, words};
use crate::analysis::tunnel::characteristic::sets_of;
use crate::analysis::tunnel::comparison::Comparison;
use crate::analysis::tunnel::full_size::{Margin, Operating};
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::diagnostic::Diagnostics;
use crate::numerics::statistics::{extent, spaced};
use crate::report::page::Page;
use crate::reprocess::study::{Case, Study};
use crate::text::{counted, fixed, listed, significant};

/// More of a kind would not leave the findings on one page.
const MOST_LISTED: usize = 4;
/// An observation this near in J speaks for the ship's point.
const NEAR_J: f64 = 0.08;

/// Each finding takes from `doubts` those of the series that it rests on.
pub fn describe(page: &mut Page, study: &Study, caveats: &mut Caveats) {
    let main = study.cases.first().and_then(|case| Some((case, case.found.best()?)));
    if let Some((case, best)) = main {
        page.lead(&answer(study, case, best)).paragraph(&details(case, best));
    } else {
        for sentence in model(study) {
            page.paragraph(&sentence);
        }
    }
    if study.cases.len() > 1 {
        let has_choice = study.cases.iter().any(|case| case.found.solved().count() > 1);
        let which = if has_choice { ", each at the pitch that gives it the most thrust" } else { "" };
        page.caption(&format!("The cases side by side{which}."));
        page.table(ship::cases(study, true));
    }
    let mut beside = study.warnings();
    for case in &study.cases {
        // The main case's finding speaks of its other pitches too, and with no power of all at the fixed rpm.
        let others = if case.ship.power_kw.is_some() { &case.found.operating } else { &case.found.by_pitch };
        let is_main = std::ptr::eq(case, &raw const study.cases[0]);
        let told: Vec<&Operating> = if is_main {
            others.iter().filter(|it| it.is_solved()).collect()
        } else {
            Vec::from_iter(case.found.best())
        };
        beside.extend(Diagnostics::of(told.iter().flat_map(|it| &it.warnings)).within(&study.name_of(case)));
        beside.extend(caveats.of(told.iter().flat_map(|it| &it.from)));
    }
    if main.is_none() {
        beside.extend(caveats.of(study.all.iter().map(|own| &own.label)));
    }
    page.warnings(&beside.and(wording::uncalibrated(study)));
    let mut tell = |sentence: Option<String>, warnings: Diagnostics| {
        if let Some(sentence) = sentence {
            page.paragraph(&sentence).warnings(&warnings);
        }
    };
    tell(study.cases.first().and_then(|case| over_pitch(study, case)), Diagnostics::new());
    tell(scale_correction(study), Diagnostics::new());
    let margins = || study.cases.iter().flat_map(|case| case.found.main_margins());
    let of_margins = Diagnostics::of(margins().flat_map(|it| &it.warnings))
        .and(caveats.of(margins().flat_map(|it| &it.from)));
    tell(cavitation(study, main.map(|main| main.1)), of_margins);
    let levels = study.all.iter().map(|own| &own.label).filter(|label| {
        study
            .breakdown
            .iter()
            .any(|it| (it.pitch_angle_deg, it.quadrant) == (label.pitch_angle_deg, label.quadrant))
    });
    tell(repeats(study), caveats.of(study.repeats.iter().flat_map(|it| &it.from)));
    tell(comparison(study), caveats.of(study.comparisons.iter().flat_map(|it| [&it.label, &it.with])));
    tell(breakdown(study), caveats.of(levels));
    tell(
        Some([Some(scope(study)), changes(study)].into_iter().flatten().collect::<Vec<_>>().join(" ")),
        caveats.rest(),
    );
}

fn scope(study: &Study) -> String {
    let labels = || study.all.iter().map(|own| &own.label);
    let loaded = || study.all.iter().filter(|own| !own.is_inception).map(|own| &own.label);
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
        sets_of(loaded(), |a, b| a.has_level_of(b)).into_iter().filter_map(|set| set[0].test_sigma_n);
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

/// The sentence that the order asked for.
fn answer(study: &Study, Case { ship, .. }: &Case, Operating { duty, u95, .. }: &Operating) -> String {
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
    let rpm = with_interval(duty.rpm, u95.rpm, 1.0);
    let how = match (ship.rpm, duty.pitch_angle_deg) {
        (Some(rpm), _) => format!(
            "At {rpm} rpm it absorbs that power at a pitch of {}°.",
            with_interval(duty.pitch_angle_deg, u95.pitch_angle_deg, 1.0)
        ),
        (None, Some(angle)) => {
            format!("It does so at a pitch of {}°, turning at {rpm} rpm.", (angle * 1e3).round() / 1e3)
        }
        (None, None) => format!("It turns at {rpm} rpm."),
    };
    format!(
        "At {} kW{loading}, the {} m {unit} {gives}. {how}",
        ship.power_kw.unwrap_or_default(),
        ship.diameter_m
    )
}

/// `60.3 to 121`, of values times a factor.
fn span(values: impl Iterator<Item = f64>, factor: f64, digits: usize) -> Option<String> {
    let [least, most] = <[f64; 2]>::from(extent(values)?).map(|value| significant(value * factor, digits));
    Some(if least == most { least } else { format!("{least} to {most}") })
}

fn details(case: &Case, best: &Operating) -> String {
    let (duty, u95) = (best.duty, best.u95);
    let others = case.found.solved().filter(|each| !std::ptr::eq(*each, best));
    let sentences = [
        span(others.filter_map(|each| each.duty.total_thrust_n.map(f64::abs)), 1e-3, 3)
            .map(|span| format!("The other settings that were measured give {span} kN.")),
        (duty.total_thrust_n.is_some() && duty.total_thrust_n != duty.thrust_n).then(|| {
            format!("The propeller itself carries {} kN.", with_interval(duty.thrust_n, u95.thrust_n, 1e-3))
        }),
        duty.pitch_moment_nm.map(|_| {
            let moment = with_interval(duty.pitch_moment_nm, u95.pitch_moment_nm, 1.0);
            format!("The pitch moment on one blade is {moment} N·m.")
        }),
        Some(
            "These figures are scaled from the model with no allowance for scale effects or for the hull."
                .into(),
        ),
    ];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn over_pitch(study: &Study, case: &Case) -> Option<String> {
    let all = || case.found.by_pitch.iter().map(|each| each.duty);
    let which = match span(all().filter_map(|it| it.pitch_angle_deg), 1.0, 3) {
        Some(pitches) => format!("a pitch of {pitches}°"),
        None => "the propeller".into(),
    };
    Some(format!(
        "At {} rpm, {which} takes {} kW and gives {} of {} kN.",
        case.ship.rpm?,
        span(all().filter_map(|it| it.power_kw), 1.0, 3)?,
        if study.in_pipe() { "an ideal total thrust" } else { "a bollard pull" },
        span(all().filter_map(|it| it.total_thrust_n), 1e-3, 3)?
    ))
}

/// With no ship to speak of, what each series gave.
fn model(study: &Study) -> Vec<String> {
    let [j, kt] = [Quantity::J, Quantity::Kt].map(|quantity| quantity.symbol(study.in_pipe()));
    let sentences = study.all.iter().filter(|own| !own.is_inception).filter_map(|own| {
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

fn margin(found: &Margin) -> Option<String> {
    let (values, [inception, margin, depth, power]) = (found.values, ship::margin_cells(found));
    let inception = values.inception_sigma_n.map(|_| inception.text)?;
    let place = match (found.speed_m_s, found.pitch_angle_deg) {
        (Some(speed), Some(angle)) => format!(" at {speed} m/s and {}°", fixed(angle, 1)),
        (Some(speed), None) => format!(" at {speed} m/s"),
        (None, _) => String::new(),
    };
    let verb = if found.stage == Stage::Desinence { "vanishes" } else { "begins" };
    let verdict = values.margin.map(|_| {
        let verdict = match found.cavitates {
            Some(true) => "so the ship cavitates",
            Some(false) => "so the ship is free of it",
            None => "so the ship runs at its limit",
        };
        format!(": the margin is {}, {verdict}", margin.text)
    });
    let nil = [
        values.depth_m.filter(|depth| *depth > 0.0).map(|_| format!("at a depth of {} m", depth.text)),
        values.power_kw.map(|_| format!("at {} kW", power.text)),
    ];
    let nil = nil.into_iter().flatten().reduce(|a, b| format!("{a}, or {b}"));
    Some(format!(
        "{}{place} {verb} at σn = {inception}{}.{}",
        capitalised(&kind_in_words(found.kind, found.side)),
        verdict.unwrap_or_default(),
        nil.map(|nil| format!(" That margin vanishes {nil}.")).unwrap_or_default()
    ))
}

fn cavitation(study: &Study, best: Option<&Operating>) -> Option<String> {
    let mut observed = study.observed();
    observed.retain(|each| !each.1.cavitation.is_empty());
    let kinds: BTreeSet<Pattern> =
        observed.iter().flat_map(|each| &each.1.cavitation).map(|seen| seen.kind).collect();
    let kinds: Vec<String> = kinds.iter().filter(|kind| **kind != Pattern::None).map(words).collect();
    let mut sentences = vec![match (observed.len(), kinds.len()) {
        (0, _) => return best.map(|_| "No observation of cavitation was recorded, so the test does not say whether the ship cavitates.".into()),
        (count, 0) => format!("The blades were watched at {} and stayed free of cavitation.", counted(count, "point")),
        _ => format!("The test showed {} cavitation.", listed(&kinds)),
    }];
    let sigma_n = best.and_then(|best| best.duty.sigma_n);
    sentences.extend(sigma_n.map(|sigma| format!("The ship runs at σn = {}.", significant(sigma, 3))));
    let margins: Vec<&Margin> =
        study.cases.iter().take(1).flat_map(|case| case.found.main_margins()).collect();
    let told: Vec<String> = margins.iter().filter_map(|found| margin(found)).collect();
    if told.len() > MOST_LISTED {
        sentences.push("The full-size results give the margins against the model's inception.".into());
    } else if !told.is_empty() {
        sentences.extend(told.iter().cloned());
        sentences.push("This is the model's inception, with no correction for scale.".into());
    }
    let Some((best, ship_j)) = best.and_then(|best| Some((best, best.duty.j?))) else {
        return Some(sentences.join(" "));
    };
    let near = best.from.iter().filter_map(|label| {
        let own = observed.iter().filter(|each| each.0.label == *label);
        let apart = own.filter_map(|each| Some(((each.1.values.j? - ship_j).abs(), each.1)));
        let (_, point) = apart.filter(|each| each.0 <= NEAR_J).min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(format!("at {} (point {}), {}", label.conditions(), point.number, in_plain_words(point)))
    });
    if told.is_empty() || told.len() < margins.len() {
        sentences.push(match near.reduce(|a, b| format!("{a}; and {b}")) {
            Some(near) => format!("Nearest to the ship's loading the model showed: {near}."),
            None if told.is_empty() => "No observation was made near its loading.".into(),
            None => String::new(),
        });
    }
    Some(sentences.join(" "))
}

fn in_plain_words(point: &Point) -> String {
    let told = |seen: &Observation| match seen.stage {
        _ if seen.kind == Pattern::None => seen.to_string(),
        Stage::Inception => kind_in_words(seen.kind, seen.side) + " just appearing",
        Stage::Desinence => kind_in_words(seen.kind, seen.side) + " just vanishing",
        Stage::Developed => kind_in_words(seen.kind, seen.side),
    };
    listed(point.cavitation.iter().map(told))
}

fn repeats(study: &Study) -> Option<String> {
    let which = match &study.repeats[..] {
        [] => return None,
        [only] => {
            let conditions = Some(only.from[0].conditions()).filter(|it| !it.is_empty());
            format!(
                "The {} tests{}",
                only.tests,
                conditions.map(|it| format!(" at {it}")).unwrap_or_default()
            )
        }
        all => format!("At the {} settings that were repeated, the tests", all.len()),
    };
    let parts = [
        span(study.repeats.iter().filter_map(|it| it.kt_percent), 1.0, 2)
            .map(|span| format!("{span} % in thrust")),
        span(study.repeats.iter().filter_map(|it| it.kq_percent), 1.0, 2)
            .map(|span| format!("{span} % in torque")),
    ];
    let parts = Some(listed(parts.into_iter().flatten())).filter(|parts| !parts.is_empty())?;
    let used = study.cases.iter().flat_map(|case| case.found.solved()).any(|at| {
        study
            .repeats
            .iter()
            .any(|found| found.from.iter().filter(|label| at.from.contains(label)).count() > 1)
    });
    let mean =
        if used { " The full size comes from their mean, and their scatter is in its interval." } else { "" };
    Some(format!("{which} have a standard deviation of {parts}.{mean}"))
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
    let against = |set: &[&Comparison]| {
        let differences = |quantity: Quantity, factor: f64, name: &str| {
            let all = set.iter().flat_map(|found| &found.differences).filter(|it| it.quantity == quantity);
            let (least, most) = extent(all.map(|it| it.difference))?;
            let [least, most] = [least, most]
                .map(|it| fixed(factor * it, 4))
                .map(|it| if it.starts_with('-') { it } else { format!("+{it}") });
            Some(if least == most {
                format!("{name} by {least}")
            } else {
                format!("{name} by {least} to {most}")
            })
        };
        let parts = [
            differences(Quantity::Kt, 1.0, Quantity::Kt.symbol(study.in_pipe())),
            differences(Quantity::Kq, 10.0, "10·KQ"),
        ];
        let beyond = set.iter().filter(|found| found.exceeds_uncertainty == Some(true)).count();
        let verdict = match set {
            _ if beyond > 0 && beyond < set.len() => {
                format!("{beyond} of {} pairs of series differ by more than the uncertainty", set.len())
            }
            _ => derived::verdict(set[0]).to_owned(),
        };
        format!(
            "This test differs from {} in {}: {verdict}.",
            set[0].with.run,
            listed(parts.into_iter().flatten())
        )
    };
    let sets = sets_of(&study.comparisons, |a, b| a.with.run == b.with.run);
    sets.iter().map(|set| against(set)).reduce(|a, b| format!("{a} {b}"))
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
