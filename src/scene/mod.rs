//! What there is to see, described once for both RViz markers and SVG.

mod events;
mod frame;
mod labels;
mod lights;
mod map;
mod style;

use std::ops::Range;

use crate::geometry::{Point3, Pose, Vector3};
pub(crate) use events::EventMarks;
pub(crate) use style::{Color, Style};

/// A line that stays within this many metres of its way gets no point there.
const STRAY: f64 = 0.05;

/// Half the width of a cross, in metres.
const CROSS: f64 = 0.5;

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// Each range is one of [`Scene::points`], or of [`Scene::text`].
    Line(Range<usize>),
    /// A closed line, which SVG fills.
    Area(Range<usize>),
    Dots(Range<usize>),
    /// The pose of a box's centre, and its size.
    Solid(Pose, [f64; 3]),
    /// The middle of a text, and the point that it speaks of.
    Label {
        at: Point3,
        subject: Point3,
        text: Range<usize>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub style: &'static Style,
    pub form: Form,
}

/// Shapes, whose points and texts share two buffers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scene {
    pub shapes: Vec<Shape>,
    pub points: Vec<Point3>,
    pub text: String,
    room: labels::Room,
}

impl Scene {
    pub fn clear(&mut self) {
        self.shapes.clear();
        self.points.clear();
        self.text.clear();
        self.room.clear();
    }

    /// Where an entity really went. It ends in a cross, as a dot would be taken for one of a prediction's.
    pub fn add_future(&mut self, trace: &[Point3]) {
        let [_, .., end] = trace else { return };
        self.line(&style::FUTURE, trace.iter().copied());
        for arm in [Vector3::new(CROSS, CROSS, 0.0), Vector3::new(CROSS, -CROSS, 0.0)] {
            self.line(&style::FUTURE, [end - arm, end + arm]);
        }
    }

    /// The points that a picture of all traffic must hold.
    pub fn essential_points(&self) -> impl Iterator<Item = &Point3> {
        self.shapes.iter().filter(|shape| shape.style.is_essential()).flat_map(|shape| match &shape.form {
            Form::Line(range) => &self.points[range.clone()],
            _ => &[],
        })
    }

    fn line(&mut self, style: &'static Style, points: impl IntoIterator<Item = Point3>) {
        self.add(style, Form::Line, points);
    }

    fn area(&mut self, style: &'static Style, outline: &[Point3]) {
        self.add(style, Form::Area, outline.iter().chain(outline.first()).copied());
    }

    fn dots(&mut self, style: &'static Style, points: impl IntoIterator<Item = Point3>) {
        let start = self.points.len();
        self.points.extend(points.into_iter().map(|point| style.lifted(point)));
        if self.points.len() > start {
            self.shapes.push(Shape { style, form: Form::Dots(start..self.points.len()) });
        }
    }

    /// Leaves out the points that a straight stretch does not need.
    fn add(
        &mut self,
        style: &'static Style,
        form: fn(Range<usize>) -> Form,
        points: impl IntoIterator<Item = Point3>,
    ) {
        let start = self.points.len();
        let mut way = Vector3::zeros();
        for point in points.into_iter().map(|point| style.lifted(point)) {
            match &mut self.points[start..] {
                [.., last] if *last == point => {}
                [.., from, last]
                    if way.dot(&(point - *last)) > 0.0
                        && way.cross(&(point - *from)).norm_squared()
                            <= STRAY * STRAY * way.norm_squared() =>
                {
                    *last = point;
                }
                earlier => {
                    way = earlier.last().map_or(way, |last| point - last);
                    self.points.push(point);
                }
            }
        }
        if self.points.len() > start + 1 {
            self.shapes.push(Shape { style, form: form(start..self.points.len()) });
        } else {
            self.points.truncate(start);
        }
    }

    fn label(&mut self, style: &'static Style, at: Point3, subject: Point3, write: impl FnOnce(&mut String)) {
        let start = self.text.len();
        write(&mut self.text);
        self.shapes.push(Shape { style, form: Form::Label { at, subject, text: start..self.text.len() } });
    }
}
