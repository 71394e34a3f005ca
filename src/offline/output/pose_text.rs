//! Writes poses as JSON, to four decimals. `predict` writes hundreds for each object, and with the
//! usual ways of writing a number that would take several times as long as predicting them.

use crate::prediction::PathPose;

/// The most bytes of one number with the comma after it, and of one pose with its bracket and comma.
const NUMBER_BYTES: usize = 20;
const POSE_BYTES: usize = 4 * NUMBER_BYTES + 2;

/// Four digits of a number, as a little-endian word, and how many zeros lead and trail in them.
#[derive(Clone, Copy)]
struct Group {
    digits: u32,
    leading: u8,
    trailing: u8,
}

/// Of each number below 10,000. Zero keeps one digit.
static GROUPS: [Group; 10_000] = {
    let mut groups = [Group { digits: 0, leading: 0, trailing: 0 }; 10_000];
    let mut number = 0;
    while number < 10_000 {
        let digits = [number / 1000, number / 100 % 10, number / 10 % 10, number % 10];
        let word = u32::from_le_bytes([digits[0] as u8, digits[1] as u8, digits[2] as u8, digits[3] as u8]);
        groups[number] = Group {
            digits: word | u32::from_le_bytes(*b"0000"),
            leading: ((word | 1 << 24).trailing_zeros() / 8) as u8,
            trailing: ((word | 1).leading_zeros() / 8) as u8,
        };
        number += 1;
    }
    groups
};

/// `[x,y,z,yaw]` for each pose, with commas between them. `buffer` only ever grows.
pub(crate) fn poses<'b>(buffer: &'b mut Vec<u8>, poses: &[PathPose]) -> &'b [u8] {
    buffer.resize(buffer.len().max(poses.len() * POSE_BYTES), 0);
    let mut end = 0;
    // Along a straight and level lane, z and yaw are written once and then copied.
    let mut last = None;
    let mut tail = 0..0;
    for pose in poses {
        buffer[end] = b'[';
        end += 1;
        for value in [pose.position.x, pose.position.y] {
            end += number(&mut buffer[end..end + NUMBER_BYTES], value);
        }
        let start = end;
        let attitude = (pose.position.z, pose.heading);
        if last.replace(attitude) == Some(attitude) {
            buffer.copy_within(tail.start..tail.start + 2 * NUMBER_BYTES, start);
            end += tail.len();
        } else {
            for value in [pose.position.z, pose.heading[1].atan2(pose.heading[0]).into()] {
                end += number(&mut buffer[end..end + NUMBER_BYTES], value);
            }
            tail = start..end;
        }
        buffer[end - 1..=end].copy_from_slice(b"],");
        end += 1;
    }
    &buffer[..end.saturating_sub(1)]
}

/// Writes a number below 1e12 and a comma, and gives their length. Each group is written whole, and
/// what is too much of it is overwritten by the next.
#[inline(always)]
fn number(out: &mut [u8], value: f64) -> usize {
    let scaled = (value.abs() * 1e4 + 0.5) as i64 as u64;
    let group = |power: u64| GROUPS[(scaled / power % 10_000) as usize];
    out[0] = b'-';
    let mut at = usize::from(value < 0.0 && scaled > 0);
    let mut put = |Group { digits, .. }: Group, skipped: u8| {
        out[at..at + 4].copy_from_slice(&(digits >> (8 * skipped)).to_le_bytes());
        at += 4 - usize::from(skipped);
    };
    if scaled < 100_000_000 {
        put(group(10_000), group(10_000).leading);
    } else {
        let mut groups = [1_000_000_000_000, 100_000_000, 10_000].map(group).into_iter();
        let first = groups.find(|group| group.digits != GROUPS[0].digits).unwrap_or(GROUPS[0]);
        put(first, first.leading);
        groups.for_each(|group| put(group, 0));
    }
    let decimals = group(1);
    out[at] = b'.';
    out[at + 1..at + 5].copy_from_slice(&decimals.digits.to_le_bytes());
    at += 5 - usize::from(decimals.trailing);
    out[at] = b',';
    at + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeated_heights_and_yaws_are_written_like_new_ones() {
        let path = [(1.0, 2.5, 0.0), (20.0, 2.5, 0.0), (3.0, 2.5, 0.0), (4.0, 0.0, 0.0), (5.0, 0.0, 1.0)]
            .map(|(x, z, left)| PathPose { position: [x, 0.0, z].into(), heading: [1.0, left] });
        assert_eq!(
            str::from_utf8(poses(&mut Vec::new(), &path)),
            Ok(
                "[1.0,0.0,2.5,0.0],[20.0,0.0,2.5,0.0],[3.0,0.0,2.5,0.0],[4.0,0.0,0.0,0.0],[5.0,0.0,0.0,0.7854]"
            )
        );
    }

    #[test]
    fn numbers_are_rounded_and_lose_their_spare_zeros() {
        let cases = [
            (0.0, "0.0,"),
            (-0.00004, "0.0,"),
            (-0.00105001, "-0.0011,"),
            (9_999.999_96, "10000.0,"),
            (120.5, "120.5,"),
            (-100_000_007.020_3, "-100000007.0203,"),
        ];
        for (value, expected) in cases {
            let mut out = [0; NUMBER_BYTES];
            let length = number(&mut out, value);
            assert_eq!(str::from_utf8(&out[..length]), Ok(expected));
        }
    }
}
