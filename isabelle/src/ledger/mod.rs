//! Every refinement lemma, invariant lemma and theorem, with the verdict of testing it, beside the check that mirrors it.

mod mirroring;
mod sessions;

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use crate::compare::{Comparison, Paired};
use crate::error::{Error, Place};
use crate::lemmas::{LemmaKind, LemmaReport, Lemmas};
use crate::library::{Library, session_folder};
use crate::syntax::ast::Proof;
use crate::theory::{MAIN, Theories, TheoryId};
use crate::workers::in_parallel;
use mirroring::Request;

/// One lemma.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LedgerRow {
    /// The theory that states it.
    pub theory: String,
    /// Its name.
    pub lemma: String,
    /// `refinement`, `invariant` or `theorem`.
    pub kind: &'static str,
    /// Where it is stated; absent for a lemma that a model mirrors and the theory no longer has.
    pub place: Option<Place>,
    /// Why Isabelle has not proved it, if it has not.
    pub unproved: Option<String>,
    /// The model that mirrors it.
    pub model: Option<&'static str>,
    /// The arguments of `refine check` that run its check.
    pub check: Option<String>,
    /// The verdict of that check.
    pub check_verdict: Option<String>,
    /// The arguments of `refine check` that ask for a proof of it for all N and all rounds, with threshold quorums.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<String>,
    /// The verdict of testing the lemma's own statement.
    pub verdict: Option<String>,
    /// That test in full.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test: Option<LemmaReport>,
    /// Why it has no check.
    pub reason: Option<String>,
}

/// Loads all theories of the sessions around those that were compared. Gives the ones that Isabelle builds, and the
/// ones of which a ROOT file can tell.
fn load_sessions(all: &mut Theories, paired: &[Paired], library: &Library) -> Result<[BTreeSet<TheoryId>; 2], Error> {
    let folder_of = |all: &Theories, id: TheoryId| session_folder(all.path_of(id));
    let folders: BTreeSet<_> = paired.iter().filter_map(|own| folder_of(all, own.plans[0].scope.theory)).collect();
    let mut built = BTreeSet::new();
    for folder in &folders {
        for path in library.theories_under(folder) {
            all.load(path, library)?;
        }
        for path in sessions::listed_in_root(folder, library)? {
            let id = all.load(&path, library)?;
            built.extend(&all.theories[id].ancestry);
        }
    }
    let is_known = |&id: &TheoryId| id != MAIN && folder_of(all, id).is_some_and(|folder| folders.contains(&folder));
    Ok([built, (0..all.theories.len()).filter(is_known).collect()])
}

/// With `only_mirrored`, theories that mirror none of the models found are left out.
pub(crate) fn ledger(
    all: &mut Theories,
    (paired, comparisons): (&[Paired], &[Comparison]),
    library: &Library,
    only_mirrored: bool,
    (tester, threads): (&Lemmas, usize),
) -> Result<Vec<LedgerRow>, Error> {
    let [built, in_session] = load_sessions(all, paired, library)?;
    let (mut rows, mut requests, mut stated) = (Vec::new(), Vec::new(), Vec::new());
    for (id, theory) in all.theories.iter().enumerate() {
        // Of several models, the one that leaves out the least stands beside the lemmas.
        let mirror = paired.iter().filter(|own| own.proofs == Some(id)).min_by_key(|own| own.pairing.left_out.len());
        if mirror.is_none() && (only_mirrored || is_foreign(all, id, &in_session)) {
            continue;
        }
        let expected = mirror.map_or(&[][..], |mirror| &mirror.pairing.lemmas);
        let blank = |lemma: &str, kind| LedgerRow {
            theory: theory.name.clone(),
            lemma: lemma.to_owned(),
            kind,
            place: None,
            unproved: None,
            model: mirror.map(|mirror| mirror.model.name()),
            check: None,
            check_verdict: None,
            proof: None,
            verdict: None,
            test: None,
            reason: None,
        };
        for lemma in &theory.lemmas {
            let name = lemma.text.name.as_deref().unwrap_or("(unnamed)");
            let is_expected = expected.contains(&name) || lemma.text.proof != Proof::Given;
            let kind = match all.kind_of(lemma) {
                LemmaKind::Other if name.to_lowercase().contains("invariant") => LemmaKind::Invariant,
                LemmaKind::Other if is_expected => LemmaKind::Theorem,
                LemmaKind::Other => continue,
                kind => kind,
            };
            let unproved = match lemma.text.proof {
                Proof::Sorry => Some("its proof has `sorry`"),
                Proof::Oops => Some("its proof ends in `oops`"),
                Proof::Given if in_session.contains(&id) && !built.contains(&id) => {
                    Some("its theory is neither in ROOT nor imported")
                }
                Proof::Given => None,
            };
            let mut row = LedgerRow {
                place: all.place(lemma.span),
                unproved: unproved.map(str::to_owned),
                ..blank(name, kind.name())
            };
            match mirroring::mirrored(all, lemma, mirror, comparisons) {
                Ok(request) => requests.push((rows.len(), request)),
                Err(reason) => row.reason = Some(reason),
            }
            stated.push((rows.len(), lemma));
            rows.push(row);
        }
        for &name in expected {
            if theory.lemmas.iter().all(|lemma| lemma.text.name.as_deref() != Some(name)) {
                let (reason, unproved) =
                    (Some("it was not found".to_owned()), Some("the theory has no such lemma".to_owned()));
                rows.push(LedgerRow { reason, unproved, ..blank(name, "theorem") });
            }
        }
    }
    let distinct: BTreeMap<String, &Request> =
        requests.iter().map(|(_, request)| (request.to_string(), request)).collect();
    let verdicts = in_parallel(threads, &distinct.values().collect::<Vec<_>>(), |request| request.verdict());
    let verdicts: BTreeMap<_, _> = distinct.into_keys().zip(verdicts).collect();
    for (row, request) in &requests {
        let command = request.to_string();
        rows[*row].proof = request.proof();
        (rows[*row].check_verdict, rows[*row].check) = (Some(verdicts[&command].clone()), Some(command));
    }
    let (places, lemmas): (Vec<_>, Vec<_>) = stated.into_iter().unzip();
    for (row, test) in places.into_iter().zip(tester.test_all(all, &lemmas, std::time::Instant::now())?.0) {
        (rows[row].verdict, rows[row].test) = (Some(test.verdict.to_string()), Some(test));
    }
    Ok(rows)
}

/// Whether a theory is built in, or was imported from some other session.
fn is_foreign(all: &Theories, id: TheoryId, in_session: &BTreeSet<TheoryId>) -> bool {
    id == MAIN || !in_session.contains(&id) && session_folder(all.path_of(id)).is_some()
}
