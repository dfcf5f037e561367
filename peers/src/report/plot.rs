//! Time against N, one panel for each model. Colour tells the tool, and the stroke tells the encoding.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::catalog::{Encoding, Entry, Tool};
use crate::results::{Results, Series};

const PANEL: (u32, u32) = (520, 360);
const FONT: &str = "sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub fn svg(results: &Results) -> Result<String> {
    let drawn: Vec<_> = results.series.iter().filter(|s| s.entry.is_timed() && s.largest().is_some()).collect();
    let panels: Vec<_> = drawn.chunk_by(|a, b| a.entry.model == b.entry.model).collect();
    // The legend takes one more panel.
    let rows = (panels.len() + 1).div_ceil(2);
    let mut text = String::new();
    {
        let root = SVGBackend::with_string(&mut text, (2 * PANEL.0, rows as u32 * PANEL.1)).into_drawing_area();
        root.fill(&WHITE)?;
        let areas = root.split_evenly((rows, 2));
        for (area, series) in areas.iter().zip(&panels) {
            panel(area, series)?;
        }
        legend(&areas[panels.len()], &drawn)?;
        root.present()?;
    }
    Ok(text)
}

/// The style of a line, with the lengths of its dashes and gaps. The colours suit colour-blind readers.
fn stroke(tool: Tool, encoding: Encoding) -> (ShapeStyle, u32, u32) {
    let style = match tool {
        Tool::Stateright => RGBColor(213, 94, 0).stroke_width(2),
        Tool::Spin => RGBColor(0, 158, 115).stroke_width(2),
        Tool::Tlc => RGBColor(0, 114, 178).stroke_width(2),
        Tool::Refine => BLACK.stroke_width(3),
    };
    match encoding {
        Encoding::Plain => (style, 2, 3),
        Encoding::Incremental => (style, 6, 4),
        Encoding::HandReduced => (style, 16, 5),
        _ => (style, 10_000, 1),
    }
}

fn panel(area: &Area, all: &[&Series]) -> Result<()> {
    let max_n = all.iter().filter_map(|series| series.largest()).map(|run| run.n).fold(4, usize::max) as f64;
    let cap = all.iter().map(|series| series.cap_seconds).fold(1.0, f64::max);
    let ticks = [3, 4, 5, 6, 8, 12, 16, 24, 32, 64, 128, 256, 512].map(f64::from).into_iter().filter(|&n| n <= max_n);
    let mut chart = ChartBuilder::on(area)
        .caption(all[0].entry.model.to_string(), (FONT, 20))
        .margin(12)
        .x_label_area_size(40)
        .y_label_area_size(60)
        .build_cartesian_2d(
            (2.8..max_n * 1.1).log_scale().with_key_points(ticks.collect()),
            (0.0005..cap * 1.5).log_scale(),
        )?;
    chart
        .configure_mesh()
        .x_desc("processes (N)")
        .y_desc("seconds")
        .x_label_formatter(&|n| format!("{n:.0}"))
        .y_label_formatter(&|seconds| format!("{}", *seconds as f32))
        .label_style((FONT, 15))
        .light_line_style(TRANSPARENT)
        .draw()?;
    for series in all {
        let (style, dash, gap) = stroke(series.entry.tool, series.entry.encoding);
        let points: Vec<_> = series.finished().map(|run| (run.n as f64, run.seconds)).collect();
        chart.draw_series(DashedLineSeries::new(points.clone(), dash, gap, style))?;
        chart.draw_series(points.into_iter().map(|point| Circle::new(point, 3, style.filled())))?;
    }
    Ok(())
}

fn legend(area: &Area, drawn: &[&Series]) -> Result<()> {
    let mut lines: Vec<_> =
        drawn.iter().map(|&&Series { entry: Entry { tool, encoding, .. }, .. }| (tool, encoding)).collect();
    lines.sort();
    lines.dedup();
    for ((tool, encoding), y) in lines.into_iter().zip((50..).step_by(26)) {
        let (style, dash, gap) = stroke(tool, encoding);
        for piece in DashedLineSeries::new([(80, y), (150, y)], dash, gap, style) {
            area.draw(&piece)?;
        }
        area.draw(&Text::new(format!("{tool} {encoding}"), (165, y - 7), (FONT, 18)))?;
    }
    Ok(())
}
