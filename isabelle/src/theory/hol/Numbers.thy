(* Integers, sums and powers. *)

fun nat where "nat (Natural n) = n" | "nat (Below n) = 0"
definition "int n ≡ Natural n"
definition "difference a b ≡ if b ≤ a then Natural (a - b) else Below (b - a - 1)"
fun negative_part where "negative_part (Natural n) = 0" | "negative_part (Below n) = Suc n"

instantiation int :: linordered_idom begin
fun less_eq_int where
  "less_eq_int (Natural a) (Natural b) = (a ≤ b)"
| "less_eq_int (Below a) (Below b) = (b ≤ a)"
| "less_eq_int (Natural a) (Below b) = False"
| "less_eq_int (Below a) (Natural b) = True"
definition "less_int a b ≡ ¬ less_eq_int b a"
definition "sup_int (a :: int) b ≡ max a b"
definition "inf_int (a :: int) b ≡ min a b"
definition "uminus_int a ≡ difference (negative_part a) (nat a)"
definition "abs_int a ≡ Natural (nat a + negative_part a)"
definition "plus_int a b ≡ difference (nat a + nat b) (negative_part a + negative_part b)"
definition "minus_int (a :: int) b ≡ a + - b"
definition "times_int a b ≡
  difference (nat a * nat b + negative_part a * negative_part b) (nat a * negative_part b + negative_part a * nat b)"
(* It rounds down. *)
fun divide_int where
  "divide_int _ (Natural 0) = Natural 0"
| "divide_int (Natural a) (Natural b) = Natural (a div b)"
| "divide_int (Below a) (Natural b) = Below (a div b)"
| "divide_int a b = divide_int (- a) (- b)"
definition "modulo_int (a :: int) b ≡ a - a div b * b"
end

fun generic_power where "generic_power a 0 = 1" | "generic_power a (Suc n) = a * generic_power a n"
definition power2 ("_⇧2" [1000] 999) where "power2 a ≡ a ^ 2"
fun binomial (infixl "choose" 65) where
  "binomial _ 0 = (1 :: nat)" | "binomial 0 _ = 0" | "binomial (Suc n) (Suc k) = binomial n k + binomial n (Suc k)"
definition "divides a b ≡ b mod a = 0"
definition "even n ≡ n mod 2 = 0"
definition "odd n ≡ n mod 2 = 1"
definition "of_bool b ≡ if b then 1 else 0"
definition "sgn (a :: int) ≡ if a < 0 then - 1 else if a = 0 then 0 else (1 :: int)"
definition "case_nat a f n ≡ case n of 0 ⇒ a | Suc m ⇒ f m"
definition "upto (a :: int) b ≡ map (λi. a + int i) [0..<nat (b - a + 1)]"
definition "sum_list xs ≡ foldr (+) xs (0 :: _::monoid_add)"
definition "prod_list xs ≡ foldr (*) xs (1 :: _::monoid_mult)"
definition "sum f A ≡ sum_list (map f (elements_of A))"
definition "prod f A ≡ prod_list (map f (elements_of A))"
definition "Sum A ≡ sum id A"

fun funpow where "funpow f 0 x = x" | "funpow f (Suc n) x = f (funpow f n x)"
fun relpow where "relpow R 0 = Id" | "relpow R (Suc n) = relpow R n O R"
notation funpow (infixr "^^" 80) and relpow (infixr "^^" 80)

(* HOL has no such names, or keeps them qualified, so they are free for variables. *)
hide_const (open) eq implies member cartesian zero one power2 funpow relpow
hide_const divides Natural Below difference negative_part saturated derivable reachable_from least_fixpoint chosen_from
  elements_of is_filled_in if_cheap within_cut_off by_rules "prop" meta_all meta_implies

end
