//! The abstract layers.

use ts_core::Entry;

use super::CONSENSUS_REFINED;
use crate::compare::mirrors::{Case, Mirror, Parameters, Part};

/// The theory has only a guard. This is `sv_round` with that guard in place of `safe`.
const MRU_ROUND: &str = "{(s, t). ∃S v Q D. (S ≠ {} ⟶ mru_guard s Q v) ∧ d_guard D (const_map v S) ∧ \
    t = s⦇v_state.next_round := Suc (v_state.next_round s), votes := (votes s)(v_state.next_round s := const_map v S), \
    v_state.decisions := v_state.decisions s ++ D⦈}";

fn layer(model: Entry, theory: &'static str, locale: &'static str, system: &str, last_round: u64) -> Mirror {
    // Thresholds hide which processes are meant, so one instance has quorums that are none.
    let (sets, term) = match locale {
        "mono_quorum" => ("sets:0+1,1+2", "{Q. element 1 ∈ Q ∧ card Q > 1}"),
        _ => ("exactly:0+1,1+2", "{Q. element 1 ∈ Q ∧ card Q = 2}"),
    };
    let cases = vec![
        Case::new(2, 2, 120).giving("Quorum", "majs"),
        Case::new(2, 3, 40).with("quorums", "sets:0").giving("Quorum", "{Q. element 0 ∈ Q}"),
        Case::new(3, 2, 16).giving("Quorum", "majs"),
        Case::new(3, 2, 8).with("quorums", sets).giving("Quorum", term),
    ];
    Mirror { locale: Some(locale), last_round, cases, ..Mirror::new(model, CONSENSUS_REFINED, theory, system) }
}

pub(super) fn all() -> Vec<Mirror> {
    let (any, monotone, assumed) = ("quorum_process", "mono_quorum", Part::Assumptions(Parameters::Quorums));
    vec![
        layer(voting::voting::entry(), "Voting", any, "v_TS", 2)
            .proving(&["Vinv1_invariant", "Vinv2_invariant", "Vinv3_invariant", "Voting_agreement", "stable_decision"])
            .part("quorum_process", assumed.clone())
            .each(&["v_round"], &Part::Event)
            .whole_system("v_init", "v_trans")
            .each(&["Vinv1", "Vinv2", "Vinv3"], &Part::Invariant),
        layer(voting::voting_opt::entry(), "Voting_Opt", any, "flv_TS", 2)
            .proving(&["Last_Voting_Refines"])
            .each(&["flv_round"], &Part::Event)
            .whole_system("flv_init", "flv_trans")
            .refining("v_TS", "flv_ref_rel"),
        layer(same_vote::entry(), "Same_Vote", any, "sv_TS", 2)
            .proving(&["Same_Vote_Refines", "SV_inv3_invariant", "SV_inv4_invariant"])
            .each(&["sv_round"], &Part::Event)
            .whole_system("v_init", "sv_trans")
            .each(&["SV_inv3", "SV_inv4"], &Part::Invariant)
            .refining("v_TS", "Id"),
        layer(observing::observing_quorums::entry(), "Observing_Quorums", monotone, "obsv_TS", 2)
            .proving(&[
                "Observable_Refines",
                "OV_inv1_inductive",
                "OV_inv2_inductive",
                "OV_inv3_inductive",
                "OV_inv4_inductive",
            ])
            .part("mono_quorum", assumed)
            .each(&["obsv_round"], &Part::Event)
            .whole_system("obsv_init", "obsv_trans")
            .each(&["OV_inv1", "OV_inv2", "OV_inv3", "OV_inv4", "SV_inv3"], &Part::Invariant)
            .refining("sv_TS", "obsv_ref_rel"),
        layer(observing::observing_quorums_opt::entry(), "Observing_Quorums_Opt", monotone, "olv_TS", 2)
            .proving(&["OLV_Refines"])
            .each(&["olv_round"], &Part::Event)
            .whole_system("olv_init", "olv_trans")
            .refining("obsv_TS", "olv_ref_rel"),
        layer(observing::two_step_observing::entry(), "Two_Step_Observing", monotone, "tso_TS", 4)
            .proving(&["TS_Observing_Refines", "TSO_inv1_invariant", "TSO_inv2_invariant"])
            .each(&["tso_round0", "tso_round1"], &Part::Event)
            .whole_system("tso_init", "tso_trans")
            .each(&["TSO_inv1", "TSO_inv2"], &Part::Invariant)
            .refining("olv_TS", "tso_ref_rel"),
        layer(mru::mru_vote::entry(), "MRU_Vote", any, "sv_TS", 2)
            .proving(&["mru_vote_implies_safe"])
            .part("v_init", Part::Initial("v_init".to_owned()))
            .part("mru_guard", Part::Transitions(MRU_ROUND.to_owned(), Some("mru_round"))),
        layer(mru::mru_opt::entry(), "MRU_Vote_Opt", any, "mru_opt_TS", 2)
            .proving(&["Opt_MRU_Vote_Refines", "OMRU_inv1_inductive"])
            .each(&["opt_mru_round"], &Part::Event)
            .whole_system("opt_mru_init", "mru_opt_trans")
            .each(&["OMRU_inv1"], &Part::Invariant)
            .refining("sv_TS", "lv_ref_rel"),
        layer(mru::two_step_mru::entry(), "Two_Step_MRU", monotone, "ts_lv_TS", 4)
            .proving(&["TwoStep_Coordinated_Refines", "TS_OMRU_inv1_inductive"])
            .each(&["opt_mru_step0", "opt_mru_step1"], &Part::Event)
            .whole_system("opt_mru_init", "ts_lv_trans")
            .each(&["TS_OMRU_inv1"], &Part::Invariant)
            .refining("mru_opt_TS", "ts_ref_rel"),
        layer(mru::three_step_mru::entry(), "Three_Step_MRU", monotone, "ts_mru_TS", 5)
            .proving(&["ThreeStep_Coordinated_Refines"])
            .each(&["opt_mru_step0", "opt_mru_step1", "opt_mru_step2"], &Part::Event)
            .whole_system("ts_mru_init", "ts_mru_trans")
            .refining("mru_opt_TS", "ts_ref_rel"),
    ]
}
