(* The part of HOL that is built in. The evaluator computes the constants without a definition itself.
   Everything else is defined here, so that the search for a relation's successors can see through it. *)
theory Main begin

(* The reader knows these types, down to lists, by their position. *)
typedecl bool
typedecl nat
typedecl ('a, 'b) "fun"
typedecl 'a set

datatype unit = Unity
datatype ('a, 'b) prod = Pair (fst: 'a) (snd: 'b)
datatype ('a, 'b) sum = Inl 'a | Inr 'b
datatype 'a option = None | Some (the: 'a)
datatype 'a list = Nil | Cons (hd: 'a) "'a list"
type_synonym ('a, 'b) map = "'a ⇒ 'b option"
type_synonym 'a rel = "('a × 'a) set"

(* Stand-ins for the type variables that a machine leaves open. *)
typedecl any_process
typedecl any_value

consts
  True :: bool
  False :: bool
  undefined :: 'a
  Not :: "bool ⇒ bool"
  conj :: "bool ⇒ bool ⇒ bool"
  disj :: "bool ⇒ bool ⇒ bool"
  implies :: "bool ⇒ bool ⇒ bool"
  eq :: "'a ⇒ 'a ⇒ bool"
  If :: "bool ⇒ 'a ⇒ 'a ⇒ 'a"
  All :: "('a ⇒ bool) ⇒ bool"
  Ex :: "('a ⇒ bool) ⇒ bool"
  Collect :: "('a ⇒ bool) ⇒ 'a set"
  member :: "'a ⇒ 'a set ⇒ bool"
  set :: "'a list ⇒ 'a set"
  card :: "'a set ⇒ nat"
  least_element :: "'a set ⇒ 'a"
  Min :: "'a set ⇒ 'a"
  Max :: "'a set ⇒ 'a"
  sorted_list_of_set :: "'a set ⇒ 'a list"
  less :: "'a ⇒ 'a ⇒ bool"
  less_eq :: "'a ⇒ 'a ⇒ bool"
  minus :: "'a ⇒ 'a ⇒ 'a"
  Suc :: "nat ⇒ nat"
  plus :: "nat ⇒ nat ⇒ nat"
  times :: "nat ⇒ nat ⇒ nat"
  divide :: "nat ⇒ nat ⇒ nat"
  modulo :: "nat ⇒ nat ⇒ nat"
  power :: "nat ⇒ nat ⇒ nat"

definition "Eps P ≡ least_element (Collect P)"
definition "The P ≡ if card (Collect P) = 1 then Eps P else undefined"
definition "Least P ≡ Min (Collect P)"
definition "Greatest P ≡ Max (Collect P)"
definition "Ex1 P ≡ card (Collect P) = 1"
definition "min a b ≡ if a ≤ b then a else b"
definition "max a b ≡ if a ≤ b then b else a"
definition "divides a b ≡ b mod a = 0"
definition "even n ≡ n mod 2 = 0"
definition "odd n ≡ n mod 2 = 1"

definition "id x ≡ x"
definition "comp f g x ≡ f (g x)"
definition "fun_upd f a b x ≡ if x = a then b else f x"
definition "case_prod f p ≡ case p of (a, b) ⇒ f a b"
definition "curry f a b ≡ f (a, b)"
definition "case_option a f x ≡ case x of None ⇒ a | Some y ⇒ f y"
definition "map_option f x ≡ case x of None ⇒ None | Some y ⇒ Some (f y)"
definition "set_option x ≡ {y. x = Some y}"
definition "is_none x ≡ x = None"
definition "bind x f ≡ case x of None ⇒ None | Some y ⇒ f y"

definition "UNIV ≡ {x. True}"
definition "Ball A P ≡ ∀x. x ∈ A ⟶ P x"
definition "Bex A P ≡ ∃x. x ∈ A ∧ P x"
definition "set_minus A B ≡ {x. x ∈ A ∧ x ∉ B}"
definition "subset_eq A B ≡ ∀x. x ∈ A ⟶ x ∈ B"
definition "subset A B ≡ subset_eq A B ∧ ¬ subset_eq B A"
definition "insert a A ≡ {x. x = a ∨ x ∈ A}"
definition "union A B ≡ {x. x ∈ A ∨ x ∈ B}"
definition "inter A B ≡ {x. x ∈ A ∧ x ∈ B}"
definition "uminus A ≡ {x. x ∉ A}"
definition "Union F ≡ {x. ∃A. A ∈ F ∧ x ∈ A}"
definition "Inter F ≡ {x. ∀A. A ∈ F ⟶ x ∈ A}"
definition "Pow A ≡ {B. B ⊆ A}"
definition "image f A ≡ {y. ∃x. x ∈ A ∧ y = f x}"
definition "vimage f B ≡ {x. f x ∈ B}"
definition "range f ≡ {y. ∃x. y = f x}"
definition "inj_on f A ≡ ∀x ∈ A. ∀y ∈ A. f x = f y ⟶ x = y"
definition "inj f ≡ inj_on f UNIV"
definition "the_elem A ≡ THE x. x ∈ A"
definition "these A ≡ {x. Some x ∈ A}"
definition "lessThan n ≡ {i. i < n}"
definition "atMost n ≡ {i. i ≤ n}"
definition "greaterThan n ≡ {i. n < i}"
definition "atLeast n ≡ {i. n ≤ i}"

definition "Times A B ≡ {(a, b). a ∈ A ∧ b ∈ B}"
definition "Id ≡ {(a, b). a = b}"
definition "converse R ≡ {(a, b). (b, a) ∈ R}"
definition "relcomp R S ≡ {(a, c). ∃b. (a, b) ∈ R ∧ (b, c) ∈ S}"
definition "Image R A ≡ {b. ∃a. a ∈ A ∧ (a, b) ∈ R}"
definition "Domain R ≡ {a. ∃b. (a, b) ∈ R}"
definition "Range R ≡ {b. ∃a. (a, b) ∈ R}"

definition "empty x ≡ None"
definition "dom m ≡ {a. m a ≠ None}"
definition "ran m ≡ {b. ∃a. m a = Some b}"
definition "map_add m n x ≡ case n x of None ⇒ m x | Some y ⇒ Some y"
definition "restrict_map m A x ≡ if x ∈ A then m x else None"
definition "map_comp f g x ≡ case g x of None ⇒ None | Some y ⇒ f y"
definition "map_le m n ≡ ∀a ∈ dom m. m a = n a"

fun tl where "tl [] = []" | "tl (x # xs) = xs"
fun length where "length [] = 0" | "length (x # xs) = Suc (length xs)"
fun append where "append [] ys = ys" | "append (x # xs) ys = x # append xs ys"
fun rev where "rev [] = []" | "rev (x # xs) = rev xs @ [x]"
fun last where "last [x] = x" | "last (x # xs) = last xs"
fun butlast where "butlast [] = []" | "butlast [x] = []" | "butlast (x # xs) = x # butlast xs"
fun nth where "nth (x # xs) 0 = x" | "nth (x # xs) (Suc n) = nth xs n"
fun take where "take (Suc n) (x # xs) = x # take n xs" | "take _ _ = []"
fun drop where "drop (Suc n) (x # xs) = drop n xs" | "drop _ xs = xs"
fun map where "map f [] = []" | "map f (x # xs) = f x # map f xs"
fun filter where "filter P [] = []" | "filter P (x # xs) = (if P x then x # filter P xs else filter P xs)"
fun concat where "concat [] = []" | "concat (xs # xss) = xs @ concat xss"
fun zip where "zip (x # xs) (y # ys) = (x, y) # zip xs ys" | "zip _ _ = []"
fun foldl where "foldl f a [] = a" | "foldl f a (x # xs) = foldl f (f a x) xs"
fun foldr where "foldr f [] a = a" | "foldr f (x # xs) a = f x (foldr f xs a)"
fun distinct where "distinct [] = True" | "distinct (x # xs) = (x ∉ set xs ∧ distinct xs)"
fun replicate where "replicate 0 x = []" | "replicate (Suc n) x = x # replicate n x"
fun upt where "upt i j = (if i < j then i # upt (Suc i) j else [])"
definition "sum_list xs ≡ foldl plus 0 xs"

(* Not in HOL. It lets a parameter name a process or a value: `element k` is number k, modulo how many there are. *)
definition element :: "nat ⇒ 'a" where "element k ≡ sorted_list_of_set UNIV ! (k mod card (UNIV :: 'a set))"

end
