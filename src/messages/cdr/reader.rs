//! Reads CDR, the wire format of ROS 2. No length in a message is trusted.

use std::borrow::Cow;

/// Senders pad a message with up to this many bytes.
const MAX_PADDING: usize = 3;

/// No name or frame id comes near this many bytes.
const MAX_TEXT: usize = 4096;

/// Why bytes are no message of their type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Malformed {
    #[error("it is not in the encoding CDR")]
    Encoding,
    #[error("its bytes do not fit its type")]
    Misfit,
    #[error("it has {count} {what}, and the limit is {limit}")]
    TooMany { what: &'static str, count: usize, limit: usize },
}

pub(crate) type Result<T> = std::result::Result<T, Malformed>;

#[derive(Clone)]
pub(crate) struct Reader<'a> {
    /// What follows the four bytes that name the encoding. Values are aligned within it.
    body: &'a [u8],
    at: usize,
    is_big_endian: bool,
}

impl<'a> Reader<'a> {
    pub fn new(message: &'a [u8]) -> Result<Self> {
        match message {
            [0, order @ (0 | 1), _, _, body @ ..] => Ok(Self { body, at: 0, is_big_endian: *order == 0 }),
            _ => Err(Malformed::Encoding),
        }
    }

    /// Reads a type that has changed under one name, by the first layout that ends with the
    /// message. Failing that, the first that fits into it is taken.
    pub fn by_layouts<L: Copy, T>(
        message: &'a [u8],
        layouts: &[L],
        mut read: impl FnMut(&mut Self, L) -> Result<T>,
    ) -> Result<T> {
        let start = Self::new(message)?;
        let mut fitting = None;
        for &layout in layouts {
            let mut reader = start.clone();
            match read(&mut reader, layout) {
                Ok(value) if reader.left() <= MAX_PADDING => return Ok(value),
                Ok(_) => fitting = fitting.or(Some(layout)),
                Err(_) => {}
            }
        }
        read(&mut start.clone(), fitting.unwrap_or(layouts[0]))
    }

    fn left(&self) -> usize {
        self.body.len() - self.at
    }

    #[inline]
    fn take(&mut self, alignment: usize, length: usize) -> Result<&'a [u8]> {
        let start = self.at.next_multiple_of(alignment);
        let bytes = self.body.get(start..).and_then(|rest| rest.get(..length)).ok_or(Malformed::Misfit)?;
        self.at = start + length;
        Ok(bytes)
    }

    /// The little-endian bytes of a number.
    #[inline]
    fn scalar<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        bytes.copy_from_slice(self.take(N, N)?);
        if self.is_big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    pub fn u8(&mut self) -> Result<u8> {
        self.scalar().map(u8::from_le_bytes)
    }

    pub fn i32(&mut self) -> Result<i32> {
        self.scalar().map(i32::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.scalar().map(u32::from_le_bytes)
    }

    pub fn i64(&mut self) -> Result<i64> {
        self.scalar().map(i64::from_le_bytes)
    }

    pub fn f32(&mut self) -> Result<f32> {
        self.scalar().map(f32::from_le_bytes)
    }

    pub fn f64(&mut self) -> Result<f64> {
        self.scalar().map(f64::from_le_bytes)
    }

    #[inline]
    pub fn doubles<const N: usize>(&mut self) -> Result<[f64; N]> {
        let (chunks, _) = self.take(8, 8 * N)?.as_chunks();
        Ok(if self.is_big_endian {
            std::array::from_fn(|index| f64::from_be_bytes(chunks[index]))
        } else {
            std::array::from_fn(|index| f64::from_le_bytes(chunks[index]))
        })
    }

    pub fn octets(&mut self, length: usize) -> Result<&'a [u8]> {
        self.take(1, length)
    }

    /// The length of the sequence that follows, whose elements have at least `least_bytes` each.
    pub fn length(&mut self, least_bytes: usize) -> Result<usize> {
        let length = self.u32()? as usize;
        if length > self.left() / least_bytes { Err(Malformed::Misfit) } else { Ok(length) }
    }

    /// The same for a sequence that is kept, and so has a limit.
    pub fn length_up_to(&mut self, least_bytes: usize, limit: usize, what: &'static str) -> Result<usize> {
        let count = self.length(least_bytes)?;
        if count > limit { Err(Malformed::TooMany { what, count, limit }) } else { Ok(count) }
    }

    /// Passes over a sequence whose elements are `doubles` numbers each.
    pub fn skip_records(&mut self, doubles: usize) -> Result<()> {
        match self.length(8 * doubles)? {
            0 => Ok(()),
            length => self.take(8, length * 8 * doubles).map(drop),
        }
    }

    /// A string ends at its first zero, as it does in ROS. Bytes that are not UTF-8 become U+FFFD.
    pub fn text(&mut self) -> Result<Cow<'a, str>> {
        let length = self.length_up_to(1, MAX_TEXT, "bytes in one text")?;
        let bytes = self.octets(length)?;
        Ok(String::from_utf8_lossy(&bytes[..memchr::memchr(0, bytes).unwrap_or(length)]))
    }
}
