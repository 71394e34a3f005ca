//! Draws a scene from above as SVG, with a legend and a scale bar.

use std::io::{self, Write};

use quick_xml::escape::escape;

use crate::geometry::{Point2, Point3, Pose, Vector2, Vector3};
use crate::scene::{Color, Form, Scene, Shape, Style};

/// All in pixels.
const DRAWING: Vector2 = Vector2::new(1300.0, 1000.0);
const MIN_HEIGHT: f64 = 420.0;
const MARGIN: f64 = 40.0;
const LEGEND_WIDTH: f64 = 240.0;
const FONT_SIZE: f64 = 13.0;

/// Labels beyond this many would hide the picture. With no more than the second, each gives the details.
const MAX_LABELS: usize = 200;
const MAX_DETAILED: usize = 10;

/// A label that is this many lines from its entity could be taken for another's.
const MAX_RISE: i32 = 2;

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

pub(crate) fn write(
    out: &mut impl Write,
    title: &str,
    scene: &Scene,
    [low, high]: [Point2; 2],
    focus: Option<Point2>,
) -> io::Result<()> {
    let span = (high - low).sup(&Vector2::repeat(20.0));
    let scale = DRAWING.component_div(&span).min();
    let size = (span * scale).add_scalar(2.0 * MARGIN).sup(&Vector2::repeat(MIN_HEIGHT)).map(f64::ceil);
    let canvas = Canvas { center: nalgebra::center(&low, &high), scale, size };
    let width = size.x + LEGEND_WIDTH;
    let height = size.y;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="{FONT_SIZE}" stroke-linejoin="round" stroke-linecap="round">"#
    )?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="{BACKGROUND}"/>"#)?;
    let mut shapes: Vec<_> = scene.shapes.iter().collect();
    shapes.sort_by(|a, b| a.style.lift.total_cmp(&b.style.lift));
    let mut legend: Vec<&Shape> = Vec::new();
    for shape in shapes {
        if draw(out, &canvas, scene, shape)? && !shape.style.meaning.is_empty() {
            legend.retain(|listed| listed.style.meaning != shape.style.meaning);
            legend.push(shape);
        }
    }
    draw_labels(out, &canvas, scene, focus.unwrap_or(canvas.center))?;
    draw_legend(out, &canvas, title, &legend)?;
    writeln!(out, "</svg>")
}

fn hex([red, green, blue]: Color) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Whether it is in view.
fn draw(out: &mut impl Write, canvas: &Canvas, scene: &Scene, shape: &Shape) -> io::Result<bool> {
    let Style { opacity, size, .. } = *shape.style;
    let color = hex(shape.style.color);
    let width = (size * canvas.scale).max(0.8);
    let element = match &shape.form {
        Form::Area(range) => canvas.points(&scene.points[range.clone()]).map(|points| {
            let width = (width / 2.0).max(0.7);
            format!(r#"<polygon points="{points}" fill="{color}" fill-opacity="0.14" stroke="{color}" stroke-width="{width:.1}" opacity="{opacity:.2}"/>"#)
        }),
        Form::Line(range) => canvas.points(&scene.points[range.clone()]).map(|points| {
            format!(r#"<polyline points="{points}" fill="none" stroke="{color}" stroke-width="{width:.1}" opacity="{opacity:.2}"/>"#)
        }),
        Form::Dots(range) => canvas.points(&scene.points[range.clone()]).map(|_| {
            let circle = |at: Point2| format!(r#"<circle cx="{:.1}" cy="{:.1}" r="{:.1}" fill="{color}"/>"#, at.x, at.y, (width / 2.0).max(1.2));
            scene.points[range.clone()].iter().map(|point| circle(canvas.pixel(point))).collect()
        }),
        Form::Solid(pose, size) => canvas
            .points(&footprint(pose, size))
            .map(|points| format!(r#"<polygon points="{points}" fill="{color}" opacity="{opacity:.2}"/>"#)),
        Form::Label { .. } => None,
    };
    element.map_or(Ok(false), |element| writeln!(out, "{element}").map(|()| true))
}

fn footprint(pose: &Pose, [length, width, _]: &[f64; 3]) -> [Point3; 4] {
    [(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)]
        .map(|(ahead, left)| pose.place(Vector3::new(ahead * length, left * width, 0.0)))
}

/// Puts each label beside its entity where it covers no entity and no other label, or leaves it out.
/// Those nearest to `focus` go first.
fn draw_labels(out: &mut impl Write, canvas: &Canvas, scene: &Scene, focus: Point2) -> io::Result<()> {
    let is_in_view = |at: Point2| at >= Point2::origin() && at.coords <= canvas.size;
    let mut taken = Vec::new();
    let mut labels = Vec::new();
    for shape in &scene.shapes {
        match &shape.form {
            Form::Solid(pose, size) if is_in_view(canvas.pixel(&pose.position)) => {
                let corners = footprint(pose, size).map(|corner| canvas.pixel(&corner));
                taken.push(
                    corners.iter().fold([corners[0]; 2], |[low, high], at| [low.inf(at), high.sup(at)]),
                );
            }
            Form::Label { subject, text, .. } if is_in_view(canvas.pixel(subject)) => {
                // An entity's labels come right after its body. Any other speaks of a point.
                let at = canvas.pixel(subject);
                let body = taken
                    .last()
                    .filter(|[low, high]| shape.style.is_of_an_entity() && *low <= at && at <= *high);
                labels.push((
                    subject,
                    body.copied().unwrap_or([at; 2]),
                    &scene.text[text.clone()],
                    shape.style,
                ));
            }
            _ => {}
        }
    }
    let is_sparse = taken.len() <= MAX_DETAILED;
    labels.retain(|(subject, .., style)| !style.is_detail() || is_sparse || subject.xy() == focus);
    // An entity's details go before its name alone, which is for when they find no room.
    labels.reverse();
    let mut labelled = None;
    labels.sort_by(|a, b| {
        let by_nearness = (a.0.xy() - focus).norm().total_cmp(&(b.0.xy() - focus).norm());
        a.3.is_of_an_entity().cmp(&b.3.is_of_an_entity()).then(by_nearness)
    });
    for (subject, [low, high], text, style) in labels.into_iter().take(MAX_LABELS + MAX_DETAILED) {
        if labelled == Some(subject) {
            continue;
        }
        let anchor = canvas.pixel(subject);
        let color = hex(style.color);
        let size = Vector2::new(text.chars().count() as f64 * FONT_SIZE * 0.61, FONT_SIZE + 2.0);
        let places = (0..=MAX_RISE).flat_map(|lines| {
            let gap = 4.0 + f64::from(lines) * size.y;
            let centered = anchor - size / 2.0;
            [
                [centered.x, low.y - gap - size.y],
                [high.x + gap, centered.y],
                [centered.x, high.y + gap],
                [low.x - gap - size.x, centered.y],
            ]
        });
        let is_free = |corner: &Point2| {
            let overlaps = |[low, high]: &[Point2; 2]| *corner < *high && corner + size > *low;
            is_in_view(*corner) && is_in_view(corner + size) && !taken.iter().any(overlaps)
        };
        let Some(corner) = places.map(Point2::from).find(is_free) else { continue };
        taken.push([corner, corner + size]);
        labelled = Some(subject);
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
            r#"<text x="{:.1}" y="{:.1}" fill="{color}" opacity="{:.2}">{}</text>"#,
            corner.x,
            corner.y + FONT_SIZE - 1.0,
            style.opacity,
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
        let y = 50 + 20 * row;
        let color = hex(shape.style.color);
        let sample = match shape.form {
            Form::Area(_) | Form::Solid(..) => format!(
                r#"<rect x="12" y="{}" width="20" height="10" fill="{color}" fill-opacity="0.3" stroke="{color}"/>"#,
                y - 9
            ),
            Form::Dots(_) => format!(r#"<circle cx="22" cy="{}" r="3" fill="{color}"/>"#, y - 4),
            _ => format!(r#"<path d="M12 {}h20" stroke="{color}" stroke-width="2"/>"#, y - 4),
        };
        writeln!(out, r#"{sample}<text x="40" y="{y}">{}</text>"#, escape(shape.style.meaning))?;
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
