//! The root of the tree, and the properties of consensus.

use test_support::Subject;
use ts_core::{Data, Domain, Options, Spec, System, Value};
use voting::{Val, Votes, consensus};

#[test]
fn some_processes_decide_one_value() {
    let layer = Subject::new(consensus::entry(), 3, "");
    layer.assert_states_per_round(&[1, 1 + 2 * 7, 1 + 2 * 7]);
    layer.assert_holds_cleanly(2);
}

#[test]
fn the_properties_say_who_decided_what() {
    let layer = Subject::new(consensus::entry(), 1, "");
    let (changed, revoked) =
        (layer.fault_without("agreement", "agreement"), layer.fault_without("agreement", "irrevocability"));
    let change = |(first, second)| format!("p0 decides {first} in step 1, and p0 decides {second} in step 2");
    assert!([(0, 1), (1, 0)].map(change).contains(&changed), "{changed}");
    assert!([0, 1].map(|v| format!("p0 had decided {v}, and takes that back")).contains(&revoked), "{revoked}");
    let at_once = Subject::new(consensus::entry(), 2, "").fault_without("one_value", "agreement");
    assert!(at_once.contains("p0 decides") && at_once.contains("p1 decides"), "{at_once}");
}

#[test]
fn values_keep_their_numbers() {
    let domain = Domain::new(1, 64);
    assert!(domain.all::<Val>().into_iter().eq(Val::all(64)));
    for (index, v) in Val::all(64).enumerate() {
        assert_eq!((v.index(), v.to_string(), v.to_value()), (index, index.to_string(), Value::Int(index as i64)));
        assert_eq!(Val::from_value(&v.to_value(), &domain), Ok(Val::new(index)));
    }
}

#[test]
fn a_decision_is_remembered_however_long_it_has_stood() {
    let clock = System::new(Domain::new(1, 2), [0_u8]).event("tick", |&time, _| Ok(3.min(time + 1)));
    let decision = |&time: &u8| Votes::filled(1, [None, Some(0), Some(0), Some(1)][usize::from(time)].map(Val::new));
    let report = Spec::new("fickle", clock).invariant(consensus::agreement(decision)).check(&Options::new()).unwrap();
    assert_eq!(report.checks[0].counterexample.as_ref().map(|found| found.rounds), Some(3));
}
