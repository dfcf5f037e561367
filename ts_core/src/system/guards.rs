//! Records which guards of an event have been met, and which of them have refused a step.

#[derive(Clone, Default)]
pub(super) struct Guards {
    /// In the order of their first meeting, each with whether it has ever refused.
    pub(super) met: Vec<(&'static str, bool)>,
    /// Runs of an event mostly meet its guards in one order, so this one is likely to come next.
    expected: usize,
}

impl Guards {
    /// A new run begins.
    #[inline]
    pub(super) fn rewind(&mut self) {
        self.expected = 0;
    }

    #[inline]
    pub(super) fn note(&mut self, name: &'static str, holds: bool) {
        match self.met.get_mut(self.expected).filter(|guard| std::ptr::eq(guard.0, name)) {
            Some(guard) => (guard.1, self.expected) = (guard.1 | !holds, self.expected + 1),
            None => self.note_unexpected(name, holds),
        }
    }

    #[cold]
    fn note_unexpected(&mut self, name: &'static str, holds: bool) {
        let place = self.met.iter().position(|guard| std::ptr::eq(guard.0, name)).unwrap_or_else(|| {
            self.met.push((name, false));
            self.met.len() - 1
        });
        self.met[place].1 |= !holds;
        self.expected = place + 1;
    }
}
