//! Holds the extracted rules to the model that an explicit search runs, on sampled inboxes at one small N.

use fastrand::Rng;
use heard_of::{Premise, Rounds};
use itertools::Itertools;
use ts_core::{
    Error,
    engine::{Monitor, Stamped, State, StateType, Symbol, Valuation, guarded},
};
use voting::Val;

use super::rules::{Rule, Rules, Situation};
use crate::{
    halt::{Flow, within_limits},
    naming::Naming,
};

const SITUATIONS: usize = 200;
const INBOXES: usize = 25;

struct Sample {
    /// In the order of the situation's messages. The coordinator's is not among them.
    counts: Vec<usize>,
    from_coordinator: Option<usize>,
    coin: Val,
}

impl Sample {
    fn random(situation: &Situation, (n, values): (usize, usize), random: &mut Rng) -> Self {
        let from_coordinator = random.choice(situation.from_coordinator.iter().copied()).filter(|_| random.bool());
        let (mut counts, room) = (vec![0; situation.messages.len()], n - usize::from(from_coordinator.is_some()));
        // Thresholds are reached where few messages have many copies.
        let few = (0..random.usize(1..4)).filter_map(|_| random.choice(0..counts.len())).collect_vec();
        for _ in 0..random.usize(..=room).max(random.usize(..=room)) {
            random.choice(&few).into_iter().for_each(|&place| counts[place] += 1);
        }
        Self { counts, from_coordinator, coin: Val::new(random.usize(..values)) }
    }

    fn is_true(&self, situation: &Situation, valuation: &Valuation, premise: &Premise) -> bool {
        let heard = |messages: &[usize]| {
            let places = situation.messages.iter().positions(|message| messages.contains(message));
            places
                .map(|place| self.counts[place] as i128 + i128::from(self.from_coordinator == Some(place)))
                .sum::<i128>()
        };
        match premise {
            Premise::AtLeast(messages, size) => heard(messages) >= size.at(valuation),
            Premise::Fewer(messages, size) => heard(messages) < size.at(valuation),
            Premise::Leads { message, other, lead } => heard(&[*message]) >= heard(&[*other]) + i128::from(*lead),
            Premise::FromCoordinator(messages) => {
                self.from_coordinator.is_some_and(|place| messages.contains(&situation.messages[place]))
            }
            Premise::Holds(formula, holds) => {
                let value = |name: &str| [formula.counted_by(name).map_or_else(|| valuation[name].into(), heard); 2];
                (formula.form.bounds(&value)[0] >= 0) == *holds
            }
            Premise::NothingFromCoordinator => self.from_coordinator.is_none(),
            Premise::Wins(_) => true,
            Premise::Coin(place) => situation.values.map_or(self.coin == *place, |own| {
                stands_for(own.naming.offered(Symbol::UNLABELLED)[place.index()], self.coin.symbol(), own.naming)
            }),
        }
    }
}

/// With all values, the plain model has the number 2r for rank r, and odd ones for those that are not named.
fn plain_value(symbol: Symbol, random: &mut Rng, names: u8) -> Symbol {
    match symbol {
        Symbol::Plain(_) => symbol,
        _ => Symbol::Plain(symbol.place().unwrap_or_else(|| 2 * random.u8(..=names) + 1)),
    }
}

fn stands_for(symbol: Symbol, value: Symbol, naming: Naming) -> bool {
    let Symbol::Plain(number) = value else { return false };
    let place = number.min(2 * naming.count + 1).max((!naming.has_least).into());
    symbol == value
        || matches!(symbol, Symbol::Blank { .. })
        || symbol.place().map_or(place % 2 == 1, |own| own == place)
}

/// Whether a state or message of the rules stands for one of the plain model.
fn covers(own: &State, real: &State, kind: StateType, naming: Option<Naming>) -> bool {
    let Some(naming) = naming else { return own.value() == real.value() };
    let (own, symbols) = (Stamped::of(own), Stamped::of(real).symbols);
    own.symbols.values.len() == symbols.values.len()
        && own.symbols.values.iter().zip(&symbols.values).all(|(&own, &value)| stands_for(own, value, naming))
        && (kind.unpack)(&mut own.with_symbols(symbols).joined(&[], None)).value() == real.value()
}

/// Fails if a rule differs from what `plain`, the model built for this valuation, does.
pub(crate) fn compare(rules: &Rules, plain: Rounds, valuation: &Valuation, monitor: &Monitor) -> Flow {
    let (found, mut random) = (rules.found.borrow().clone(), Rng::with_seed(0));
    let (own, kind) = (rules.tables.rounds, plain.types()[0]);
    let naming = own.domain().has_all_values().then_some(Naming::AT_SET_UP);
    let is_covered = |real| own.starts().any(|start| covers(start, real, kind, naming));
    let are_same =
        plain.starts().all(is_covered) && (naming.is_some() || plain.starts().count() == own.starts().count());
    let mut mismatch = (!are_same).then(|| "in the initial states".to_owned());
    for (situation, rule) in random.choose_multiple(&found, SITUATIONS) {
        within_limits(monitor)?;

        mismatch = mismatch.or_else(|| differs(rules, (situation, rule), plain, valuation, &mut random));
    }
    mismatch.map_or(Ok(()), |mismatch| {
        let instance = valuation.iter().map(|(name, value)| format!("{name} = {value}")).join(", ");
        Err(Error::Model(format!(
            "the rules for all N differ from the model with {instance}, {mismatch}. The model is not deterministic, or \
             learns N in a way that cannot be followed"
        ))
        .into())
    })
}

fn differs(
    rules: &Rules,
    (situation, rule): (&Situation, &Rule),
    plain: Rounds,
    valuation: &Valuation,
    random: &mut Rng,
) -> Option<String> {
    let (tables, [state_type, message_type], seat) = (&rules.tables, plain.types(), situation.seat);
    let (own, messages) =
        (tables.state(situation.state), situation.messages.iter().map(|&own| tables.message(own)).collect_vec());
    // A vague timestamp or value stands for its own number too, among others.
    let is_wider = messages.iter().chain([&own]).any(|value| tables.is_vague(value));
    let naming = situation.values.map(|own| own.naming);
    let mut exact = |value: &State, kind: StateType| {
        let own = Stamped::of(value);
        let symbols = own.symbols.map(|own| plain_value(own, random, naming.map_or(0, |own| own.count)));
        (kind.read)(&(kind.unpack)(&mut own.with_symbols(symbols).joined(&[], None)).value(), &plain.domain()).ok()
    };
    let (state, messages) =
        (exact(&own, state_type)?, messages.iter().map(|own| exact(own, message_type)).collect::<Option<Vec<_>>>()?);
    let place = format!("in step {} from {}", seat.step, state.value());
    for to_coordinator in [false, true] {
        let sent = guarded(|| Ok(plain.send(seat, to_coordinator, &state)));
        let is_sent = |own| sent.as_ref().is_ok_and(|sent| covers(&tables.message(own), sent, message_type, naming));
        if tables.sent(seat, to_coordinator, situation.state).is_ok_and(|own| !is_sent(own)) {
            return Some(format!("in what is sent {place}"));
        }
    }
    let is_decided = |own: Option<Val>| match (own.zip(plain.decision(&state)), naming) {
        (Some((own, real)), Some(naming)) => stands_for(own.symbol(), real.symbol(), naming),
        _ => own == plain.decision(&state),
    };
    if tables.decision(situation.state).is_ok_and(|own| !is_decided(own)) {
        return Some(format!("in the decision {place}"));
    }
    (0..INBOXES).find_map(|_| {
        let sample = Sample::random(situation, (plain.everyone().get(), plain.values()), random);
        let is_met =
            |guard: usize| rules.guards.borrow().holds(guard, &|premise| sample.is_true(situation, valuation, premise));
        let extracted: Vec<State> = rule
            .iter()
            .filter(|own| is_met(own.1))
            .map(|own| Some(tables.state(own.0.clone().ok()?)))
            .collect::<Option<_>>()?;
        let mut inbox =
            messages.iter().zip(&sample.counts).map(|(message, &count)| (message, count, false)).collect_vec();
        inbox.extend(sample.from_coordinator.map(|place| (&messages[place], 1, true)));
        let next = guarded(|| Ok(plain.next_counted(seat, &state, &inbox, sample.coin))).ok();
        let is_same = |own, real| covers(own, real, state_type, naming);
        let fits = next.as_ref().is_some_and(|real| {
            real.iter().all(|real| extracted.iter().any(|own| is_same(own, real)))
                && (is_wider || extracted.iter().all(|own| real.iter().any(|real| is_same(own, real))))
        });
        let heard = inbox.iter().filter(|own| own.1 > 0).map(|own| format!("{} × {}", own.1, own.0.value()));
        (!fits).then(|| format!("{place} on hearing {{{}}}", heard.format(", ")))
    })
}
