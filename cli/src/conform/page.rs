//! The logs side by side at a failure, as a page with no script.

use std::io::{self, Write};

use logs::{Conformance, Excerpt, LogFinding};
use quick_xml::escape::escape;

const HEAD: &str = "<!doctype html>
<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\"><title>Refine</title>
<style>
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
body { margin: 2rem auto; max-width: 70rem; padding: 0 1rem; overflow-wrap: anywhere; }
table { border-collapse: collapse; }
th, td { border: 1px solid #8888; padding: 0.3rem 0.7rem; text-align: left; }
.committed { font-weight: bold; }
.parting { background: #d3333333; }
caption { text-align: left; }
</style></head><body><main>";

fn write_logs(out: &mut dyn Write, LogFinding { index: parting, logs, .. }: &LogFinding) -> io::Result<()> {
    write!(
        out,
        "<table><caption>The logs around index {parting}. Committed entries are bold.</caption><tr><th>index</th>"
    )?;
    logs.iter().try_for_each(|log| write!(out, "<th scope=\"col\">{}</th>", escape(&log.process)))?;
    let indices = || logs.iter().flat_map(|log| &log.entries).map(|entry| entry.0).chain([*parting]);
    for index in indices().min().unwrap_or(1)..=indices().max().unwrap_or(0) {
        write!(
            out,
            "</tr>\n<tr{}><th scope=\"row\">{index}</th>",
            if index == *parting { " class=\"parting\"" } else { "" }
        )?;
        for Excerpt { committed, entries, .. } in logs {
            let entry = entries.iter().find(|own| own.0 == index).map_or("", |own| &own.1);
            write!(out, "<td{}>{}</td>", if index <= *committed { " class=\"committed\"" } else { "" }, escape(entry))?;
        }
    }
    writeln!(out, "</tr></table>")
}

pub(crate) fn write(out: &mut dyn Write, result: &Conformance) -> io::Result<()> {
    let text = result.to_string();
    writeln!(out, "{HEAD}\n<h1>{}</h1>", escape(text.lines().last().unwrap_or_default()))?;
    for finding in &result.findings {
        let LogFinding { guard, line, reason, .. } = finding;
        writeln!(out, "<p>The guard <code>{guard}</code> refuses line {line}: {}.</p>\n<ul>", escape(reason))?;
        finding
            .causes
            .iter()
            .try_for_each(|own| writeln!(out, "<li>Line {}: {}.</li>", own.line, escape(&own.what)))?;
        writeln!(out, "</ul>")?;
        write_logs(out, finding)?;
    }
    writeln!(out, "</main></body></html>")
}
