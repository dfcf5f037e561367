//! `refine graph`.

use std::path::PathBuf;

use clap::Args;
use petgraph::{dot::Dot, graph::DiGraph};
use ts_core::{Error, Instance, Options, Value, Verdict, engine::StateGraph};

use crate::{
    arguments::{InstanceFlags, SearchFlags},
    output,
    registry::Registry,
    session::Session,
};

#[derive(Args)]
pub(super) struct Graph {
    /// Draw this model's states, up to 500 unless --max-states says otherwise [default: draw the refinement tree]
    model: Option<String>,
    /// Write the DOT to a file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    instance: InstanceFlags,
    #[command(flatten)]
    search: SearchFlags,
}

/// petgraph escapes quotes and backslashes. Graphviz also reads entities in a label.
fn as_label(text: &str) -> String {
    text.replace('&', "&amp;")
}

/// The first `marked` nodes have a double border.
fn to_dot(graph: &DiGraph<String, String>, marked: usize, direction: &str) -> String {
    let graph = graph.map(|_, label| as_label(label), |_, label| as_label(label));
    let border = |_, (node, _): (petgraph::graph::NodeIndex, _)| {
        if node.index() < marked { "peripheries = 2" } else { "" }.into()
    };
    let content =
        Dot::with_attr_getters(&graph, &[petgraph::dot::Config::GraphContentOnly], &|_, _| String::new(), &border);
    format!("digraph {{\n    rankdir = {direction}\n    node [ shape = box ]\n{content}}}\n")
}

fn tree(registry: &Registry) -> Result<String, Error> {
    let mut graph = DiGraph::<String, String>::new();
    for entry in registry.entries() {
        for layer in std::iter::successors(Some(entry.instantiate(&Options::new().allow_unsound())?), Instance::parent)
        {
            let mut node = |name: &str| {
                graph.node_indices().find(|&node| graph[node] == name).unwrap_or_else(|| graph.add_node(name.into()))
            };
            let own = node(&layer.subject().model);
            if let Some(parent) = layer.parent().map(|parent| node(&parent.subject().model)) {
                graph.update_edge(own, parent, layer.lemma().unwrap_or_default().into());
            }
        }
    }
    Ok(to_dot(&graph, 0, "BT"))
}

/// A line for each field, and for each process that has fields of its own.
fn lines(state: &Value) -> String {
    let Value::Record(fields) = state else { return state.to_string() };
    let field = |(name, value): &(String, Value)| match value {
        Value::PerProcess(items) if matches!(items.first(), Some(Value::Record(_))) => {
            items.iter().enumerate().map(|(p, item)| format!("p{p} = {item}\n")).collect()
        }
        _ => format!("{name} = {value}\n"),
    };
    fields.iter().map(field).collect()
}

impl Graph {
    pub(super) fn run(&self, registry: &Registry) -> Result<u8, Error> {
        let session = Session::start();
        self.instance.warn_of_repeats();
        let dot = match &self.model {
            None => tree(registry)?,
            Some(model) => {
                let options = self.instance.apply(self.search.apply(session.options()));
                let instance = registry.get(model)?.instantiate(&options)?;
                let StateGraph { graph, initial, rounds, limit } = instance.state_graph()?;
                if let Some(limit) = limit {
                    output::remark(&format!("no graph: {limit}. Take a smaller -n or --rounds, or raise the limit"));
                    return Ok(output::status(Verdict::Inconclusive));
                }
                rounds
                    .iter()
                    .for_each(|rounds| output::remark(&format!("the graph covers runs of length up to {rounds}")));
                to_dot(&graph.map(|_, state| lines(state), |_, event| event.clone()), initial, "TB")
            }
        };
        session.finish();
        match &self.output {
            Some(_) => output::write_file(&self.output, &mut |out| out.write_all(dot.as_bytes())),
            None => output::print(&dot),
        }
        .map(|()| 0)
    }
}
