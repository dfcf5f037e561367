//! Bracha's reliable broadcast, as the "authenticated double-echo broadcast" of Cachin, Guerraoui and Rodrigues,
//! "Introduction to Reliable and Secure Distributed Programming", 2011. It has events, and no rounds.
//!
//! A message of a correct process stays on its way to all, so it is a field of its sender. The Byzantine processes have no
//! state. Any count may have their messages in it, but a process is owed only the steps that need none of those.

use heard_of::Faults;
use ts_core::{Entry, Fairness, PerProcess, Refused, Size, Spec, Step, System, data};
use voting::{Val, consensus};

/// What a correct process has sent, and delivered.
#[data]
#[derive(Copy, Default)]
pub struct Node {
    echo: Option<Val>,
    ready: Option<Val>,
    delivered: Option<Val>,
}

/// The state of the system.
#[data]
pub struct State {
    /// What the sender has sent to all, or `None` if it is Byzantine.
    sent: Option<Val>,
    nodes: PerProcess<Node>,
}

/// How many messages of correct processes each rule needs.
#[derive(Clone, Copy)]
struct Needs {
    echoes: Size,
    readies: Option<Size>,
    to_deliver: Size,
}

impl State {
    fn count(&self, test: impl Fn(&Node) -> bool) -> Size {
        self.nodes.select(test).len()
    }

    fn all_deliver(&self) -> bool {
        self.nodes.all(|node| node.delivered.is_some())
    }
}

fn echo(s: &State, step: &mut Step, v: Val) -> Result<State, Refused> {
    let p = step.process("p")?;
    step.guard("first", s.nodes[p].echo.is_none())?;
    Ok(State { nodes: s.nodes.with(p, Node { echo: Some(v), ..s.nodes[p] }), ..*s })
}

fn ready(s: &State, step: &mut Step, needs: Needs) -> Result<State, Refused> {
    let v = Some(step.any::<Val>("v")?);
    let is_amplified = || needs.readies.is_some_and(|readies| s.count(|node| node.ready == v) >= readies);
    step.guard("enough", s.count(|node| node.echo == v) >= needs.echoes || is_amplified())?;
    let p = step.process("p")?;
    step.guard("first", s.nodes[p].ready.is_none())?;
    Ok(State { nodes: s.nodes.with(p, Node { ready: v, ..s.nodes[p] }), ..*s })
}

fn deliver(s: &State, step: &mut Step, needs: Needs) -> Result<State, Refused> {
    let v = Some(step.any::<Val>("v")?);
    step.guard("enough", s.count(|node| node.ready == v) >= needs.to_deliver)?;
    let p = step.process("p")?;
    step.guard("first", s.nodes[p].delivered.is_none())?;
    Ok(State { nodes: s.nodes.with(p, Node { delivered: v, ..s.nodes[p] }), ..*s })
}

/// The model `bracha`.
pub fn entry() -> Entry {
    Entry::new("bracha", |setup| {
        let faults = Faults::from_setup(setup, 3)?;
        let amplifies =
            setup.choice("amplify", "whether f + 1 readies make a process ready", &[("yes", true), ("no", false)])?;
        setup.assume("f + 1 readies make a process ready", amplifies);
        let (n, f, domain) = (setup.n(), faults.f(), faults.correct());
        let needs = |forged: Size| Needs {
            echoes: (n + f) / 2 + 1 - forged,
            readies: amplifies.then(|| f + 1 - forged),
            to_deliver: 2 * f + 1 - forged,
        };
        let (alone, helped) = (needs(0.into()), needs(faults.faulty()));
        let start = |sent| State { sent, nodes: PerProcess::filled(domain.n(), Node::default()) };
        let system = System::new(domain, domain.all::<Option<Val>>().into_iter().map(start))
            .event("echo", |s, step| {
                step.guard("correct_sender", s.sent.is_some())?;
                echo(s, step, s.sent.unwrap_or(Val::UNDEFINED))
            })
            .event("ready", move |s, step| ready(s, step, alone))
            .event("deliver", move |s, step| deliver(s, step, alone))
            .fair(Fairness::WeakForEachProcess, ["echo", "ready", "deliver"])
            .event("echo_forged", |s, step| {
                step.guard("byzantine_sender", s.sent.is_none())?;
                let v = step.any("v")?;
                echo(s, step, v)
            })
            .event("ready_with_forged", move |s, step| ready(s, step, helped))
            .event("deliver_with_forged", move |s, step| deliver(s, step, helped));
        Ok(Spec::new("bracha", system)
            .invariant(consensus::agreement(|s: &State| s.nodes.map(|node| node.delivered)))
            .eventually("validity", |s| s.sent.is_none() || s.nodes.all(|node| node.delivered == s.sent))
            .leads_to("totality", |s| s.nodes.any(|node| node.delivered.is_some()), State::all_deliver))
    })
    .about("Bracha's reliable broadcast, as events")
    .default_n(4)
}
