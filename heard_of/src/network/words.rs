//! What an algorithm assumes of the network, the faults and the coordinators, in words.

use itertools::Itertools;
use ts_core::Size;

use super::{
    coordinators::Coordination,
    environment::Environment,
    fairness::{Global, Recurring, Window},
    fault_model::FaultModel,
    predicate::{Part, Predicate, Rule, Who},
};

fn processes(size: Size) -> String {
    format!("{size} {}", if size.number() == Some(1) { "process" } else { "processes" })
}

impl Rule {
    fn in_words(&self) -> String {
        match self {
            Self::Hears(size) => format!("hears at least {}", processes(*size)),
            Self::HearsQuorum(_) => "hears a quorum".into(),
            Self::HearsCoordinator => "hears its coordinator".into(),
            Self::HearsCorrect => "hears all correct processes".into(),
            Self::Coordinates => "is its own coordinator".into(),
            Self::Intact(size) => format!("hears at least {} intact", processes(*size)),
            Self::Corrupt(size) => format!("gets corrupted messages from at most {}", processes(*size)),
            Self::Secure(senders) => format!("hears {senders} intact"),
            Self::Exactly(senders) => format!("hears exactly {senders}"),
        }
    }
}

impl Part {
    fn in_words(&self, everyone: &str) -> String {
        match self {
            Self::Each(Who::Everyone, rule) => format!("{everyone} {}", rule.in_words()),
            Self::Each(Who::Coordinator, rule) => format!("the coordinator {}", rule.in_words()),
            Self::Each(Who::Process(p), rule) => format!("{p} {}", rule.in_words()),
            Self::Uniform { receivers, senders } => {
                let who = receivers.map_or("all processes".into(), |count| format!("at least {}", processes(count)));
                let size = (senders.number() != Some(0)).then(|| format!(" of at least {senders}"));
                format!("{who} hear one and the same set{} intact", size.unwrap_or_default())
            }
            Self::Kernel(size) => format!("everyone hears some {} intact", processes((*size).into())),
            Self::NoSplit => "any two processes hear someone in common".into(),
            Self::EqualCoins => "all coins are equal".into(),
            Self::OneCoordinator => "all processes have the same coordinator".into(),
            Self::CorrectCoordinator => "the coordinator is correct".into(),
            Self::AllUp => "no process is down".into(),
            Self::Custom(_) => "the model's custom predicate holds".into(),
        }
    }
}

impl Predicate {
    /// Empty if it asks nothing.
    fn in_words(&self, everyone: &str) -> String {
        self.0.iter().map(|part| part.in_words(everyone)).unique().join(" and ")
    }
}

const EVERYONE: &str = "every process";

impl Window {
    fn in_words(&self) -> String {
        let start = self.first_step.map_or(String::new(), |step| format!(", from step {step} on,"));
        let asked = |round: &Predicate| Some(round.in_words(EVERYONE)).filter(|words| !words.is_empty());
        let rounds = self.rounds.iter().map(|round| asked(round).unwrap_or("anything happens".into())).collect_vec();
        let one_set = if self.one_set { ", and all hear one and the same set throughout" } else { "" };
        match (&rounds[..], self.first_step) {
            ([only], None) => format!("a round in which {only}{one_set}"),
            ([only], Some(step)) => format!("a round of step {step} in which {only}{one_set}"),
            ([first, ..], _) if rounds.iter().all_equal() => {
                format!("a series of {} rounds{start} in each of which {first}{one_set}", rounds.len())
            }
            _ => format!("a series of {} rounds{start} in which {}{one_set}", rounds.len(), rounds.join("; then ")),
        }
    }
}

impl Global {
    pub(crate) fn in_words(&self) -> Vec<String> {
        let lasting = self.lasting.in_words(EVERYONE);
        let lasting = (!lasting.is_empty()).then(|| format!("from some round on, {lasting}"));
        let once = self.once.iter().map(|window| format!("there is {}", window.in_words()));
        let recurring = self.recurring.iter().map(|part| match part {
            Recurring::Window(window) => format!("again and again there is {}", window.in_words()),
            Recurring::EachProcess(predicate) => {
                format!("each process has again and again a round in which {}", predicate.in_words("it"))
            }
        });
        let coins =
            "probability 1 is enough, and the coins of a round fall after the adversary has chosen its messages";
        let coins = self.has_fair_coins.then(|| coins.into());
        let marks_lasting = format!("there is a round in which {}", self.lasting.in_words(EVERYONE));
        lasting.into_iter().chain(once.filter(|words| *words != marks_lasting)).chain(recurring).chain(coins).collect()
    }
}

impl Environment {
    pub(crate) fn in_words(&self) -> Vec<String> {
        let mut all = self.predicates_in_words();
        let secure = |size: usize| format!("everyone hears the same {} intact in all rounds", processes(size.into()));
        all.extend(self.secure.map(secure));
        all.extend(self.faults_in_words());
        all.extend(self.coordination.map(|coordination| self.coordinators_in_words(coordination)));
        let votes =
            self.certifier.iter().map(|own| own.quorum).chain(self.notary.iter().map(|own| own.quorum)).map(processes);
        all.extend(votes.map(|voters| format!("a certificate needs the votes of {voters}, and cannot be forged")));
        all
    }

    fn predicates_in_words(&self) -> Vec<String> {
        let steps = self.predicates.iter().map(|predicate| predicate.in_words(EVERYONE)).collect_vec();
        let sentence = |asked: &String| {
            let own = steps.iter().positions(|other| other == asked).collect_vec();
            match own[..] {
                _ if own.len() == steps.len() => format!("in every round, {asked}"),
                [step] => format!("in step {step} of every phase, {asked}"),
                _ => format!("in the steps {} of every phase, {asked}", own.iter().format(", ")),
            }
        };
        let mut all = steps.iter().unique().filter(|asked| !asked.is_empty()).map(sentence).collect_vec();
        if all.is_empty() {
            all.push("any message may be lost, and none is corrupted on its way".into());
        }
        all
    }

    fn faults_in_words(&self) -> Option<String> {
        let count = processes(self.failing);
        match self.fault_model {
            _ if self.fault_model.count() == 0 => {
                (self.fault_model != FaultModel::None).then(|| "no process fails".into())
            }
            FaultModel::Byzantine(_) => {
                Some(format!("the number of Byzantine processes, which may send anything, is {}", self.failing))
            }
            FaultModel::Recovery(_) => {
                Some(format!("processes crash and restart, with at most {count} down at a time"))
            }
            _ => Some(format!("at most {count} may crash, for good")),
        }
    }

    fn coordinators_in_words(&self, coordination: Coordination) -> String {
        match coordination {
            Coordination::Rotating => "the processes coordinate the phases in turn".into(),
            Coordination::Split => "in each phase, each process takes any process for its coordinator".into(),
            _ if self.limits_faulty_phases && self.faulty() > 0 => format!(
                "all have the same coordinator in a phase, and Byzantine ones lead no more than {} in a row",
                self.failing
            ),
            _ => "all have the same coordinator in a phase, which may be any process".into(),
        }
    }
}
