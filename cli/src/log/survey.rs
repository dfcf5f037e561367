//! The words that a log uses, and the spellings that fit them.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use ts_core::{Domain, Error, Value};

use super::{
    places::{Reader, Role},
    records::{Dialect, Records},
    shape::Shape,
    spelling::Spelling,
    words::Word,
};

/// Names that show no order are tried in every one, if there are no more than this.
const MAX_UNORDERED: usize = 5;
const MAX_SPELLINGS: usize = 240;

type Words = BTreeSet<Word>;

#[derive(Default)]
pub(crate) struct Survey {
    dialect: Dialect,
    given: Spelling,
    /// By their role, and by whether they stand where none could.
    words: BTreeMap<(Role, bool), Words>,
    /// The words that stand where none could, in the first state.
    at_start: Words,
    /// How many processes have a state, if some part has an entry for each.
    count: Option<usize>,
    has_lists: bool,
    has_null: bool,
    least_stamp: Option<i64>,
    /// Whether it has seen the log to its end.
    is_complete: bool,
}

impl Reader for Survey {
    fn is_none(&mut self, word: &Word, role: Role) -> bool {
        let _ = self.read(word, role, true);
        word.looks_like_none() || role == Role::Other || self.given.none.as_ref() == Some(word)
    }

    fn read(&mut self, word: &Word, role: Role, is_optional: bool) -> Result<Value, String> {
        let known = self.words.entry((role, is_optional)).or_default();
        if known.len() <= Domain::MAX_PROCESSES && !known.contains(word) {
            known.insert(word.clone());
        }
        Ok(Value::Int(0))
    }

    fn null(&mut self) {
        self.has_null = true;
    }

    fn stamp(&mut self, number: i64) -> i64 {
        *self.least_stamp.insert(self.least_stamp.map_or(number, |least| least.min(number)))
    }

    fn count(&mut self, entries: usize, is_list: bool) {
        self.count = self.count.or((entries > 0).then_some(entries));
        self.has_lists |= is_list && entries > 0;
    }
}

/// One of them, if they differ in their numbers alone.
fn family(words: &Words) -> Option<&Word> {
    let first = words.first()?;
    words.iter().all(|word| word.number.is_some() && word.with_number(0) == first.with_number(0)).then_some(first)
}

/// So many names of their family, from 0 on and from 1 on, as far as the words are among those.
fn series(words: &Words, count: usize) -> impl Iterator<Item = Vec<Word>> {
    let from = move |first: usize| {
        family(words).map(|own| (first..first + count).map(|number| own.with_number(number)).collect_vec())
    };
    [0, 1].into_iter().filter_map(from).filter(|names| words.iter().all(|word| names.contains(word)))
}

fn is_plain(words: &Words, count: usize) -> bool {
    words.iter().all(|word| word.plain().is_some_and(|number| number < count))
}

fn has_zero(words: &Words) -> bool {
    words.iter().any(|word| word.plain() == Some(0))
}

fn orders(words: &Words, does_order_matter: bool, flag: &str) -> Result<Vec<Vec<Word>>, Error> {
    match words.len() {
        _ if family(words).is_some() || !does_order_matter => Ok(vec![words.iter().cloned().collect()]),
        count @ ..=MAX_UNORDERED => Ok(words.iter().cloned().permutations(count).collect()),
        _ => Err(Error::File(format!("the order of {} may matter: give it with {flag}", words.iter().format(", ")))),
    }
}

impl Survey {
    /// `shape` may be of any instance. What cannot be read is met again in its turn.
    pub(crate) fn of(records: &mut Records, shape: &Shape, given: &Spelling) -> Self {
        let (dialect, is_pipe) = (records.dialect(), !records.source.is_file());
        let (mut survey, mut is_first) = (Self { dialect, given: given.clone(), ..Self::default() }, true);
        let mut is_settled = false;
        records.look_ahead(&mut |fields| {
            let _ = shape.respell(&mut fields.clone(), (dialect != Dialect::Lines, is_first), &mut survey);
            is_settled = dialect == Dialect::Lines && survey.is_as_documented(is_pipe && !is_first);
            if std::mem::take(&mut is_first) {
                survey.at_start = survey.with(&[Role::Process, Role::Value, Role::Other], true);
            }
            !is_settled
        });
        Self { is_complete: !is_settled && records.again().is_some(), ..survey }
    }

    /// Whether JSON Lines have shown that they count from 0. A stream is not kept waiting for words that may never come.
    fn is_as_documented(&self, is_stream: bool) -> bool {
        let [processes, values] =
            [&[Role::Owner, Role::Process][..], &[Role::Value]].map(|roles| self.named(roles, None));
        [&processes, &values].into_iter().all(|words| is_plain(words, usize::MAX))
            && (has_zero(&processes) || is_stream && self.has_lists && processes.is_empty())
            && (has_zero(&values) || is_stream)
    }

    /// Whether the processes have Refine's own numbers, and no other reading is tried.
    fn are_own(&self, words: &Words) -> bool {
        self.dialect == Dialect::Lines && is_plain(words, usize::MAX) && (has_zero(words) || !self.is_complete)
    }

    fn with(&self, roles: &[Role], is_optional: bool) -> Words {
        roles.iter().filter_map(|&role| self.words.get(&(role, is_optional))).flatten().cloned().collect()
    }

    /// The words for these roles that are not none.
    fn named(&self, roles: &[Role], none: Option<&Word>) -> Words {
        let is_none = |word: &Word| word.looks_like_none() || [none, self.given.none.as_ref()].contains(&Some(word));
        self.with(roles, true).into_iter().filter(|word| !is_none(word)).chain(self.with(roles, false)).collect()
    }

    /// N, for a model in which every process has a state, if the log shows another than the `default`.
    pub(crate) fn processes(&self, default: usize) -> Option<usize> {
        let (owners, all) = (self.with(&[Role::Owner], false), self.with(&[Role::Owner, Role::Process], false));
        let fits = is_plain(&all, default) || self.dialect != Dialect::Lines && series(&all, default).next().is_some();
        let is_whole = self.dialect == Dialect::Lines && owners.len() > 1 || all.len() > default;
        let given = Some(self.given.processes.len()).filter(|&count| count > 0);
        given.or(self.count).or((!fits && is_whole).then_some(all.len())).filter(|&n| n != default)
    }

    /// Every spelling that fits an instance, the likeliest first. `values` is V, if the user has given it.
    pub(crate) fn spellings(&self, shape: &Shape, values: Option<usize>) -> Result<Vec<Spelling>, Error> {
        let mut all = Vec::new();
        for none in self.nones() {
            let both =
                self.process_names(shape, none).and_then(|own| Ok((own, self.value_names(shape, values, none)?)));
            let (processes, values) = match both {
                Err(_) if !all.is_empty() => continue,
                both => both?,
            };
            let first_stamp = self.given.first_stamp;
            let spelling = |(processes, values)| Spelling { processes, values, none: none.cloned(), first_stamp };
            all.extend(processes.into_iter().cartesian_product(values).map(spelling));
        }
        match all.len() {
            ..=MAX_SPELLINGS => Ok(all),
            _ => Err(Error::File("it can be read in too many ways: give --process-names and --value-names".into())),
        }
    }

    /// Whether the timestamps could count from 1, and the user has not said.
    pub(crate) fn may_stamp_from_one(&self) -> bool {
        self.is_complete && self.given.first_stamp.is_none() && self.least_stamp.is_some_and(|least| least > 0)
    }

    /// Words that look like none, but come late in a log that has another for it, so that they may be values.
    fn doubtful_nones(&self) -> Words {
        let has_other = self.has_null || self.at_start.iter().any(Word::looks_like_none);
        let is_late = |word: &Word| !self.at_start.contains(word) && self.given.none.as_ref() != Some(word);
        let all = self.with(&[Role::Value], true).into_iter();
        all.filter(|word| has_other && self.is_complete && word.looks_like_none() && is_late(word)).collect()
    }

    /// A word may be none if it alone fills the options at the start, and never stands where none could not.
    fn nones(&self) -> Vec<Option<&Word>> {
        let required = self.with(&[Role::Owner, Role::Process, Role::Value], false);
        let is_taken =
            |word| required.contains(word) || self.given.processes.contains(word) || self.given.values.contains(word);
        // The first of JSON Lines need not be a start, so a number in it is mostly a value.
        let is_zero_spare = self.is_complete && !self.has_null && !self.with(&[Role::Value], false).is_empty();
        let may_be_none = |word: &Word| word.plain().is_none_or(|number| number == 0 && is_zero_spare);
        match self.at_start.iter().exactly_one() {
            _ if self.given.none.is_some() => vec![self.given.none.as_ref()],
            Ok(word)
                if !word.looks_like_none()
                    && !is_taken(word)
                    && (self.dialect != Dialect::Lines || may_be_none(word)) =>
            {
                vec![Some(word), None]
            }
            _ => vec![None],
        }
    }

    /// No names stand for Refine's own, with which a word that does not fit is refused at its line.
    fn process_names(&self, shape: &Shape, none: Option<&Word>) -> Result<Vec<Vec<Word>>, Error> {
        let (owners, all) = (self.with(&[Role::Owner], false), self.named(&[Role::Owner, Role::Process], none));
        let is_whole = all.len() == shape.everyone;
        if !self.given.processes.is_empty() || all.is_empty() || self.are_own(&all) && is_plain(&all, shape.everyone) {
            return Ok(vec![self.given.processes.clone()]);
        }
        // Byzantine processes have no state, and come last.
        let fits = |names: &Vec<Word>| owners.iter().all(|owner| names[..shape.n].contains(owner));
        let mut fitting = series(&all, shape.everyone).filter(fits).collect_vec();
        if self.dialect == Dialect::Tlc && self.has_lists && fitting.len() == 2 {
            // TLC writes a list for a function on 1..n.
            fitting.remove(0);
        }
        let is_numbered = all.iter().all(|word| word.plain().is_some());
        match fitting.is_empty() {
            false => Ok(fitting),
            true if is_numbered && !is_whole || all.len() > shape.everyone => Ok(vec![Vec::new()]),
            true if self.has_lists && !(is_whole && family(&all).is_some()) => Err(Error::File(format!(
                "its lists have an entry for each process, in an order that {} do not show: give --process-names",
                all.iter().format(", ")
            ))),
            true if shape.n == shape.everyone || self.has_lists => orders(&all, !shape.is_symmetric, "--process-names"),
            true => {
                let with_faulty =
                    |names: Vec<Word>| names.into_iter().chain(all.difference(&owners).cloned()).collect();
                Ok(orders(&owners, !shape.is_symmetric, "--process-names")?.into_iter().map(with_faulty).collect())
            }
        }
    }

    fn value_names(&self, shape: &Shape, given: Option<usize>, none: Option<&Word>) -> Result<Vec<Vec<Word>>, Error> {
        let (all, doubtful) = (self.named(&[Role::Value], none), self.doubtful_nones());
        if !self.given.values.is_empty() {
            return Ok(vec![self.given.values.clone()]);
        }
        let mut names = self.names_for(&all, shape, given)?;
        if !doubtful.is_subset(&all) {
            names.extend(self.names_for(&(&all | &doubtful), shape, given).unwrap_or_default());
        }
        Ok(names)
    }

    fn names_for(&self, all: &Words, shape: &Shape, given: Option<usize>) -> Result<Vec<Vec<Word>>, Error> {
        let count = given.unwrap_or(shape.values.max(all.len()));
        let fitting = series(all, count).collect_vec();
        if all.is_empty() {
            Ok(vec![Vec::new()])
        } else if self.dialect == Dialect::Lines && is_plain(all, usize::MAX) {
            let is_from_one = all.len() == shape.values && !is_plain(all, shape.values);
            Ok(vec![fitting.into_iter().next().filter(|_| is_from_one).unwrap_or_default()])
        } else if all.len() > count.min(Domain::MAX_VALUES) {
            let most = count.min(Domain::MAX_VALUES);
            Err(Error::File(format!(
                "it has more than V = {most} values (see --values): {}",
                all.iter().take(most + 1).format(", ")
            )))
        } else if fitting.is_empty() {
            orders(all, true, "--value-names")
        } else {
            Ok(fitting)
        }
    }
}
