//! A run that panics is run hundreds of times as it shrinks, and only the last panic is worth printing.

use std::{cell::Cell, panic, sync::Once};

thread_local! {
    static IS_MUTED: Cell<bool> = const { Cell::new(false) };
}

/// The work must catch its own panics. Those of other threads are printed as ever.
pub(super) fn muted<T>(is_muted: bool, work: impl FnOnce() -> T) -> T {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_MUTED.get() {
                print(panic);
            }
        }));
    });
    IS_MUTED.set(is_muted);
    let result = work();
    IS_MUTED.set(false);
    result
}
