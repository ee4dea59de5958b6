//! Sketches of what was seen on the blades, with the photographs beside them.

use std::collections::BTreeSet;

use super::outline::Outline;
use crate::analysis::tunnel::cavitation::{Observation, Pattern, Stage, words};
use crate::analysis::tunnel::characteristic::sets_of;
use crate::analysis::tunnel::quantity::Quantity;
use crate::diagnostic::catalogue::report::PhotoLeftOut;
use crate::diagnostic::{Diagnostics, Finding, Subject};
use crate::report::image::Image;
use crate::report::page::Page;
use crate::reprocess::study::{Observed, Study};
use crate::text::{fixed, listed};

/// Browsers and mail cope badly with a larger file.
const MOST_PHOTO_BYTES: usize = 200 << 20;

/// What a sketch shows of a point, in a fixed order. It cannot show the stage.
fn drawn(outline: &Outline, (_, point): &Observed) -> Vec<Observation> {
    let placed = point.cavitation.iter().filter(|seen| outline.extent(seen).is_some());
    let mut all: Vec<Observation> =
        placed.map(|seen| Observation { stage: Stage::Developed, ..*seen }).collect();
    all.sort_by_key(|seen| (seen.kind, seen.side));
    all
}

fn in_words(seen: &Observation) -> String {
    let side = seen.side.map(|side| format!(" on the {} side", words(&side))).unwrap_or_default();
    let extent = seen.extent.map(|(from, to)| format!(" from {from} to {to} R")).unwrap_or_default();
    format!("{} cavitation{side}{extent}", words(&seen.kind))
}

/// `14°, σn 2.5: JK 0.28 and 0.34; 18°, …`
fn places(study: &Study, set: &[Observed]) -> String {
    let of_series = |own: &[Observed]| {
        let label = &own[0].0.label;
        let setting = Some(label.conditions()).filter(|it| !it.is_empty()).unwrap_or_else(|| label.name());
        let advances = listed(own.iter().map(|each| fixed(each.1.values.j, 2)));
        format!("{setting}, {} {advances}", Quantity::J.symbol(study.in_pipe()))
    };
    let mut seen = BTreeSet::new();
    let each =
        set.chunk_by(|a, b| a.0.label == b.0.label).map(of_series).filter(|it| seen.insert(it.clone()));
    each.collect::<Vec<_>>().join("; ")
}

/// Points that look alike share a sketch, unless they have photographs. Gives a warning for each photograph that
/// cannot be shown.
pub fn describe(page: &mut Page, study: &Study) -> Diagnostics {
    let setups = || study.inputs.iter().map(|each| &*each.0.setup);
    let outline = Outline::of(setups().find(|setup| setup.blade.is_some()).unwrap_or(study.setup));
    let mut shown = study.observed();
    // A line of inception has a point for each first trace of cavitation, which is nothing to draw.
    shown.retain(|each| {
        !each.1.photos.is_empty() || !(each.0.is_inception || drawn(&outline, each).is_empty())
    });
    let mut sets = sets_of(shown, |a, b| {
        a.1.photos.is_empty() && b.1.photos.is_empty() && drawn(&outline, a) == drawn(&outline, b)
    });
    let covered = |set: &[Observed]| -> f64 {
        drawn(&outline, &set[0]).iter().filter_map(|seen| outline.extent(seen)).map(|it| it.1 - it.0).sum()
    };
    sets.sort_by(|a, b| {
        a[0].1.photos.len().min(1).cmp(&b[0].1.photos.len().min(1)).then(covered(a).total_cmp(&covered(b)))
    });
    if !sets.is_empty() {
        page.paragraph("The drawings show each observation as a band over its radial extent, not its shape along the chord. The arrows point to the leading edge. What has no side recorded is drawn on both, and what has no extent is not drawn.");
    }
    let (mut warnings, mut room) = (Diagnostics::new(), MOST_PHOTO_BYTES);
    for set in sets {
        let (own, point) = set[0];
        let run =
            study.inputs.iter().find(|each| each.1 == own.label.run).and_then(|each| each.0.run.as_ref());
        let mut photos = Vec::new();
        for photo in &point.photos {
            let image = run.and_then(|run| Image::within(&run.folder, &photo.file, &photo.caption));
            match image.filter(|image| image.address.len() <= room) {
                Some(image) => room -= photos.push_mut(image).address.len(),
                None => warnings.push(
                    PhotoLeftOut { file: photo.file.clone(), most_megabytes: MOST_PHOTO_BYTES >> 20 }
                        .about(Subject::Point, [point.number]),
                ),
            }
        }
        let seen = drawn(&outline, &set[0]);
        let what = match &point.cavitation[..] {
            _ if point.photos.is_empty() => listed(seen.iter().map(in_words)),
            [] => format!("point {}, with no observation recorded", point.number),
            [Observation { kind: Pattern::None, .. }] => {
                format!("point {}, with no cavitation", point.number)
            }
            all => format!("point {}, with {}", point.number, listed(all.iter().map(in_words))),
        };
        let caption = format!("{}. Seen at {}.", super::wording::capitalised(&what), places(study, &set));
        page.plate(|place| outline.svg(&seen, place), photos, &caption);
    }
    page.warnings(&warnings);
    warnings
}
