//! The types that Malachite asks of an application, as plain as they can be. Nothing is signed, as nobody forges.

use std::fmt;

use malachite_types::{self as core, NilOrVal, Round, SignedExtension, VoteType};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plain;

/// A height, a value, or a validator and its address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(pub u64);

pub static VALIDATORS: [Number; 4] = [Number(0), Number(1), Number(2), Number(3)];

pub fn proposer(height: Number, round: Round) -> &'static Number {
    &VALIDATORS[(height.0 as usize + round.as_i64() as usize) % VALIDATORS.len()]
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proposal {
    pub height: Number,
    round: Round,
    pub value: Number,
    pol_round: Round,
    address: Number,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Vote {
    pub height: Number,
    pub round: Round,
    pub kind: VoteType,
    pub value: NilOrVal<Number>,
    address: Number,
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl core::Address for Number {}

#[rustfmt::skip]
impl core::Height for Number {
    const ZERO: Self = Self(0);
    const INITIAL: Self = Self(1);
    fn increment_by(&self, n: u64) -> Self { Self(self.0 + n) }
    fn decrement_by(&self, n: u64) -> Option<Self> { self.0.checked_sub(n).map(Self) }
    fn as_u64(&self) -> u64 { self.0 }
}

#[rustfmt::skip]
impl core::Value for Number {
    type Id = Self;
    fn id(&self) -> Self { *self }
}

#[rustfmt::skip]
impl core::Validator<Plain> for Number {
    fn address(&self) -> &Self { self }
    fn public_key(&self) -> &() { &() }
    fn voting_power(&self) -> u64 { 1 }
}

#[rustfmt::skip]
impl core::ValidatorSet<Self> for Plain {
    fn count(&self) -> usize { VALIDATORS.len() }
    fn total_voting_power(&self) -> u64 { VALIDATORS.len() as u64 }
    fn get_by_address(&self, address: &Number) -> Option<&Number> { VALIDATORS.get(address.0 as usize) }
    fn get_by_index(&self, index: usize) -> Option<&Number> { VALIDATORS.get(index) }
}

#[rustfmt::skip]
impl core::ProposalPart<Self> for Plain {
    fn is_first(&self) -> bool { true }
    fn is_last(&self) -> bool { true }
}

#[rustfmt::skip]
impl core::SigningScheme for Plain {
    type DecodingError = String;
    type Signature = ();
    type PublicKey = ();
    type PrivateKey = ();
    fn decode_signature(_: &[u8]) -> Result<(), String> { Ok(()) }
    fn encode_signature((): &()) -> Vec<u8> { Vec::new() }
    fn decode_public_key(_: &[u8]) -> Result<(), String> { Ok(()) }
    fn encode_public_key((): &()) -> Vec<u8> { Vec::new() }
}

#[rustfmt::skip]
impl core::Proposal<Plain> for Proposal {
    fn height(&self) -> Number { self.height }
    fn round(&self) -> Round { self.round }
    fn value(&self) -> &Number { &self.value }
    fn take_value(self) -> Number { self.value }
    fn pol_round(&self) -> Round { self.pol_round }
    fn validator_address(&self) -> &Number { &self.address }
}

#[rustfmt::skip]
impl core::Vote<Plain> for Vote {
    fn height(&self) -> Number { self.height }
    fn round(&self) -> Round { self.round }
    fn value(&self) -> &NilOrVal<Number> { &self.value }
    fn take_value(self) -> NilOrVal<Number> { self.value }
    fn vote_type(&self) -> VoteType { self.kind }
    fn validator_address(&self) -> &Number { &self.address }
    fn extension(&self) -> Option<&SignedExtension<Plain>> { None }
    fn take_extension(&mut self) -> Option<SignedExtension<Plain>> { None }
    fn extend(self, _: SignedExtension<Plain>) -> Self { self }
}

impl core::Context for Plain {
    type Address = Number;
    type Height = Number;
    type ProposalPart = Self;
    type Proposal = Proposal;
    type Validator = Number;
    type ValidatorSet = Self;
    type Value = Number;
    type Vote = Vote;
    type Extension = ();
    type SigningScheme = Self;
    type Timeouts = core::LinearTimeouts;

    fn select_proposer<'a>(&self, _: &'a Self, height: Number, round: Round) -> &'a Number {
        proposer(height, round)
    }

    fn new_proposal(&self, height: Number, round: Round, value: Number, pol_round: Round, address: Number) -> Proposal {
        Proposal { height, round, value, pol_round, address }
    }

    fn new_prevote(&self, height: Number, round: Round, value: NilOrVal<Number>, address: Number) -> Vote {
        Vote { height, round, kind: VoteType::Prevote, value, address }
    }

    fn new_precommit(&self, height: Number, round: Round, value: NilOrVal<Number>, address: Number) -> Vote {
        Vote { height, round, kind: VoteType::Precommit, value, address }
    }
}
