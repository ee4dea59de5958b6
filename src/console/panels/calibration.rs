//! A calibration step by step: what to do, the live reading, the loads so far and their fit.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};

use super::Screen;
use crate::analysis::calibration::loads::{self, Load};
use crate::analysis::calibration::{self, Method, sensor};
use crate::console::prompt::Guide;
use crate::report::calibration::{friction_curve, hub_curve, sensor_residuals};
use crate::report::table::Table;
use crate::rig::Channel;
use crate::text::significant;

/// The command that finishes a calibration can fit a higher degree.
const STRAIGHT: Method = Method { degree: 1, drop_outliers: false };

impl Screen<'_, '_> {
    pub(super) fn calibration(&mut self, area: Rect, guide: Guide) {
        let (channel, job, advice) = match guide {
            Guide::Sensor(channel) => (
                channel,
                format!("sensor --channel {channel}"),
                "Apply a load, type it and press Enter; it is taken once steady. Go up, then down.",
            ),
            Guide::Friction => (
                Channel::Torque,
                "friction".into(),
                "Take a zero with z. Then set each speed, with a dummy hub or flat blades, and press Enter.",
            ),
            Guide::Hub => (
                Channel::Thrust,
                "hub".into(),
                "Take a zero with z. Then set each speed of the water, with a dummy hub, and press Enter.",
            ),
            Guide::Venturi => (
                Channel::VenturiDp,
                "venturi --outlet-diameter-m D".into(),
                "Take a zero with z. At each radius, type the traverse's number, the radius and the Prandtl tube's pressure, as in 1 0.03 5926, and press Enter.",
            ),
        };
        let mut fields = self.state.live.instruments.iter().flat_map(|it| &it.fields);
        let reading =
            fields.find(|field| field.name == channel.name()).map_or("no such channel".into(), |field| {
                field.raw.map_or_else(|| field.state.to_string().to_uppercase(), |raw| significant(raw, 6))
            });
        let inner = self.titled(area, &format!("Calibration: {channel} reads {reading}"));
        let [head, middle, foot] = Layout::vertical([Length(2), Fill(1), Length(3)]).areas(inner);
        let [list, plot] =
            Layout::horizontal([Fill(1), Fill((guide != Guide::Venturi).into())]).spacing(1).areas(middle);
        self.words(head, advice);

        let all = &self.state.results.loads;
        let belongs = |load: &&Load| guide.holds(load.step);
        let row = |load: &Load| {
            let step = if guide == Guide::Friction {
                format!("{} 1/min", significant(load.net.get(&Channel::Rpm).copied(), 4))
            } else if let Some((speed_m_s, _)) = load.hub {
                format!("{} m/s", significant(speed_m_s, 3))
            } else {
                load.step.to_string()
            };
            [load.number.to_string(), significant(load.raw.get(&channel).copied(), 6), step]
        };
        let count = all.iter().filter(belongs).count();
        self.table(
            list,
            &Table::new(["no.", "reading", "at"]).with_rows(all.iter().filter(belongs).map(row)),
            count.checked_sub(1),
        );
        let fit = match guide {
            Guide::Sensor(_) => sensor::calibrate(&loads::weights(all, channel), &[], STRAIGHT)
                .ok()
                .map(|found| (sensor_residuals(&found.fitted, channel.unit()), found.fitted)),
            Guide::Friction => calibration::friction(&loads::friction(all), STRAIGHT)
                .ok()
                .map(|fitted| (friction_curve(&fitted), fitted)),
            Guide::Hub => calibration::hub(&loads::hub(all), Method { degree: 2, ..STRAIGHT })
                .ok()
                .map(|fitted| (hub_curve(&fitted), fitted)),
            Guide::Venturi => None,
        };
        let found = fit.map(|(figure, fitted)| {
            self.plot(plot, &figure);
            let outliers = if fitted.outliers.is_empty() {
                String::new()
            } else {
                format!(" OUTLIERS: {:?}.", fitted.outliers)
            };
            format!(
                "{} {}, SEE {} {}.{outliers} ",
                if guide == Guide::Hub { "Factor of v²" } else { "Slope" },
                significant(fitted.polynomial.last().copied(), 6),
                significant(fitted.see, 2),
                channel.unit()
            )
        });
        let end = if self.state.asked_for == Some(guide) {
            "When you are done, press q for the result.".into()
        } else {
            format!("Leave with q. `proprig calibrate {job} RUN --write` keeps the result.")
        };
        self.words(foot, &(found.unwrap_or_default() + &end));
    }
}
