//! Every refinement lemma, invariant lemma and theorem, beside the check that mirrors it.

mod mirroring;
mod sessions;
mod statements;

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use crate::compare::Mirror;
use crate::error::{Error, Place};
use crate::library::{Library, session_folder};
use crate::syntax::ast::Proof;
use crate::theory::{MAIN, Theories, TheoryId};
use crate::workers::in_parallel;
use mirroring::{Mirrored, Request};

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
    pub verdict: Option<String>,
    /// Why it has no check.
    pub reason: Option<String>,
}

/// Loads all theories of the sessions around those that were compared. Gives the ones that Isabelle builds, and the
/// ones of which a ROOT file can tell.
fn load_sessions(
    all: &mut Theories,
    found: &[(TheoryId, Mirror)],
    library: &Library,
) -> Result<[BTreeSet<TheoryId>; 2], Error> {
    let folder_of = |all: &Theories, id: TheoryId| session_folder(&all.sources[all.theories[id].file as usize].path);
    let folders: BTreeSet<_> = found.iter().filter_map(|(id, _)| folder_of(all, *id)).collect();
    for (_, mirror) in found {
        if let Some(path) = library.find(mirror.afp_entry, mirror.proofs)? {
            all.load(path, library)?;
        }
    }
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
    found: &[(TheoryId, Mirror)],
    library: &Library,
    only_mirrored: bool,
    threads: usize,
) -> Result<Vec<LedgerRow>, Error> {
    let [built, in_session] = load_sessions(all, found, library)?;
    let mirrors = crate::compare::mirrors();
    let (mut rows, mut requests) = (Vec::new(), Vec::new());
    for (id, theory) in all.theories.iter().enumerate() {
        let proves = |mirror: &Mirror| mirror.proofs == theory.name;
        let is_wanted = if only_mirrored {
            found.iter().any(|(_, mirror)| proves(mirror))
        } else {
            !is_foreign(all, id, &in_session)
        };
        if !is_wanted {
            continue;
        }
        let mirror = mirrors.iter().find(|mirror| proves(mirror));
        let expected = mirror.map_or(&[][..], |mirror| mirror.lemmas);
        let blank = |lemma: &str, kind| LedgerRow {
            theory: theory.name.clone(),
            lemma: lemma.to_owned(),
            kind,
            place: None,
            unproved: None,
            model: mirror.map(|mirror| mirror.model.name()),
            check: None,
            verdict: None,
            reason: None,
        };
        for lemma in &theory.lemmas {
            let name = lemma.statement.name.as_deref().unwrap_or("(unnamed)");
            let is_expected = expected.contains(&name) || lemma.statement.proof != Proof::Given;
            let Some(claim) = all.claim(lemma).or(is_expected.then_some(statements::Claim::Theorem)) else { continue };
            let unproved = match lemma.statement.proof {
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
                ..blank(name, claim.kind())
            };
            match mirroring::mirrored(&theory.name, name, &claim, mirror) {
                Mirrored::By(request) => requests.push((rows.len(), request)),
                Mirrored::No(reason) => row.reason = Some(reason),
            }
            rows.push(row);
        }
        for &name in expected {
            if theory.lemmas.iter().all(|lemma| lemma.statement.name.as_deref() != Some(name)) {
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
        (rows[*row].verdict, rows[*row].check) = (Some(verdicts[&command].clone()), Some(command));
    }
    Ok(rows)
}

/// Whether a theory is built in, or was imported from some other session.
fn is_foreign(all: &Theories, id: TheoryId, in_session: &BTreeSet<TheoryId>) -> bool {
    id == MAIN
        || !in_session.contains(&id) && session_folder(&all.sources[all.theories[id].file as usize].path).is_some()
}
