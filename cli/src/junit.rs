//! Reports as JUnit XML: a suite for each model, and a case for each check.

use std::io;

use quick_xml::{
    Writer,
    events::{BytesDecl, BytesText, Event},
};
use ts_core::{Check, Report, Verdict};

/// XML 1.0 has no way to write most control characters.
fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && c != '\n' || matches!(c, '\u{fffe}' | '\u{ffff}') { '\u{fffd}' } else { c })
        .collect()
}

fn totals(checks: &[Check]) -> [(&'static str, String); 3] {
    let count = |verdict| checks.iter().filter(|check| check.verdict == verdict).count().to_string();
    [
        ("tests", checks.len().to_string()),
        ("failures", count(Verdict::Violated)),
        ("errors", count(Verdict::Inconclusive)),
    ]
}

fn write_case(xml: &mut Writer<Vec<u8>>, check: &Check) -> io::Result<()> {
    let (model, name, detail) = (printable(&check.subject.model), printable(&check.name), printable(&check.detail()));
    let case = xml.create_element("testcase").with_attributes([("classname", &*model), ("name", &*name)]);
    case.write_inner_content(|xml| {
        let text = check.counterexample.as_ref().map_or(detail.clone(), |found| printable(&found.to_string()));
        match check.verdict {
            Verdict::Holds => xml.create_element("system-out"),
            Verdict::Violated => {
                xml.create_element("failure").with_attributes([("type", "violated"), ("message", &*detail)])
            }
            Verdict::Inconclusive => {
                xml.create_element("error").with_attributes([("type", "inconclusive"), ("message", &*detail)])
            }
        }
        .write_text_content(BytesText::new(&text))
        .map(drop)
    })
    .map(drop)
}

fn write_notes(xml: &mut Writer<Vec<u8>>, model: &str, report: &Report) -> io::Result<()> {
    let text = report.notes_on(model).map(|note| format!("note: {}", printable(note))).collect::<Vec<_>>().join("\n");
    if text.is_empty() {
        return Ok(());
    }
    xml.create_element("system-out").write_text_content(BytesText::new(&text)).map(drop)
}

pub(crate) fn to_xml(report: &Report) -> io::Result<Vec<u8>> {
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let all = totals(&report.checks);
    let root = xml.create_element("testsuites").with_attribute(("name", "refine"));
    root.with_attributes(all.iter().map(|(name, count)| (*name, &**count))).write_inner_content(|xml| {
        report.checks.chunk_by(Check::has_heading_of).try_for_each(|checks| {
            let (name, own) = (printable(&checks[0].instance().to_string()), totals(checks));
            let suite = xml.create_element("testsuite").with_attribute(("name", &*name));
            let suite = suite.with_attributes(own.iter().map(|(name, count)| (*name, &**count)));
            suite
                .write_inner_content(|xml| {
                    checks.iter().try_for_each(|check| write_case(xml, check))?;
                    write_notes(xml, &checks[0].subject.model, report)
                })
                .map(drop)
        })
    })?;
    Ok(xml.into_inner())
}
