//! A small state graph, kept whole so that it can be drawn.

use foldhash::HashMap;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{job::Job, reduction::Reduction};
use crate::{
    data::{Classes, Numbering, Packer, State, TimeUse, Times, Value, unobserved},
    error::Error,
    limits::{Flow, Monitor, StopReason},
};

const DEFAULT_MAX_STATES: usize = 500;

/// The reachable states, one for each class that the reductions make, and the events between them.
#[derive(Debug, Default)]
pub struct StateGraph {
    /// The initial states come first.
    pub graph: DiGraph<Value, String>,
    /// How many they are.
    pub initial: usize,
    /// The bound on the rounds, if there is one.
    pub rounds: Option<usize>,
    /// The limit that left the graph unfinished.
    pub limit: Option<String>,
}

pub(crate) fn state_graph(job: &Job) -> Result<StateGraph, Error> {
    Reduction::new(job, None).with_whole_histories().settle(&mut |reduction| {
        let rounds = reduction.bound.or((reduction.numbering == Numbering::True).then_some(job.spec.default_rounds));
        let mut drawn = StateGraph { rounds, ..StateGraph::default() };
        drawn.limit = job.supervise("graph", |monitor| {
            let _ = draw(job, reduction, &mut drawn, monitor);
            monitor.limit().map(StopReason::to_string)
        });
        Ok(TimeUse::noticed(&reduction.plan(job, "graph", 0).rules_out()).map_or(Ok(drawn), Err))
    })
}

fn draw(job: &Job, reduction: &Reduction, drawn: &mut StateGraph, monitor: &Monitor) -> Flow {
    let (model, most) = (&*job.spec.model, job.options.search.max_states.unwrap_or(DEFAULT_MAX_STATES));
    let (mut packer, mut known) = (reduction.packer(), HashMap::<Vec<u8>, NodeIndex>::default());
    let mut node =
        |state: &State, depth: usize, graph: &mut DiGraph<Value, String>, queue: &mut Vec<(State, usize)>| {
            let state = reduction.folded(model, state);
            let index = *known.entry(packer.key(&state, &()).to_vec()).or_insert_with(|| {
                // Through a key, so that an initial state loses the marks of `Round::FIRST`.
                queue.push((
                    Packer::rewritten(model.domain().process_count(), Times::default(), &state, &|input| {
                        model.unpack(input)
                    }),
                    depth,
                ));
                graph.add_node(unobserved(|| state.value()))
            });
            if queue.len() > most {
                monitor.reach(StopReason::States(most));
            }
            monitor.poll().map(|()| index)
        };
    let (graph, mut queue) = (&mut drawn.graph, Vec::new());
    let started =
        model.initial(&Classes::of(&reduction.symmetry), &mut |state| node(state, 0, graph, &mut queue).map(drop));
    TimeUse::forget();
    started?;
    drawn.initial = queue.len();
    let (mut stepper, mut context) = (reduction.stepper(model, monitor), reduction.context());
    for index in 0.. {
        let next = queue.get(index).filter(|next| drawn.rounds.is_none_or(|bound| next.1 < bound));
        let Some((from, depth)) = next.cloned() else { break };
        context.load(&from, &());
        stepper.forget();
        stepper.successors(&from, &context, &mut |to| {
            let (source, target) = (NodeIndex::new(index), node(to, depth + 1, graph, &mut queue)?);
            if !graph.contains_edge(source, target) {
                let step =
                    model.events().and_then(|_| unobserved(|| model.realise(&from, to, reduction.reduce, monitor)));
                graph.add_edge(source, target, step.map(|step| step.0.name).unwrap_or_default());
            }
            Ok(())
        })?;
    }
    Ok(())
}
