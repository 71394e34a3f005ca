//! Draws a scene from above as SVG, with a legend and a scale bar.

use std::io::{self, Write};

use quick_xml::escape::escape;

use crate::geometry::{Point2, Point3, Vector2};
use crate::scene::{Color, Form, Shape};

/// All in pixels.
const DRAWING: Vector2 = Vector2::new(1300.0, 1000.0);
const MIN_HEIGHT: f64 = 420.0;
const MARGIN: f64 = 40.0;
const LEGEND_WIDTH: f64 = 190.0;
const FONT_SIZE: f64 = 11.0;

/// Labels beyond this many would hide the picture.
const MAX_LABELS: usize = 200;

const BACKGROUND: &str = "#111827";

/// From the map frame to pixels.
struct Canvas {
    center: Point2,
    scale: f64,
    size: Vector2,
}

impl Canvas {
    fn pixel(&self, point: &Point3) -> Point2 {
        let away = (point.xy() - self.center) * self.scale;
        Point2::new(self.size.x / 2.0 + away.x, self.size.y / 2.0 - away.y)
    }

    /// `None` if all are beyond one edge.
    fn points(&self, points: &[Point3]) -> Option<String> {
        let pixels = || points.iter().map(|point| self.pixel(point));
        let is_hidden = (0..2)
            .any(|axis| pixels().all(|at| at[axis] < 0.0) || pixels().all(|at| at[axis] > self.size[axis]));
        (!is_hidden)
            .then(|| pixels().map(|at| format!("{:.1},{:.1}", at.x, at.y)).collect::<Vec<_>>().join(" "))
    }
}

pub(super) fn write(
    out: &mut impl Write,
    title: &str,
    shapes: &[Shape],
    [low, high]: [Point2; 2],
) -> io::Result<()> {
    let span = (high - low).sup(&Vector2::repeat(20.0));
    let scale = DRAWING.component_div(&span).min();
    let size = (span * scale).add_scalar(2.0 * MARGIN).sup(&Vector2::repeat(MIN_HEIGHT)).map(f64::ceil);
    let canvas = Canvas { center: nalgebra::center(&low, &high), scale, size };
    let (width, height) = (size.x + LEGEND_WIDTH, size.y);
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="{FONT_SIZE}" stroke-linejoin="round" stroke-linecap="round">"#
    )?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="{BACKGROUND}"/>"#)?;
    let mut legend: Vec<&Shape> = Vec::new();
    for shape in shapes {
        if draw(out, &canvas, shape)?
            && !shape.meaning.is_empty()
            && legend.iter().all(|listed| listed.meaning != shape.meaning)
        {
            legend.push(shape);
        }
    }
    draw_labels(out, &canvas, shapes)?;
    draw_legend(out, &canvas, title, &legend)?;
    writeln!(out, "</svg>")
}

fn hex([red, green, blue]: Color) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Whether it is in view.
fn draw(out: &mut impl Write, canvas: &Canvas, shape: &Shape) -> io::Result<bool> {
    let (color, opacity) = (hex(shape.color), shape.opacity);
    let element = match &shape.form {
        Form::Area(points) => canvas.points(points).map(|points| {
            format!(r#"<polygon points="{points}" fill="{color}" fill-opacity="0.18" stroke="{color}" stroke-width="0.7" opacity="{opacity:.2}"/>"#)
        }),
        Form::Line(points, width) => canvas.points(points).map(|points| {
            let width = (width * canvas.scale).max(1.0);
            format!(r#"<polyline points="{points}" fill="none" stroke="{color}" stroke-width="{width:.1}" opacity="{opacity:.2}"/>"#)
        }),
        Form::Dot(center, diameter) => {
            let (at, radius) = (canvas.pixel(center), (diameter * canvas.scale / 2.0).max(1.5));
            Some(format!(r#"<circle cx="{:.1}" cy="{:.1}" r="{radius:.1}" fill="{color}"/>"#, at.x, at.y))
        }
        Form::Label(..) => None,
    };
    element.map_or(Ok(false), |element| writeln!(out, "{element}").map(|()| true))
}

/// Puts each label at the nearest place where it covers no entity and no other label.
fn draw_labels(out: &mut impl Write, canvas: &Canvas, shapes: &[Shape]) -> io::Result<()> {
    let labels = shapes.iter().filter_map(|shape| match &shape.form {
        Form::Label(at, text) => Some((canvas.pixel(at), text, hex(shape.color))),
        _ => None,
    });
    let labels: Vec<_> = labels.take(MAX_LABELS).collect();
    let clearance = Vector2::repeat((2.5 * canvas.scale).max(6.0));
    let mut taken: Vec<_> = labels.iter().map(|(at, ..)| [at - clearance, at + clearance]).collect();
    for (anchor, text, color) in labels {
        let size = Vector2::new(text.chars().count() as f64 * FONT_SIZE * 0.61, FONT_SIZE + 2.0);
        let places = (0..24).flat_map(|ring| {
            let (gap, rise) =
                (clearance.x + 2.0, f64::from((ring + 1) / 2 * if ring % 2 == 0 { 1 } else { -1 }) * size.y);
            [gap, -gap - size.x].map(|x| anchor + Vector2::new(x, rise - size.y / 2.0))
        });
        let is_free = |corner: &Point2| {
            let overlaps = |[low, high]: &[Point2; 2]| *corner < *high && corner + size > *low;
            *corner >= Point2::origin() && corner.coords + size <= canvas.size && !taken.iter().any(overlaps)
        };
        let Some(corner) = places.into_iter().find(is_free) else { continue };
        taken.push([corner, corner + size]);
        let near = anchor.sup(&corner).inf(&(corner + size));
        writeln!(
            out,
            r#"<path d="M{:.1} {:.1}L{:.1} {:.1}" stroke="{color}" stroke-width="0.5" opacity="0.6"/>"#,
            anchor.x, anchor.y, near.x, near.y
        )?;
        writeln!(
            out,
            r#"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" fill="{BACKGROUND}" opacity="0.7"/>"#,
            corner.x, corner.y, size.x, size.y
        )?;
        // XML has no way to write these two.
        let text = text.replace(['\u{fffe}', '\u{ffff}'], "?");
        writeln!(
            out,
            r#"<text x="{:.1}" y="{:.1}" fill="{color}">{}</text>"#,
            corner.x,
            corner.y + FONT_SIZE - 1.0,
            escape(text)
        )?;
    }
    Ok(())
}

fn draw_legend(out: &mut impl Write, canvas: &Canvas, title: &str, entries: &[&Shape]) -> io::Result<()> {
    writeln!(out, r##"<g transform="translate({})" fill="#e5e7eb">"##, canvas.size.x)?;
    writeln!(
        out,
        r##"<rect width="{LEGEND_WIDTH}" height="100%" fill="#1f2937"/><text x="12" y="24">{}</text>"##,
        escape(title)
    )?;
    for (shape, row) in entries.iter().zip(0..) {
        let (y, color) = (50 + 18 * row, hex(shape.color));
        let sample = match shape.form {
            Form::Area(_) => format!(
                r#"<rect x="12" y="{}" width="20" height="10" fill="{color}" fill-opacity="0.3" stroke="{color}"/>"#,
                y - 9
            ),
            Form::Dot(..) => format!(r#"<circle cx="22" cy="{}" r="3" fill="{color}"/>"#, y - 4),
            _ => format!(r#"<path d="M12 {}h20" stroke="{color}" stroke-width="2"/>"#, y - 4),
        };
        writeln!(out, r#"{sample}<text x="40" y="{y}">{}</text>"#, escape(shape.meaning))?;
    }
    // The longest of 1, 2 or 5 times a power of ten that fits.
    let room = (LEGEND_WIDTH - 30.0) / canvas.scale;
    let power = 10_f64.powf(room.log10().floor());
    let metres =
        [5.0, 2.0].into_iter().map(|digit| digit * power).find(|&metres| metres <= room).unwrap_or(power);
    let y = canvas.size.y - 20.0;
    writeln!(
        out,
        r##"<path d="M12 {y}v5h{:.1}v-5" fill="none" stroke="#e5e7eb"/><text x="12" y="{}">{metres} m, y is up</text></g>"##,
        metres * canvas.scale,
        y - 6.0
    )
}
