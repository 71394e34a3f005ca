//! Puts each label where it covers no entity and no other label, or leaves it out.

use std::io::{self, Write};

use quick_xml::escape::escape;
use rustc_hash::FxHashSet;

use super::{BACKGROUND, Canvas, FONT_SIZE, footprint, hex, text_width};
use crate::geometry::{Point2, Point3, Vector2, widened};
use crate::scene::{Form, Scene, Style};

/// More labels of entities and events than this would hide the picture.
const MAX_LABELS: usize = 200;

/// With no more entities than this in view, each label gives the details.
const MAX_DETAILED: usize = 10;

/// A label that is more lines than this from its entity could be taken for another's.
const MAX_RISE: i32 = 2;

/// The least and the greatest corner, in pixels.
type Rectangle = [Point2; 2];

struct Label<'a> {
    subject: Point3,
    /// The body of its entity, or the point that it speaks of.
    beside: Rectangle,
    text: &'a str,
    style: &'static Style,
}

struct Page<'a> {
    canvas: &'a Canvas,
    taken: Vec<Rectangle>,
}

/// Events and gaps go first, then the entities nearest to `focus`, then lanelet ids. It gives how many
/// labels, and how many lanelet ids, found no room.
pub(super) fn draw(
    out: &mut impl Write,
    canvas: &Canvas,
    scene: &Scene,
    focus: Point2,
) -> io::Result<[usize; 2]> {
    let mut page = Page { canvas, taken: Vec::new() };
    let (ids, mut labels): (Vec<_>, Vec<_>) =
        page.gather(scene).into_iter().partition(|label| label.style.is_lanelet_id());
    let is_sparse = page.taken.len() <= MAX_DETAILED;
    labels.retain(|label| !label.style.is_detail() || is_sparse || label.subject.xy() == focus);
    // An entity's details go before its name alone, which is for when they find no room.
    labels.reverse();
    labels.sort_by(|a, b| {
        let by_nearness = (a.subject.xy() - focus).norm().total_cmp(&(b.subject.xy() - focus).norm());
        a.style.is_of_an_entity().cmp(&b.style.is_of_an_entity()).then(by_nearness)
    });
    let mut left_out = 0;
    for (rank, choices) in labels.chunk_by(|a, b| a.style.is_detail() && a.subject == b.subject).enumerate() {
        let choices = if rank < MAX_LABELS { choices } else { &[] };
        match choices.iter().find_map(|label| Some((label, page.take(label, label.places_beside())?))) {
            Some((label, place)) => label.write(out, canvas, place)?,
            None => left_out += 1,
        }
    }
    let mut written = FxHashSet::default();
    for label in &ids {
        if !written.contains(label.text)
            && let Some(place) = page.take(label, [label.beside[0] - label.size() / 2.0].into_iter())
        {
            written.insert(label.text);
            label.write(out, canvas, place)?;
        }
    }
    Ok([left_out, ids.chunk_by(|a, b| a.text == b.text).count() - written.len()])
}

impl Page<'_> {
    fn is_in_view(&self, at: Point2) -> bool {
        at >= Point2::origin() && at.coords <= self.canvas.size
    }

    /// Takes the room of the bodies in view, and gives the labels in view.
    fn gather<'s>(&mut self, scene: &'s Scene) -> Vec<Label<'s>> {
        let canvas = self.canvas;
        let mut labels = Vec::new();
        for shape in &scene.shapes {
            match &shape.form {
                Form::Solid(pose, size) if self.is_in_view(canvas.pixel(&pose.position)) => {
                    let corners = footprint(pose, size).map(|corner| canvas.pixel(&corner));
                    self.taken.push(corners.into_iter().fold([corners[0]; 2], widened));
                }
                Form::Label { subject, text, .. } if self.is_in_view(canvas.pixel(subject)) => {
                    // An entity's labels come right after its body. Any other speaks of a point.
                    let at = canvas.pixel(subject);
                    let body = self
                        .taken
                        .last()
                        .filter(|[low, high]| shape.style.is_of_an_entity() && *low <= at && at <= *high);
                    let beside = body.copied().unwrap_or([at; 2]);
                    labels.push(Label {
                        subject: *subject,
                        beside,
                        text: &scene.text[text.clone()],
                        style: shape.style,
                    });
                }
                _ => {}
            }
        }
        labels
    }

    /// Takes the first free place among those with these least corners.
    fn take(&mut self, label: &Label, corners: impl Iterator<Item = Point2>) -> Option<Rectangle> {
        let size = label.size();
        let is_free = |[low, high]: &Rectangle| {
            let overlaps = |other: &Rectangle| *low < other[1] && *high > other[0];
            self.is_in_view(*low) && self.is_in_view(*high) && !self.taken.iter().any(overlaps)
        };
        let place = corners.map(|corner| [corner, corner + size]).find(is_free)?;
        self.taken.push(place);
        Some(place)
    }
}

impl Label<'_> {
    fn size(&self) -> Vector2 {
        Vector2::new(text_width(self.text), FONT_SIZE + 2.0)
    }

    /// Above, to the right, below and to the left, and then the same further away.
    fn places_beside(&self) -> impl Iterator<Item = Point2> {
        let ([low, high], size) = (self.beside, self.size());
        let centered = nalgebra::center(&low, &high) - size / 2.0;
        (0..=MAX_RISE).flat_map(move |lines| {
            let gap = 4.0 + f64::from(lines) * size.y;
            [
                [centered.x, low.y - gap - size.y],
                [high.x + gap, centered.y],
                [centered.x, high.y + gap],
                [low.x - gap - size.x, centered.y],
            ]
            .map(Point2::from)
        })
    }

    fn write(&self, out: &mut impl Write, canvas: &Canvas, [low, high]: Rectangle) -> io::Result<()> {
        let (anchor, color, size) = (canvas.pixel(&self.subject), hex(self.style.color), high - low);
        let near = anchor.sup(&low).inf(&high);
        writeln!(
            out,
            r#"<path d="M{:.1} {:.1}L{:.1} {:.1}" stroke="{color}" stroke-width="0.5" opacity="0.6"/>"#,
            anchor.x, anchor.y, near.x, near.y
        )?;
        writeln!(
            out,
            r#"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" fill="{BACKGROUND}" opacity="0.7"/>"#,
            low.x, low.y, size.x, size.y
        )?;
        // XML has no way to write these two.
        let text = self.text.replace(['\u{fffe}', '\u{ffff}'], "?");
        writeln!(
            out,
            r#"<text x="{:.1}" y="{:.1}" fill="{color}" opacity="{:.2}">{}</text>"#,
            low.x,
            low.y + FONT_SIZE - 1.0,
            self.style.opacity,
            escape(text)
        )
    }
}
