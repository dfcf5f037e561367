(* Sets, relations and maps. *)

definition "UNIV ≡ {x. True}"
definition "Set.empty ≡ {x. False}"
definition "Ball A P ≡ ∀x. x ∈ A ⟶ P x"
definition "Bex A P ≡ ∃x. x ∈ A ∧ P x"
definition "insert a A ≡ {x. x = a ∨ x ∈ A}"
definition "union A B ≡ {x. x ∈ A ∨ x ∈ B}"
definition "inter A B ≡ {x. x ∈ A ∧ x ∈ B}"

instantiation set :: (type) lattice begin
definition "less_eq_set A B ≡ ∀x. x ∈ A ⟶ x ∈ B"
definition "less_set A B ≡ less_eq_set A B ∧ ¬ less_eq_set B A"
definition "minus_set A B ≡ {x. x ∈ A ∧ x ∉ B}"
definition "uminus_set A ≡ {x. x ∉ A}"
definition "sup_set A B ≡ A ∪ B"
definition "inf_set A B ≡ A ∩ B"
definition "Sup_set F ≡ {x. ∃A. A ∈ F ∧ x ∈ A}"
definition "Inf_set F ≡ {x. ∀A. A ∈ F ⟶ x ∈ A}"
definition "bot_set ≡ Set.empty"
definition "top_set ≡ UNIV"
end

instantiation "fun" :: (type, lattice) lattice begin
definition "less_eq_fun f g ≡ ∀x. f x ≤ g x"
definition "less_fun f g ≡ less_eq_fun f g ∧ ¬ less_eq_fun g f"
definition "sup_fun f g x ≡ sup (f x) (g x)"
definition "inf_fun f g x ≡ inf (f x) (g x)"
definition "Sup_fun F x ≡ Sup {y. ∃f. f ∈ F ∧ y = f x}"
definition "Inf_fun F x ≡ Inf {y. ∃f. f ∈ F ∧ y = f x}"
definition "bot_fun x ≡ bot"
definition "top_fun x ≡ top"
end

(* This serves every type whose order the evaluator computes itself. *)
instantiation any_value :: lattice begin
definition "sup_any_value a b ≡ max a b"
definition "inf_any_value a b ≡ min a b"
definition "bot_any_value ≡ LEAST x. True"
definition "top_any_value ≡ GREATEST x. True"
(* Of numbers, the supremum of none is 0, and that of infinitely many is unspecified. *)
definition "Sup_any_value A ≡ if A = {} then bot else Max A"
definition "Inf_any_value A ≡ if A ≠ {} then LEAST x. x ∈ A else if finite (UNIV ∪ A) then top else undefined"
end

definition "infinite A ≡ ¬ finite A"
definition "Union F ≡ {x. ∃A. A ∈ F ∧ x ∈ A}"
definition "Inter F ≡ {x. ∀A. A ∈ F ⟶ x ∈ A}"
definition "Pow A ≡ {B. B ⊆ A}"
definition "image f A ≡ {y. ∃x. x ∈ A ∧ y = f x}"
definition "vimage f B ≡ {x. f x ∈ B}"
definition "range f ≡ {y. ∃x. y = f x}"
definition "inj_on f A ≡ ∀x ∈ A. ∀y ∈ A. f x = f y ⟶ x = y"
definition "inj f ≡ inj_on f UNIV"
definition "surj f ≡ range f = UNIV"
definition "bij_betw f A B ≡ inj_on f A ∧ f ` A = B"
definition "bij f ≡ bij_betw f UNIV UNIV"
definition "inv_into A f y ≡ SOME x. x ∈ A ∧ f x = y"
definition "inv f ≡ inv_into UNIV f"
definition "the_inv_into A f y ≡ THE x. x ∈ A ∧ f x = y"
definition "the_inv f ≡ the_inv_into UNIV f"
definition "is_arg_min f P x ≡ P x ∧ ¬ (∃y. P y ∧ f y < f x)"
definition "is_arg_max f P x ≡ P x ∧ ¬ (∃y. P y ∧ f x < f y)"
definition "arg_min f P ≡ Eps (is_arg_min f P)"
definition "arg_max f P ≡ Eps (is_arg_max f P)"
definition "arg_min_on f A ≡ arg_min f (λx. x ∈ A)"
definition "arg_max_on f A ≡ arg_max f (λx. x ∈ A)"
definition "the_elem A ≡ THE x. x ∈ A ∧ A = {x}"
definition "disjnt A B ≡ A ∩ B = {}"
definition "pairwise R A ≡ ∀x ∈ A. ∀y ∈ A. x ≠ y ⟶ R x y"
definition "is_singleton A ≡ ∃x. A = {x}"
definition "Set.filter P A ≡ {x. x ∈ A ∧ P x}"
definition "Set.remove a A ≡ A - {a}"
definition "Set.is_empty A ≡ A = {}"
definition "Set.bind A f ≡ ⋃x ∈ A. f x"
definition "Option.these A ≡ {x. Some x ∈ A}"
definition "lessThan n ≡ {i. i < n}"
definition "atMost n ≡ {i. i ≤ n}"
definition "greaterThan n ≡ {i. n < i}"
definition "atLeast n ≡ {i. n ≤ i}"

(* Not in HOL: how an inductive predicate is evaluated. `backward` and `forward` both say whether a goal follows in
   one step from the goals that their first argument accepts. A shortest derivation never meets a goal twice. *)
fun saturated where
  "saturated forward S = (let T = set (elements_of {g. forward (λh. h ∈ S) g}) in
     if T = S then (if finite {g. forward (λh. h ∈ S) g} then S else saturated forward S) else saturated forward T)"
fun derivable where
  "derivable backward forward above depth g =
    (if is_filled_in g then g ∉ set above ∧ backward (derivable backward forward (g # above) depth) g
     else within_cut_off depth ∧ forward (derivable backward forward above (Suc depth)) g)"
definition "least_fixpoint backward forward g ≡ by_rules forward g
  (case (if is_filled_in g then None else if_cheap (λ_. saturated forward {})) of
     Some S ⇒ g ∈ S
   | None ⇒ derivable backward forward [] 0 g)"

definition "cartesian A B ≡ {(a, b). a ∈ A ∧ b ∈ B}"
definition "Sigma A B ≡ {(a, b). a ∈ A ∧ b ∈ B a}"
definition "Id ≡ {(a, b). a = b}"
definition "Id_on A ≡ {(a, b). a ∈ A ∧ b = a}"
definition converse ("_¯" [1000] 999) where "converse R ≡ {(a, b). (b, a) ∈ R}"
definition conversep ("_¯¯" [1000] 1000) where "conversep (R :: _ ⇒ _ ⇒ bool) a b ≡ R b a"
definition "relcomp R S ≡ {(a, c). ∃b. (a, b) ∈ R ∧ (b, c) ∈ S}"
definition relcompp (infixr "OO" 75) where "relcompp R S a c ≡ ∃b. R a b ∧ S b c"
definition "Image R A ≡ {b. ∃a. a ∈ A ∧ (a, b) ∈ R}"
definition "Domain R ≡ {a. ∃b. (a, b) ∈ R}"
definition "Range R ≡ {b. ∃a. (a, b) ∈ R}"
definition "Field R ≡ Domain R ∪ Range R"
definition "inv_image R f ≡ {(a, b). (f a, f b) ∈ R}"
definition "single_valued R ≡ ∀a b c. (a, b) ∈ R ⟶ (a, c) ∈ R ⟶ b = c"
definition "refl R ≡ ∀a. (a, a) ∈ R"
definition "irrefl R ≡ ∀a. (a, a) ∉ R"
definition "sym R ≡ ∀a b. (a, b) ∈ R ⟶ (b, a) ∈ R"
definition "antisym R ≡ ∀a b. (a, b) ∈ R ⟶ (b, a) ∈ R ⟶ a = b"
definition "trans R ≡ ∀a b c. (a, b) ∈ R ⟶ (b, c) ∈ R ⟶ (a, c) ∈ R"
definition "total_on A R ≡ ∀a ∈ A. ∀b ∈ A. a ≠ b ⟶ (a, b) ∈ R ∨ (b, a) ∈ R"
definition "total R ≡ total_on UNIV R"

(* The closures go forward from their first argument, which is the one that is most often known. *)
inductive reachable_from for R a where "R a b ⟹ reachable_from R a b" | "reachable_from R a b ⟹ R b c ⟹ reachable_from R a c"
definition tranclp ("_⇧+⇧+" [1000] 1000) where
  "tranclp R a b ≡ by_rules (λP c. R a c ∨ (∃b. P b ∧ R b c)) b
     (case if_cheap (λ_. saturated (λP c. R a c ∨ (∃b. P b ∧ R b c)) {}) of
        Some S ⇒ b ∈ S | None ⇒ reachable_from R a b)"
definition rtranclp ("_⇧*⇧*" [1000] 1000) where "rtranclp R a b ≡ by_rules (λP c. c = a ∨ (∃b. P b ∧ R b c)) b (a = b ∨ tranclp R a b)"
definition trancl ("_⇧+" [1000] 999) where "trancl R ≡ {(a, b). a ∈ Domain R ∧ tranclp (λa b. (a, b) ∈ R) a b}"
definition rtrancl ("_⇧*" [1000] 999) where "rtrancl R ≡ {(a, b). rtranclp (λa b. (a, b) ∈ R) a b}"
definition reflcl ("_⇧=" [1000] 999) where "reflcl R ≡ R ∪ Id"
definition "acyclic R ≡ irrefl (trancl R)"
notation converse ("_^-1" [1000] 999) and trancl ("_^+" [1000] 999) and rtrancl ("_^*" [1000] 999)
  and tranclp ("_^++" [1000] 1000) and rtranclp ("_^**" [1000] 1000)

definition "Map.empty x ≡ None"
definition "dom m ≡ {a. m a ≠ None}"
definition "ran m ≡ {b. ∃a. m a = Some b}"
definition "map_add m n x ≡ case n x of None ⇒ m x | Some y ⇒ Some y"
definition "restrict_map m A x ≡ if x ∈ A then m x else None"
definition "map_comp f g x ≡ case g x of None ⇒ None | Some y ⇒ f y"
definition "map_le m n ≡ ∀a ∈ dom m. m a = n a"
(* Before 2018 this was the empty map. Since then it is a name like any other. *)
definition "empty ≡ Map.empty"

