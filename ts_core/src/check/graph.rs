//! A small state graph, kept whole so that it can be drawn.

use foldhash::HashMap;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Job;
use crate::{
    Data, Error, Value,
    search::watch::{Flow, Watch},
    symmetry::Classes,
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

impl<S: Data> Job<'_, S> {
    pub(crate) fn graph(job: &Job<'_, S>) -> Result<StateGraph, Error> {
        let mut drawn = StateGraph::default();
        job.supervise("graph", |watch| {
            let _ = job.draw(&mut drawn, watch);
            drawn.limit = watch.limit().map(String::from);
        });
        Ok(drawn)
    }

    fn draw(&self, drawn: &mut StateGraph, watch: &Watch) -> Flow {
        let (model, reduction) = (&*self.spec.model, self.reduction(None, S::CONTENTS));
        let most = self.options.max_states.unwrap_or(DEFAULT_MAX_STATES);
        let (mut packer, mut known) = (reduction.packer(), HashMap::<Vec<u8>, NodeIndex>::default());
        let mut node = |state: &S, depth: usize, graph: &mut DiGraph<Value, String>, queue: &mut Vec<(S, usize)>| {
            let state = reduction.folded(model, state);
            let index = *known.entry(packer.key(&state, &()).to_vec()).or_insert_with(|| {
                queue.push((state.clone(), depth));
                graph.add_node(state.to_value())
            });
            if queue.len() > most {
                watch.reach(format!("the limit of {most} states was reached"));
            }
            watch.poll().map(|()| index)
        };
        let (graph, mut queue) = (&mut drawn.graph, Vec::new());
        model.initial(&Classes::of(&reduction.symmetry), &mut |state| node(state, 0, graph, &mut queue).map(drop))?;
        (drawn.initial, drawn.rounds) = (queue.len(), reduction.bound);
        let (mut stepper, mut context) = (model.stepper(reduction.reduce, watch), reduction.context());
        for index in 0.. {
            let next = queue.get(index).filter(|next| reduction.bound.is_none_or(|bound| next.1 < bound));
            let Some((from, depth)) = next.cloned() else { break };
            context.load(&from, &());
            stepper.forget();
            stepper.successors(&from, &context, &mut |to| {
                let (source, target) = (NodeIndex::new(index), node(to, depth + 1, graph, &mut queue)?);
                if !graph.contains_edge(source, target) {
                    let step = model.as_system().and_then(|_| model.realise(&from, to, reduction.reduce, watch));
                    graph.add_edge(source, target, step.map(|step| step.0.name).unwrap_or_default());
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}
