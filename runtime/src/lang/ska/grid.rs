//! Where in its table each key of a family lies.
//!
//! The cells are in row-major order. A row has room only for a *window* of each axis but the last, and the windows
//! widen as keys arrive. So a grid of 1,000 columns has rows of about that length, though its keys could spell 65,536
//! columns, and a byte that is always a letter takes about 26 cells.

use super::family::values_of;
use super::{Digit, Family, MOST_DIGITS};

/// The index of a key that lies outside a window, or whose index would not fit a word.
pub(super) const OUTSIDE: u64 = u64::MAX;

/// A number for each axis.
type Coordinates = [u64; MOST_DIGITS];

/// The part of an axis that rows have room for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Window {
    /// Its first number. Only on an axis that is [one byte](is_one_byte) can that be other than 0.
    pub(super) low: u8,
    /// How many cells it takes.
    pub(super) extent: u64,
    /// 255 on such an axis, whose window may wrap round, and otherwise all ones.
    mask: u64,
}

/// Whether `axis` is a whole byte. Its window can then start anywhere, as it should for letters or signed numbers.
pub fn is_one_byte(axis: &[Digit]) -> bool {
    matches!(axis, [Digit { radix: 256, .. }])
}

impl Window {
    #[inline]
    fn offset_of(self, number: u64) -> u64 {
        number.wrapping_sub(self.low.into()) & self.mask
    }

    fn number_at(self, offset: u64) -> u64 {
        (offset + u64::from(self.low)) & self.mask
    }

    /// Widens it by at least a quarter, if it lacks `number`. The extent is odd where it can be, which keeps the cells of
    /// a column out of each other's cache sets.
    fn include(&mut self, number: u64, axis: &[Digit]) {
        if self.extent == 0 && is_one_byte(axis) {
            self.low = number as u8;
        }
        let (offset, least) = (self.offset_of(number), self.extent.saturating_add(self.extent / 4));
        if offset < self.extent {
            return;
        }
        let upward = offset.saturating_add(1);
        if !is_one_byte(axis) {
            self.extent = (upward.max(least) | 1).min(values_of(axis));
            return;
        }
        let downward = self.extent + 256 - offset;
        let values = (upward.min(downward).max(least) | 1).min(256);
        if downward < upward {
            self.low = self.low.wrapping_sub((values - self.extent) as u8);
        }
        self.extent = values | 1;
    }
}

/// The windows of all axes but the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Grid {
    windows: [Window; MOST_DIGITS - 1],
    count: usize,
}

impl Grid {
    /// Empty windows.
    pub(super) fn new(family: &Family) -> Self {
        let mut grid = Self { windows: Default::default(), count: family.axes().count() - 1 };
        for (window, axis) in grid.windows.iter_mut().zip(family.axes()) {
            window.mask = if is_one_byte(axis) { 255 } else { u64::MAX };
        }
        grid
    }

    pub(super) fn windows(&self) -> &[Window] {
        &self.windows[..self.count]
    }

    /// How many cells there are for each number of the last axis.
    pub(super) fn row_len(&self) -> u64 {
        self.windows().iter().fold(1, |len, window| len.saturating_mul(window.extent))
    }

    /// The index of a `key` that matches the pattern of `family`, unless a digit is past its radix.
    #[inline]
    pub(super) fn index_of(&self, family: &Family, key: &[u8]) -> Option<u64> {
        let (mut index, mut number, mut axis) = (0u64, 0u64, self.count);
        for digit in family.digits.iter().rev() {
            if digit.ends_axis {
                index = self.descend(index, axis, std::mem::take(&mut number));
                axis -= 1;
            }
            let value = digit.value(key[usize::from(digit.position)])?;
            number = number.saturating_mul(digit.radix.into()).saturating_add(value);
        }
        Some(self.descend(index, axis, number))
    }

    /// One step of Horner's rule: the index in the axes from `axis` up, given that in the ones above it.
    #[inline]
    fn descend(&self, above: u64, axis: usize, number: u64) -> u64 {
        let Some(window) = self.windows().get(axis) else { return number };
        match window.offset_of(number) {
            offset if offset < window.extent => above.saturating_mul(window.extent).saturating_add(offset),
            _ => OUTSIDE,
        }
    }

    /// Widens the windows to include `key`, which is of `family`. Says whether any has changed.
    pub(super) fn include(&mut self, family: &Family, key: &[u8]) -> bool {
        let before = *self;
        for (window, axis) in self.windows[..self.count].iter_mut().zip(family.axes()) {
            let number = axis.iter().rfold(0, |number, digit| {
                number * u64::from(digit.radix) + digit.value(key[usize::from(digit.position)]).unwrap_or(0)
            });
            window.include(number, axis);
        }
        *self != before
    }

    /// The numbers of the cell at `index`, unless that is padding.
    fn coordinates_at(&self, mut index: u64) -> Option<Coordinates> {
        let mut coordinates = Coordinates::default();
        for (number, window) in coordinates.iter_mut().zip(self.windows()) {
            *number = window.number_at(index.checked_rem(window.extent).filter(|&it| it <= window.mask)?);
            index /= window.extent;
        }
        coordinates[self.count] = index;
        Some(coordinates)
    }

    /// The index that the cell at `index` has in `wider`, whose windows include these.
    pub(super) fn index_in(&self, wider: &Self, index: u64) -> u64 {
        self.coordinates_at(index).map_or(OUTSIDE, |coordinates| {
            (0..=self.count).rfold(0, |above, axis| wider.descend(above, axis, coordinates[axis]))
        })
    }

    /// The key at `index`, unless that is padding.
    pub(super) fn key_at(&self, family: &Family, index: u64) -> Option<Vec<u8>> {
        let mut key = vec![0; family.pattern.len()];
        family.fill(&mut key, 0);
        for (axis, mut number) in family.axes().zip(self.coordinates_at(index)?) {
            for digit in axis {
                let value = u8::try_from(number % u64::from(digit.radix)).ok()?;
                key[usize::from(digit.position)] = value.wrapping_add(digit.zero);
                number /= u64::from(digit.radix);
            }
            (number == 0).then_some(())?;
        }
        Some(key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn digit(position: u8, zero: u8, radix: u16, ends_axis: bool) -> Digit {
        Digit { position, zero, radix, ends_axis }
    }

    #[test]
    fn indices_and_keys_correspond() {
        let family = Family {
            pattern: vec![None, Some(b'a'), None, None],
            digits: vec![digit(2, b'0', 10, false), digit(0, 200, 264, false), digit(3, 0, 256, false)],
        };
        let (grid, index) = (Grid::new(&family), 7 + 10 * (57 + 264 * 2));
        assert_eq!(Family::unpack(&family.pack()), family);
        assert_eq!(grid.index_of(&family, b"\x01a7\x02"), Some(index));
        assert_eq!(grid.key_at(&family, index).unwrap(), b"\x01a7\x02");
        for stranger in [&b"\x01a:\x02"[..], b"\x01b7\x02", b"\x01a7"] {
            assert_eq!(family.number_of(stranger), None);
        }
        assert_eq!([10 * 256, values_of(&family.digits)].map(|it| grid.key_at(&family, it)), [None, None]);
    }

    #[test]
    fn a_window_widens_by_the_shorter_way_and_keeps_what_it_had() {
        let family =
            Family { pattern: vec![None; 2], digits: vec![digit(0, 0, 256, true), digit(1, 0, 256, false)] };
        assert_eq!(Family::unpack(&family.pack()), family);
        let mut grid = Grid::new(&family);
        for (byte, extent) in
            [(2, 1), (3, 3), (-5i8 as u8, 11), (100, 107), (160, 167), (200, 209), (246, 257)]
        {
            let (narrow, old) = (grid, grid.index_of(&family, &[2, 9]).unwrap());
            assert_eq!(grid.index_of(&family, &[byte, 9]), Some(OUTSIDE));
            grid.include(&family, &[byte, 9]);
            assert_eq!(grid.row_len(), extent);
            assert_eq!(grid.key_at(&family, grid.index_of(&family, &[byte, 9]).unwrap()).unwrap(), [byte, 9]);
            assert!(old == OUTSIDE || grid.index_of(&family, &[2, 9]) == Some(narrow.index_in(&grid, old)));
        }
        assert_eq!(grid.key_at(&family, 256), None);
    }
}
