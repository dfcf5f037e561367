//! The steps of a system of events that explain one step of a log.

use crate::{
    data::{Classes, Packer, State, Symmetry},
    error::Error,
    limits::{Flow, Monitor, Stop},
    observed::{Candidates, Seen, differences_in_words, read_state},
    report::{Event, Failure, FailureKind},
    system::{Events, Query, Runner},
};

/// How many events one step may try, and how many an explanation of its failure may try for each guard.
const SEARCH_BUDGET: usize = 5_000_000;
const REASON_BUDGET: usize = 200_000;

/// See [`Model::explain`](super::interface::Model::explain).
pub(crate) fn explain(
    (system, symmetry): (&Events, &Symmetry),
    from: Option<&State>,
    seen: &Seen,
    found: &mut Candidates,
    monitor: &Monitor,
) -> Flow {
    let Some(from) = from else { return explain_start((system, symmetry), seen, found, monitor) };
    let names = || system.events.iter().map(|event| event.0).chain(system.stutters.then_some("Id"));
    if let Some(name) = seen.event.as_ref().filter(|name| names().all(|own| own != *name)) {
        seen.malformed(None, &Error::unknown("event", name, names()).to_string());
    }
    if system.stutters {
        offer(seen, Some(Event::stutter()), from, found)?;
    }
    // A known target leaves alike the processes that neither state tells apart. A logged event may tell them apart.
    let target = seen.state.as_ref().and_then(|state| read_state(system.state_type, state, &system.domain));
    let distinct = Classes::distinct(system.domain.process_count());
    let alike = target.as_ref().map(|target| Packer::alike(symmetry, from, target));
    let needs_all = alike.is_none() || !seen.parameters.is_empty();
    let mut runner = Runner::new(system, monitor);
    for classes in alike.iter().chain(needs_all.then_some(&distinct)) {
        let mut budget = SEARCH_BUDGET;
        runner.steps(from, &Query::all(classes).logged(), &mut |attempt| {
            budget -= 1;
            match &attempt.next {
                _ if budget == 0 => found.give_up(),
                Some(next) if target.as_ref().is_none_or(|target| target == next) => {
                    offer(seen, Some(attempt.event()), next, found)
                }
                _ => Ok(()),
            }
        })?;
    }
    if found.is_empty() {
        find_closest(&mut runner, from, seen, alike.as_ref().unwrap_or(&distinct), found);
    }
    Ok(())
}

fn explain_start(
    (system, symmetry): (&Events, &Symmetry),
    seen: &Seen,
    found: &mut Candidates,
    monitor: &Monitor,
) -> Flow {
    let target = seen.state.as_ref().and_then(|state| read_state(system.state_type, state, &system.domain));
    let classes = target
        .as_ref()
        .map_or(Classes::distinct(system.domain.process_count()), |target| Packer::alike(symmetry, target, &()));
    let (mut budget, mut is_found) = (REASON_BUDGET, false);
    let ended = system.start.likeliest_first(&classes, &mut |state| {
        budget = budget.checked_sub(1).map_or_else(|| found.give_up().map(|()| 0), Ok)?;
        offer(seen, None, state, found)?;
        is_found = target.as_ref() == Some(state);
        if is_found { Err(Stop) } else { monitor.poll() }
    });
    if is_found { Ok(()) } else { ended }
}

fn offer(seen: &Seen, event: Option<Event>, state: &State, found: &mut Candidates) -> Flow {
    let value = state.value();
    let fit = seen.fit(None, seen.state.as_ref(), &value);
    let of_event = event.as_ref().map_or(0, |event| seen.event_differences(event));
    if fit.differences + of_event == 0 {
        return found.add(state.clone(), !fit.omits, || event);
    }
    found.miss(fit.differences + of_event, None, || {
        let opening = match &event {
            None => "no initial state fits. In the closest".into(),
            Some(event) => format!("no step fits. In the closest, `{}`", event.name),
        };
        match (&seen.state, event) {
            (Some(logged), _) if fit.differences > 0 => {
                format!("{opening}, {}", differences_in_words("", logged, &value))
            }
            (_, event) => {
                let parameters = event.into_iter().flat_map(|event| event.parameters);
                let parameters: Vec<_> = parameters.map(|(name, value)| format!("{name} = {value}")).collect();
                format!("{opening}, the state fits but the event is not the logged one: ({})", parameters.join(", "))
            }
        }
    });
    Ok(())
}

/// Looks for the step that fits best, or one that would fit but for one guard, or else but for several.
fn find_closest(runner: &mut Runner, from: &State, seen: &Seen, classes: &Classes, found: &mut Candidates) {
    let guards = runner.guards(|refused| refused);
    for waived in [&[][..]].into_iter().chain(guards.chunks(1)).chain([&guards[..]]) {
        let mut budget = REASON_BUDGET;
        let _ = runner.steps(from, &Query { waived, ..Query::all(classes) }.logged(), &mut |attempt| {
            budget = budget.checked_sub(1).ok_or(Stop)?;
            let (Some(next), Some(log)) = (&attempt.next, &attempt.log) else { return Ok(()) };
            if waived.is_empty() {
                return offer(seen, Some(attempt.event()), next, found);
            }
            let differences = seen.fit(None, seen.state.as_ref(), &next.value()).differences;
            if log.failures.is_empty() || differences + seen.event_differences(&attempt.event()) > 0 {
                return Ok(());
            }
            let words = |(name, why): &(&str, String)| Failure::new(FailureKind::Guard, name, why.clone()).to_string();
            let failures: Vec<String> = log.failures.iter().map(words).collect();
            found.miss(0, None, || format!("`{}` would fit, but {}", attempt.name, failures.join("; and ")));
            Err(Stop)
        });
    }
}
