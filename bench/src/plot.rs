//! SVG plots: a panel of bars for each input.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::report::{Row, by_input};

const OURS: RGBColor = RGBColor(31, 119, 180);
const OTHERS: RGBColor = RGBColor(170, 170, 170);

/// A bar's length, and the two ends of its whisker.
type Figures = fn(&Row) -> [f64; 3];

pub fn draw(rows: &[Row], folder: &Path) -> Result<()> {
    draw_file(rows, &folder.join("time.svg"), "ns a string", |row| {
        [row.median, row.least, row.most]
    })?;
    draw_file(rows, &folder.join("memory.svg"), "extra bytes a string", |row| [row.extra; 3])
}

fn draw_file(rows: &[Row], path: &Path, unit: &str, figures: Figures) -> Result<()> {
    let inputs = by_input(rows);
    let columns = inputs.len().min(3);
    let lines = inputs.len().div_ceil(columns);
    let size = (400 * columns as u32, (90 + 17 * inputs[0].len() as u32) * lines as u32);
    let page = SVGBackend::new(path, size).into_drawing_area();
    page.fill(&WHITE)?;
    for (panel, rows) in page.split_evenly((lines, columns)).iter().zip(inputs) {
        draw_panel(panel, rows, unit, figures)?;
    }
    Ok(page.present()?)
}

fn draw_panel(
    panel: &DrawingArea<SVGBackend, Shift>,
    rows: &[Row],
    unit: &str,
    figures: Figures,
) -> Result<()> {
    let longest = rows.iter().map(|row| figures(row)[2]).fold(1.0, f64::max);
    let mut chart = ChartBuilder::on(panel)
        .caption(&rows[0].input, ("sans-serif", 19))
        .margin(10)
        .margin_left(135)
        .x_label_area_size(38)
        .build_cartesian_2d(0.0..longest * 1.2, 0.0..rows.len() as f64)?;
    (chart.configure_mesh().disable_y_mesh().max_light_lines(0).x_labels(5))
        .x_label_formatter(&|x| format!("{x}"))
        .x_desc(unit)
        .label_style(("sans-serif", 13))
        .draw()?;
    let style = |side| TextStyle::from(("sans-serif", 14)).pos(Pos::new(side, VPos::Center));
    for (row, line) in rows.iter().zip((0..rows.len()).rev()) {
        let ([value, least, most], y) = (figures(row), line as f64 + 0.5);
        let colour = if row.ours { OURS } else { OTHERS };
        chart
            .draw_series([Rectangle::new([(0.0, y - 0.38), (value, y + 0.38)], colour.filled())])?;
        chart.draw_series([PathElement::new([(least, y), (most, y)], BLACK)])?;
        let figure = format!("{value:.*}", usize::from(value < 100.0));
        chart.draw_series([Text::new(figure, (most + longest / 50.0, y), style(HPos::Left))])?;
        let ((x, y), (left, top)) = (chart.backend_coord(&(0.0, y)), panel.get_base_pixel());
        let label = format!("{} ×{}", row.sorter, row.threads);
        panel.draw(&Text::new(label, (x - left - 6, y - top), style(HPos::Right)))?;
    }
    Ok(())
}
