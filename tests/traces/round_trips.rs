//! What is written is read back the same.

use refine_check::{
    prelude::*,
    report::{Replay, Trace},
};
use serde_json::{Value as Json, json};

use crate::{Desk, fixture, replay};

#[test]
fn a_counterexample_is_the_same_from_check_to_file_to_replay_to_page() {
    for (model, flags) in [
        ("paxos", "-p quorum=1 --allow-unsound --only agreement"),
        ("chandra-toueg", "-p quorum=1 --allow-unsound --only agreement"),
        ("one-third-rule", "-n 3 -p quorum=2 --allow-unsound --only refinement"),
        ("ate", "-n 4 -p alpha=1 -p T=2 -p E=2 --allow-unsound --only agreement"),
        ("eig-byz", "-n 4 --no-global --only agreement"),
        ("voting", "--drop-guard no_defection --only agreement"),
        ("mru-opt", "--drop-guard opt_mru_guard --only refinement"),
        ("ben-or", "--no-global --only termination"),
        ("paxos", "--no-global --only termination"),
        ("paxos", "-p coordinator=rotating --no-global --only termination"),
        ("last-voting", "--no-global --only termination"),
        ("flood-min", "-p f=2 -p decide-after=2 --allow-unsound --only agreement"),
        ("phase-king", "-n 3 -p f=1 --allow-unsound --only agreement"),
        ("tendermint", "-p unlock=any --allow-unsound --only agreement"),
        ("pbft", "-n 5 -p quorum=3 --allow-unsound --only refinement"),
        ("hotstuff", "-p phases=2 --only termination"),
    ] {
        let desk = Desk::new();
        let report: Report = desk.run(&format!("check {model} {flags} --json --trace t.json --html check.html")).json();
        let check = &report.checks[0];
        let found = check.counterexample.as_ref().expect(model);
        let replay: Replay = desk.run(&format!("replay {model} t.json --json --html replay.html")).json();
        assert!(replay.explained, "{replay}");
        assert_eq!((&replay.trace, replay.loops_to), (&found.trace, found.loops_to), "{model} {flags}");
        let finding = replay.findings.iter().find(|finding| finding.check == check.name);
        let expected = found.loops_to.is_none().then_some((found.rounds, &found.summary));
        assert_eq!(finding.map(|finding| (finding.rounds, &finding.reason)), expected);
        for page in ["check.html", "replay.html"] {
            let shown = &desk.page(page)["runs"][0];
            assert_eq!((&shown["trace"], &shown["loop"]), (&json!(found.trace), &json!(found.loops_to)));
        }
        let file: Json = serde_json::from_str(&desk.read("t.json")).unwrap();
        assert_eq!(file["states"].as_array().unwrap().len(), found.rounds + 1);
        assert_eq!((&file["loop"], &file["#meta"]["model"]), (&json!(found.loops_to), &json!(model)));
    }
}

#[test]
fn every_model_replays_its_sample_runs_with_and_without_their_events() {
    let models = Registry::builtin().entries().iter().map(|entry| (entry.name(), "")).collect::<Vec<_>>();
    let variants = [("ate", "-n 7 -p alpha=1"), ("uniform-voting", "-p predicate=no-split"), ("paxos", "-n 9")];
    for (seed, (model, flags)) in models.into_iter().chain(variants).enumerate() {
        let desk = Desk::new();
        let sample: Json = desk.run(&format!("simulate {model} {flags} --seed {seed} --json --trace t.json")).json();
        let trace: Trace = serde_json::from_value(sample["trace"].clone()).unwrap();
        assert!(["consensus", "log-consensus", "bracha"].contains(&&*trace.layers.last().unwrap().model), "{model}");
        let rounds = trace.layers[0].frames.len() - 1;
        assert_eq!(desk.run(&format!("replay {model} t.json --json")).explained(rounds).trace, trace, "{model}");
        let searched = desk.run(&format!("replay {model} t.json --json --ignore last_event")).explained(rounds);
        let states = |trace: &Trace| trace.layers[0].frames.iter().map(|frame| frame.state.clone()).collect::<Vec<_>>();
        assert_eq!(states(&searched.trace), states(&trace), "{model}");
    }
}

#[test]
fn a_seed_gives_one_run() {
    let run =
        |seed: u64| Desk::new().run(&format!("simulate paxos --seed {seed} --json")).json::<Json>()["trace"].take();
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

#[test]
fn a_counterexample_of_an_upper_layer_replays_with_the_instance_of_the_chain() {
    let trace = fixture("paxos.itf.json").replace(r#""model":"paxos""#, r#""model":"consensus","instance-of":"paxos""#);
    let start = r##"{"decisions": [null, null, null]}"##;
    let trace = format!("{}\"states\": [{start}]}}", trace.split_once("\"states\"").unwrap().0);
    assert_eq!(replay("consensus", trace).explained(0).subject.parameters["quorum"], "1");
}

#[test]
fn a_check_that_holds_writes_no_trace_and_shows_a_sample_run() {
    let desk = Desk::new();
    let outcome = desk.run("check one-third-rule --trace t.json --html page.html");
    assert!(outcome.status == 0 && outcome.stderr.contains("no counterexample") && !desk.path("t.json").exists());
    assert_eq!(desk.page("page.html")["runs"][0]["trace"]["layers"][3]["model"], "consensus");
}

#[test]
fn the_fixtures_of_format_version_1_open() {
    let trace: Replay = replay("paxos", fixture("paxos.itf.json")).json();
    assert_eq!((trace.explained, trace.rounds, trace.findings[0].check.as_str()), (true, 6, "agreement"));
    replay("one-third-rule", fixture("one-third-rule.jsonl")).assert_explained(2);
    let report: Report = serde_json::from_str(&fixture("report.json")).unwrap();
    assert_eq!((report.schema, report.verdict), (1, Verdict::Violated));
    assert_eq!(report.get("agreement").unwrap().counterexample.as_ref().unwrap().rounds, 2);
    assert!(report.to_string().contains("the guard `d_guard` fails"));
}

#[test]
fn the_fixture_of_format_version_2_opens() {
    let trace: Replay = replay("paxos", fixture("../v2/paxos.itf.json")).json();
    assert_eq!((trace.explained, trace.rounds, trace.findings[0].check.as_str()), (true, 6, "agreement"));
}

#[test]
fn a_byzantine_trace_opens_unless_a_certificate_in_it_is_made_up() {
    let trace = fixture("../v2/tendermint.itf.json");
    let found: Replay = replay("tendermint", &trace).json();
    assert_eq!((found.explained, found.rounds), (true, 9));
    let shown = |phase| format!(r##""asProposal":[{{"asAgain":[{{"phase":{{"#bigint":"{phase}"}}"##);
    replay("tendermint", trace.replace(&shown(0), &shown(1))).assert_unexplained(13, "no quorum has made");
}

#[test]
fn a_later_format_version_is_refused() {
    let later = fixture("paxos.itf.json").replace(r#""refine-format":"1""#, r#""refine-format":"3""#);
    replay("paxos", later).assert_refused("format version 3");
}

#[test]
fn no_output_takes_the_place_of_the_log() {
    let desk = Desk::new();
    desk.run("simulate paxos --trace t.json");
    let before = desk.read("t.json");
    desk.run("replay paxos t.json --html ./t.json").assert_refused("reads or writes that file already");
    assert_eq!(desk.read("t.json"), before);
}

#[test]
fn the_trace_of_another_model_is_refused_with_that_name() {
    replay("ben-or", fixture("paxos.itf.json")).assert_refused("The trace was written for paxos");
}

#[test]
fn the_content_of_an_option_has_no_index() {
    let trace = fixture("paxos.itf.json").replacen(
        r##""commt":{"tag":"Some","args":[{"#bigint":"0"}]}"##,
        r##""commt":{"tag":"Some","args":[{"#bigint":"1"}]}"##,
        1,
    );
    let replay: Replay = replay("paxos", trace).json();
    assert!(replay.findings.last().unwrap().reason.contains("`commt` is 1 in the log"), "{:?}", replay.findings);
}
