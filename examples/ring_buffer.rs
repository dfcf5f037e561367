//! A refinement that is not about consensus: a ring buffer against a queue.
//!
//! It needs a true relation. One queue is related to many buffers, which differ in their offset and their stale
//! cells, and one buffer to many queues, as the queue also remembers what was read last.

use std::collections::VecDeque;

use refine_check::prelude::*;

const CAPACITY: usize = 3;

#[data]
struct Queue {
    items: VecDeque<Val>,
    last_read: Option<Val>,
}

fn queue(domain: Domain) -> Spec<Queue> {
    let system = System::new(domain, [Queue { items: VecDeque::new(), last_read: None }])
        .event("push", |s, step| {
            step.guard("not_full", s.items.len() < CAPACITY)?;
            let mut next = s.clone();
            next.items.push_back(step.any("item")?);
            Ok(next)
        })
        .event("pop", |s, step| {
            step.guard("not_empty", !s.items.is_empty())?;
            let mut items = s.items.clone();
            Ok(Queue { last_read: items.pop_front(), items })
        });
    Spec::new("queue", system)
}

#[data]
struct Ring {
    cells: Vec<Val>,
    head: usize,
    length: usize,
}

impl Ring {
    fn items(&self) -> impl Iterator<Item = &Val> {
        self.cells.iter().cycle().skip(self.head).take(self.length)
    }
}

fn ring_buffer() -> Entry {
    Entry::new("ring-buffer", |setup| {
        let empty = Ring { cells: vec![Val::UNDEFINED; CAPACITY], head: 0, length: 0 };
        let system = System::new(setup.domain(), [empty])
            .event("write", |s, step| {
                step.guard("has_room", s.length < CAPACITY)?;
                let mut next = Ring { length: s.length + 1, ..s.clone() };
                next.cells[(s.head + s.length) % CAPACITY] = step.any("item")?;
                Ok(next)
            })
            .event("read", |s, step| {
                step.guard("has_item", s.length > 0)?;
                Ok(Ring { head: (s.head + 1) % CAPACITY, length: s.length - 1, ..s.clone() })
            });
        let relation =
            Relation::<Queue, Ring>::new().clause("same_items", |queue, ring| queue.items.iter().eq(ring.items()));
        Ok(Spec::new("ring-buffer", system).refines(queue(setup.domain()), relation))
    })
    .default_n(1)
}

fn main() -> std::process::ExitCode {
    Registry::new().with(ring_buffer()).main()
}

#[test]
fn the_ring_buffer_is_a_queue() {
    ring_buffer().assert_refines(1);
}

#[test]
fn a_write_into_a_full_buffer_is_caught() {
    let report = ring_buffer().check(&Options::new().drop_guard("has_room")).unwrap();
    let found = report.checks[0].counterexample.as_ref().unwrap();
    assert_eq!(found.rounds, CAPACITY + 1);
    // The write has destroyed the oldest item, so not even a longer queue would match.
    assert_eq!(found.refusal().unwrap().failures[0].name, "same_items");
}
