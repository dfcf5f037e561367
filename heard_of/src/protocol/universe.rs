//! All configurations, reachable or not.

use std::sync::Arc;

use itertools::Itertools;
use ts_core::{
    Domain, Error, ProcSet,
    engine::{Classes, Contents, Emit, Flow, Picker, State},
};
use voting::Val;

use super::definition::Protocol;
use crate::{network::FaultState, process::Topic};

impl Protocol {
    /// See [`ts_core::engine::Model::universe`].
    pub(crate) fn all_configs(&self, rounds: usize, classes: &Classes, emit: Emit<State>) -> Flow {
        let environment = &self.environment;
        if self.forges_phases() {
            Error::Usage(format!(
                "`{}` forges timestamps, which have no bound, so it has no inductive mode",
                self.name
            ))
            .raise();
        }
        if self.types.state.contents.has(Contents::SEQUENCES) {
            Error::Usage(format!("`{}` has logs, so it has no inductive mode", self.name)).raise();
        }
        let (domain, choose) = (environment.domain.with_rounds(rounds), self.types.state.choose);
        let states = Domain::list("State", &|picker| choose(&domain, picker));
        let (states, distinct) = (states.iter().collect_vec(), Classes::distinct(domain.process_count()));
        (0..rounds as u32).try_for_each(|round| {
            Picker::each(&mut |picker| {
                let faults = environment.initial_faults().map(|initial| self.any_faults(&initial, round, picker));
                match faults.as_ref().and_then(|faults| faults.down.as_ref()).map_or(0, ProcSet::member_count) {
                    0 => self.configs((round, faults), &states, classes, emit),
                    down if down <= environment.fault_model.count() => {
                        self.configs((round, faults), &states, &distinct, emit)
                    }
                    _ => Ok(()),
                }
            })
        })
    }

    fn any_faults(&self, initial: &FaultState, round: u32, picker: &mut Picker) -> Arc<FaultState> {
        let (environment, mut faults) = (&self.environment, initial.clone());
        if environment.limits_faulty_phases {
            faults.faulty_phases = picker.pick(environment.faulty() + 1) as u32;
        }
        faults.down.iter_mut().for_each(|down| *down = ProcSet::in_order(down.width(), |_| picker.pick(2) == 1));
        if let Some(certified) = &mut faults.certified {
            for earlier in 0..round {
                let values = Val::all(environment.domain.value_count()).filter(|_| picker.pick(2) == 1);
                let topics = values.map(|value| Topic::new(environment.clock.step(earlier), value)).collect_vec();
                certified.add(environment.clock.phase(earlier), &topics);
            }
        }
        Arc::new(faults)
    }
}
