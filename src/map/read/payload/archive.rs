//! The primitives of a Boost binary archive, written on a 64-bit little-endian machine.

use crate::map::MapError;

/// A length and then the text.
pub(crate) const SIGNATURE: &[u8] = b"\x16\0\0\0\0\0\0\0serialization::archive";

/// The sizes of int, long, float and double, and the integer 1.
const PLATFORM: [u8; 8] = [4, 8, 4, 8, 1, 0, 0, 0];

/// The C++ types in a Lanelet2 archive. Each is introduced once, where it first occurs.
#[derive(Clone, Copy, Debug)]
pub(super) enum Class {
    Map,
    Point,
    LineString,
    Polygon,
    Lanelet,
    Area,
    WeakLanelet,
    WeakArea,
    Attributes,
    AttributeEntry,
    AttributeValue,
    PointList,
    LineList,
    RingList,
    Roles,
    RoleEntry,
    MemberList,
    PointPointer,
    LinePointer,
    LaneletPointer,
    AreaPointer,
    RulePointer,
    RuleHandle,
    PointData,
    LineData,
    LaneletData,
    AreaData,
    RuleData,
    Member,
}

impl Class {
    const COUNT: usize = Self::Member as usize + 1;

    /// Whether objects are tracked, and the class version.
    fn introduction(self) -> [u8; 5] {
        match self as usize {
            index if index >= Self::PointData as usize => [1, 0, 0, 0, 0],
            index if index >= Self::PointPointer as usize => [0, 1, 0, 0, 0],
            _ => [0; 5],
        }
    }
}

pub(super) type Result<T> = std::result::Result<T, MapError>;

pub(super) struct Archive<'a> {
    size: usize,
    rest: &'a [u8],
    /// Classes are numbered in the order of their introductions.
    class_ids: [Option<i16>; Class::COUNT],
}

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut archive = Self { size: bytes.len(), rest: bytes, class_ids: [None; Class::COUNT] };
        archive.rest =
            bytes.strip_prefix(SIGNATURE).ok_or_else(|| archive.error("it is not a Boost archive"))?;
        // 18 and 19 are known. Their neighbours differ in types that Lanelet2 does not use, and a
        // change that mattered would fail the checks on every record.
        let version = u16::from_le_bytes(archive.bytes()?);
        if !(17..=20).contains(&version) {
            return Err(archive.error(format!("Boost archive version {version} is not supported")));
        }
        if archive.bytes()? != PLATFORM {
            return Err(archive.error("it was not written on a 64-bit little-endian machine"));
        }
        Ok(archive)
    }

    #[cold]
    pub fn error(&self, cause: impl Into<String>) -> MapError {
        MapError::Payload { offset: self.size - self.rest.len(), cause: cause.into() }
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (bytes, rest) = self.rest.split_first_chunk().ok_or_else(|| self.error("it is truncated"))?;
        self.rest = rest;
        Ok(*bytes)
    }

    pub fn id(&mut self) -> Result<i64> {
        self.bytes().map(i64::from_le_bytes)
    }

    pub fn number(&mut self) -> Result<f64> {
        self.bytes().map(f64::from_le_bytes)
    }

    pub fn index(&mut self) -> Result<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    pub fn flag(&mut self) -> Result<bool> {
        match self.bytes()? {
            [flag @ (0 | 1)] => Ok(flag == 1),
            [other] => Err(self.error(format!("{other} is not a boolean"))),
        }
    }

    /// A number of items, each of which takes at least a byte.
    pub fn count(&mut self) -> Result<usize> {
        let count = u64::from_le_bytes(self.bytes()?);
        if count > self.rest.len() as u64 {
            let left = self.rest.len();
            return Err(
                self.error(format!("it is truncated or corrupt: {count} items cannot fit in {left} bytes"))
            );
        }
        Ok(count as usize)
    }

    pub fn raw_text(&mut self) -> Result<&'a [u8]> {
        let length = self.count()?;
        let (text, rest) = self.rest.split_at(length);
        self.rest = rest;
        Ok(text)
    }

    /// Empty if it is not UTF-8: no text that matters here is anything but ASCII.
    pub fn text(&mut self) -> Result<&'a str> {
        Ok(str::from_utf8(self.raw_text()?).unwrap_or_default().trim_ascii())
    }

    /// Reads the class's introduction if this is its first occurrence, and gives its class id.
    #[inline]
    pub fn enter(&mut self, class: Class) -> Result<i16> {
        self.class_ids[class as usize].map_or_else(|| self.introduce(class), Ok)
    }

    #[cold]
    fn introduce(&mut self, class: Class) -> Result<i16> {
        if self.bytes()? != class.introduction() {
            return Err(self.error(format!("{class:?} is not introduced as Lanelet2 1.1 and 1.2 do it")));
        }
        let id = self.class_ids.iter().flatten().count() as i16;
        Ok(*self.class_ids[class as usize].insert(id))
    }

    /// The head of a list; gives its length.
    pub fn list(&mut self, class: Class) -> Result<usize> {
        self.enter(class)?;
        let count = self.count()?;
        let _element_version = self.index()?;
        Ok(count)
    }

    /// The head of a shared pointer; gives the object id.
    pub fn pointer(&mut self, pointer: Class, data: Class) -> Result<u32> {
        self.enter(pointer)?;
        let class_id = i16::from_le_bytes(self.bytes()?);
        if class_id != self.enter(data)? {
            return Err(self.error(format!("a pointer to {data:?} has the class id {class_id}")));
        }
        self.index()
    }
}
