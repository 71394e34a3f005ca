//! Decodes `LaneletMapBin.data`, a Lanelet2 map in a Boost binary archive.
//!
//! The archive has no sizes or names, and can only be read from front to back. An object's body
//! stands where it is first mentioned, so lanelets and regulatory elements nest as deeply as their
//! references chain. What remains to be read of the enclosing ones is kept on a stack in the heap.

mod archive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::heights::{self, Evidence};
use super::raw::{LineRef, RawLanelet, RawLine, RawMap, RawRule, RuleRole};
use crate::map::error::{MAX_LANELETS, MAX_POINTS, check_limit};
use crate::map::tags::{LineTags, RuleKind, RuleTags};
pub(crate) use archive::SIGNATURE;
use archive::{Archive, Class, Result};

/// An entry of the archive's object table, with its index in the raw map.
#[derive(Clone, Copy)]
enum Object {
    Point(u32),
    Line(u32),
    Lanelet(u32),
    Area,
    Rule,
    Member,
}

/// A member of a regulatory element.
enum Member {
    Line(LineRef),
    Lanelet(u32),
    Other,
}

/// The unread remainder of a record.
enum Pending {
    /// The regulatory elements of a lanelet, or of an area.
    Rules {
        lanelet: Option<u32>,
        left: usize,
    },
    CenterLine {
        lanelet: u32,
    },
    Roles {
        rule: i64,
        left: usize,
    },
    Members {
        rule: i64,
        role: Option<RuleRole>,
        left: usize,
    },
}

struct Decoder<'a> {
    archive: Archive<'a>,
    map: RawMap,
    objects: Vec<Object>,
    rule_ids: FxHashSet<i64>,
    pending: Vec<Pending>,
    /// The line string layer by id. Generated centre lines are not in it.
    drawn_lines: FxHashMap<i64, LineRef>,
}

pub(crate) fn decode(bytes: &[u8]) -> Result<RawMap> {
    let mut decoder = Decoder {
        archive: Archive::open(bytes)?,
        map: RawMap::default(),
        objects: Vec::new(),
        rule_ids: FxHashSet::default(),
        pending: Vec::new(),
        drawn_lines: FxHashMap::default(),
    };
    decoder.layers()?;
    decoder.map.check_size()?;
    if decoder.map.points.iter().any(|point| point.z != 0.0) {
        let at_zero = decoder
            .map
            .points
            .iter()
            .zip(0..)
            .filter(|(point, _)| point.z == 0.0)
            .map(|(_, index)| index)
            .collect();
        heights::fill_in(&mut decoder.map, at_zero, Evidence::AtZero);
    }
    Ok(decoder.map)
}

impl Decoder<'_> {
    fn layers(&mut self) -> Result<()> {
        self.archive.enter(Class::Map)?;
        self.layer(|decoder| decoder.point().map(drop))?;
        self.layer(|decoder| {
            let line = decoder.line(Class::LineString)?;
            decoder.drawn_lines.insert(decoder.map.line(line).id, line);
            Ok(())
        })?;
        self.layer(|decoder| decoder.line(Class::Polygon).map(drop))?;
        self.layer(Self::area)?;
        let mut inverted = FxHashSet::default();
        self.layer(|decoder| {
            let (index, is_inverted) = decoder.lanelet()?;
            inverted.extend(is_inverted.then_some(index));
            Ok(())
        })?;
        self.layer(|decoder| decoder.rule().map(drop))?;
        // Autoware appends the next free id. Lanelet2's own files may end without it.
        if !self.archive.is_at_end() {
            self.archive.id()?;
        }
        if !self.archive.is_at_end() {
            return Err(self.archive.error("more bytes follow the map"));
        }
        for index in inverted {
            let bounds = &mut self.map.lanelets[index as usize].bounds;
            *bounds = [bounds[1].flipped(), bounds[0].flipped()];
        }
        Ok(())
    }

    fn layer(&mut self, mut element: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        for _ in 0..self.archive.count()? {
            element(self)?;
            while let Some(pending) = self.pending.pop() {
                self.resume(pending)?;
            }
        }
        Ok(())
    }

    /// Reads the next item of a record. The remainder goes back on the stack first, below whatever
    /// that item leaves there.
    fn resume(&mut self, pending: Pending) -> Result<()> {
        match pending {
            Pending::Rules { left: 0, .. }
            | Pending::Roles { left: 0, .. }
            | Pending::Members { left: 0, .. } => {}
            Pending::Rules { lanelet, left } => {
                self.pending.push(Pending::Rules { lanelet, left: left - 1 });
                let id = self.rule()?;
                if let Some(index) = lanelet {
                    self.map.lanelets[index as usize].rules.push(id);
                }
            }
            Pending::CenterLine { lanelet } => self.center_line(lanelet)?,
            Pending::Roles { rule, left } => {
                self.pending.push(Pending::Roles { rule, left: left - 1 });
                self.archive.enter(Class::RoleEntry)?;
                let role = RuleRole::named(self.archive.text()?);
                let left = self.archive.list(Class::MemberList)?;
                self.pending.push(Pending::Members { rule, role, left });
            }
            Pending::Members { rule, role, left } => {
                self.pending.push(Pending::Members { rule, role, left: left - 1 });
                match (self.member()?, role.zip(self.map.rules.get_mut(&rule))) {
                    (Member::Line(line), Some((role, rule))) => {
                        rule.add_line(role, line, &self.map.lines[line.line as usize])
                    }
                    (Member::Lanelet(index), Some((role, rule))) => {
                        rule.add_lanelet(role, self.map.lanelets[index as usize].id)
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// The earlier object with this id. If there is none, `new` is entered and its body follows.
    fn lookup(&mut self, id: u32, new: Object) -> Result<Option<Object>> {
        match self.objects.get(id as usize) {
            Some(known) if std::mem::discriminant(known) == std::mem::discriminant(&new) => Ok(Some(*known)),
            None if id as usize == self.objects.len() => {
                self.objects.push(new);
                check_limit(self.objects.len(), MAX_POINTS, "elements").map(|()| None)
            }
            _ => Err(self.archive.error(format!("object {id} is unknown, or of another type"))),
        }
    }

    fn attributes(&mut self, mut read: impl FnMut(&str, &str)) -> Result<()> {
        for _ in 0..self.archive.list(Class::Attributes)? {
            self.archive.enter(Class::AttributeEntry)?;
            let key = self.archive.text()?;
            self.archive.enter(Class::AttributeValue)?;
            read(key, self.archive.text()?);
        }
        Ok(())
    }

    fn skip_id_and_attributes(&mut self) -> Result<()> {
        self.archive.id()?;
        for _ in 0..self.archive.list(Class::Attributes)? {
            for class in [Class::AttributeEntry, Class::AttributeValue] {
                self.archive.enter(class)?;
                self.archive.raw_text()?;
            }
        }
        Ok(())
    }

    fn point(&mut self) -> Result<u32> {
        self.archive.enter(Class::Point)?;
        let object = self.archive.pointer(Class::PointPointer, Class::PointData)?;
        let index = self.map.points.len() as u32;
        if let Some(Object::Point(known)) = self.lookup(object, Object::Point(index))? {
            return Ok(known);
        }
        self.skip_id_and_attributes()?;
        self.map.points.push([self.archive.number()?, self.archive.number()?, self.archive.number()?].into());
        Ok(index)
    }

    fn line(&mut self, handle: Class) -> Result<LineRef> {
        self.archive.enter(handle)?;
        let inverted = self.archive.flag()?;
        let object = self.archive.pointer(Class::LinePointer, Class::LineData)?;
        let line = self.map.lines.len() as u32;
        if let Some(Object::Line(line)) = self.lookup(object, Object::Line(line))? {
            return Ok(LineRef { line, inverted });
        }
        let id = self.archive.id()?;
        let mut tags = LineTags::default();
        self.attributes(|key, value| tags.read(key, value))?;
        let start = self.map.line_points.len();
        for _ in 0..self.archive.list(Class::PointList)? {
            let point = self.point()?;
            self.map.line_points.push(point);
        }
        self.map.lines.push(RawLine { id, points: start..self.map.line_points.len(), tags });
        Ok(LineRef { line, inverted })
    }

    /// The lanelet's index, and whether this handle inverts it.
    fn lanelet(&mut self) -> Result<(u32, bool)> {
        self.archive.enter(Class::Lanelet)?;
        let inverted = self.archive.flag()?;
        let object = self.archive.pointer(Class::LaneletPointer, Class::LaneletData)?;
        let index = self.map.lanelets.len() as u32;
        if let Some(Object::Lanelet(known)) = self.lookup(object, Object::Lanelet(index))? {
            return Ok((known, inverted));
        }
        let mut lanelet = RawLanelet { id: self.archive.id()?, ..RawLanelet::default() };
        let mut waypoints = None;
        self.attributes(|key, value| match key {
            "waypoints" => waypoints = value.parse::<i64>().ok(),
            _ => lanelet.tags.read(key, value),
        })?;
        // Autoware's loader puts a generated centre line in place of the author's, and notes its id.
        lanelet.center = waypoints.and_then(|id| self.drawn_lines.get(&id).copied());
        lanelet.bounds = [self.line(Class::LineString)?, self.line(Class::LineString)?];
        self.map.lanelets.push(lanelet);
        check_limit(self.map.lanelets.len(), MAX_LANELETS, "lanelets")?;
        let left = self.archive.count()?;
        self.pending
            .extend([Pending::CenterLine { lanelet: index }, Pending::Rules { lanelet: Some(index), left }]);
        Ok((index, inverted))
    }

    fn center_line(&mut self, lanelet: u32) -> Result<()> {
        if !self.archive.flag()? {
            return Ok(());
        }
        let line = self.line(Class::LineString)?;
        if self.drawn_lines.contains_key(&self.map.line(line).id) {
            self.map.lanelets[lanelet as usize].center.get_or_insert(line);
        }
        Ok(())
    }

    fn area(&mut self) -> Result<()> {
        self.archive.enter(Class::Area)?;
        let object = self.archive.pointer(Class::AreaPointer, Class::AreaData)?;
        if self.lookup(object, Object::Area)?.is_none() {
            self.skip_id_and_attributes()?;
            let holes = self.archive.list(Class::RingList)?;
            for _hole_or_outline in 0..=holes {
                for _ in 0..self.archive.list(Class::LineList)? {
                    self.line(Class::LineString)?;
                }
            }
            self.pending.push(Pending::Rules { lanelet: None, left: self.archive.count()? });
        }
        Ok(())
    }

    /// A regulatory element; gives its id.
    fn rule(&mut self) -> Result<i64> {
        self.archive.enter(Class::RuleHandle)?;
        let id = self.archive.id()?;
        if !self.rule_ids.insert(id) {
            return Ok(id);
        }
        let object = self.archive.pointer(Class::RulePointer, Class::RuleData)?;
        if self.lookup(object, Object::Rule)?.is_none() {
            self.archive.id()?;
            let mut tags = RuleTags::default();
            self.attributes(|key, value| tags.read(key, value))?;
            if tags.kind != RuleKind::Other {
                self.map.rules.insert(id, RawRule { tags, ..RawRule::default() });
            }
            self.pending.push(Pending::Roles { rule: id, left: self.archive.list(Class::Roles)? });
        }
        Ok(id)
    }

    fn member(&mut self) -> Result<Member> {
        self.archive.enter(Class::Member)?;
        let object = self.archive.index()?;
        if self.lookup(object, Object::Member)?.is_some() {
            return Err(self.archive.error("a member of a regulatory element is repeated"));
        }
        match self.archive.index()? {
            0 => self.point().map(|_| Member::Other),
            1 => self.line(Class::LineString).map(Member::Line),
            2 => self.line(Class::Polygon).map(Member::Line),
            3 => self
                .archive
                .enter(Class::WeakLanelet)
                .and_then(|_| self.lanelet())
                .map(|(index, _)| Member::Lanelet(index)),
            4 => self.archive.enter(Class::WeakArea).and_then(|_| self.area()).map(|()| Member::Other),
            kind => Err(self.archive.error(format!("{kind} is not a kind of member"))),
        }
    }
}
