//! The page that asks one question of the table, and writes its answer.

use ratatui::crossterm::event::KeyCode;
use toml_edit::Value;

use super::page::{Page, chosen};
use crate::error::{Refusal, Result};
use crate::rig::units::Unit;
use crate::rig::{edit, starter};
use crate::setup::bench::Bench;
use crate::setup::questions::{Answer, Question};
use crate::setup::typed::{self, numbers_and_unit};
use crate::setup::view::{Entry, Turn, View, move_cursor};
use crate::text::excerpt;

/// No part of a rig is smaller, and few are larger in metres, so a smaller number needs its unit.
const LEAST_BARE_MM: f64 = 3.0;
const AREAS_M2: [(&str, f64); 4] = [("m", 1.0), ("dm", 1e-2), ("cm", 1e-4), ("mm", 1e-6)];

pub struct Asked {
    question: &'static Question,
    entry: Entry,
    cursor: Option<usize>,
    /// The row that the file has now.
    present_row: Option<usize>,
    /// The file has a starter's made-up value, which is not offered.
    is_example: bool,
}

impl Asked {
    pub fn new(question: &'static Question, bench: &Bench) -> Self {
        let file = toml::Value::Table(bench.draft.source.parse().unwrap_or_default());
        let section = question.section.iter().try_fold(&file, |table, key| table.get(key));
        let examples = starter::examples(&bench.draft.source);
        let is_example =
            question.keys.iter().any(|key| examples.contains(&[question.section, &[key]].concat().join(".")));
        let present: Vec<&toml::Value> =
            question.keys.iter().filter_map(|key| section?.get(key)).filter(|_| !is_example).collect();
        let mut cursor = None;
        if let Answer::Choice(choices) = question.answer {
            // Only another fluid is chosen by leaving its key out.
            let has_density = bench.draft.rig.fluid.density_kg_m3.is_some();
            let written = present.first().map(ToString::to_string).or(has_density.then(String::new));
            cursor = choices.iter().position(|(_, value)| Some(*value) == written.as_deref());
        }
        let offered: Vec<String> = present.into_iter().map(|value| shown(question.answer, value)).collect();
        Self {
            question,
            entry: Entry::offering(offered.join(" and ")),
            cursor,
            present_row: cursor,
            is_example,
        }
    }

    fn write(&self, bench: &mut Bench) -> Result<Turn> {
        let Question { section, keys, answer, besides, if_empty, .. } = *self.question;
        let text = self.entry.text.trim();
        let (values, said, is_unchanged) = match answer {
            Answer::Choice(choices) => {
                let (words, value) = chosen(choices, self.cursor)?;
                (value.parse().into_iter().collect(), (*words).to_owned(), self.cursor == self.present_row)
            }
            _ if text.is_empty() && if_empty.is_none() => {
                return Err(Refusal::new("this answer is needed", "type it, then press Enter"));
            }
            _ if text.is_empty() => {
                (Vec::new(), String::new(), self.entry.is_untouched() && !self.is_example)
            }
            _ if self.entry.is_untouched() => return Ok(Turn::Next(String::new())),
            _ => {
                let values = read(answer, text, keys.len())?;
                let stored = values.iter().filter_map(|value| value.to_string().parse::<toml::Value>().ok());
                let said = stored.map(|value| shown(answer, &value)).collect::<Vec<_>>().join(" and ");
                (values, said, false)
            }
        };
        if is_unchanged {
            return Ok(Turn::Next(String::new()));
        }
        let outcome = bench.draft.change(|file| {
            keys.iter()
                .enumerate()
                .for_each(|(index, key)| file.set(section, key, values.get(index).cloned()));
            besides(file, !values.is_empty());
        });
        outcome.map_err(|refusal| match answer {
            // The file's refusal speaks of its own unit, and the likeliest slip is to have typed that.
            Answer::Measure(_, unit, stored) if unit != stored => Refusal::new(
                format!("{said} does not suit this rig"),
                format!("check it against your earlier answers, and type its unit unless that is {unit}"),
            ),
            _ => refusal,
        })?;
        Ok(Turn::Next(if said.is_empty() { said } else { format!("Saved: {said}.") }))
    }
}

/// The scale and the offset that turn a number in this unit into the dimension's own.
fn size(unit: Option<Unit>) -> Option<(f64, f64)> {
    if let Unit::Physical { scale, offset } = unit? { Some((scale, offset)) } else { None }
}

fn shown(answer: Answer, value: &toml::Value) -> String {
    let Some(number) = value.as_float().or(value.as_integer().map(|whole| whole as f64)) else {
        return value.as_str().unwrap_or_default().to_owned();
    };
    match answer {
        Answer::Measure(dimension, unit, stored) => {
            let scale = |unit| size(dimension.physical(unit)).map_or(1.0, |size| size.0);
            format!("{} {unit}", typed::shown(number * scale(stored) / scale(unit)))
        }
        Answer::Area => format!("{} m²", typed::shown(number)),
        Answer::Plain(unit) => format!("{} {unit}", typed::shown(number)),
        _ => typed::shown(number),
    }
}

/// The values of the question's keys, in the units that the keys name.
fn read(answer: Answer, text: &str, count: usize) -> Result<Vec<Value>> {
    let unknown = |unit: &str, known: &str| {
        Refusal::new(format!("`{}` is no unit for this", excerpt(unit)), format!("type it in {known}"))
    };
    let numbers = match answer {
        Answer::Text | Answer::Choice(_) => return Ok(vec![text.into()]),
        Answer::Count => {
            let whole = text.parse::<u16>().map_err(|_| {
                Refusal::new(format!("`{}` is no whole number", excerpt(text)), "type one such as 4")
            })?;
            return Ok(vec![i64::from(whole).into()]);
        }
        Answer::Ratio => {
            let (propeller, motor) = text.split_once([':', '/']).unwrap_or((text, "1"));
            vec![typed::number(propeller)? / typed::number(motor)?]
        }
        Answer::Plain(own) => {
            let (numbers, unit) = numbers_and_unit(text, count)?;
            let letters = |unit: &str| {
                unit.replace('²', "2").replace('³', "3").replace(|c: char| !c.is_ascii_alphanumeric(), "")
            };
            if !letters(own).starts_with(&letters(&unit)) {
                return Err(unknown(&unit, own));
            }
            numbers
        }
        Answer::Area => {
            let (numbers, unit) = numbers_and_unit(text, count)?;
            let length = if unit.is_empty() {
                Some("m")
            } else {
                unit.strip_suffix(['2', '²']).map(|it| it.trim_end_matches('^'))
            };
            let (_, area_m2) = AREAS_M2
                .iter()
                .find(|it| Some(it.0) == length)
                .ok_or_else(|| unknown(&unit, "m2, cm2 or mm2"))?;
            numbers.into_iter().map(|number| number * area_m2).collect()
        }
        Answer::Measure(dimension, usual, stored) => {
            let (numbers, unit) = numbers_and_unit(text, count)?;
            if unit.is_empty() && usual == "mm" && numbers[0] != 0.0 && numbers[0].abs() < LEAST_BARE_MM {
                let cause = format!("{} mm is very small, so it may be meant in metres", numbers[0]);
                return Err(Refusal::new(cause, "type m or mm after it"));
            }
            let typed = dimension
                .physical(if unit.is_empty() { usual } else { &unit })
                .ok_or_else(|| unknown(&unit, dimension.examples()))?;
            let scale = size(dimension.physical(stored)).map_or(1.0, |size| size.0);
            numbers.into_iter().map(|number| typed.convert(number) / scale).collect()
        }
    };
    Ok(numbers.into_iter().map(edit::number).collect())
}

impl Page for Asked {
    fn view(&self, bench: &Bench) -> View {
        let Question { title, text, answer, if_empty, .. } = *self.question;
        let mut view =
            View { title: title.into(), text: text.into(), keys: vec!["Enter take it"], ..View::default() };
        if let Answer::Choice(choices) = answer {
            (view.rows, view.cursor) =
                (choices.iter().map(|(words, _)| (*words).into()).collect(), self.cursor);
            view.keys.push("↑↓ choose");
        } else {
            view.entry = Some(self.entry.clone());
        }
        view.notes.extend(match answer {
            Answer::Measure(dimension, unit, _) => {
                let other = dimension.examples().split(", ").find(|other| *other != unit).unwrap_or(unit);
                Some(format!("In {unit}, unless you type another unit after it, such as {other}."))
            }
            Answer::Area => Some("In m², unless you type another unit after it, such as cm2.".into()),
            Answer::Plain(unit) => Some(format!("In {unit}.")),
            _ => None,
        });
        view.notes.extend(if_empty.map(|meaning| format!("Leave it empty if {meaning}.")));
        view.notes.extend(
            self.is_example.then(|| "The file has a made-up value here, which your answer replaces.".into()),
        );
        view.keys.extend(bench.draft.rig.kind().map(|_| "Tab overview"));
        view
    }

    fn press(&mut self, key: KeyCode, bench: &mut Bench) -> Result<Turn> {
        match (key, self.question.answer) {
            (KeyCode::Esc, _) => return Ok(Turn::Back),
            (KeyCode::Enter, _) => return self.write(bench),
            (_, Answer::Choice(choices)) => drop(move_cursor(&mut self.cursor, key, choices.len())),
            _ => self.entry.press(key),
        }
        Ok(Turn::Stay)
    }
}
