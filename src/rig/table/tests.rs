use crate::error::Result;
use crate::rig::{Channel, PerChannel, Rig, Source};

fn read(text: &str) -> Result<Rig> {
    Rig::parse(&Source::from_text("rig.toml", text))
}

#[test]
fn two_rigs_mean_their_own_things_by_one_name() {
    let one = read("[channel.oxygen]\n[channel.flow]\nunit = 'l/s'\nzero = true").unwrap();
    let other = read("channel.flow.unit = 'm³/h'").unwrap();
    let [flow, other_flow] = [&one, &other].map(|rig| rig.table.named("flow").unwrap());
    assert_eq!([flow, other_flow].map(|it| (it.unit(), it.is_zeroed())), [("l/s", true), ("m³/h", false)]);
    assert_eq!(one.table.names()[10..], ["oxygen", "flow"]);
    assert_eq!(other.table.named("oxygen"), None);

    let stored: Channel = serde_json::from_value(serde_json::to_value(flow).unwrap()).unwrap();
    assert_eq!((stored, other.table.adopt(stored).unwrap().unit()), (flow, "m³/h"));
}

#[test]
fn formulas_take_their_inputs_less_their_zeros_in_any_order() {
    let rig = read(
        "[channel.thrust]\nunit = 'kN'\nformula = 'sum'\n[channel.sum]\nformula = 'a + b^2'\n\
         [channel.a]\n[channel.b]\nzero = true",
    )
    .unwrap();
    let [a, b] = ["a", "b"].map(|name| rig.table.named(name).unwrap());
    let [mut values, mut zero] = [[5.0, 4.0], [2.0, 1.0]]
        .map(|pair| PerChannel::over([a, b], |channel| Some(pair[usize::from(channel == b)])));
    rig.table.derive_zero(&mut zero);
    rig.table.derive(&mut values, &zero, |_| 0.0);
    assert_eq!((values[Channel::Thrust], zero[Channel::Thrust]), (Some(14_000.0), Some(2000.0)));
    assert_eq!(rig.table.sources(Channel::Thrust).collect::<Vec<_>>(), [a, b]);
}

#[test]
fn a_refusal_names_the_line_and_the_cause() {
    let meter = |name: &str| {
        format!(
            "[[instrument]]\nname = '{name}'\nport = '{name}'\nbaud = 9600\nprotocol = 'lines'\nfields = ['flow']\n"
        )
    };
    for (text, expected) in [
        ("[channel.thurst]", "line 1: `thurst` looks like a slip for the channel `thrust`"),
        ("[channel.cell]\n[channel.b]\nformula = '2 * cel'", "line 3: in the formula of b, the name `cel`"),
        ("[channel.a]\nformula = 'b'\n[channel.b]\nformula = 'a'", "a needs b, which needs a"),
        ("[channel.thrust]\nformula = '2 * thrust'", "thrust needs thrust"),
        ("[result.a]\nformula = 'a + kt'", "a needs a"),
        ("[result.a]\nformula = 'thrust'", "`thrust_n`"),
        ("[result.kt]\nformula = '1'", "has a meaning already"),
        ("[channel.flow]\n[result.Flow]\nformula = '1'", "line 2: another channel or result"),
        ("[channel.a]\nformula = '3'", "names no channel"),
        ("[channel.thrust]\nunit = 'kN'", "always in N"),
        ("[channel.speed]\nzero = true", "`zero` is fixed"),
        ("[channel.flow]\n[limits]\nflwo = 3", "line 3: unknown key `flwo`; the nearest known key is `flow`"),
        (&format!("[channel.flow]\n{}{}", meter("a"), meter("b")), "both deliver"),
        (&format!("[channel.flow]\nformula = 'rpm'\n{}", meter("a")), "delivers it too"),
    ] {
        let said = read(text).unwrap_err().to_string();
        assert!(said.contains(expected), "{said}");
    }
}
