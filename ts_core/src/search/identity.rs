//! What two runs must have in common to share their states.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::space::{Sink, Space};
use crate::{data::TimeUse, limits::Flow};

/// The model, the instance and the settings that decide a result, by name. What is at its default is left out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Identity(BTreeMap<String, String>);

impl Identity {
    pub(crate) fn new(settings: impl Iterator<Item = (String, String)>) -> Self {
        Self(settings.filter(|setting| !setting.1.is_empty()).collect())
    }

    /// How `other` differs, in words.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        let value =
            |identity: &Self, name: &str| identity.0.get(name).map_or("not set".into(), |value| format!("`{value}`"));
        let names = std::iter::once("the model").chain(self.0.keys().chain(other.0.keys()).map(String::as_str));
        let name = names.into_iter().find(|name| self.0.get(*name) != other.0.get(*name))?;
        Some(format!("{name} is {} there and {} here", value(other, name), value(self, name)))
    }
}

/// What a space does at one node, or at its start. A model that has been edited seldom does the same.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Probe {
    node: Option<Vec<u8>>,
    digest: u64,
}

#[derive(Default)]
struct Digest(BTreeSet<u64>);

impl Sink for Digest {
    fn node(&mut self, key: &[u8]) -> Flow {
        self.0.insert(xxh3_64(key));
        Ok(())
    }
    fn found(&mut self, finding: usize) -> Flow {
        self.0.insert(finding as u64);
        Ok(())
    }
    fn remark(&mut self, _: usize) -> Flow {
        Ok(())
    }
}

impl Probe {
    pub(crate) fn take(space: &dyn Space, node: Option<&[u8]>) -> Flow<Self> {
        let (mut explorer, mut digest) = (space.explorer(), Digest::default());
        match node {
            Some(key) => explorer.visit(key, true, &mut digest),
            // Initial states are where fixed rounds belong.
            None => explorer.initial(&mut digest).map(|()| TimeUse::forget()),
        }?;
        Ok(Self { node: node.map(<[u8]>::to_vec), digest: digest.0.into_iter().fold(0, u64::wrapping_add) })
    }

    /// Whether this space does the same. A key of another model may make it panic.
    pub(crate) fn matches(&self, space: &dyn Space) -> Flow<bool> {
        let again = crate::error::guarded(|| Ok(Self::take(space, self.node.as_deref())));
        again.map_or(Ok(false), |again| Ok(again? == *self))
    }
}
