//! What a search of an algorithm rests on, once it has ended.

use std::sync::Arc;

use ts_core::{
    Declaration, Error, Extent, Promise,
    engine::{Evidence, Examined, Monitor, Note, Numbering},
};

use super::{fold, fold::Folds, forge};
use crate::{protocol::Protocol, round::Catalog};

/// What a verdict assumes need not be checked, but a slip in it is looked for with so many calls.
const CALLS_FOR_A_SLIP: usize = 50_000;

/// See [`ts_core::engine::Shortcuts::examine`].
pub(crate) fn examine(
    protocol: &Protocol,
    numbering: Numbering,
    evidence: &Evidence,
    monitor: &Monitor,
) -> Result<Examined, Error> {
    let records: Vec<Catalog> = evidence.take().into_iter().filter_map(|own| Some(*own.downcast().ok()?)).collect();
    let (mut examined, name) = (Examined::default(), protocol.name);
    let has_all = records.iter().all(|met| !met.is_trimmed);
    let false_fold = |evidence| {
        Error::Model(format!(
            "a folded field that `{name}` declares is false: {evidence}. A fold may reset only what nothing reads before it \
             is written again. Remove it, or check with --no-reduction"
        ))
    };
    let budget = if protocol.forgets { CALLS_FOR_A_SLIP } else { usize::MAX };
    match fold::check(protocol, &records, numbering, budget, monitor).map_err(false_fold)? {
        Folds::Idle => {}
        _ if protocol.forgets => examined.assumes.push("a process forgets the fields that `fold` resets".into()),
        Folds::Checked(shadows) if has_all => {
            examined.declarations.push(Declaration::new(Promise::Fold, Extent::Visited));
            examined.unfolder = Some(Arc::new(*shadows));
        }
        _ => return Ok(Examined { has_unchecked_fold: true, ..examined }),
    }
    let narrow = forge::check(protocol, &records, CALLS_FOR_A_SLIP, monitor);
    let is_forge_checked = narrow.as_ref().ok().copied().flatten().map(|is_whole| is_whole && has_all);
    examined
        .declarations
        .extend((is_forge_checked == Some(true)).then(|| Declaration::new(Promise::Forge, Extent::Visited)));
    examined.declarations.push(Declaration::new(Promise::Purity, Extent::Sample));
    // Where all messages cannot be listed, `forge` is the only word on what a fault can do.
    examined
        .assumes
        .extend((is_forge_checked == Some(false)).then(|| "a forged message is one that `forge` makes".into()));
    if let Err(evidence) = narrow {
        let text = format!("`forge` leaves out a message that makes a difference: {evidence}");
        if !protocol.allows_unsound {
            return Err(Error::Model(format!(
                "in `{name}`, {text}. Let it make every message that a receiver can tell apart, or give --allow-unsound to check \
                 against this weaker adversary"
            )));
        }
        examined.notes.push(Note::Own(text));
    }
    examined.notes.extend(records.iter().filter_map(|met| met.stuck_in).min().map(|step| {
        Note::Own(format!(
            "in step {step}, `next` has no state for some inboxes, so no round with such an inbox is ever taken"
        ))
    }));
    examined.doubt = records.iter().filter_map(|met| met.stamp_doubt).min().map(String::from);
    Ok(examined)
}
