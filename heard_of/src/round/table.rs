//! Results that are kept under the numbers of their arguments.

/// Notes the result for a number, and gives it back.
#[inline]
pub(crate) fn note(table: &mut Vec<Option<u32>>, number: usize, result: u32) -> u32 {
    table.resize(table.len().max(number + 1), None);
    *table[number].insert(result)
}
