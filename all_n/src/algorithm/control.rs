//! The numbers and names by which a proof knows an algorithm's control states and local states.

use std::cell::{Ref, RefCell};

use heard_of::{Position, Rounds};
use indexmap::IndexSet;
use itertools::Itertools;
use ts_core::{
    Size,
    engine::{Contents, Layer, Lost, Stamp, Stamped, Symbol, Symbols, unobserved},
};
use voting::Val;

use super::{
    round::{Leader, Process},
    rules::Rules,
    shared::{FirstPhase, Shared},
    stretches::{Parting, pin},
};
use crate::{
    describe::{Description, numbers_held},
    halt::Flow,
    needs::{Lesson, Needs, Occasion},
    proof::{Catalog, Control},
    timeline::{Ageing, NOW, start_of, unlabelled},
};

/// Crashes are counted one by one up to this number.
const MAX_COUNTED_CRASHES: i64 = 32;

/// What a local state's meaning depends on: the phase, the step, the shared part of the parent's state, the number
/// of a phase that regions keep apart, and how it stands to the first phase.
type Setting = (u32, u32, usize, Option<u32>, Option<FirstPhase>);

pub(super) struct Names<'a> {
    rules: &'a Rules<'a>,
    catalog: RefCell<Catalog>,
    controls: RefCell<IndexSet<Shared>>,
    locals: RefCell<IndexSet<(Setting, Process)>>,
    parent: Option<Layer>,
    /// Parts of its states.
    lanes: RefCell<IndexSet<Stamped>>,
    pub(super) needs: Needs,
}

fn values(mask: u64) -> String {
    format!("{{{}}}", Val::all(64).filter(|v| mask >> v.index() & 1 == 1).join(", "))
}

impl<'a> Names<'a> {
    pub(super) fn new(rules: &'a Rules<'a>, parent: Option<Layer>) -> Self {
        let (catalog, controls, locals) = Default::default();
        let needs = Needs::new(
            !rules.tables.is_exact && parent.as_ref().is_some_and(|own| own.contents().has(Contents::HISTORY)),
            rules.tables.rounds.steps() as usize,
        );
        Self { rules, catalog, controls, locals, parent, lanes: RefCell::new([Stamped::default()].into()), needs }
    }

    pub(super) fn catalog(&self) -> Ref<'_, Catalog> {
        self.catalog.borrow()
    }

    pub(super) fn begin_again(&self) {
        self.catalog.borrow_mut().version += 1;
    }

    pub(super) fn learn(&self, occasion: Occasion, ended: Flow) -> Flow {
        self.needs.learn(occasion, ended, |lesson| {
            if let Lesson::Summary = lesson {
                self.catalog.borrow_mut().forget_states();
                self.controls.take();
                self.locals.take();
            }
            self.begin_again();
        })
    }

    /// Notes a size, and what is left of it once all messages that can be forged are.
    pub(super) fn add_threshold(&self, size: Size) {
        let (rounds, mut catalog) = (self.rules.tables.rounds, self.catalog.borrow_mut());
        let corrupted = (0..rounds.steps()).flat_map(|step| rounds.asked(step).of[0].most_corrupt.clone());
        if size.number() != Some(1) {
            corrupted.chain(rounds.byzantine()).for_each(|forged| catalog.add_threshold(size - forged));
        }
        catalog.add_threshold(size);
    }

    pub(super) fn add_crash_counts(&self) {
        let faulty = self.rules.tables.rounds.crashes().and_then(Size::number).unwrap_or(0);
        (2..=faulty.min(MAX_COUNTED_CRASHES)).for_each(|count| self.add_threshold(Size::integer(count)));
    }

    pub(super) fn shared(&self, control: usize) -> Shared {
        self.controls.borrow()[control].clone()
    }

    pub(super) fn has_decision(&self) -> bool {
        self.controls.borrow().iter().any(|shared| shared.decided != 0)
    }

    pub(super) fn process(&self, local: usize) -> Process {
        self.locals.borrow()[local].1
    }

    pub(super) fn lane(&self, number: usize) -> Stamped {
        self.lanes.borrow()[number].clone()
    }

    pub(super) fn add_lane(&self, lane: Stamped) -> usize {
        self.lanes.borrow_mut().insert_full(lane).0
    }

    /// Those of its state, and then those of its part of the parent's.
    pub(super) fn stamps(&self, process: Process) -> Vec<Stamp> {
        [self.rules.tables.stamps(process.state), self.lane(process.partner).stamps].concat()
    }

    pub(super) fn with_stamps(&self, process: Process, stamps: &[Stamp]) -> Result<Process, Lost> {
        let lane = self.lane(process.partner);
        let (own, parents) = stamps.split_at(stamps.len() - lane.stamps.len());
        let (state, partner) =
            (self.rules.tables.with_stamps(process.state, own)?, self.add_lane(lane.with_stamps(parents.to_vec())));
        Ok(Process { state, partner, ..process })
    }

    /// In the same order. Only the parent has sets.
    pub(super) fn symbols(&self, process: Process) -> Symbols {
        let (own, parents) = (self.rules.tables.symbols(process.state), self.lane(process.partner).symbols);
        Symbols { values: [own.values, parents.values].concat(), sets: parents.sets }
    }

    pub(super) fn with_symbols(
        &self,
        process: Process,
        Symbols { mut values, sets }: Symbols,
    ) -> Result<Process, Lost> {
        let (tables, lane) = (&self.rules.tables, self.lane(process.partner));
        let parents = Symbols { values: values.split_off(values.len() - lane.symbols.values.len()), sets };
        let state = tables.with_symbols(process.state, Symbols { values, ..tables.symbols(process.state) })?;
        Ok(Process { state, partner: self.add_lane(lane.with_symbols(parents)), ..process })
    }

    pub(super) fn aged(&self, process: Process, ageing: &Ageing) -> Result<Process, Lost> {
        let mut stamps = self.stamps(process);
        if self.rules.tables.is_exact || stamps.is_empty() {
            return Ok(process);
        }
        ageing.apply(&mut stamps);
        self.with_stamps(process, &stamps)
    }

    fn parents_words(&self, shared: &Shared, process: Process) -> Description {
        let (mut words, parts) = (Description::default(), vec![self.lane(process.partner); 2]);
        if let Some(parent) = &self.parent {
            let mut input = self.lane(shared.partner).joined(&parts, self.needs.summaries().as_ref());
            words.add("parent", &parent.unpack(&mut input).value());
        }
        words
    }

    /// `anyone` is one of its processes.
    pub(super) fn control(&self, shared: &Shared, anyone: Option<Process>) -> usize {
        let (control, is_new) = self.controls.borrow_mut().insert_full(shared.clone());
        if is_new {
            let mut words =
                vec![format!("step {}", shared.step), format!("no decision outside {}", values(shared.decided))];
            words.extend(
                (shared.leader != Leader::Nobody).then(|| format!("{:?} coordinator", shared.leader).to_lowercase()),
            );
            words.extend(shared.is_pinned.then(|| format!("{} is a single phase", start_of(pin(shared)))));
            words.extend(shared.first_phase.map(|first| match first {
                FirstPhase::UnderWay => "in the first phase".into(),
                FirstPhase::Over { had_landmark: true } => "decided in the first phase".into(),
                FirstPhase::Over { had_landmark: false } => "after the first phase".into(),
            }));
            words.extend(shared.guess.map(|guess| format!("the first decision is {guess}")));
            words.extend((shared.decidable != u64::MAX).then(|| format!("may decide {}", values(shared.decidable))));
            words.extend(shared.certified.iter().map(|&(phase, tag)| {
                let (step, value) = Rounds::topic(tag);
                match phase {
                    NOW => format!("{value} certified in step {step} now"),
                    end => format!("{value} certified in the stretch that ends at {end}"),
                }
            }));
            words.extend(shared.marks.iter().map(|marks| format!("fairness {}", marks.value())));
            words.extend(shared.is_done.then(|| "all have decided".into()));
            words.extend(anyone.into_iter().flat_map(|process| self.parents_words(shared, process).shared));
            let is_fair = shared.marks.as_ref().is_some_and(|marks| self.rules.tables.rounds.is_fair(marks));
            self.catalog.borrow_mut().controls.push(Control {
                name: words.join(", "),
                is_fair,
                is_done: shared.is_done,
            });
        }
        control
    }

    /// Its key columns are what it is about to send. The others are its fields.
    pub(super) fn local(&self, (shared, parting): (&Shared, Parting), process: Process) -> Result<usize, Lost> {
        let apart = (parting == Parting::AtPin).then(|| if shared.is_pinned { start_of(pin(shared)) } else { NOW });
        let (key, tables) =
            (((shared.phase, shared.step, shared.partner, apart, shared.first_phase), process), &self.rules.tables);
        if let Some(known) = self.locals.borrow().get_index_of(&key) {
            return Ok(known);
        }
        let seat = Position { phase: shared.phase, step: shared.step, is_coordinator: process.is_coordinator };
        let roles =
            [(process.is_coordinator, "coordinator"), (process.is_down, "down"), (process.had_turn, "had its turn")];
        let fields = |process: Process| {
            let roles = roles.into_iter().filter(|role| role.0).map(|role| role.1.into());
            tables.fields(process.state).into_iter().chain(self.parents_words(shared, process).own).chain(roles)
        };
        let said = self.with_symbols(process, self.symbols(process).map(|own| own.labelled(Symbol::UNLABELLED)))?;
        // What is said of the stretch since the landmark takes in the present.
        let said =
            if parting == Parting::AtLandmark { self.aged(said, &Ageing::around(true, NOW + 1, false))? } else { said };
        let plain = start_of(pin(shared) - 1);
        let is_apart = |number: u32| apart.is_some_and(|apart| number == apart || number < plain);
        let without = |stamp: Stamp| if is_apart(stamp.number) { unlabelled(plain) } else { stamp };
        let others =
            fields(self.with_stamps(said, &self.stamps(said).into_iter().map(without).collect_vec())?).collect_vec();
        // The control state says all that matters of old certificates.
        let is_key = |message: usize| parting != Parting::AtCertificates || !tables.is_vague(&tables.message(message));
        let mut columns = fields(said).map(|field| (field.clone(), !others.contains(&field))).collect_vec();
        // What is voted for in the first phase, and in later ones, may be kept in two forms.
        if shared.first_phase.is_some() {
            columns.extend(numbers_held("", &tables.state(said.state).value()).into_iter().map(|own| (own, false)));
        }
        columns
            .extend(process.said.map(|own| (format!("the coordinator's last message {}", tables.words(&[own])), true)));
        for to_coordinator in [false, true].into_iter().filter(|_| !process.is_down) {
            // That it cannot be followed matters only if it is sent.
            if let Ok(message) = unobserved(|| tables.sent(seat, to_coordinator, process.state)) {
                let who = if process.is_coordinator { "the coordinator's message" } else { "the message" };
                columns.push((format!("{who} {}", tables.words(&[message])), is_key(message)));
            }
        }
        // A relation may show the votes of the first phase only if there are enough of them.
        let has_thresholds = parting == Parting::AtPin && shared.first_phase == Some(FirstPhase::UnderWay);
        self.catalog.borrow_mut().add_local(fields(process).join(", "), columns, has_thresholds);
        Ok(self.locals.borrow_mut().insert_full(key).0)
    }
}
