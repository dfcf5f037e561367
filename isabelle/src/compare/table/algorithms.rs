//! The algorithms. Consensus_Refined has a theory of definitions and one of proofs for each; Heard_Of has its own.

use concrete_algos::{
    ate, ben_or, chandra_toueg, eig_byz, last_voting, new_algorithm, one_third_rule, paxos, uniform_voting, ute,
};
use ts_core::Entry;

use super::{CONSENSUS_REFINED, HEARD_OF};
use crate::compare::layout::Layout;
use crate::compare::mirrors::{Case, Function, MachineOf, Mirror, Parameters, Part};

const THRESHOLDS: Part = Part::Assumptions(Parameters::Numbers(&[("α", "alpha"), ("T", "T"), ("E", "E")]));

/// N and V, with the number of whole states. Thresholds such as `2 * N div 3` need a larger N to tell them apart.
fn sizes() -> Vec<Case> {
    [(2, 2, 60), (3, 3, 40), (4, 2, 20), (7, 2, 0)].map(|(n, values, states)| Case::new(n, values, states)).into()
}

fn each_size(change: impl Fn(Case) -> Case) -> Vec<Case> {
    sizes().into_iter().map(change).collect()
}

fn with_thresholds(case: Case, (alpha, t, e): (u8, u8, u8)) -> Case {
    case.with("alpha", alpha).with("T", t).with("E", e).giving("α", alpha).giving("T", t).giving("E", e)
}

/// Some break the assumptions, so that α, T and E differ from each other and every branch is taken.
fn thresholds() -> Vec<Case> {
    sizes()
        .into_iter()
        .zip([(1, 0, 1), (0, 1, 2), (0, 3, 2), (1, 4, 5)])
        .map(|(case, own)| with_thresholds(case, own))
        .collect()
}

fn defined(
    model: Entry,
    [afp_entry, theory, proofs]: [&'static str; 3],
    [prefix, name]: [&'static str; 2],
    steps: u64,
) -> Mirror {
    let mirror = Mirror::new(model, afp_entry, theory, "").machine(prefix, MachineOf { name, steps });
    Mirror { proofs, layout: Layout::Algorithm, last_round: (2 * steps).max(3), cases: sizes(), ..mirror }
}

impl Mirror {
    /// Whole rounds, as `HOModel` builds them from a machine.
    fn with_rounds(self, initial: &str, next: &str, step: &str) -> Self {
        self.part("CHOinitConfig", Part::Initial(format!("{{(0, c) | c. {initial}}}")))
            .part(next, Part::Transitions(format!("{{((r, c), (r', c')). r' = Suc r ∧ (∃H. {step})}}"), None))
    }

    fn benign(self, m: &str) -> Self {
        self.with_rounds(
            &format!("HOinitConfig {m} c"),
            "HOnextConfig",
            &format!("HOcommPerRd {m} H ∧ HOnextConfig {m} r c H c'"),
        )
    }

    fn corrupting(self, m: &str) -> Self {
        let step = format!("∃S. SHOcommPerRd {m} H S ∧ SHOnextConfig {m} r c H S c'");
        self.with_rounds(&format!("HOinitConfig {m} c"), "SHOnextConfig", &step)
    }

    /// This, and the theory of proofs with its transition system. `allowed` speaks of a round `r`, `H` and `S`.
    fn and_proofs(self, system: &str, allowed: &str, [parent, relation]: [&'static str; 2]) -> [Self; 2] {
        let steps =
            format!("{{((r, c), t). ∃H S. {allowed} ∧ ((r, c), t) ∈ TS.trans ({system} (λ_. H) (λ_. S) undefined)}}");
        let mut proofs = Self {
            theory: self.proofs,
            system: format!("{system} undefined undefined undefined"),
            parts: Vec::new(),
            ..self.clone()
        };
        proofs.locale = self.locale.map(|locale| if locale == "quorum_process" { "mono_quorum" } else { locale });
        let initial = Part::Initial(format!("TS.init ({})", proofs.system));
        [
            self,
            proofs.part("CHO_to_TS", initial).part(system, Part::Transitions(steps, None)).refining(parent, relation),
        ]
    }

    fn with_quorums(self) -> Self {
        let cases = self.cases.into_iter().map(|case| case.giving("Quorum", "majs")).collect();
        Self { locale: Some("quorum_process"), cases, ..self }
    }

    fn rotating(self) -> Self {
        let cases = each_size(|case| case.with("coordinator", "rotating").giving("coord", "λr. element (r div 3)"));
        Self { layout: Layout::Rotating, cases, ..self }
    }

    fn with_thresholds(self, locale: &'static str) -> Self {
        Self { locale: Some(locale), cases: thresholds(), checked_on: (4, &[]), ..self }.part(locale, THRESHOLDS)
    }
}

fn refined(theory: &'static str, proofs: &'static str) -> [&'static str; 3] {
    [CONSENSUS_REFINED, theory, proofs]
}

fn voting_family() -> Vec<Mirror> {
    let otr =
        |theories| Mirror { checked_on: (4, &[]), ..defined(one_third_rule::entry(), theories, ["OTR", "OTR_M"], 1) };
    let ate = |theories| defined(ate::entry(), theories, ["Ate", "Ate_M"], 1).with_thresholds("ate_parameters");
    let mut all = Vec::from(
        otr(refined("OneThirdRule_Defs", "OneThirdRule_Proofs")).proving(&["OTR_Refines_LV_VOting"]).and_proofs(
            "OTR_TS",
            "S = H ∧ OTR_commPerRd H",
            ["majorities.flv_TS", "otr_ref_rel"],
        ),
    );
    all.push(
        Mirror {
            renamed: &[("x", "last_vote"), ("decide", "decision")],
            ..otr([HEARD_OF, "OneThirdRuleDefs", "OneThirdRuleProof"])
        }
        .proving(&["OTR_integrity", "OTR_agreement", "OTR_termination"])
        .benign("OTR_M"),
    );
    let mut refining = ate(refined("Ate_Defs", "Ate_Proofs")).proving(&["Ate_Refines_LV_VOting"]);
    // The theory's quorums are the sets of more than E, where the model's default allows for corruption.
    refining.cases[0] = refining.cases[0].clone().with("quorum", 2);
    all.extend(refining.and_proofs("Ate_TS", "Ate_commPerRd H S", ["majorities.flv_TS", "ate_ref_rel"]));
    all.push(
        ate([HEARD_OF, "AteDefs", "AteProof"])
            .proving(&["ate_validity", "ate_agreement", "ate_termination"])
            .corrupting("Ate_M"),
    );
    all
}

fn observing_family() -> Vec<Mirror> {
    let mut ben_or = defined(ben_or::entry(), refined("BenOr_Defs", "BenOr_Proofs"), ["BenOr", "BenOr_M"], 2);
    ben_or.cases = each_size(|case| case.giving("coin", "λr p. element (r div 2 + card {q. q < p})"));
    let ben_or = ben_or.with_quorums().proving(&["BenOr_Refines_Two_Step_Obs", "BenOr_termination"]);
    let uv = |theories| defined(uniform_voting::entry(), theories, ["UV", "UV_M"], 2);
    let [uv_defs, uv_proofs] = uv(refined("Uv_Defs", "Uv_Proofs"))
        .with_quorums()
        .proving(&["UV_Refines_votes", "UV_inv1_invariant"])
        .and_proofs("UV_TS", "S = H ∧ UV_commPerRd H", ["tso_TS", "ref_rel"]);
    let no_split = Mirror {
        cases: each_size(|case| Case { n: case.n.min(6), ..case }.with("predicate", "no-split")),
        checked_on: (3, &[("predicate", "no-split")]),
        renamed: &[("x", "last_obs"), ("vote", "agreed_vote")],
        ..uv([HEARD_OF, "UvDefs", "UvProof"])
    };
    let mut ute =
        defined(ute::entry(), [HEARD_OF, "UteDefs", "UteProof"], ["Ute", "Ute_M"], 2).with_thresholds("ute_parameters");
    // With two processes, its predicate allows no round at all once α is 1.
    ute.cases[0] = with_thresholds(Case::new(2, 2, 60), (0, 0, 1));
    let mut all = Vec::from(ben_or.and_proofs("BenOr_TS", "S = H ∧ BenOr_commPerRd H", ["tso_TS", "ref_rel"]));
    all.extend([
        uv_defs,
        uv_proofs.part("UV_inv1", Part::Invariant),
        no_split.proving(&["uv_integrity", "uv_agreement", "uv_termination"]).benign("UV_M"),
        ute.proving(&["ute_validity", "ute_agreement", "ute_termination"]).corrupting("Ute_M"),
    ]);
    all
}

fn mru_family() -> Vec<Mirror> {
    const PARENT: &str = "majorities.ts_mru_TS";
    let paxos = defined(paxos::entry(), refined("Paxos_Defs", "Paxos_Proofs"), ["Paxos", "Paxos_M"], 3)
        .rotating()
        .proving(&["Paxos_Refines_ThreeStep_MRU", "Paxos_termination"])
        .and_proofs("Paxos_TS", "S = H ∧ Paxos_commPerRd r H undefined", [PARENT, "paxos_ref_rel"]);
    let ct = defined(chandra_toueg::entry(), refined("CT_Defs", "CT_Proofs"), ["CT", "CT_M"], 3)
        .rotating()
        .proving(&["CT_Refines_ThreeStep_MRU", "CT_termination"])
        .and_proofs("CT_TS", "S = H ∧ CT_commPerRd r H undefined", [PARENT, "ct_ref_rel"]);
    let new = |model| {
        defined(model, refined("New_Algorithm_Defs", "New_Algorithm_Proofs"), ["NA", "New_Algo_M"], 3)
            .proving(&["New_Algo_Refines_votes", "New_Algo_termination"])
            .and_proofs("New_Algo_TS", "S = H ∧ NA_commPerRd H", [PARENT, "new_algo_ref_rel"])
    };
    // `new-algorithm` has `next2` as it was meant, so it is compared in all else.
    let mut meant = new(new_algorithm::entry());
    for mirror in &mut meant {
        mirror.parts.retain(|(_, part)| !matches!(part, Part::Process(_, Function::Next(2)) | Part::Transitions(..)));
    }
    let last_voting = Mirror {
        layout: Layout::OwnCoordinators,
        cases: each_size(|case| {
            Case { states: if case.n > 3 { 0 } else { case.states }, ..case }.with("coordinator", "split")
        }),
        checked_on: (2, &[("coordinator", "split")]),
        ..defined(last_voting::entry(), [HEARD_OF, "LastVotingDefs", "LastVotingProof"], ["LV", "LV_M"], 4)
    };
    let last_voting =
        last_voting.proving(&["lv_integrity", "lv_irrevocability", "lv_agreement", "lv_termination"]).with_rounds(
            "∃C. CHOinitConfig LV_M c C",
            "CHOnextConfig",
            "CHOcommPerRd LV_M r H (coordΦ ∘ c) ∧ (∃C. CHOnextConfig LV_M r c H C c')",
        );
    [&paxos[..], &ct, &new(new_algorithm::published_entry()), &meant, &[last_voting]].concat()
}

fn eig_byz() -> Mirror {
    // Every value of `newvals` is a successor, and at N = 4 they are too many.
    let case = |(n, values, f, draws): (usize, usize, u8, usize)| Case {
        draws,
        ..Case::new(n, values, 0).with("f", f).giving("f", f)
    };
    let mirror = defined(eig_byz::entry(), [HEARD_OF, "EigbyzDefs", "EigbyzProof"], ["EIG", "EIG_M"], 1);
    let cases = [(2, 3, 0, 200), (2, 2, 1, 200), (4, 2, 0, 200), (3, 2, 1, 40)].map(case).into();
    Mirror { layout: Layout::Trees, cases, checked_on: (4, &[]), ..mirror }
        .proving(&["Agreement", "Validity", "Termination"])
        .part("f", Part::Assumptions(Parameters::Numbers(&[("f", "f")])))
}

pub(super) fn all() -> Vec<Mirror> {
    [voting_family(), observing_family(), mru_family(), vec![eig_byz()]].concat()
}
