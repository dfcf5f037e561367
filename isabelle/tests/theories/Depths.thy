(* Each lemma named `right…` is true. Each named `wrong…` is false, in a long run or on a large instance alone. *)
theory Depths imports Main begin

record st = epoch :: nat  log :: "nat list"  commit :: nat
inductive step :: "st ⇒ st ⇒ bool" where
  tick: "step s (s⦇epoch := Suc (epoch s)⦈)"
| add: "step s (s⦇log := log s @ [epoch s]⦈)"
| commit: "commit s < length (log s) ⟹ step s (s⦇commit := Suc (commit s)⦈)"
| trim: "epoch s ≥ 2 ⟹ length (log s) ≥ 2 ⟹ step s (s⦇log := butlast (log s)⦈)"
definition "start = ⦇epoch = 0, log = [], commit = 0⦈"
inductive reachable where "reachable start" | "reachable s ⟹ step s t ⟹ reachable t"
lemma wrong_inductive: "reachable s ⟹ commit s ≤ length (log s)" sorry
lemma wrong_closure: "step⇧*⇧* start s ⟹ commit s ≤ length (log s)" sorry
lemma wrong_relation: "(start, s) ∈ {(s, t). step s t}⇧* ⟹ commit s ≤ length (log s)" sorry
definition "invariant P ⟷ (∀s. reachable s ⟶ P s)"
lemma wrong_under_a_definition: "invariant (λs. commit s ≤ length (log s))" sorry
lemma right_inductive: "reachable s ⟹ sorted (log s)" sorry

inductive threes :: "nat ⇒ bool" where "threes 0" | "threes n ⟹ threes (n + 3)"
lemma wrong_far: "threes n ⟹ n < 400" sorry

typedecl process
typedecl val
axiomatization where process_finite: "finite (UNIV :: process set)"
abbreviation "N ≡ card (UNIV :: process set)"
lemma wrong_byzantine: "N = 3 * f + 1 ⟹ f > 0 ⟹ card (Q :: process set) ≥ f + 2 ⟹ card R ≥ f + 2 ⟹ card (Q ∩ R) > f" sorry
lemma wrong_fast: "3 * card (A :: process set) > 2 * N ⟹ 3 * card B > 2 * N ⟹ 2 * card C > N ⟹ A ∩ B ∩ C ≠ {}" sorry
lemma right_fast: "4 * card (A :: process set) ≥ 3 * N ⟹ 4 * card B ≥ 3 * N ⟹ 2 * card C > N ⟹ A ∩ B ∩ C ≠ {}" sorry
lemma wrong_variable: "finite P ⟹ A ⊆ P ⟹ B ⊆ P ⟹ C ⊆ (P :: 'a set) ⟹ 3 * card A > 2 * card P ⟹ 3 * card B > 2 * card P
  ⟹ 2 * card C > card P ⟹ A ∩ B ∩ C ≠ {}" sorry
lemma wrong_numbers: "A ⊆ {0..<n :: nat} ⟹ B ⊆ {0..<n} ⟹ C ⊆ {0..<n} ⟹ 3 * card A > 2 * n ⟹ 3 * card B > 2 * n
  ⟹ 2 * card C > n ⟹ A ∩ B ∩ C ≠ {}" sorry

(* The holder of a lease adopts any vote that it sees, and not the latest. Two values are decided in eight steps. *)
record lease = round :: nat  votes :: "nat ⇒ process ⇀ val"  decided :: "process ⇀ val"  expiry :: nat  cached :: "val option"
locale leases = fixes Quorum :: "process set set" assumes "Q ∈ Quorum ⟹ R ∈ Quorum ⟹ Q ∩ R ≠ {}" begin
definition "seen (s :: lease) Q = {v. ∃r < round s. ∃p ∈ Q. votes s r p = Some v}"
definition "acquire Q c s t ⟷ expiry s ≤ round s ∧ Q ∈ Quorum ∧ (case c of None ⇒ seen s Q = {} | Some v ⇒ v ∈ seen s Q)
  ∧ t = s⦇expiry := round s + 2, cached := c⦈"
definition "propose S v D (s :: lease) t ⟷ round s < expiry s ∧ cached s ∈ {None, Some v} ∧ (D ≠ {} ⟶ S ∈ Quorum)
  ∧ t = s⦇round := Suc (round s), votes := (votes s)(round s := (λ_. Some v) |` S), decided := decided s ++ (λ_. Some v) |` D,
          cached := Some v⦈"
inductive runs where
  "runs ⦇round = 0, votes = λr p. None, decided = Map.empty, expiry = 0, cached = None⦈"
| "runs s ⟹ acquire Q c s t ⟹ runs t"
| "runs s ⟹ propose S v D s t ⟹ runs t"
lemma wrong_lease: "runs s ⟹ decided s p = Some v ⟹ decided s q = Some w ⟹ v = w" sorry
end

end
