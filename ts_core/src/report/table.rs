//! A trace as text: a block for each round, and in it a row for each process. No line is wider than the terminal.

use std::{
    fmt::{self, Formatter},
    sync::OnceLock,
};

use anstyle::Style;
use itertools::Itertools;
use textwrap::{Options, core::display_width, wrap};

use super::{
    fields::Column,
    panel::{Panel, Panels},
    trace::Trace,
    words::{BAD, CHANGED, DIM, STRONG, counted, painted},
};

/// The width of the terminal, if a command line has found one.
pub static TERMINAL_WIDTH: OnceLock<usize> = OnceLock::new();
const INDENT: &str = "    ";
const GAP: usize = 2;
const BAR: &str = "│";

/// How many columns a line may have.
pub fn line_width() -> usize {
    TERMINAL_WIDTH.get().map_or(120, |&width| width.max(40))
}

/// Writes the first `layers` layers of a trace.
pub(super) fn write(f: &mut Formatter<'_>, trace: &Trace, layers: usize) -> fmt::Result {
    let Some(own) = trace.layers.first() else { return Ok(()) };
    let all = trace.layers.iter().take(layers).map(|run| Panels::of(run, !trace.groups.is_empty())).collect_vec();
    for (index, frame) in own.frames.iter().enumerate() {
        let (unit, number) = own.number_of(index);
        let title = if frame.event.is_none() {
            "Start".into()
        } else {
            format!("{}{} {number}", unit[..1].to_uppercase(), &unit[1..])
        };
        writeln!(f, "\n  {}", painted(f, STRONG, &title))?;
        let panels = all.iter().filter_map(|layer| layer.at(index)).collect_vec();
        let names = row_names(trace, &panels);
        let room = line_width().saturating_sub(INDENT.len() + widest(&names));
        let together = panels.iter().flat_map(|panel| &panel.columns).map(|own| GAP + width_of(own)).sum::<usize>();
        let fit = panels.len() <= 2 && together + GAP + display_width(BAR) <= room;
        panels.chunks(if fit { 2 } else { 1 }).try_for_each(|some| write_panels(f, some, &names, room))?;
    }
    Ok(())
}

fn widest(texts: &[String]) -> usize {
    texts.iter().map(|text| display_width(text)).max().unwrap_or(0)
}

fn width_of((name, cells): &Column) -> usize {
    widest(cells).max(display_width(name))
}

/// The Byzantine processes have no cells, and come last.
fn row_names(trace: &Trace, panels: &[Panel]) -> Vec<String> {
    if !trace.groups.is_empty() {
        let faulty = (trace.faulty > 0).then(|| format!("{} faulty", trace.faulty));
        return trace.groups.iter().map(|&size| counted(size, "process")).chain(faulty).collect();
    }
    let marks = || panels.iter().flat_map(|panel| &panel.marks);
    let with_cells = panels.iter().flat_map(|panel| &panel.columns).map(|column| column.1.len());
    let name = |p| marks().find(|own| own.0 == p).map_or(format!("p{p}"), |(_, word)| format!("p{p} {word}"));
    (0..with_cells.chain(marks().map(|own| own.0 + 1)).max().unwrap_or(0)).map(name).collect()
}

fn write_panels(f: &mut Formatter<'_>, panels: &[Panel], names: &[String], room: usize) -> fmt::Result {
    for panel in panels {
        let options = Options::new(line_width()).initial_indent(INDENT).subsequent_indent("      ");
        for line in wrap(&panel.heading, options) {
            writeln!(f, "{INDENT}{}", painted(f, if panel.is_refused { BAD } else { DIM }, &line[INDENT.len()..]))?;
        }
    }
    let rows = panels.iter().flat_map(|panel| &panel.columns).map(|column| column.1.len()).max().unwrap_or(0);
    let bar = (BAR.to_owned(), vec![BAR.to_owned(); rows]);
    let filled =
        panels.iter().filter(|panel| !panel.columns.is_empty()).map(|panel| panel.columns.iter().collect_vec());
    // Columns that find no room go on in a band below.
    let mut bands: Vec<(usize, Vec<&Column>)> = Vec::new();
    for column in Itertools::intersperse(filled, vec![&bar]).flatten() {
        match (bands.last_mut(), GAP + width_of(column)) {
            (Some(band), width) if band.0 + width <= room => {
                *band = (band.0 + width, [&band.1[..], &[column]].concat())
            }
            (_, width) => bands.push((width, vec![column])),
        }
    }
    let count = |place: usize| if place == 0 && panels[0].has_rounds { names.len() } else { rows };
    bands.iter().enumerate().try_for_each(|(place, band)| write_band(f, &band.1, (names, count(place)), room))
}

/// A column that is too wide even alone has its cells on several lines.
fn write_band(
    f: &mut Formatter<'_>,
    columns: &[&Column],
    (names, rows): (&[String], usize),
    room: usize,
) -> fmt::Result {
    let (name_width, widths) =
        (widest(names), columns.iter().map(|own| width_of(own).min(room.max(GAP + 1) - GAP)).collect_vec());
    for row in std::iter::once(None).chain((0..rows).map(Some)) {
        let texts =
            columns.iter().map(|(name, cells)| row.map_or(Some(name), |p| cells.get(p)).map_or("", String::as_str));
        let cells = texts.zip(&widths).map(|(text, &width)| (text, wrap(text, width), width)).collect_vec();
        for part in 0..cells.iter().map(|cell| cell.1.len()).max().unwrap_or(1) {
            let mut line = format!("{INDENT}{:name_width$}", row.filter(|_| part == 0).map_or("", |p| &names[p]));
            for (text, parts, width) in &cells {
                let style = match row {
                    None => DIM,
                    Some(_) if text.contains('→') => CHANGED,
                    Some(_) => Style::new(),
                };
                let own = parts.get(part).map_or("", |own| own);
                line += &format!(
                    "{:GAP$}{}{}",
                    "",
                    painted(f, style, own),
                    " ".repeat(width.saturating_sub(display_width(own)))
                );
            }
            writeln!(f, "{}", line.trim_end())?;
        }
    }
    Ok(())
}
