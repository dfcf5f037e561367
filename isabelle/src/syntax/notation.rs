//! Notation that a theory declares: templates such as `{_} _ {> _}`, with their priorities.

use super::symbols::canonical;

/// The priority of a name, and of anything in brackets.
pub(super) const ATOM: u16 = 1000;

/// Any term of HOL binds more tightly than `⟹` and `≡`, whatever its priority is said to be.
const LEAST: u16 = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    Delimiter(String),
    /// A term of at least this priority.
    Argument(u16),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mixfix {
    pub items: Vec<Item>,
    pub priority: u16,
}

/// The delimiters of a template, with `None` for each `_`. Brackets, slashes and blanks only guide printing.
fn pieces(template: &str) -> Vec<Option<String>> {
    let (mut pieces, mut word) = (Vec::new(), String::new());
    let mut rest = template.chars().peekable();
    while let Some(c) = rest.next() {
        if c == '\'' {
            word.push(rest.next_if(|c| !c.is_whitespace()).unwrap_or(c));
        } else if "_()/".contains(c) || c.is_whitespace() {
            pieces.extend((!word.is_empty()).then(|| Some(std::mem::take(&mut word))));
            pieces.extend((c == '_').then_some(None));
            while c == '(' && rest.next_if(char::is_ascii_digit).is_some() {}
            if c == '(' && rest.peek() == Some(&'‹') {
                let mut depth = 0;
                let _ = rest.find(|&c| {
                    depth += i32::from(c == '‹') - i32::from(c == '›');
                    depth == 0
                });
            }
        } else {
            word.push(c);
        }
    }
    pieces.extend((!word.is_empty()).then_some(Some(word)));
    pieces
}

impl Mixfix {
    /// `None` for a template with no delimiter among its first two items, which is not read.
    pub fn new(template: &str, priorities: &[u16], priority: Option<u16>) -> Option<Self> {
        let mut priorities = priorities.iter().copied();
        let item = |piece: Option<String>| match piece {
            Some(word) => Item::Delimiter(canonical(&word).to_owned()),
            None => Item::Argument(priorities.next().unwrap_or(0).max(LEAST)),
        };
        let mixfix = Self {
            items: pieces(template).into_iter().map(item).collect(),
            priority: priority.unwrap_or(ATOM).max(LEAST),
        };
        mixfix.items.iter().take(2).any(|item| matches!(item, Item::Delimiter(_))).then_some(mixfix)
    }

    /// `keyword` is `infixl`, `infixr` or `infix`.
    pub fn infix(keyword: &str, symbol: &str, priority: u16) -> Option<Self> {
        let sides = ["infixl", "infixr"].map(|side| priority.saturating_add(u16::from(keyword != side)));
        Self::new(&format!("_ {symbol} _"), &sides, Some(priority))
    }

    pub fn delimiters(&self) -> impl Iterator<Item = &str> {
        self.items.iter().filter_map(|item| if let Item::Delimiter(word) = item { Some(&**word) } else { None })
    }

    /// The least priority of the term that stands before the first delimiter, if one does.
    pub(super) fn left(&self) -> Option<u16> {
        if let Item::Argument(least) = self.items[0] { Some(least) } else { None }
    }

    pub(super) fn begins_with(&self, symbol: &str) -> bool {
        self.delimiters().next() == Some(symbol)
    }

    pub fn is_infix(&self) -> bool {
        matches!(self.items[..], [Item::Argument(_), Item::Delimiter(_), Item::Argument(_)])
    }
}
