//! Defaults, assumptions, lemmas and notes, which depend on the instance alone.

use concrete_algos::{ate, ben_or, chandra_toueg, eig_byz, new_algorithm, one_third_rule, paxos, ute};
use test_support::{Subject, instance};
use ts_core::Entry;

type Case<T> = (fn() -> Entry, usize, &'static str, T);

#[test]
fn defaults_are_the_least_that_the_theory_allows() {
    let cases: [Case<&str>; 9] = [
        (one_third_rule::entry, 9, "", "quorum = 7"),
        (ate::entry, 9, "", "E = 6, T = 6, alpha = 0, quorum = 7"),
        (ate::entry, 13, "alpha=1", "E = 10, T = 10, alpha = 1, quorum = 10"),
        (ate::entry, 9, "E=8", "E = 8, T = 2, alpha = 0, quorum = 9"),
        (ate::entry, 9, "T=8", "E = 5, T = 8, alpha = 0, quorum = 6"),
        (ute::entry, 15, "alpha=3", "E = 11, T = 11, alpha = 3, quorum = 9"),
        (ute::entry, 9, "T=8", "E = 5, T = 8, alpha = 0, quorum = 6"),
        // Where nothing is legal, the largest values below N.
        (ute::entry, 4, "alpha=2", "E = 3, T = 3, alpha = 2, quorum = 2"),
        (ate::entry, 9, "E=9", "E = 9, T = 8, alpha = 0, quorum = 10"),
    ];
    for (entry, n, parameters, values) in cases {
        let subject = Subject::new(entry(), n, parameters).instance.subject().to_string();
        assert!(subject.ends_with(&format!("V = 2, {values})")), "{subject}");
    }
}

#[test]
fn each_assumption_is_broken_just_past_its_bound() {
    let cases: [Case<&[&str]>; 18] = [
        (one_third_rule::entry, 9, "quorum=7", &[]),
        (one_third_rule::entry, 9, "quorum=8", &[]),
        (one_third_rule::entry, 9, "quorum=6", &["majs"]),
        (ate::entry, 25, "alpha=3 T=18 E=22", &[]),
        (ate::entry, 25, "alpha=3 T=17 E=22", &["TNaE"]),
        (ate::entry, 9, "T=9 E=8", &["TltN"]),
        (ate::entry, 9, "T=8 E=9 quorum=9", &["EltN"]),
        (ate::entry, 9, "T=9", &["can be legal", "TltN"]),
        (ate::entry, 9, "E=4", &["can be legal", "TNaE"]),
        (ate::entry, 6, "alpha=1", &["can be legal", "TNaE"]),
        (ute::entry, 16, "alpha=3 T=11 E=11", &[]),
        (ute::entry, 16, "alpha=3 T=10 E=11", &["majT"]),
        (ute::entry, 16, "alpha=3 T=11 E=10 quorum=9", &["majE"]),
        (ute::entry, 3, "quorums=exactly:0+1,1+2", &["mono_quorum"]),
        (ben_or::entry, 3, "", &[]),
        (paxos::entry, 4, "quorum1=3 quorum2=2", &[]),
        (paxos::entry, 4, "quorum1=2 quorum2=2", &["step 0 meets", "qintersect"]),
        (paxos::entry, 4, "quorum=2", &["qintersect"]),
    ];
    for (entry, n, parameters, broken) in cases {
        let model = Subject::new(entry(), n, parameters);
        let found = model.broken_assumptions();
        let are_those = found.len() == broken.len() && found.iter().zip(broken).all(|(text, name)| text.contains(name));
        assert!(are_those, "{:?}: {found:?}", model.instance);
    }
    assert!(
        Subject::with_options(ben_or::entry(), instance(3, "").values(3)).broken_assumptions()[0]
            .contains("two values")
    );
}

#[test]
fn a_lemma_is_named_only_where_it_applies() {
    let cases: [Case<Option<&str>>; 11] = [
        (paxos::entry, 3, "", Some("Paxos_Refines_ThreeStep_MRU")),
        (paxos::entry, 7, "quorum=6", None),
        (chandra_toueg::entry, 3, "", Some("CT_Refines_ThreeStep_MRU")),
        (chandra_toueg::entry, 7, "quorum=6", None),
        (ben_or::entry, 3, "quorum=3", Some("BenOr_Refines_Two_Step_Obs")),
        (one_third_rule::entry, 7, "", Some("OTR_Refines_LV_VOting")),
        (one_third_rule::entry, 7, "quorum=6", None),
        (ate::entry, 7, "", Some("Ate_Refines_LV_VOting")),
        (ate::entry, 7, "quorum=7", None),
        (ate::entry, 7, "alpha=1 quorum=7", None),
        (new_algorithm::entry, 7, "", None),
    ];
    for (entry, n, parameters, lemma) in cases {
        let instance = Subject::new(entry(), n, parameters).instance;
        assert_eq!(instance.lemma(), lemma, "{instance:?}");
    }
}

#[test]
fn instances_without_room_for_a_fault_say_so() {
    let cases: [Case<bool>; 9] = [
        (eig_byz::entry, 3, "", true),
        (eig_byz::entry, 3, "f=1", true),
        (eig_byz::entry, 4, "", false),
        (ute::entry, 5, "alpha=1", true),
        (ute::entry, 7, "alpha=2", true),
        (ute::entry, 6, "alpha=1", false),
        (ute::entry, 5, "T=4", true),
        (ute::entry, 5, "T=3", false),
        (ute::entry, 9, "alpha=2", false),
    ];
    let says_so = |entry: Entry, options: ts_core::Options| {
        let notes = entry.check(&options.only("irrevocability").rounds(0).max_states(1)).unwrap().notes;
        notes.iter().any(|note| note.contains("no room for a fault"))
    };
    for (entry, n, parameters, is_said) in cases {
        assert_eq!(says_so(entry(), instance(n, parameters)), is_said, "{:?} {n} {parameters}", entry());
    }
    assert!(!says_so(eig_byz::entry(), instance(3, "").no_global()));
}
