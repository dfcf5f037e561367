(* Binding, for options, lists and sets. The reader turns `do` blocks into it. *)
theory Monad_Syntax imports Main begin
consts bind :: "'a ⇒ ('b ⇒ 'c) ⇒ 'd" (infixl "⤜" 54)
adhoc_overloading bind Option.bind List.bind Set.bind
notation bind (infixl ">>=" 54) and bind (infixl "⪢" 54) and bind (infixl ">>" 54) and bind ("do {_}")
end
