//! Draws a scene from above as SVG, with a legend and a scale bar.

mod labels;
mod legend;

use std::io::{self, Write};

use crate::geometry::{Point2, Point3, Pose, Vector2, Vector3};
use crate::scene::{Color, Form, Scene, Shape, Style};
use legend::Legend;

/// All in pixels.
const DRAWING: Vector2 = Vector2::new(1300.0, 1000.0);
const MIN_SIZE: f64 = 420.0;
const MARGIN: f64 = 40.0;
const FONT_SIZE: f64 = 13.0;

const BACKGROUND: &str = "#111827";
const PANEL: &str = "#1f2937";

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

/// What a picture shows.
pub(crate) struct Picture<'a> {
    pub scene: &'a Scene,
    pub corners: [Point2; 2],
    /// The labels nearest to this go first. `None` is the picture's middle.
    pub focus: Option<Point2>,
    /// The lines above the legend.
    pub title: Vec<String>,
    /// How many lanelets in view have no label in the scene, though ids were asked for.
    pub unlabelled: usize,
}

pub(crate) fn write(out: &mut impl Write, picture: &Picture) -> io::Result<()> {
    let Picture { scene, corners: [low, high], .. } = *picture;
    let span = (high - low).sup(&Vector2::repeat(20.0));
    let scale = DRAWING.component_div(&span).min();
    let size = (span * scale).add_scalar(2.0 * MARGIN).sup(&Vector2::repeat(MIN_SIZE)).map(f64::ceil);
    let canvas = Canvas { center: nalgebra::center(&low, &high), scale, size };
    let mut shapes: Vec<_> = scene.shapes.iter().collect();
    shapes.sort_by(|a, b| a.style.lift.total_cmp(&b.style.lift));
    let mut drawing = Vec::new();
    let mut legend = Legend::new(&picture.title);
    for shape in shapes {
        if draw(&mut drawing, &canvas, scene, shape)? {
            legend.add(shape);
        }
    }
    let [names, ids] = labels::draw(&mut drawing, &canvas, scene, picture.focus.unwrap_or(canvas.center))?;
    legend.tell_of_left_out(names, "labels");
    legend.tell_of_left_out(ids + picture.unlabelled, "lanelet ids");
    let (width, height) = (size.x + legend.size().x, size.y.max(legend.size().y));
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="{FONT_SIZE}" stroke-linejoin="round" stroke-linecap="round">"#
    )?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="{PANEL}"/>"#)?;
    writeln!(
        out,
        r#"<svg width="{}" height="{}"><rect width="100%" height="100%" fill="{BACKGROUND}"/>"#,
        size.x, size.y
    )?;
    out.write_all(&drawing)?;
    writeln!(out, "</svg>")?;
    legend.draw(out, &canvas, height)?;
    writeln!(out, "</svg>")
}

fn text_width(text: &str) -> f64 {
    // The letters of East Asian scripts are twice as wide.
    let cells: usize = text.chars().map(|letter| if letter >= '\u{2e80}' { 2 } else { 1 }).sum();
    cells as f64 * FONT_SIZE * 0.61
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
            // Round ends would let the thirds of a light cover each other.
            let ends = if shape.style.layer == "lights" { r#" stroke-linecap="butt""# } else { "" };
            format!(r#"<polyline points="{points}" fill="none" stroke="{color}" stroke-width="{width:.1}" opacity="{opacity:.2}"{ends}/>"#)
        }),
        Form::Dots(range) => canvas.points(&scene.points[range.clone()]).map(|_| {
            let dots = scene.points[range.clone()].iter();
            dots.map(|point| dot(shape.style, canvas.pixel(point), (width / 2.0).max(1.2))).collect()
        }),
        Form::Solid(pose, size) => canvas
            .points(&footprint(pose, size))
            .map(|points| format!(r#"<polygon points="{points}" fill="{color}" opacity="{opacity:.2}"/>"#)),
        Form::Label { .. } => None,
    };
    element.map_or(Ok(false), |element| writeln!(out, "{element}").map(|()| true))
}

/// A round dot is a second of a prediction, and a square one is a matched point.
fn dot(style: &Style, at: Point2, radius: f64) -> String {
    let rounding = if style.layer == "matched_points" { 0.0 } else { radius };
    let (corner, side) = (at - Vector2::repeat(radius), 2.0 * radius);
    format!(
        r#"<rect x="{:.1}" y="{:.1}" width="{side:.1}" height="{side:.1}" rx="{rounding:.1}" fill="{}"/>"#,
        corner.x,
        corner.y,
        hex(style.color)
    )
}

fn footprint(pose: &Pose, [length, width, _]: &[f64; 3]) -> [Point3; 4] {
    [(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)]
        .map(|(ahead, left)| pose.place(Vector3::new(ahead * length, left * width, 0.0)))
}
