//! Walks through all choices of an event's parameters by running the event again and again.

use std::{
    any::{Any, TypeId},
    ops::Range,
};

use fastrand::Rng;

use crate::data::{Classes, Contents, Data, Domain, Picker};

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
    options: Range<usize>,
    /// A slot that this one may not fall below, as their processes are interchangeable.
    twin: Option<usize>,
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
    classes: Classes,
    random: Option<Rng>,
    /// All values of the types that have been asked for. They outlast a restart.
    listed: Vec<(TypeId, Box<dyn Any + Send>)>,
}

impl Choices {
    pub(super) fn restart(&mut self, classes: &Classes, random: Option<Rng>) {
        self.truncate(0);
        self.picker.truncate(0);
        self.classes = classes.clone();
        self.random = random;
    }

    fn truncate(&mut self, frames: usize) {
        self.frames.truncate(frames);
        self.slots.truncate(self.frames.last().map_or(0, |frame| frame.slots.end));
        self.options.truncate(self.slots.last().map_or(0, |slot| slot.options.end));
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
    pub(super) fn classes(&self) -> Classes {
        let mut classes = self.classes.clone();
        for (index, frame) in self.frames.iter().enumerate() {
            match frame.shape {
                Shape::Plain => {}
                // Interchangeable processes have the same options.
                Shape::Each => {
                    let digits = self.digits(index);
                    classes.split(|p, q| digits[p].0 == digits[q].0);
                }
                Shape::Process => classes.split(|p, _| p != self.chosen(index, 0)),
                Shape::Opaque => classes.split(|_, _| false),
            }
        }
        classes
    }

    /// Makes the frame of a parameter that is one of `n` processes: the first of some class.
    pub(super) fn open_process(&mut self, n: usize) -> Option<usize> {
        let classes = self.classes();
        self.open_with(Shape::Process, (1, n), Values::None, |_, p| classes.twin(p).is_none())
    }

    /// Makes the next parameter's frame, with `allowed(slot, option)` as its options. `None` if a slot has none.
    pub(super) fn open(
        &mut self,
        shape: Shape,
        (slots, options): (usize, usize),
        values: Values,
        allowed: &mut dyn FnMut(usize, usize) -> bool,
    ) -> Option<usize> {
        self.open_with(shape, (slots, options), values, allowed)
    }

    #[inline]
    fn open_with(
        &mut self,
        shape: Shape,
        (slots, options): (usize, usize),
        values: Values,
        mut allowed: impl FnMut(usize, usize) -> bool,
    ) -> Option<usize> {
        let (first_slot, first_option) = (self.slots.len(), self.options.len());
        let classes = (shape == Shape::Each).then(|| self.classes());
        // Runs in which all processes choose alike are the interesting ones, and rare by chance.
        let lean = self.random.as_mut().map(|random| (random.usize(..options.max(1)), random.f32()));
        for slot in 0..slots {
            let start = self.options.len();
            self.options.extend((0..options).filter(|&option| allowed(slot, option)));
            let own = &self.options[start..];
            if own.is_empty() {
                self.slots.truncate(first_slot);
                self.picker.truncate(first_slot);
                self.options.truncate(first_option);
                return None;
            }
            let twin = classes.as_ref().and_then(|classes| classes.twin(slot)).map(|twin| first_slot + twin);
            assert!(
                twin.is_none_or(|twin| self.options[self.slots[twin].options.clone()] == *own),
                "the system is declared symmetric, but a guard treats p{slot} unlike a process in the same state"
            );
            let digit = self.random.as_mut().zip(lean).map_or(0, |(random, (favourite, strength))| {
                let leaning = own.iter().position(|&option| option == favourite).filter(|_| random.f32() < strength);
                leaning.unwrap_or_else(|| random.usize(..own.len()))
            });
            self.picker.open(digit, own.len());
            self.slots.push(Slot { options: start..self.options.len(), twin });
        }
        self.frames.push(Frame { shape, slots: first_slot..self.slots.len(), values });
        self.revisit()
    }

    /// The option that a slot of a frame stands at.
    #[inline]
    pub(super) fn chosen(&self, frame: usize, slot: usize) -> usize {
        let slot = self.frames[frame].slots.start + slot;
        self.options[self.slots[slot].options.start + self.picker.digit(slot)]
    }

    /// For each slot of a frame, the place of its option among those allowed, and how many are.
    #[inline]
    pub(super) fn digits(&self, frame: usize) -> &[(usize, usize)] {
        &self.picker.digits()[self.frames[frame].slots.clone()]
    }

    /// [`Choices::chosen`] of each slot.
    #[inline]
    pub(super) fn all_chosen(&self, frame: usize) -> impl Iterator<Item = usize> {
        let slots = self.slots[self.frames[frame].slots.clone()].iter();
        slots.zip(self.digits(frame)).map(|(slot, digit)| self.options[slot.options.start + digit.0])
    }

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
        allowed: &mut dyn FnMut(usize, &T) -> bool,
    ) -> Option<usize> {
        let mut listed = std::mem::take(&mut self.listed);
        let place = listed.iter().position(|own| own.0 == TypeId::of::<T>()).unwrap_or_else(|| {
            listed.push((TypeId::of::<T>(), Box::new(domain.all::<T>())));
            listed.len() - 1
        });
        let values = listed[place].1.downcast_ref::<Vec<T>>().expect("a list is filed under its type");
        let frame = self.open(shape.of::<T>(), (slots, values.len()), Values::Listed(place), &mut |slot, option| {
            allowed(slot, &values[option])
        });
        self.listed = listed;
        frame
    }

    /// Moves on to the next choices, if there are any. Random choices never run out.
    #[inline]
    pub(super) fn advance(&mut self) -> bool {
        self.next = 0;
        self.random.is_none() && self.picker.raise_last() || self.carry()
    }

    fn carry(&mut self) -> bool {
        if self.random.is_some() {
            self.truncate(0);
            self.picker.truncate(0);
            return true;
        }
        if !self.picker.advance() {
            return false;
        }
        // The frame of the digit that has changed stays, and its later slots start again.
        let changed = self.picker.depth() - 1;
        self.truncate(self.frames.partition_point(|frame| frame.slots.start <= changed));
        for slot in &self.slots[changed + 1..] {
            self.picker.open(slot.twin.map_or(0, |twin| self.picker.digit(twin)), slot.options.len());
        }
        true
    }
}
