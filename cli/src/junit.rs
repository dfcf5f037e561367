//! Reports as JUnit XML: a suite for each model, and a case for each check.

use std::io;

use itertools::Itertools;
use quick_xml::{
    Writer,
    events::{BytesDecl, BytesText, Event},
};
use ts_core::{Check, Report, Skipped, Verdict};

/// What tells a file of ours from others.
pub(crate) const MARK: &str = r#"<testsuites name="refine""#;

type Xml = Writer<Vec<u8>>;

struct Case {
    model: String,
    name: String,
    seconds: f64,
    /// The element that says how it has ended, with that element's attributes and text.
    element: &'static str,
    attributes: Vec<(&'static str, String)>,
    text: String,
}

struct Suite {
    name: String,
    cases: Vec<Case>,
    remarks: String,
}

/// XML 1.0 has no way to write most control characters.
fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && c != '\n' || matches!(c, '\u{fffe}' | '\u{ffff}') { '\u{fffd}' } else { c })
        .collect()
}

fn write_element(
    xml: &mut Xml,
    name: &str,
    attributes: &[(&str, String)],
    inner: &dyn Fn(&mut Xml) -> io::Result<()>,
) -> io::Result<()> {
    let attributes = attributes.iter().map(|(name, value)| (*name, printable(value))).collect_vec();
    let element = xml.create_element(name).with_attributes(attributes.iter().map(|(name, value)| (*name, &**value)));
    element.write_inner_content(inner).map(drop)
}

fn write_text(xml: &mut Xml, text: &str) -> io::Result<()> {
    xml.write_event(Event::Text(BytesText::new(&printable(text))))
}

fn totals<'a>(name: &str, cases: impl Iterator<Item = &'a Case> + Clone) -> [(&'static str, String); 6] {
    let count = |element| cases.clone().filter(|case| case.element == element).count().to_string();
    [
        ("name", name.into()),
        ("tests", cases.clone().count().to_string()),
        ("failures", count("failure")),
        ("errors", count("error")),
        ("skipped", count("skipped")),
        ("time", format!("{:.3}", cases.clone().fold(0.0, |sum, case| sum + case.seconds))),
    ]
}

impl Case {
    fn of(check: &Check, seconds: f64) -> Self {
        let ending = |element| (element, vec![("type", check.verdict.to_string()), ("message", check.detail())]);
        let (element, attributes) = match check.verdict {
            Verdict::Holds => ("system-out", Vec::new()),
            Verdict::Violated => ending("failure"),
            Verdict::Inconclusive => ending("error"),
        };
        let text = check.counterexample.as_ref().map_or(check.detail(), ToString::to_string);
        Self { model: check.subject.model.clone(), name: check.name.clone(), seconds, element, attributes, text }
    }

    fn skipped(Skipped { model, name, reason, .. }: &Skipped) -> Self {
        let (model, name, attributes) = (model.clone(), name.clone(), vec![("message", reason.clone())]);
        Self { model, name, seconds: 0.0, element: "skipped", attributes, text: reason.clone() }
    }

    fn write(&self, xml: &mut Xml) -> io::Result<()> {
        let own =
            [("classname", self.model.clone()), ("name", self.name.clone()), ("time", format!("{:.3}", self.seconds))];
        write_element(xml, "testcase", &own, &|xml| {
            write_element(xml, self.element, &self.attributes, &|xml| write_text(xml, &self.text))
        })
    }
}

impl Suite {
    fn of_error(message: &str) -> Self {
        let (attributes, text) = (vec![("type", "error".into()), ("message", message.into())], message.into());
        let case =
            Case { model: "refine".into(), name: "run".into(), seconds: 0.0, element: "error", attributes, text };
        Self { name: "refine".into(), cases: vec![case], remarks: String::new() }
    }
    fn write(&self, xml: &mut Xml) -> io::Result<()> {
        write_element(xml, "testsuite", &totals(&self.name, self.cases.iter()), &|xml| {
            self.cases.iter().try_for_each(|case| case.write(xml))?;
            match self.remarks.is_empty() {
                true => Ok(()),
                false => write_element(xml, "system-out", &[], &|xml| write_text(xml, &self.remarks)),
            }
        })
    }
}

fn document(suites: &[Suite]) -> io::Result<Vec<u8>> {
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let all = totals("refine", suites.iter().flat_map(|suite| &suite.cases));
    write_element(&mut xml, "testsuites", &all, &|xml| suites.iter().try_for_each(|suite| suite.write(xml)))?;
    Ok([xml.into_inner(), b"\n".into()].concat())
}

pub(crate) fn to_xml(report: &Report, seconds: &dyn Fn(&Check) -> f64) -> io::Result<Vec<u8>> {
    let suite = |checks: &[Check]| {
        let model = &checks[0].subject.model;
        let skipped =
            report.skipped.iter().filter(|own| own.model == *model).unique_by(|own| &own.name).map(Case::skipped);
        let assumed = checks.iter().flat_map(|check| &check.assumes).unique().map(|text| format!("assumes: {text}"));
        Suite {
            name: checks[0].instance().to_string(),
            cases: checks.iter().map(|check| Case::of(check, seconds(check))).chain(skipped).collect(),
            remarks: Report::new(checks.to_vec(), Vec::new())
                .weakest_scope()
                .map(|scope| format!("scope: {scope}"))
                .into_iter()
                .chain(assumed)
                .chain(report.notes_on(model).map(|note| format!("note: {note}")))
                .join("\n"),
        }
    };
    document(&report.checks.chunk_by(Check::has_heading_of).map(suite).collect_vec())
}

/// A suite for each theory, and a case for each lemma.
#[cfg(feature = "isabelle")]
pub(crate) fn of_lemmas(report: &refine_isabelle::LemmasReport) -> io::Result<Vec<u8>> {
    use refine_isabelle::{LemmaReport, Standing};
    let case = |lemma: &LemmaReport| {
        let (word, detail) = lemma.summary();
        let ending = |element| {
            (element, vec![("type", word.clone()), ("message", format!("{word} {detail}").trim_end().into())])
        };
        let (element, attributes) = match (lemma.standing, lemma.verdict) {
            (Standing::Abandoned | Standing::Accepted, _) => ending("skipped"),
            (_, Verdict::Holds) => ("system-out", Vec::new()),
            (_, Verdict::Violated) => ending("failure"),
            (_, Verdict::Inconclusive) => ending("error"),
        };
        Case {
            model: lemma.theory.clone(),
            name: lemma.lemma.clone(),
            seconds: 0.0,
            element,
            attributes,
            text: lemma.to_string(),
        }
    };
    let suite = |same: &[LemmaReport]| Suite {
        name: same[0].theory.clone(),
        cases: same.iter().map(case).collect(),
        remarks: String::new(),
    };
    let suites = report.lemmas.chunk_by(|one, other| one.theory == other.theory).map(suite);
    let shortfall = if report.is_cut_short {
        Some("the test was cut short")
    } else {
        report.lemmas.is_empty().then_some("there is no lemma")
    };
    let errors = report.unloaded.iter().map(ToString::to_string).chain(shortfall.map(String::from));
    document(&suites.chain(errors.map(|message| Suite::of_error(&message))).collect_vec())
}

/// For a run that has no report.
pub(crate) fn of_error(message: &str) -> io::Result<Vec<u8>> {
    document(&[Suite::of_error(message)])
}
