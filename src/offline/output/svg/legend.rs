//! The panel beside a picture: its title, what each colour means, and a scale bar. It grows to hold all that.

use std::io::{self, Write};

use quick_xml::escape::escape;

use super::{Canvas, dot, hex, text_width};
use crate::geometry::{Point2, Vector2};
use crate::scene::{Form, Shape};

/// All in pixels.
const LEAST_WIDTH: f64 = 240.0;
const PADDING: f64 = 12.0;
const LINE: f64 = 20.0;
const SAMPLE_WIDTH: f64 = 28.0;

pub(super) struct Legend<'a> {
    title: Vec<String>,
    /// The topmost shape of each meaning that is in view.
    entries: Vec<&'a Shape>,
}

impl<'a> Legend<'a> {
    pub fn new(title: &[String]) -> Self {
        Self { title: title.into(), entries: Vec::new() }
    }

    pub fn add(&mut self, shape: &'a Shape) {
        if !shape.style.meaning.is_empty() {
            self.entries.retain(|listed| listed.style.meaning != shape.style.meaning);
            self.entries.push(shape);
        }
    }

    pub fn tell_of_left_out(&mut self, count: usize, what: &str) {
        if count > 0 {
            self.title.push(format!("{what} left out: {count}"));
        }
    }

    pub fn size(&self) -> Vector2 {
        let entries = self.entries.iter().map(|shape| SAMPLE_WIDTH + text_width(shape.style.meaning));
        let widest = self.title.iter().map(|line| text_width(line)).chain(entries).fold(0.0, f64::max);
        // The scale bar and the space around it take four lines.
        let lines = self.title.len() + self.entries.len() + 4;
        Vector2::new((widest + 2.0 * PADDING).max(LEAST_WIDTH).ceil(), lines as f64 * LINE)
    }

    pub fn draw(&self, out: &mut impl Write, canvas: &Canvas, height: f64) -> io::Result<()> {
        writeln!(out, r##"<g transform="translate({})" fill="#e5e7eb">"##, canvas.size.x)?;
        let mut y = 4.0;
        for line in &self.title {
            y += LINE;
            writeln!(out, r#"<text x="{PADDING}" y="{y}">{}</text>"#, escape(line))?;
        }
        y += 6.0;
        for shape in &self.entries {
            y += LINE;
            let color = hex(shape.style.color);
            let sample = match shape.form {
                Form::Area(_) | Form::Solid(..) => format!(
                    r#"<rect x="{PADDING}" y="{}" width="20" height="10" fill="{color}" fill-opacity="{}" stroke="{color}"/>"#,
                    y - 9.0,
                    if matches!(shape.form, Form::Area(_)) { 0.14 } else { 0.9 }
                ),
                Form::Dots(_) => dot(shape.style, Point2::new(PADDING + 10.0, y - 4.0), 3.0),
                _ => format!(r#"<path d="M{PADDING} {}h20" stroke="{color}" stroke-width="2"/>"#, y - 4.0),
            };
            let x = PADDING + SAMPLE_WIDTH;
            writeln!(out, r#"{sample}<text x="{x}" y="{y}">{}</text>"#, escape(shape.style.meaning))?;
        }
        draw_scale_bar(out, canvas.scale, height - LINE)?;
        writeln!(out, "</g>")
    }
}

/// The longest of 1, 2 or 5 times a power of ten that fits.
fn draw_scale_bar(out: &mut impl Write, scale: f64, y: f64) -> io::Result<()> {
    let room = (LEAST_WIDTH - 2.0 * PADDING) / scale;
    let power = 10_f64.powf(room.log10().floor());
    let metres =
        [5.0, 2.0].into_iter().map(|digit| digit * power).find(|&metres| metres <= room).unwrap_or(power);
    writeln!(
        out,
        r##"<path d="M{PADDING} {y}v5h{:.1}v-5" fill="none" stroke="#e5e7eb"/><text x="{PADDING}" y="{}">{metres} m, y is up</text>"##,
        metres * scale,
        y - 6.0
    )
}
