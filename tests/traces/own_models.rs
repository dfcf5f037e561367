//! A user's model, with names and values that mean something in HTML, DOT and ITF.

use std::process::ExitCode;

use refine_check::prelude::*;

use crate::Desk;

const MARKUP: &str = r#"</script><b>"&amp;\N"#;

#[data]
struct Tagged {
    tag: String,
    value: u64,
}

#[data]
struct State {
    note: Option<Tagged>,
}

fn run(desk: &Desk, words: &str) -> ExitCode {
    let entry = Entry::new("own", |setup| {
        let system = System::new(setup.domain(), [State { note: None }])
            .event(MARKUP, |_, _| Ok(State { note: Some(Tagged { tag: MARKUP.into(), value: u64::MAX }) }));
        Ok(Spec::new("own", system))
    });
    let word = |word: &str| word.strip_prefix('@').map_or(word.into(), |name| desk.path(name).into_os_string());
    Registry::new().with(entry).run(words.split(' ').map(word))
}

#[test]
fn names_and_values_stay_text() {
    let desk = Desk::new();
    assert_eq!(run(&desk, "refine simulate own --rounds 1 --trace @t.json --html @sample.html"), ExitCode::SUCCESS);
    assert_eq!(run(&desk, "refine replay own @t.json --html @replay.html"), ExitCode::SUCCESS);
    let trace = |page: &str| desk.page(page)["runs"][0]["trace"].take();
    assert_eq!(trace("sample.html"), trace("replay.html"));
    assert_eq!(trace("replay.html")["layers"][0]["frames"][1]["event"]["name"], MARKUP);
    assert!(!desk.read("replay.html").contains("<b>"));

    assert_eq!(run(&desk, "refine graph own -o @own.dot"), ExitCode::SUCCESS);
    assert!(
        desk.read("own.dot").contains(r#"0 -> 1 [ label = "</script><b>\"&amp;amp;\\N""#),
        "{}",
        desk.read("own.dot")
    );
}

#[test]
fn a_record_with_a_tag_and_a_long_integer_is_compared_exactly() {
    for (number, status) in [(u64::MAX, 0), (u64::MAX - 1, 1)] {
        let desk = Desk::new();
        let note = serde_json::json!({ "note": { "tag": MARKUP, "value": number } });
        std::fs::write(desk.path("log.jsonl"), format!("{{\"note\": null}}\n{note}\n")).unwrap();
        assert_eq!(run(&desk, "refine replay own @log.jsonl"), ExitCode::from(status));
    }
}
