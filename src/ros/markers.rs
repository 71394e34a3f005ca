//! Turns a scene into RViz markers.

use std::collections::BTreeMap;

use r2r::geometry_msgs::msg::{Point, Vector3};
use r2r::std_msgs::msg::{ColorRGBA, Header};
use r2r::visualization_msgs::msg::{Marker, MarkerArray};

use super::convert::point_message;
use crate::geometry::{Point3, Pose};
use crate::scene::{Form, Shape};

/// In metres. A frame's outlines are the wider ones, so that they show on top of the map's.
const MAP_OUTLINE: f64 = 0.08;
const FRAME_OUTLINE: f64 = 0.25;
const TEXT_HEIGHT: f64 = 0.8;

/// Numbers each frame's markers so that they replace the last frame's in place. Only the surplus is
/// deleted: `DELETEALL`, or a lifetime, would make them flicker.
#[derive(Default)]
pub(super) struct FrameMarkers {
    counts: BTreeMap<&'static str, i32>,
}

impl FrameMarkers {
    pub fn next(&mut self, header: &Header, shapes: Vec<Shape>) -> MarkerArray {
        let earlier = std::mem::take(&mut self.counts);
        let mut markers = Vec::with_capacity(shapes.len());
        for shape in shapes {
            let count = self.counts.entry(shape.layer).or_default();
            markers.push(Marker { id: *count, ..marker(header, &shape) });
            *count += 1;
        }
        for (layer, count) in earlier {
            let surplus = self.counts.get(layer).copied().unwrap_or(0)..count;
            markers.extend(surplus.map(|id| Marker {
                id,
                action: Marker::DELETE as i32,
                ..blank(header, layer)
            }));
        }
        MarkerArray { markers }
    }
}

/// One list of segments for each layer, as RViz slows down with thousands of markers. What an
/// earlier map left is cleared first.
pub(super) fn of_map(header: &Header, shapes: impl Iterator<Item = Shape>) -> MarkerArray {
    let mut layers = BTreeMap::new();
    for shape in shapes {
        let strip = marker(header, &shape);
        let list = layers.entry(shape.layer).or_insert_with(|| Marker {
            type_: Marker::LINE_LIST as i32,
            scale: cube(MAP_OUTLINE),
            points: Vec::new(),
            ..strip.clone()
        });
        list.points.extend(strip.points.windows(2).flatten().cloned());
    }
    let clear = Marker { action: Marker::DELETEALL as i32, ..blank(header, "") };
    MarkerArray { markers: [clear].into_iter().chain(layers.into_values()).collect() }
}

fn blank(header: &Header, layer: &str) -> Marker {
    Marker {
        header: header.clone(),
        ns: layer.into(),
        pose: super::convert::pose_message(&Pose::default()),
        scale: cube(1.0),
        ..Marker::default()
    }
}

fn marker(header: &Header, shape: &Shape) -> Marker {
    let [r, g, b] = shape.color.map(|channel| f32::from(channel) / 255.0);
    let mut marker =
        Marker { color: ColorRGBA { r, g, b, a: shape.opacity as f32 }, ..blank(header, shape.layer) };
    let strip = |points: &mut dyn Iterator<Item = &Point3>| points.map(point_message).collect::<Vec<Point>>();
    let (kind, size) = match &shape.form {
        Form::Line(points, width) => {
            marker.points = strip(&mut points.iter());
            (Marker::LINE_STRIP as i32, *width)
        }
        Form::Area(points) => {
            marker.points = strip(&mut points.iter().chain(points.first()));
            (Marker::LINE_STRIP as i32, FRAME_OUTLINE)
        }
        Form::Dot(center, diameter) => {
            marker.pose.position = point_message(center);
            (Marker::SPHERE as i32, *diameter)
        }
        Form::Label(at, text) => {
            (marker.pose.position, marker.text) = (point_message(at), text.clone());
            (Marker::TEXT_VIEW_FACING as i32, TEXT_HEIGHT)
        }
    };
    Marker { type_: kind, scale: cube(size), ..marker }
}

fn cube(size: f64) -> Vector3 {
    Vector3 { x: size, y: size, z: size }
}
