//! Walks through all choices of an event's parameters by running the event again and again.

use std::{
    any::{Any, TypeId},
    ops::Range,
};

use fastrand::Rng;

use crate::{
    data::{Classes, Contents, Data, Domain, Picker, ProcSet},
    symbolic::unwatched,
};

/// How a parameter depends on the processes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// It names no process.
    Plain,
    /// It has a slot for each process.
    Each,
    /// It is one process, the first of its class.
    Process,
    /// It names processes in a way that is not known here.
    Opaque,
}

impl Shape {
    /// This shape, for values that may name processes themselves.
    pub(super) fn of<T: Data>(self) -> Self {
        if T::CONTENTS.has(Contents::PROCESSES) { Self::Opaque } else { self }
    }
}

struct Slot {
    /// Where its options start in [`Choices::options`]. If it has them all, they are not listed.
    listed_at: Option<usize>,
    count: usize,
    /// A slot that this one may not fall below, as their processes are interchangeable.
    twin: Option<usize>,
}

impl Slot {
    #[inline]
    fn option(&self, digit: usize, options: &[usize]) -> usize {
        self.listed_at.map_or(digit, |start| options[start + digit])
    }

    /// A random digit. With the chance `strength` it is that of the favourite option, if the slot has that.
    #[cold]
    fn draw(&self, random: &mut Rng, (favourite, strength): (usize, f32), options: &[usize]) -> usize {
        let leaning = self.all_options(options).position(|option| option == favourite);
        leaning.filter(|_| random.f32() < strength).unwrap_or_else(|| random.usize(..self.count))
    }

    fn all_options(&self, options: &[usize]) -> impl Iterator<Item = usize> {
        (0..self.count).map(|digit| self.option(digit, options))
    }
}

/// The `Vec` of values among which a frame's options choose.
pub(super) enum Values {
    None,
    Own(Box<dyn Any + Send>),
    /// All of a type, at this place in [`Choices::listed`].
    Listed(usize),
}

struct Frame {
    shape: Shape,
    slots: Range<usize>,
    options_end: usize,
    values: Values,
}

/// One frame for each parameter that the current run has chosen.
#[derive(Default)]
pub(super) struct Choices {
    frames: Vec<Frame>,
    slots: Vec<Slot>,
    /// It has a digit for each slot.
    picker: Picker,
    options: Vec<usize>,
    next: usize,
    /// There are none if the state tells all processes apart.
    classes: Option<Classes>,
    random: Option<Rng>,
    /// All values of the types that have been asked for. They outlast a restart.
    listed: Vec<(TypeId, Box<dyn Any + Send>)>,
}

impl Choices {
    /// Says which processes the state leaves alike, and whether to choose at random.
    #[inline]
    pub(super) fn prepare(&mut self, classes: &Classes, random: Option<Rng>) {
        (self.classes, self.random) = (classes.has_twins().then(|| classes.clone()), random);
    }

    #[inline]
    pub(super) fn restart(&mut self) {
        self.truncate(0);
        self.picker.truncate(0);
    }

    #[inline]
    fn truncate(&mut self, frames: usize) {
        self.frames.truncate(frames);
        let (slots, options) = self.frames.last().map_or((0, 0), |last| (last.slots.end, last.options_end));
        self.slots.truncate(slots);
        self.options.truncate(options);
        self.next = 0;
    }

    /// The next parameter's frame, if an earlier run has made it.
    #[inline]
    pub(super) fn revisit(&mut self) -> Option<usize> {
        (self.next < self.frames.len()).then(|| {
            self.next += 1;
            self.next - 1
        })
    }

    /// The processes that neither the state nor the parameters so far tell apart.
    fn classes(&self) -> Option<Classes> {
        let mut classes = self.classes.clone()?;
        for (index, frame) in self.frames.iter().enumerate() {
            match frame.shape {
                Shape::Plain => {}
                // Interchangeable processes have the same options.
                Shape::Each => {
                    let digits = self.digits(index);
                    classes.split(|p, q| digits[p].0 == digits[q].0);
                }
                Shape::Process => classes.split(|p, _| p != self.chosen(index)),
                Shape::Opaque => return None,
            }
        }
        Some(classes)
    }

    /// Makes the frame of a parameter that is one of `n` processes: the first of some class.
    #[inline]
    pub(super) fn open_process(&mut self, n: usize) -> Option<usize> {
        let Some(classes) = self.classes() else { return self.open(Shape::Process, (1, n), Values::None) };
        list_options((&mut self.slots, &mut self.options), (1, n), |_, p| classes.twin(p).is_none());
        self.add_frame(Shape::Process, n, Values::None)
    }

    /// Makes the next parameter's frame, with so many options in each slot. `None` if there are none.
    #[inline]
    pub(super) fn open(&mut self, shape: Shape, (slots, count): (usize, usize), values: Values) -> Option<usize> {
        self.slots.extend((0..slots).map(|_| Slot { listed_at: None, count, twin: None }));
        self.add_frame(shape, count, values)
    }

    /// Makes a frame of the slots that have none yet, which choose among `count` options. `None` if a slot has none.
    fn add_frame(&mut self, shape: Shape, count: usize, values: Values) -> Option<usize> {
        let slots = self.picker.depth()..self.slots.len();
        if shape == Shape::Each && self.classes.is_some() {
            self.find_twins(slots.start);
        }
        // Runs in which all processes choose alike are the interesting ones, and rare by chance.
        let lean = self.random.as_mut().map(|random| (random.usize(..count.max(1)), random.f32()));
        for slot in &self.slots[slots.clone()] {
            if slot.count == 0 {
                self.truncate(self.frames.len());
                self.picker.truncate(slots.start);
                self.next = self.frames.len();
                return None;
            }
            let digit =
                self.random.as_mut().zip(lean).map_or(0, |(random, lean)| slot.draw(random, lean, &self.options));
            self.picker.open(digit, slot.count);
        }
        self.frames.push(Frame { shape, slots, options_end: self.options.len(), values });
        self.revisit()
    }

    /// Ties each slot from `first` on to that of an interchangeable process.
    #[inline(never)]
    fn find_twins(&mut self, first: usize) {
        let only_option = |slot: &Slot| (slot.count == 1).then(|| slot.option(0, &self.options));
        let forced = self.slots.get(first).and_then(only_option);
        if forced.is_some() && self.slots[first..].iter().all(|slot| only_option(slot) == forced) {
            return;
        }
        let Some(classes) = self.classes() else { return };
        let slots = &mut self.slots[first..];
        for p in 0..slots.len() {
            let Some(twin) = classes.twin(p).filter(|_| slots[p].count > 0) else { continue };
            // They differ only where a guard has told them apart, which ends a search that relies on symmetry.
            let are_alike = slots[twin].all_options(&self.options).eq(slots[p].all_options(&self.options));
            slots[p].twin = are_alike.then_some(first + twin);
        }
    }

    /// The option that a frame with one slot stands at.
    #[inline]
    pub(super) fn chosen(&self, frame: usize) -> usize {
        let slot = self.frames[frame].slots.start;
        self.slots[slot].option(self.picker.digit(slot), &self.options)
    }

    pub(super) fn first_process(&self) -> Option<usize> {
        self.frames.iter().position(|frame| frame.shape == Shape::Process).map(|frame| self.chosen(frame))
    }

    /// For each slot of a frame, the place of its option among those allowed, and how many are.
    #[inline]
    fn digits(&self, frame: usize) -> &[(usize, usize)] {
        &self.picker.digits()[self.frames[frame].slots.clone()]
    }

    /// The set that a frame with two options for each process stands at.
    #[inline]
    pub(super) fn set(&self, frame: usize) -> ProcSet {
        ProcSet::passing(self.digits(frame), |digit| digit.0 == 1)
    }

    /// The value that a frame with one slot stands at.
    #[inline]
    pub(super) fn value<T: Data>(&self, frame: usize) -> T {
        self.values::<T>(frame)[self.chosen(frame)].clone()
    }

    /// The option that each slot of a frame stands at.
    #[inline]
    pub(super) fn all_chosen(&self, frame: usize) -> impl Iterator<Item = usize> {
        let slots = self.slots[self.frames[frame].slots.clone()].iter();
        slots.zip(self.digits(frame)).map(|(slot, digit)| slot.option(digit.0, &self.options))
    }

    #[inline]
    pub(super) fn values<T: 'static>(&self, frame: usize) -> &[T] {
        let values = match &self.frames[frame].values {
            Values::None => None,
            Values::Own(values) => values.downcast_ref::<Vec<T>>(),
            Values::Listed(place) => self.listed[*place].1.downcast_ref(),
        };
        values.expect("an event is not deterministic: it asked for other parameters when it was run again")
    }

    /// Makes the frame of a parameter that has any `T` in each of its slots, as far as `allowed(slot, value)`.
    pub(super) fn open_any<T: Data>(
        &mut self,
        (shape, slots): (Shape, usize),
        domain: &Domain,
        mut allowed: impl FnMut(usize, &T) -> bool,
    ) -> Option<usize> {
        let place = self.listed.iter().position(|own| own.0 == TypeId::of::<T>()).unwrap_or_else(|| {
            self.listed.push((TypeId::of::<T>(), Box::new(unwatched(|| domain.all::<T>()))));
            self.listed.len() - 1
        });
        let values = self.listed[place].1.downcast_ref::<Vec<T>>().expect("a list is filed under its type");
        let count = values.len();
        list_options((&mut self.slots, &mut self.options), (slots, count), |slot, at| allowed(slot, &values[at]));
        self.add_frame(shape.of::<T>(), count, Values::Listed(place))
    }

    /// Moves on to the next option of the last slot, if it has one and the choices are not random.
    #[inline]
    pub(super) fn raise_last(&mut self) -> bool {
        self.next = 0;
        self.random.is_none() && self.picker.raise_last()
    }

    /// Moves on to the next choices, if there are any. Random choices never run out.
    #[inline]
    pub(super) fn advance(&mut self) -> bool {
        self.raise_last() || self.carry()
    }

    fn carry(&mut self) -> bool {
        if self.random.is_some() {
            self.restart();
            return true;
        }
        if !self.picker.advance() {
            return false;
        }
        // The frame of the digit that has changed stays, and its later slots start again.
        let changed = self.picker.depth() - 1;
        self.truncate(self.frames.iter().rposition(|frame| frame.slots.start <= changed).map_or(0, |frame| frame + 1));
        for slot in &self.slots[changed + 1..] {
            self.picker.open(slot.twin.map_or(0, |twin| self.picker.digit(twin)), slot.count);
        }
        true
    }
}

/// Adds slots with those of `count` options that are `allowed(slot, option)`, up to the first that gets none.
#[inline]
fn list_options(
    (slots, options): (&mut Vec<Slot>, &mut Vec<usize>),
    (new_slots, count): (usize, usize),
    mut allowed: impl FnMut(usize, usize) -> bool,
) {
    for slot in 0..new_slots {
        let start = options.len();
        (0..count).filter(|&option| allowed(slot, option)).for_each(|option| options.push(option));
        slots.push(Slot { listed_at: Some(start), count: options.len() - start, twin: None });
        if options.len() == start {
            return;
        }
    }
}
