//! The corrected values, and what to set next.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::Screen;
use super::strips::sparkline;
use crate::analysis::tunnel::quantity::Quantity;
use crate::console::state as console;
use crate::report::tunnel::points::{column, shown};
use crate::rig::Channel;
use crate::session::event::Level;
use crate::session::monitor::State;
use crate::text::{fixed, printable};

/// Each quantity with the channel that a rig must have for it.
const LISTED: [(Quantity, Channel); 14] = [
    (Quantity::Rpm, Channel::Rpm),
    (Quantity::SpeedMS, Channel::Rpm),
    (Quantity::ThrustN, Channel::Thrust),
    (Quantity::TorqueNm, Channel::Torque),
    (Quantity::PitchMomentNm, Channel::PitchMoment),
    (Quantity::DuctThrustN, Channel::DuctThrust),
    (Quantity::PressurePa, Channel::StaticPressure),
    (Quantity::J, Channel::Rpm),
    (Quantity::Kt, Channel::Thrust),
    (Quantity::Kq, Channel::Torque),
    (Quantity::Kqh, Channel::PitchMoment),
    (Quantity::TauI, Channel::Thrust),
    (Quantity::Eta0, Channel::Thrust),
    (Quantity::SigmaN, Channel::StaticPressure),
];

impl console::State {
    /// Those that this rig measures.
    pub fn quantities(&self) -> Vec<Quantity> {
        let (live, results) = (&self.live, &self.results);
        let has = |channel: Channel| {
            (live.instruments.is_empty() && channel != Channel::DuctThrust)
                || live.instruments.iter().flat_map(|it| &it.fields).any(|field| field.name == channel.name())
                || live.derived.contains(&channel)
        };
        let suits = |quantity: Quantity| match quantity {
            Quantity::Rpm => true,
            _ if results.kind != Some(crate::rig::Job::Tunnel) => {
                !quantity.unit().is_empty() && !self.has_rundowns()
            }
            Quantity::TauI | Quantity::Eta0 => results.in_pipe == (quantity == Quantity::TauI),
            _ => true,
        };
        LISTED
            .into_iter()
            .filter(|&(quantity, channel)| has(channel) && suits(quantity))
            .map(|each| each.0)
            .collect()
    }

    /// Those chosen, or else what the operator steers by.
    pub fn large_quantities(&self) -> Vec<Quantity> {
        let measured = self.quantities();
        let usual = [
            Quantity::Rpm,
            Quantity::J,
            Quantity::SigmaN,
            Quantity::Kt,
            Quantity::SpeedMS,
            Quantity::TorqueNm,
        ];
        let usual = usual.into_iter().filter(|quantity| measured.contains(quantity));
        usual.zip(self.large).map(|(usual, chosen)| chosen.unwrap_or(usual)).collect()
    }
}

impl Screen<'_, '_> {
    pub(super) fn values(&mut self, area: Rect) {
        let (live, in_pipe) = (&self.state.live, self.state.results.in_pipe);
        let fields = || {
            live.instruments
                .iter()
                .flat_map(|it| &it.fields)
                .filter(|field| field.unit.is_some() || Channel::named(&field.name).is_some())
        };
        let failure = fields().map(|field| field.state).find(|state| *state != State::Live);
        let line = |quantity: Quantity| {
            let symbol = if quantity == Quantity::Kq {
                column(quantity, in_pipe).0
            } else {
                quantity.symbol(in_pipe).into()
            };
            let own = LISTED
                .iter()
                .find(|each| each.0 == quantity)
                .and_then(|each| fields().find(|field| field.name == each.1.name()));
            let failure = own.map(|field| field.state).filter(|state| *state != State::Live).or(failure);
            let value = match failure.filter(|_| live.present.get(quantity).is_none()) {
                Some(state) => {
                    Span::styled(format!("{:>9}", state.to_string().to_uppercase()), self.style(Level::Alarm))
                }
                None => Span::raw(format!("{:>9}", shown(quantity, &live.present))),
            };
            let trend = sparkline(self.state, quantity, area.width.saturating_sub(22));
            Line::from(vec![
                Span::raw(format!("{symbol:<5}")),
                value,
                Span::raw(format!(" {:<6} {trend}", quantity.unit())),
            ])
        };
        let mut lines: Vec<Line> = self.state.quantities().into_iter().map(line).collect();
        let (mut own, room) =
            (self.own_lines(area.width), usize::from(area.height).saturating_sub(lines.len()));
        if own.len() > room {
            let hidden = own.drain(room.saturating_sub(1)..).count();
            own.push(Line::from(format!("{hidden} more: key 9")));
        }
        lines.extend(own);
        let inner =
            if lines.len() < area.height.into() { self.titled(area, "Corrected values") } else { area };
        self.lines(inner, lines);
    }

    pub(super) fn guidance(&mut self, area: Rect) {
        let (guidance, results) = (&self.state.live.guidance, &self.state.results);
        if self.state.live.instruments.is_empty() {
            return;
        }
        if let Some(progress) = &self.state.live.sweep {
            return self.sweep_advice(area, progress);
        }
        let mut held = Vec::new();
        let targets = [
            ("rpm", guidance.target_rpm, guidance.rpm_off, guidance.rpm_held, 1),
            ("σn", guidance.target_sigma_n, guidance.sigma_n_off, guidance.sigma_n_held, 3),
        ];
        for (name, target, off, is_held, decimals) in targets {
            let Some(target) = target else { continue };
            let (word, style) = match (is_held, off) {
                (Some(true), _) => (" ok", self.good()),
                (Some(false), Some(0.0..)) => (" HIGH", self.style(Level::Warning)),
                (Some(false), _) => (" LOW", self.style(Level::Warning)),
                (None, _) => ("", self.style(Level::Info)),
            };
            let off = fixed(off, decimals);
            held.extend([
                Span::raw(format!("{name} {target}: off by {off}")),
                Span::styled(word, style),
                Span::raw("   "),
            ]);
        }
        held.extend(
            guidance
                .static_pressure_to_set_pa
                .map(|pa| Span::raw(format!("set static {} kPa", fixed(pa / 1e3, 2)))),
        );
        if held.is_empty() {
            held.push(Span::raw("No target; t sets one."));
        }
        let named = |by: Quantity, value: f64| format!("{} {value}", by.symbol(results.in_pipe));
        let plan = match (guidance.next, &guidance.unfinished_series[..]) {
            _ if guidance.sweep_j.is_some() => {
                let (from, to) = guidance.sweep_j.unwrap_or_default();
                format!("Next: go to {}, press w, and sweep to {to} and back", named(Quantity::J, from))
            }
            (Some(next), _) => {
                let setting = match (next.reached, next.venturi_dp_pa, next.speed_m_s) {
                    (true, ..) => " REACHED".into(),
                    (_, Some(dp_pa), Some(speed)) => {
                        format!(": set v {} m/s, dp {} Pa", fixed(speed, 2), fixed(dp_pa, 0))
                    }
                    (_, _, speed) => {
                        speed.map(|speed| format!(": set v {} m/s", fixed(speed, 2))).unwrap_or_default()
                    }
                };
                let left: Vec<String> =
                    guidance
                        .missing
                        .iter()
                        .map(|it| {
                            if it.by == next.loading.by {
                                it.value.to_string()
                            } else {
                                named(it.by, it.value)
                            }
                        })
                        .collect();
                format!(
                    "Next {}{setting}   {} of {} left: {}",
                    named(next.loading.by, next.loading.value),
                    left.len(),
                    guidance.planned,
                    left.join(" ")
                )
            }
            (None, [number, ..]) => {
                let label = results
                    .series
                    .get(number - 1)
                    .map(|series| series.conditions.label())
                    .unwrap_or_default();
                format!("This series is complete. e goes on with series {number}: {}", printable(&label))
            }
            (None, []) => {
                if guidance.planned > 0 { "The plan is complete. End with a zero." } else { "" }.into()
            }
        };
        self.lines(area, vec![held.into(), plan.into()]);
    }
}
