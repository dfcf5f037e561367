//! A disk for OmniPaxos, on which every write is durable at once.

use std::{cell::RefCell, rc::Rc};

use omnipaxos::{
    ballot_leader_election::Ballot,
    storage::{Entry, NoSnapshot, StopSign, Storage, StorageOp, StorageResult},
};

/// An entry of the log.
#[derive(Clone, Debug, PartialEq)]
pub struct Command(pub u64);

impl Entry for Command {
    type Snapshot = NoSnapshot;
}

#[derive(Clone, Default, PartialEq)]
pub struct Contents {
    pub promise: Option<Ballot>,
    pub accepted_in: Option<Ballot>,
    pub log: Vec<Command>,
    pub decided: usize,
}

/// Its clones share their contents, which so outlive a restart.
#[derive(Clone, Default)]
pub struct Disk {
    pub contents: Rc<RefCell<Contents>>,
}

impl Contents {
    fn apply(&mut self, operation: StorageOp<Command>) -> StorageResult<()> {
        match operation {
            StorageOp::AppendEntry(entry) => self.log.push(entry),
            StorageOp::AppendEntries(entries) => self.log.extend(entries),
            StorageOp::AppendOnPrefix(length, entries) => {
                self.log.truncate(length);
                self.log.extend(entries);
            }
            StorageOp::SetPromise(ballot) => self.promise = Some(ballot),
            StorageOp::SetDecidedIndex(index) => self.decided = index,
            StorageOp::SetAcceptedRound(ballot) => self.accepted_in = Some(ballot),
            StorageOp::SetStopsign(None) => {}
            other => return Err(format!("this example never compacts or reconfigures, but got {other:?}").into()),
        }
        Ok(())
    }
}

impl Storage<Command> for Disk {
    fn write_atomically(&mut self, operations: Vec<StorageOp<Command>>) -> StorageResult<()> {
        operations.into_iter().try_for_each(|operation| self.contents.borrow_mut().apply(operation))
    }
    fn append_entry(&mut self, entry: Command) -> StorageResult<()> {
        self.write_atomically(vec![StorageOp::AppendEntry(entry)])
    }
    fn append_entries(&mut self, entries: Vec<Command>) -> StorageResult<()> {
        self.write_atomically(vec![StorageOp::AppendEntries(entries)])
    }
    fn append_on_prefix(&mut self, length: usize, entries: Vec<Command>) -> StorageResult<()> {
        self.write_atomically(vec![StorageOp::AppendOnPrefix(length, entries)])
    }
    fn set_promise(&mut self, ballot: Ballot) -> StorageResult<()> {
        self.write_atomically(vec![StorageOp::SetPromise(ballot)])
    }
    fn set_decided_idx(&mut self, index: usize) -> StorageResult<()> {
        self.write_atomically(vec![StorageOp::SetDecidedIndex(index)])
    }
    fn set_accepted_round(&mut self, ballot: Ballot) -> StorageResult<()> {
        self.write_atomically(vec![StorageOp::SetAcceptedRound(ballot)])
    }
    fn set_stopsign(&mut self, sign: Option<StopSign>) -> StorageResult<()> {
        self.write_atomically(vec![StorageOp::SetStopsign(sign)])
    }
    fn trim(&mut self, index: usize) -> StorageResult<()> {
        self.write_atomically(vec![StorageOp::Trim(index)])
    }
    fn set_compacted_idx(&mut self, index: usize) -> StorageResult<()> {
        self.write_atomically(vec![StorageOp::SetCompactedIdx(index)])
    }
    fn set_snapshot(&mut self, snapshot: Option<NoSnapshot>) -> StorageResult<()> {
        self.write_atomically(vec![StorageOp::SetSnapshot(snapshot)])
    }
    fn get_decided_idx(&self) -> StorageResult<usize> {
        Ok(self.contents.borrow().decided)
    }
    fn get_accepted_round(&self) -> StorageResult<Option<Ballot>> {
        Ok(self.contents.borrow().accepted_in)
    }
    fn get_entries(&self, from: usize, to: usize) -> StorageResult<Vec<Command>> {
        Ok(self.contents.borrow().log.get(from..to).unwrap_or_default().to_vec())
    }
    fn get_log_len(&self) -> StorageResult<usize> {
        Ok(self.contents.borrow().log.len())
    }
    fn get_suffix(&self, from: usize) -> StorageResult<Vec<Command>> {
        Ok(self.contents.borrow().log.get(from..).unwrap_or_default().to_vec())
    }
    fn get_promise(&self) -> StorageResult<Option<Ballot>> {
        Ok(self.contents.borrow().promise)
    }
    fn get_stopsign(&self) -> StorageResult<Option<StopSign>> {
        Ok(None)
    }
    fn get_compacted_idx(&self) -> StorageResult<usize> {
        Ok(0)
    }
    fn get_snapshot(&self) -> StorageResult<Option<NoSnapshot>> {
        Ok(None)
    }
}
