//! The engineer's text and pictures as parts of a report.
//!
//! An empty line parts paragraphs, a line that begins with `- ` is an item of a list, and `{name}` quotes a number.
//! Nothing else has a meaning.

use std::collections::BTreeMap;

use super::quotes::{Quotes, plain};
use crate::error::{Refusal, Result};
use crate::report::image::Image;
use crate::report::page::Page;
use crate::rig::Source;
use crate::rig::order::{Order, Section};
use crate::text::{excerpt, nearest};

/// Mail copes badly with a larger report.
const MOST_PICTURE_BYTES: usize = 200 << 20;

/// What the order adds to the end of each section.
pub fn additions(order: &Order, source: &Source, quotes: &Quotes) -> Result<BTreeMap<Section, Page>> {
    let mut all = BTreeMap::<Section, Page>::new();
    let filled =
        |key: &str, text: &str| fill(text, quotes).map_err(|refusal| source.locate(refusal.at_key(key)));
    let text = &order.text;
    let texts = [
        ("text.task", Section::Task, &text.task),
        ("text.conclusions", Section::Conclusions, &text.conclusions),
        ("text.remarks", Section::Remarks, &text.remarks),
    ];
    for (key, section, text) in texts {
        lay_out(all.entry(section).or_default(), &filled(key, text)?);
    }
    if !text.changes.trim().is_empty() {
        let page = all.entry(Section::Task).or_default();
        lay_out(page.heading("Changes in this revision"), &filled("text.changes", &text.changes)?);
    }
    let mut bytes = 0;
    for (index, picture) in order.pictures.iter().enumerate() {
        let key = format!("picture.{index}");
        let refuse = |cause: String, remedy: &str| source.locate(Refusal::new(cause, remedy).at_key(&key));
        let image = Image::read(&source.beside(&picture.file), &filled(&key, &picture.caption)?).map_err(
            |refusal| refuse(refusal.headline(), "name a PNG, JPEG or SVG file, by its path from the order"),
        )?;
        bytes += image.address.len();
        if bytes > MOST_PICTURE_BYTES {
            return Err(refuse(
                format!("the pictures take over {} MB", MOST_PICTURE_BYTES >> 20),
                "save them smaller",
            ));
        }
        if order.leave_out.contains(&picture.section) {
            return Err(refuse("this picture's section is left out".into(), "give it another `section`"));
        }
        all.entry(picture.section).or_default().picture(image);
    }
    Ok(all)
}

/// Puts each quoted number in the place of its name.
fn fill(text: &str, quotes: &Quotes) -> Result<String> {
    let (mut filled, mut rest) = (String::new(), text);
    while let Some(place) = rest.find(['{', '}']) {
        let (before, brace, after) = (&rest[..place], &rest[place..=place], &rest[place + 1..]);
        filled.push_str(before);
        if let Some(after) = after.strip_prefix(brace) {
            filled.push_str(brace);
            rest = after;
            continue;
        }
        let Some((name, after)) =
            after.split_once('}').filter(|each| brace == "{" && !each.0.contains(['{', '\n']))
        else {
            let cause = format!("the brace at `{}` has no partner", excerpt(&rest[place..]));
            return Err(Refusal::new(cause, "write {name} for a number, and {{ or }} for a brace itself"));
        };
        filled.push_str(quotes.get(name).ok_or_else(|| unknown(name, quotes))?);
        rest = after;
    }
    Ok(filled + rest)
}

fn unknown(name: &str, quotes: &Quotes) -> Refusal {
    let known = quotes.results.keys().chain(quotes.readings.keys()).map(String::as_str);
    let near = nearest(&plain(name), known)
        .map(|near| format!("the nearest name is {{{near}}}; "))
        .unwrap_or_default();
    Refusal::new(
        format!("this order has no value for {{{}}}", excerpt(name)),
        format!("{near}`proprig report ORDER --names` lists them, and {{{{ is a brace itself"),
    )
}

fn lay_out(page: &mut Page, text: &str) {
    let lines: Vec<&str> = text.lines().map(|line| line.trim_matches([' ', '\t'])).collect();
    let item =
        |line: &str| ["- ", "• ", "* "].iter().find_map(|mark| line.strip_prefix(mark)).map(str::to_owned);
    for block in lines.split(|line| line.is_empty()) {
        let (paragraph, list) =
            block.split_at(block.iter().position(|line| item(line).is_some()).unwrap_or(block.len()));
        if !paragraph.is_empty() {
            page.paragraph(&paragraph.join(" "));
        }
        let joined = |lines: &[&str]| item(&lines.join(" "));
        let items: Vec<String> = list.chunk_by(|_, next| item(next).is_none()).filter_map(joined).collect();
        if !items.is_empty() {
            page.list(&items);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn quotes() -> Quotes {
        Quotes { results: [("deep.total_thrust".into(), "{9} kN".into())].into(), ..Quotes::default() }
    }

    #[test]
    fn a_name_is_replaced_once_and_doubled_braces_stay() {
        assert_eq!(fill("{{a}} { Deep. total thrust }.", &quotes()).unwrap(), "{a} {9} kN.");
        assert!(fill("{deep.thrust}", &quotes()).unwrap_err().remedy().contains("{deep.total_thrust}"));
        assert!(fill("{deep.total_thrust", &quotes()).unwrap_err().cause().contains("no partner"));
    }

    proptest! {
        #![proptest_config(crate::seeded(128))]
        #[test]
        fn any_text_with_its_braces_doubled_stays_as_it_is(text in "[{}aσ \n-]{0,20}") {
            fill(&text, &quotes()).ok();
            lay_out(&mut Page::default(), &text);
            prop_assert_eq!(fill(&text.replace('{', "{{").replace('}', "}}"), &quotes()).unwrap(), text);
        }
    }
}
