//! What a search of an algorithm rests on, once it has ended.

use ts_core::{
    Declaration, Error, Extent, Promise,
    engine::{Examined, Monitor, Note, Numbering},
};

use super::{fold, forge};
use crate::{protocol::Protocol, round::Met};

/// See [`ts_core::engine::Model::examine`].
pub(crate) fn examine(
    protocol: &Protocol,
    numbering: Numbering,
    budget: usize,
    monitor: &Monitor,
) -> Result<Examined, Error> {
    let records: Vec<Met> = monitor.take_records().into_iter().filter_map(|own| Some(*own.downcast().ok()?)).collect();
    let (mut examined, name) = (Examined::default(), protocol.name);
    let mut declare = |promise, is_whole: bool| {
        let is_whole = is_whole && records.iter().all(|met| !met.is_trimmed);
        examined.declarations.push(Declaration::new(promise, if is_whole { Extent::Visited } else { Extent::Sample }));
    };
    let false_fold = |evidence| {
        Error::Model(format!(
            "a folded field that `{name}` declares is false: {evidence}. A fold may reset only what nothing reads before it \
             is written again. Remove it, or check with --no-reduction"
        ))
    };
    fold::check(protocol, &records, numbering, budget, monitor)
        .map_err(false_fold)?
        .inspect(|&is_whole| declare(Promise::Fold, is_whole));
    let narrow = forge::check(protocol, &records, budget, monitor)
        .map(|whole| whole.inspect(|&is_whole| declare(Promise::Forge, is_whole)));
    declare(Promise::Purity, false);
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
