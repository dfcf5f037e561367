//! Counts the calls of an algorithm's functions, and makes some of them again to see that they give the same.

use ts_core::Error;

/// Up to the audit's number over the first of each pair, every call in a thread is made that many more times.
const REPEATS: [(usize, usize); 2] = [(16, 16), (1, 4)];
/// Beyond those, one call in this many is made once more. It is prime, so that no pattern of inboxes escapes it.
const SHARE: usize = 31;

#[derive(Default)]
pub(crate) struct Calls {
    pub(crate) made: usize,
    /// An enumeration of inboxes stops after this many calls.
    pub(crate) most: Option<usize>,
    /// The size of the audit, if calls are made again.
    pub(crate) audit: Option<usize>,
}

impl Calls {
    /// Counts a call, and says how often to make it again.
    #[inline]
    pub(super) fn count(&mut self) -> usize {
        self.made += 1;
        let Some(audit) = self.audit else { return 0 };
        let early = REPEATS.iter().find(|(part, _)| self.made * part <= audit).map(|(_, times)| *times);
        early.unwrap_or_else(|| self.made.is_multiple_of(SHARE).into())
    }

    /// The result of a call that must be the same each time.
    pub(crate) fn of<T: PartialEq>(
        &mut self,
        function: &str,
        argument: &dyn Fn() -> String,
        call: impl Fn() -> T,
    ) -> T {
        let result = call();
        if (0..self.count()).any(|_| call() != result) {
            refuse_impure(function, &argument());
        }
        result
    }
}

pub(super) fn refuse_impure(function: &str, argument: &str) -> ! {
    Error::Model(format!(
        "`{function}` is not deterministic: it gives different results for {argument}. It must be a function of its \
         arguments, so it cannot depend on the order of a `HashMap`, a clock or a counter of its own"
    ))
    .raise()
}
