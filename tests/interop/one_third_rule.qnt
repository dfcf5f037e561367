// OneThirdRule, written apart from the Rust model, so that Quint's traces can be replayed against that.
module oneThirdRule {
  const N: int
  /// A value is decided once more than this many processes are heard to vote for it.
  const DECIDING: int

  type Option = None | Some(int)

  var round: int
  var last_vote: int -> int
  var decision: int -> Option
  var hears: int -> Set[int]
  /// No part of the algorithm: a reader must get past a long integer and a field named `tag`.
  var audit: { tag: str, checksum: int }

  pure val Procs = 0.to(N - 1)
  pure val Values = Set(0, 1)

  def count(heard: Set[int], v: int): int = heard.filter(q => last_vote.get(q) == v).size()

  action init = {
    nondet proposals = Procs.setOfMaps(Values).oneOf()
    all {
      round' = 0,
      last_vote' = proposals,
      decision' = Procs.mapBy(_ => None),
      hears' = Procs.mapBy(_ => Set()),
      audit' = { tag: "start", checksum: 10 ^ 30 },
    }
  }

  action step = {
    nondet ho = Procs.setOfMaps(Procs.powerset().filter(heard => heard.size() >= N - 2)).oneOf()
    all {
      round' = round + 1,
      hears' = ho,
      last_vote' = Procs.mapBy(p =>
        if (ho.get(p).size() <= 2 * N / 3) last_vote.get(p)
        else if (count(ho.get(p), 1) > count(ho.get(p), 0)) 1
        else 0),
      decision' = Procs.mapBy(p =>
        if (count(ho.get(p), 0) > DECIDING) Some(0)
        else if (count(ho.get(p), 1) > DECIDING) Some(1)
        else decision.get(p)),
      audit' = { tag: "round", checksum: audit.checksum * -7 },
    }
  }
}

module right {
  import oneThirdRule(N = 4, DECIDING = 2).*
}

module hasty {
  import oneThirdRule(N = 4, DECIDING = 1).*
}
