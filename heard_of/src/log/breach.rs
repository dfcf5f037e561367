//! Says in words how a logged round breaks the round predicate.

use ts_core::{Data, Proc};

use crate::network::{Delivery, Part, Predicate, Rule};

/// The first part of the predicate that a round breaks, in words, with the receiver to blame if there is one.
pub(super) fn breach(predicate: &Predicate, round: &Delivery) -> Option<(Option<Proc>, String)> {
    if predicate.admits(round) {
        return None;
    }
    if let Some(outage) = &round.outage
        && let Some((p, heard)) = round.heard.numbered().find(|(_, heard)| !heard.is_subset(&outage.up))
    {
        return Some((Some(p), format!("{p} hears {heard}, but only {} are up", outage.up)));
    }
    let everyone = || round.running();
    let part = predicate.0.iter().find(|&part| !Predicate(vec![part.clone()]).admits(round))?;
    let of_receiver = match part {
        Part::Each(who, rule) => {
            everyone().find(|&p| who.includes(p, round.coordinator(p)) && !rule.admits(round, p)).map(|p| {
                let asked = match rule {
                    Rule::Hears(least) => format!("at least {least} processes"),
                    Rule::HearsQuorum(_) => "a quorum".into(),
                    Rule::HearsCoordinator => "its coordinator".into(),
                    Rule::HearsCorrect => "every correct process".into(),
                    Rule::Coordinates => return (p, format!("{p} is not its own coordinator")),
                    Rule::Intact(least) => format!("at least {least} processes intact"),
                    Rule::Corrupt(most) => format!("at most {most} corrupted"),
                    Rule::Secure(senders) => format!("the secure processes {senders} intact"),
                    Rule::Exactly(senders) => format!("exactly {senders}"),
                };
                let corrupted = &round.corrupted[p];
                let corrupted = if corrupted.is_empty() { String::new() } else { format!(" ({corrupted} corrupted)") };
                (p, format!("{p} hears {}{corrupted}, but must hear {asked}", round.heard[p]))
            })
        }
        Part::NoSplit => everyone().find_map(|p| {
            let q = everyone().take(p.index() + 1).find(|&q| round.heard[p].common(&round.heard[q]) == 0)?;
            Some((p, format!("{q} hears {} and {p} hears {}, with nobody in common", round.heard[q], round.heard[p])))
        }),
        _ => None,
    };
    Some(match (of_receiver, part) {
        (Some((p, reason)), _) => (Some(p), reason),
        (_, Part::Kernel(size)) => (None, format!("fewer than {size} processes are heard intact by all")),
        (_, Part::CorrectCoordinator) => (None, "the coordinator is faulty".into()),
        (_, Part::AllUp) => (None, "a process is down".into()),
        (_, Part::Uniform { .. }) => (None, "too few processes hear one and the same set".into()),
        _ => (None, format!("it does not admit the heard-of sets {}", round.heard.to_value())),
    })
}
