//! Quorum systems, and how they are read.

use test_support::{Subject, instance};
use ts_core::{Domain, Entry, Proc, ProcSet};
use voting::{Quorums, consensus};

const N: usize = 3;

fn sets() -> Vec<ProcSet> {
    Domain::new(N, 1).all()
}

/// Every family of sets that are not empty, and every threshold, each with its members.
fn families() -> Vec<(Quorums, Vec<ProcSet>)> {
    let members = |is_member: &dyn Fn(usize, &ProcSet) -> bool| -> Vec<ProcSet> {
        let sets = sets().into_iter().filter(|set| !set.is_empty());
        sets.enumerate().filter(|(index, set)| is_member(*index, set)).map(|pair| pair.1).collect()
    };
    let listed = (1..128).map(|family| members(&|index, _| family >> index & 1 == 1));
    let listed = listed.map(|members| (Quorums::from_fn(N, |set| members.contains(set)).unwrap(), members));
    listed.chain((0..=N).map(|size| (Quorums::at_least(N, size), members(&|_, set| set.len() >= size)))).collect()
}

#[test]
fn questions_about_one_set_are_answered_as_by_listing_the_quorums() {
    for (quorums, members) in families() {
        for set in sets() {
            let inside = || members.iter().filter(|quorum| quorum.is_subset(&set));
            assert_eq!(quorums.contains(&set), members.contains(&set));
            assert_eq!(quorums.any_within(&set), inside().count() > 0);
            assert_eq!(quorums.union_within(&set), inside().fold(ProcSet::empty(N), |all, one| all.union(one)));
        }
        let blocks = |set: &ProcSet| members.iter().all(|quorum| !quorum.intersection(set).is_empty());
        let all_block = |size: &usize| sets().iter().filter(|set| set.len() == *size).all(blocks);
        assert_eq!(Some(quorums.blocking_size().get()), (0..=N).find(all_block));
    }
}

#[test]
fn two_disjoint_quorums_are_found_if_there_are_any() {
    let families = families();
    for (own, own_members) in &families {
        for (other, other_members) in families.iter().rev().take(12) {
            let are_disjoint = |one: &ProcSet, other: &ProcSet| one.intersection(other).is_empty();
            let exist = own_members.iter().any(|one| other_members.iter().any(|other| are_disjoint(one, other)));
            let found = own.disjoint_from(*other);
            assert_eq!(found.is_some(), exist);
            assert!(found.is_none_or(|(a, b)| own.contains(&a) && other.contains(&b) && are_disjoint(&a, &b)));
        }
    }
    for (n, own, other) in [(8, 3, 4), (8, 4, 4), (9, 2, 3)] {
        let (a, b) = Quorums::at_least(n, own).disjoint_from(Quorums::at_least(n, other)).unwrap();
        assert_eq!((a.len().get(), b.len().get(), a.union(&b).len().get()), (own, other, own + other));
    }
}

#[test]
fn processes_are_interchangeable_if_swapping_them_keeps_the_family() {
    for (quorums, members) in families() {
        for (p, q) in [(0, 1), (0, 2), (1, 2)] {
            let partner = |r: Proc| {
                Proc::new([(p, q), (q, p)].iter().find(|pair| pair.0 == r.index()).map_or(r.index(), |pair| pair.1))
            };
            let keeps = members.iter().all(|set| members.contains(&ProcSet::from_fn(N, |r| set.contains(partner(r)))));
            assert_eq!(quorums.symmetry().block(p) == quorums.symmetry().block(q), keeps, "{members:?}");
        }
    }
}

/// A model that has nothing but the parameters, and tells its quorums and its parent's in notes.
fn entry() -> Entry {
    Entry::new("quorums", |setup| {
        let own = Quorums::monotone_from_setup(setup)?;
        for quorums in [own, own.for_parent(setup)?] {
            let sets = setup.domain().all::<ProcSet>().into_iter().filter(|set| quorums.contains(set));
            let mut names: Vec<String> = sets.map(|set| set.iter().map(|p| p.index().to_string()).collect()).collect();
            names.sort();
            setup.note(names.join(" "));
        }
        Ok(consensus::spec(setup.domain()))
    })
}

#[test]
fn parameters_give_their_families() {
    let cases = [
        (3, "", "01 012 02 12", None),
        (3, "quorum=3", "012", None),
        (3, "parent-quorum=3", "01 012 02 12", Some("012")),
        (3, "quorums=sets:0+1,2", "01 012 02 12 2", None),
        (3, "quorums=exactly:0+1,2", "01 2", None),
        (3, "quorums=weights:2,1,1", "01 012 02", None),
        (3, "quorums=weights:5,1,3", "0 01 012 02", None),
    ];
    for (n, parameters, own, parents) in cases {
        let notes = entry().check(&instance(n, parameters).rounds(0)).unwrap().notes;
        let told: Vec<&str> = notes
            .iter()
            .filter_map(|note| note.strip_prefix("quorums: "))
            .filter(|note| note.starts_with('0'))
            .collect();
        assert_eq!(told, [own].into_iter().chain(parents).collect::<Vec<_>>(), "{parameters}");
    }
    assert_eq!(Quorums::majorities(8).threshold(), Some(5.into()));
    assert_eq!(Subject::new(entry(), 8, "").parameter("quorum"), "5");
}

#[test]
fn each_assumption_is_broken_by_its_own_family() {
    let cases = [
        ("", None),
        ("parent-quorum=2", None),
        ("quorums=sets:1", None),
        ("quorums=sets:0+1,0+2", None),
        ("quorum=1", Some("qintersect")),
        ("quorums=sets:0+1,2", Some("qintersect")),
        ("quorums=exactly:0+1,1+2", Some("mono_quorum")),
        ("quorums=exactly:0,0+1,0+1+2", Some("mono_quorum")),
        ("quorums=weights:0,0,0", Some("Quorum_not_empty")),
        ("parent-quorum=3", Some("the same quorums")),
    ];
    for (parameters, broken) in cases {
        let model = Subject::new(entry(), 3, parameters);
        let found = model.broken_assumptions();
        assert!(
            found.len() == broken.iter().len() && broken.is_none_or(|name| found[0].contains(name)),
            "{parameters}: {found:?}"
        );
    }
}

#[test]
fn bad_parameters_name_their_cause() {
    let cases = [
        (3, "quorum=2 quorums=sets:0", "not both"),
        (3, "quorums=sets:0+3", "no process 3"),
        (3, "quorums=sets:a", "not a number"),
        (3, "quorums=weights:1,1", "2 weights"),
        (3, "quorums=grid:1", "unknown form"),
        (3, "quorums=0+1", "expected sets:"),
        (13, "quorums=sets:0", "N ≤ 12"),
        (14, "quorums=sets:0", "N ≤ 12"),
    ];
    for (n, parameters, cause) in cases {
        let error = entry().instantiate(&instance(n, parameters)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert!(Quorums::from_fn(12, ProcSet::is_full).unwrap().contains(&ProcSet::full(12)));
}
