//! A report's title page.

use std::collections::BTreeSet;

use jiff::civil::Date;
use serde::Serialize;

use super::image::Image;
use super::table::Table;
use crate::diagnostic::catalogue::report::LogoLeftOut;
use crate::rig::title_page::TitlePage;
use crate::rig::{Setup, Source};
use crate::text::printable;

#[derive(Debug, Clone, Serialize)]
pub struct Cover {
    laboratory: String,
    logo: Option<Image>,
    pub facts: Table,
    /// The words under each line.
    pub signatures: Vec<String>,
    /// What names the report at the foot of each page, escaped as a string of CSS.
    foot: String,
}

/// What an order says of the title page, over what the rig files say.
#[derive(Debug, Clone, Default)]
pub struct Overruling {
    pub page: TitlePage,
    pub logo: Option<Source>,
    pub revision: Option<String>,
}

impl Cover {
    /// Takes the first set-up that has a `[report]`. Gives a warning if the logo is no image.
    pub fn new(
        setups: &[&Setup],
        order: &Overruling,
        days: &BTreeSet<Date>,
        today: Date,
    ) -> (Self, Option<LogoLeftOut>) {
        let setup = setups.iter().find(|setup| setup.rig.report.is_given()).or(setups.first());
        let given = order.page.clone().or(setup.map(|setup| setup.rig.report.clone()).unwrap_or_default());
        let logo = order.logo.as_ref().or(setup.and_then(|it| it.logo()));
        let image = logo.and_then(|file| Image::of(&file.bytes, "Logo"));
        let warning = (logo.is_some() && image.is_none()).then_some(LogoLeftOut {});
        let models: BTreeSet<&str> =
            setups.iter().filter_map(|setup| setup.rig.report.model.as_deref()).collect();
        let models = models.into_iter().map(str::to_owned).reduce(|a, b| format!("{a}; {b}"));
        let span = |(first, last): (&Date, &Date)| {
            if first == last { first.to_string() } else { format!("{first} to {last}") }
        };
        let revision = order.revision.as_ref().map(|revision| format!("revision {revision}"));
        let foot: Vec<String> = [given.number.as_ref().map(|it| format!("Report {it}")), revision]
            .into_iter()
            .flatten()
            .collect();
        let facts = [
            ("Report number", given.number),
            ("Revision", order.revision.clone()),
            ("Customer", given.customer),
            ("Order", given.order),
            ("Model", order.page.model.clone().or(models)),
            ("Tested", days.first().zip(days.last()).map(span)),
            ("Date of the report", given.date.or(Some(today.to_string()))),
        ];
        let signatures = given.signatures.unwrap_or_else(|| vec!["Tested by".into(), "Approved by".into()]);
        let cover = Self {
            laboratory: printable(&given.laboratory.unwrap_or_default()),
            logo: image,
            facts: Table::known_facts(facts),
            signatures: signatures.iter().map(|words| printable(words)).collect(),
            foot: printable(&foot.join(", "))
                .chars()
                .map(|c| format!("\\{:06x}", u32::from(c)))
                .collect::<Vec<_>>()
                .concat(),
        };
        (cover, warning)
    }
}
