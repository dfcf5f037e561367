(* The part of HOL that is built in. It goes on in Sets.thy, Lists.thy and Numbers.thy.

   The evaluator computes the constants without a definition itself, or looks them up in the instantiation of the
   type that they are used at. Everything else is defined here, so that the search for solutions can see through it.
   A name with a dot is one that HOL has in several theories. *)
theory Main begin

(* The reader knows these types, down to characters, by their position. *)
typedecl bool
typedecl nat
typedecl ('a, 'b) "fun"
typedecl 'a set

consts True :: bool  False :: bool

datatype unit = Unity
datatype ('a, 'b) prod = Pair (fst: 'a) (snd: 'b)
datatype ('a, 'b) sum = isl: Inl (projl: 'a) | Inr (projr: 'b)
datatype 'a option = None | Some (the: 'a)
datatype 'a list = Nil | Cons (hd: 'a) "'a list"
(* `Below n` is -n - 1. *)
datatype int = Natural nat | Below nat
datatype char = Char bool bool bool bool bool bool bool bool
datatype literal = STR "char list"
type_synonym ('a, 'b) map = "'a ⇒ 'b option"
type_synonym 'a rel = "('a × 'a) set"
type_synonym string = "char list"

(* Stand-ins for the type variables that a machine or a lemma leaves open. *)
typedecl any_process
typedecl any_value
(* It has as many elements as there are `unit`s in its argument: `unit any_of any_of` has two. *)
typedecl 'a any_of

consts
  undefined :: 'a
  Not :: "bool ⇒ bool"
  conj :: "bool ⇒ bool ⇒ bool"
  disj :: "bool ⇒ bool ⇒ bool"
  implies :: "bool ⇒ bool ⇒ bool"
  meta_implies :: "bool ⇒ bool ⇒ bool"
  "prop" :: "bool ⇒ bool"
  eq :: "'a ⇒ 'a ⇒ bool"
  If :: "bool ⇒ 'a ⇒ 'a ⇒ 'a"
  All :: "('a ⇒ bool) ⇒ bool"
  meta_all :: "('a ⇒ bool) ⇒ bool"
  Ex :: "('a ⇒ bool) ⇒ bool"
  Collect :: "('a ⇒ bool) ⇒ 'a set"
  member :: "'a ⇒ 'a set ⇒ bool"
  set :: "'a list ⇒ 'a set"
  card :: "'a set ⇒ nat"
  finite :: "'a set ⇒ bool"
  Min :: "'a::linorder set ⇒ 'a"
  Max :: "'a::linorder set ⇒ 'a"
  Least :: "('a::ord ⇒ bool) ⇒ 'a"
  Greatest :: "('a::ord ⇒ bool) ⇒ 'a"
  less :: "'a::ord ⇒ 'a ⇒ bool"
  less_eq :: "'a::ord ⇒ 'a ⇒ bool"
  sup :: "'a::sup ⇒ 'a ⇒ 'a" (infixl "⊔" 65)
  inf :: "'a::inf ⇒ 'a ⇒ 'a" (infixl "⊓" 70)
  Sup :: "'a::Sup set ⇒ 'a"
  Inf :: "'a::Inf set ⇒ 'a"
  bot :: "'a::bot"
  top :: "'a::top"
  size :: "'a::size ⇒ nat"
  Suc :: "nat ⇒ nat"
  zero :: "'a::zero"
  one :: "'a::one"
  plus :: "'a::plus ⇒ 'a ⇒ 'a"
  minus :: "'a::minus ⇒ 'a ⇒ 'a"
  uminus :: "'a::uminus ⇒ 'a"
  times :: "'a::times ⇒ 'a ⇒ 'a"
  divide :: "'a::semiring ⇒ 'a ⇒ 'a"
  modulo :: "'a::semiring ⇒ 'a ⇒ 'a"
  power :: "'a::power ⇒ nat ⇒ 'a"
  abs :: "'a::abs ⇒ 'a" ("¦_¦")
  of_nat :: "nat ⇒ 'a::semiring_1"

(* In HOL, this notation must be asked for. *)
no_notation sup (infixl "⊔" 65) and inf (infixl "⊓" 70)

(* These are not in HOL. *)
consts
  (* Some element, the same for the same set. *)
  chosen_from :: "'a set ⇒ 'a"
  (* The elements in some order, or none if they are infinitely many. *)
  elements_of :: "'a set ⇒ 'a list"
  (* Whether the search has filled in all of a value. Nothing but speed may depend on the answer. *)
  is_filled_in :: "'a ⇒ bool"
  (* A value, if it can be computed exactly and with little work. *)
  if_cheap :: "(unit ⇒ 'a) ⇒ 'a option"
  (* True up to the cut-off on nat, and unknown beyond it. *)
  within_cut_off :: "nat ⇒ bool"
  (* Its third argument, which says that a goal follows by some rules. A random search may also find such goals by
     applying the rules again and again, as the first argument does once. *)
  by_rules :: "(('a ⇒ bool) ⇒ 'a ⇒ bool) ⇒ 'a ⇒ bool ⇒ bool"

definition "Eps P ≡ chosen_from (Collect P)"
definition "Ex1 P ≡ ∃x. P x ∧ (∀y. P y ⟶ y = x)"
definition "The P ≡ if Ex1 P then Eps P else undefined"
definition "Let x f ≡ f x"
definition "min a b ≡ if a ≤ b then a else b"
definition "max a b ≡ if a ≤ b then b else a"
definition "mono f ≡ ∀x y. x ≤ y ⟶ f x ≤ f y"
definition "strict_mono f ≡ ∀x y. x < y ⟶ f x < f y"

definition "id x ≡ x"
definition "comp f g x ≡ f (g x)"
definition "fun_upd f a b x ≡ if x = a then b else f x"
definition "case_prod f p ≡ case p of (a, b) ⇒ f a b"
definition "curry f a b ≡ f (a, b)"
definition "map_prod f g p ≡ (f (fst p), g (snd p))"
definition "apfst f p ≡ (f (fst p), snd p)"
definition "apsnd f p ≡ (fst p, f (snd p))"
definition "prod.swap ≡ λ(a, b). (b, a)"
definition "case_sum f g x ≡ case x of Inl a ⇒ f a | Inr b ⇒ g b"
definition "case_option a f x ≡ case x of None ⇒ a | Some y ⇒ f y"
definition "map_option f x ≡ case x of None ⇒ None | Some y ⇒ Some (f y)"
definition "pred_option P x ≡ case x of None ⇒ True | Some y ⇒ P y"
definition "set_option x ≡ {y. x = Some y}"
definition "rel_option P x y ≡ case (x, y) of (None, None) ⇒ True | (Some a, Some b) ⇒ P a b | _ ⇒ False"
definition "combine_options f x y ≡ case (x, y) of (Some a, Some b) ⇒ Some (f a b) | (None, _) ⇒ y | _ ⇒ x"
definition "map_sum f g x ≡ case x of Inl a ⇒ Inl (f a) | Inr b ⇒ Inr (g b)"
definition "override_on f g A x ≡ if x ∈ A then g x else f x"
definition "Uniq P ≡ ∀x y. P x ⟶ P y ⟶ x = y"
definition "Option.is_none x ≡ x = None"
definition "Option.bind x f ≡ case x of None ⇒ None | Some y ⇒ f y"

