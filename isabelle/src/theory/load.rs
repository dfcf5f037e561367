//! Loads a theory after its imports.

use std::path::{Path, PathBuf};

use super::{MAIN, Theories, Theory, TheoryId};
use crate::error::{Error, ErrorKind, Fault};
use crate::library::Library;
use crate::source::{Source, Span};
use crate::syntax::ast::Name;
use crate::syntax::{MAX_DEPTH, parse_theory, with_stack};

/// `Reduction` imports this AFP entry for one definition, which no algorithm uses.
const USED_BY_IMPORTER_ONLY: &str = "StutterEquivalence";

/// The theories that are built in. All but the first are seen only where they are imported.
const BUILT_IN: [(&str, &str); Span::BUILT_IN_FILES as usize] = [
    (
        "Main",
        concat!(
            include_str!("hol/Core.thy"),
            include_str!("hol/Sets.thy"),
            include_str!("hol/Lists.thy"),
            include_str!("hol/Relations.thy"),
            include_str!("hol/Numbers.thy")
        ),
    ),
    ("Product_Lexorder", include_str!("hol/Product_Lexorder.thy")),
    ("Product_Order", include_str!("hol/Product_Order.thy")),
    ("Option_ord", include_str!("hol/Option_ord.thy")),
    ("List_Lexorder", include_str!("hol/List_Lexorder.thy")),
    ("Monad_Syntax", include_str!("hol/Monad_Syntax.thy")),
    ("Sublist", include_str!("hol/Sublist.thy")),
    ("Multiset", include_str!("hol/Multiset.thy")),
    ("FSet", include_str!("hol/FSet.thy")),
];

/// Theories of Isabelle's own that add nothing to `Main` which a term could name, or nothing that is not built in.
#[rustfmt::skip]
const LIKE_MAIN: [&str; 13] = [
    "Adhoc_Overloading",
    "Main", "Pure", "Cardinality", "Eisbach", "Eisbach_Tools", "LaTeXsugar", "OptionalSugar", "Rewrite", "Simps_Case_Conv",
    "Code_Target_Nat", "Code_Target_Int", "Code_Target_Numeral",
];

fn is_part_of_hol(import: &str) -> bool {
    ["Main", "Complex_Main", "Pure"].contains(&import) || ["HOL.", "HOL-", "~~/"].iter().any(|p| import.starts_with(p))
}

impl Theories {
    pub fn new() -> Self {
        let mut this = Self::default();
        for (name, text) in BUILT_IN {
            let source = Source { path: PathBuf::from(name), text: text.to_owned() };
            this.add(source, &Library::new(), &mut Vec::new()).expect("the built-in theories parse");
        }
        this
    }

    pub fn load(&mut self, path: &Path, library: &Library) -> Result<TheoryId, Error> {
        self.load_under(path, library, &mut Vec::new())
    }

    pub fn load_source(&mut self, source: Source, library: &Library) -> Result<TheoryId, Error> {
        self.add(source, library, &mut Vec::new())
    }

    fn load_under(&mut self, path: &Path, library: &Library, importers: &mut Vec<PathBuf>) -> Result<TheoryId, Error> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(&id) = self.loaded.get(&key) {
            return Ok(id);
        }
        if importers.contains(&key) {
            return Err(Error::input(format!("{} imports itself, directly or through others", path.display())));
        }
        if importers.len() > MAX_DEPTH {
            let message = format!("{}: imports are nested deeper than the limit of {MAX_DEPTH}", path.display());
            return Err(Error::new(ErrorKind::Limit, message));
        }
        importers.push(key.clone());
        let id = with_stack(|| self.add(Source::read(path)?, library, importers))?;
        importers.pop();
        self.loaded.insert(key, id);
        Ok(id)
    }

    fn add(&mut self, source: Source, library: &Library, importers: &mut Vec<PathBuf>) -> Result<TheoryId, Error> {
        let file = self.sources.len() as u32;
        let parsed = parse_theory(&source.text, file).map_err(|fault| fault.locate(Some(&source)))?;
        let path = source.path.clone();
        self.sources.push(source);
        let (mut ancestry, mut missing) = (indexmap::IndexSet::from([MAIN]), Vec::<Name>::new());
        let mut foreign = Vec::new();
        for import in parsed.imports {
            if is_part_of_hol(&import.text) {
                let name = import.text.rsplit(['/', '.']).next().unwrap_or("");
                let built_in = BUILT_IN.iter().position(|own| own.0 == name);
                ancestry.extend(built_in);
                let is_in_main = LIKE_MAIN.contains(&name) || super::names::HOL_QUALIFIERS.contains(&name);
                foreign.extend((built_in.is_none() && !is_in_main).then_some(import.text));
                continue;
            }
            let Some(found) = library.find_import(&import.text, &path) else {
                // Older releases import theories of HOL, such as `Map`, by their bare names.
                if !super::names::HOL_QUALIFIERS.contains(&import.text.as_str()) {
                    missing.push(import);
                }
                continue;
            };
            let imported = self.load_under(&found, library, importers)?;
            let imported = &self.theories[imported];
            ancestry.extend(&imported.ancestry);
            missing.extend(imported.missing.iter().find(|name| !name.text.ends_with(USED_BY_IMPORTER_ONLY)).cloned());
        }
        let id = self.theories.len();
        ancestry.insert(id);
        let (name, ancestry) = (parsed.name.text, ancestry.into_iter().collect());
        self.theories.push(Theory { name, file, ancestry, missing, foreign, ..Theory::default() });
        self.declare_all(parsed.commands, id);
        match self.theories[id].unread.iter().find(|fault| fault.kind == ErrorKind::Limit) {
            Some(fault) => Err(self.error(fault)),
            None => Ok(id),
        }
    }

    pub fn missing_import(&self, import: &Name) -> Fault {
        let name = import.text.rsplit(['/', '.']).next().unwrap_or("");
        let message = format!("the imported theory {name} was not found: name a folder that holds it with --afp DIR");
        Fault::new(ErrorKind::MissingImport, import.span, message)
    }
}
