use proptest::prelude::*;

use super::parse::{DEEPEST_NESTING, MOST_CHARACTERS};
use super::{Formula, order};

const NAMES: [(&str, Option<f64>); 4] =
    [("cell_a", Some(3.0)), ("cell_b", Some(4.0)), ("p1", Some(7.0)), ("lost", None)];

fn value(text: &str) -> Option<f64> {
    Formula::parse(text, &NAMES).unwrap().value(|input| input)
}

fn refusal(text: &str) -> String {
    Formula::parse(text, &NAMES).unwrap_err().to_string()
}

#[test]
fn a_formula_is_read_as_a_textbook_reads_it() {
    for (text, expected) in [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("10 - 3 - 2", 5.0),
        ("24 / 4 / 2", 3.0),
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2**-1 * .5e1", 2.5),
        ("(cell_a − cell_b) · 2", -2.0),
        ("sqrt(cell_a^2 + cell_b^2)", 5.0),
        ("hypot(3,4) + max(p1,2, 1; 0)", 12.0),
        ("degrees(atan2(1, -1)) + cos(pi)", 134.0),
        ("ln(exp(2)) * log10(1000) + sign(0)", 6.0),
    ] {
        assert!((value(text).unwrap() - expected).abs() < 1e-12, "{text}");
    }
    assert_eq!(Formula::parse("cell_a * cell_a", &NAMES).unwrap().inputs().len(), 1);
}

#[test]
fn what_is_undefined_at_any_step_gives_no_number() {
    for text in
        ["1 / 0", "1 / (1 / 0)", "min(1, sqrt(-1))", "0 * lost", "lost^0", "ln(0)", "(-8)^0.5", "10^400"]
    {
        assert_eq!(value(text), None, "{text}");
    }
}

#[test]
fn a_refusal_names_the_slip_and_its_remedy() {
    let nested = |depth: usize| format!("{}1{}", "(".repeat(depth), ")".repeat(depth));
    for (text, expected) in [
        ("cell_a + cel_b", "`cel_b` is unknown; the nearest known name is `cell_b`"),
        ("sqr(2)", "`sqrt`"),
        ("log(2)", "`log10` or `ln`"),
        ("0,1 * cell_a", "with a point"),
        ("max(0,5, cell_a)", "with a point"),
        ("sqrt(0,5)", "with a point"),
        ("2 cell_a", "* for a product"),
        ("cell_a²", "an operator is expected at `²`"),
        ("(1 + 2", "a closing bracket is missing"),
        ("1e999", "a finite number"),
        ("atan2(1)", "two values"),
        ("", "is missing"),
        (&nested(DEEPEST_NESTING + 1), "nested"),
        (&"-".repeat(MOST_CHARACTERS), "nested"),
        (&"1+".repeat(MOST_CHARACTERS), "characters"),
    ] {
        assert!(refusal(text).contains(expected), "{text}: {}", refusal(text));
    }
    assert_eq!(value(&nested(DEEPEST_NESTING)), Some(1.0));
    assert_eq!(value(&format!("{}1", "1+".repeat(499))), Some(500.0));
}

#[test]
fn formulas_follow_those_that_they_need_and_a_circle_has_only_its_members() {
    assert_eq!(order(&[vec![2], vec![], vec![1, 1]]), Ok(vec![1, 2, 0]));
    assert_eq!(order(&[vec![1], vec![2], vec![3], vec![1]]), Err(vec![1, 2, 3]));
    assert_eq!(order(&[vec![], vec![1]]), Err(vec![1]));
}

proptest! {
    #![proptest_config(crate::seeded(512))]
    #[test]
    fn any_text_is_refused_or_gives_a_finite_value_or_none(
        text in "(cell_a|lost|max\\(|sqrt\\(|pi|[-+*/^(),;. 0-9eé²−]){0,24}"
    ) {
        if let Ok(formula) = Formula::parse(&text, &NAMES) {
            prop_assert!(formula.value(|input| input).is_none_or(f64::is_finite));
        }
    }

    #[test]
    fn a_formula_gives_what_the_same_arithmetic_gives(a in -1e3..1e3_f64, b in 0.1..1e3_f64, c in -3.0..3.0_f64) {
        let text = format!("{a} - {b:e} / cell_a * -({c} + {b}^{c})");
        prop_assert_eq!(value(&text), Some(a - b / 3.0 * -(c + b.powf(c))));
    }
}
