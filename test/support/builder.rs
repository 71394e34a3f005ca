//! Builds small maps in a few lines, and large ones for benchmarks. Lanelets whose ends or bounds
//! coincide share them, and are thus linked.

use std::collections::HashMap;
use std::f64::consts::FRAC_PI_2;
use std::fmt::Write;

use lane_matcher::LaneletMap;

/// Points as x, y, z and heading.
pub type Line = Vec<[f64; 4]>;

pub fn straight([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> Line {
    ramp([x0, y0, 0.0], [x1, y1, 0.0])
}

pub fn ramp([x0, y0, z0]: [f64; 3], [x1, y1, z1]: [f64; 3]) -> Line {
    let yaw = (y1 - y0).atan2(x1 - x0);
    vec![[x0, y0, z0, yaw], [x1, y1, z1, yaw]]
}

/// A circular arc that turns by `angle`, to the left if that is positive.
pub fn arc([x, y]: [f64; 2], yaw: f64, radius: f64, angle: f64) -> Line {
    let (steps, radius) = ((radius * angle.abs() / 1.5).ceil().max(6.0) as u32, radius.copysign(angle));
    let point = |heading: f64| {
        [x + radius * (heading.sin() - yaw.sin()), y - radius * (heading.cos() - yaw.cos()), 0.0, heading]
    };
    (0..=steps).map(|step| point(yaw + angle * f64::from(step) / f64::from(steps))).collect()
}

pub struct MapBuilder {
    width: f64,
    marking: &'static str,
    /// A turn about the origin and then a shift, applied to everything.
    placement: [f64; 3],
    nodes: HashMap<[i64; 3], usize>,
    ways: HashMap<Vec<usize>, usize>,
    drawn: Option<usize>,
    elements: String,
}

pub fn map() -> MapBuilder {
    MapBuilder {
        width: 3.5,
        marking: "dashed",
        placement: [0.0; 3],
        nodes: HashMap::new(),
        ways: HashMap::new(),
        drawn: None,
        elements: String::new(),
    }
}

impl MapBuilder {
    /// For the lanelets that follow.
    pub fn width(self, width: f64) -> Self {
        Self { width, ..self }
    }

    /// For the bounds that follow.
    pub fn marking(self, marking: &'static str) -> Self {
        Self { marking, ..self }
    }

    pub fn moved(self, x: f64, y: f64, turn: f64) -> Self {
        Self { placement: [x, y, turn], ..self }
    }

    pub fn road(self, id: i64, center: Line) -> Self {
        self.lanelet(id, center, "subtype=road")
    }

    /// `tags` are `key=value` words. `light=ID` adds a traffic light, whose stop line is the start.
    pub fn lanelet(mut self, id: i64, center: Line, tags: &str) -> Self {
        let line_tags = format!("type=line_thin subtype={}", self.marking);
        let bounds = [self.width / 2.0, -self.width / 2.0].map(|side| {
            center
                .iter()
                .map(|&[x, y, z, yaw]| [x - side * yaw.sin(), y + side * yaw.cos(), z])
                .collect::<Vec<_>>()
        });
        let [left, right] = [0, 1].map(|side| self.way(&bounds[side], &line_tags));
        let mut members = format!(
            r#"<member type="way" role="left" ref="{left}"/><member type="way" role="right" ref="{right}"/>"#
        );
        if let Some(line) = self.drawn.take() {
            write!(members, r#"<member type="way" role="centerline" ref="{line}"/>"#).unwrap();
        }
        for rule in tags.split(' ').filter_map(|tag| tag.strip_prefix("rule=")) {
            write!(members, r#"<member type="relation" role="regulatory_element" ref="{rule}"/>"#).unwrap();
        }
        if let Some(light) = tags.split(' ').find_map(|tag| tag.strip_prefix("light=")) {
            let line = self.way(&[bounds[0][0], bounds[1][0]], "type=stop_line");
            let tags = tagged("type=regulatory_element subtype=traffic_light");
            writeln!(
                self.elements,
                r#"<relation id="{light}"><member type="way" role="ref_line" ref="{line}"/>{tags}</relation>"#
            )
            .unwrap();
            write!(members, r#"<member type="relation" role="regulatory_element" ref="{light}"/>"#).unwrap();
        }
        writeln!(
            self.elements,
            r#"<relation id="{id}">{members}{}</relation>"#,
            tagged(&format!("type=lanelet {tags}"))
        )
        .unwrap();
        self
    }

    pub fn barrier(mut self, kind: &str, [x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> Self {
        self.way(&[[x0, y0, 0.0], [x1, y1, 0.0]], &format!("type={kind}"));
        self
    }

    /// A regulatory element with lanelets by role, and stop lines. A lanelet refers to it with the tag `rule=ID`.
    pub fn rule(mut self, id: i64, tags: &str, lanelets: &[(&str, i64)], lines: &[[[f64; 2]; 2]]) -> Self {
        let mut members = String::new();
        for (role, lanelet) in lanelets {
            write!(members, r#"<member type="relation" role="{role}" ref="{lanelet}"/>"#).unwrap();
        }
        for ends in lines {
            let line = self.way(&ends.map(|[x, y]| [x, y, 0.0]), "type=stop_line");
            write!(members, r#"<member type="way" role="ref_line" ref="{line}"/>"#).unwrap();
        }
        if let Some(sign) = tags.split(' ').find_map(|tag| tag.strip_prefix("sign=")) {
            let line = self.way(
                &[[0.0, id as f64, 9.0], [1.0, id as f64, 9.0]],
                &format!("type=traffic_sign subtype={sign}"),
            );
            write!(members, r#"<member type="way" role="refers" ref="{line}"/>"#).unwrap();
        }
        let tags = tagged(&format!("type=regulatory_element {tags}"));
        writeln!(self.elements, r#"<relation id="{id}">{members}{tags}</relation>"#).unwrap();
        self
    }

    /// The next lanelet's centre line, as its author drew it.
    pub fn drawn(mut self, points: &[[f64; 2]]) -> Self {
        self.drawn = Some(self.way(&points.iter().map(|&[x, y]| [x, y, 0.0]).collect::<Vec<_>>(), ""));
        self
    }

    /// A square of junctions `block` metres apart, with 16 lanelets for each: a lane to each of its
    /// neighbours, and turns between all of them. The first junction is at the origin.
    pub fn city(mut self, junctions_a_side: u32, block: f64) -> Self {
        const HALF_JUNCTION: f64 = 8.0;
        let (aside, mut id) = (self.width / 2.0, 0);
        for (junction, quarter) in
            (0..junctions_a_side.pow(2)).flat_map(|junction| (0..4).map(move |quarter| (junction, quarter)))
        {
            let [x, y] = [junction % junctions_a_side, junction / junctions_a_side]
                .map(|count| f64::from(count) * block);
            let yaw = f64::from(quarter) * FRAC_PI_2;
            let at = |ahead: f64| {
                [x + ahead * yaw.cos() - aside * yaw.sin(), y + ahead * yaw.sin() + aside * yaw.cos()]
            };
            let entry = at(-HALF_JUNCTION);
            let turns = [
                arc(entry, yaw, HALF_JUNCTION - aside, FRAC_PI_2),
                arc(entry, yaw, HALF_JUNCTION + aside, -FRAC_PI_2),
            ];
            for center in [straight(at(HALF_JUNCTION - block), entry), straight(entry, at(HALF_JUNCTION))]
                .into_iter()
                .chain(turns)
            {
                id += 1;
                self = self.lanelet(id, center, "subtype=road speed_limit=50");
            }
        }
        self
    }

    pub fn osm(&self) -> String {
        format!("<?xml version=\"1.0\"?>\n<osm version=\"0.6\">\n{}</osm>\n", self.elements)
    }

    pub fn build(&self) -> LaneletMap {
        LaneletMap::from_osm(self.osm().as_bytes(), None).unwrap()
    }

    fn way(&mut self, points: &[[f64; 3]], tags: &str) -> usize {
        let nodes: Vec<_> = points.iter().map(|point| self.node(*point)).collect();
        let next = self.ways.len() + 1;
        let id = *self.ways.entry(nodes.clone().min(nodes.iter().rev().copied().collect())).or_insert(next);
        if id == next {
            let references: String = nodes.iter().map(|node| format!(r#"<nd ref="{node}"/>"#)).collect();
            writeln!(self.elements, r#"<way id="{id}">{references}{}</way>"#, tagged(tags)).unwrap();
        }
        id
    }

    fn node(&mut self, [x, y, z]: [f64; 3]) -> usize {
        let next = self.nodes.len() + 1;
        let id = *self.nodes.entry([x, y, z].map(|metres| (metres * 1e4).round() as i64)).or_insert(next);
        if id == next {
            let ([shift_x, shift_y, _], (sin, cos)) = (self.placement, self.placement[2].sin_cos());
            let tags = tagged(&format!(
                "local_x={:.9} local_y={:.9} ele={z}",
                shift_x + cos * x - sin * y,
                shift_y + sin * x + cos * y
            ));
            writeln!(self.elements, r#"<node id="{id}" lat="" lon="">{tags}</node>"#).unwrap();
        }
        id
    }
}

fn tagged(tags: &str) -> String {
    tags.split(' ')
        .filter_map(|tag| tag.split_once('='))
        .map(|(key, value)| format!(r#"<tag k="{key}" v="{value}"/>"#))
        .collect()
}

/// A map as text. A node without a height, or with NaN for it, has no `ele`.
///
/// Nodes are given by their coordinates, ways by their nodes, and lanelets by their left and right ways. All count from 1.
pub fn sketch<const N: usize>(nodes: &[[f64; N]], ways: &[&[u32]], lanelets: &[[&[u32]; 2]]) -> String {
    let nodes = nodes.iter().zip(1..).map(|(node, id)| {
let [x, y] = [node[0], node[1]];
let height = node.get(2).filter(|z| !z.is_nan()).map_or(String::new(), |z| tagged(&format!("ele={z}")));
        format!(
            r#"<node id="{id}" lat="0" lon="0"><tag k="local_x" v="{x}"/><tag k="local_y" v="{y}"/>{height}</node>"#
        )
    });
    let ways = ways.iter().zip(1..).map(|(nodes, id)| {
        format!(
            r#"<way id="{id}">{}</way>"#,
            nodes.iter().map(|node| format!(r#"<nd ref="{node}"/>"#)).collect::<String>()
        )
    });
    let lanelets = lanelets.iter().zip(1..).map(|(bounds, id)| {
        let sides = ["left", "right"].into_iter().zip(bounds);
        let members = sides.flat_map(|(role, ways)| {
            ways.iter().map(move |way| format!(r#"<member role="{role}" ref="{way}"/>"#))
        });
        format!(
            r#"<relation id="{id}">{}<tag k="type" v="lanelet"/></relation>"#,
            members.collect::<String>()
        )
    });
    format!("<osm>{}</osm>", nodes.chain(ways).chain(lanelets).collect::<String>())
}
