//! Intervals of 64-bit integers, under arithmetic that wraps. A result that might wrap is any integer.

/// The signed integers from `low` to `high`. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Default for Interval {
    fn default() -> Self {
        Self::ANY
    }
}

impl Interval {
    pub const ANY: Self = Self::new(i64::MIN, i64::MAX);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub const fn only(value: i64) -> Self {
        Self::new(value, value)
    }

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    #[cfg(test)]
    fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn is_within(self, other: Self) -> bool {
        self.union(other) == other
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn intersection(self, other: Self) -> Option<Self> {
        Some(Self::new(self.low.max(other.low), self.high.min(other.high))).filter(|it| it.low <= it.high)
    }

    /// Itself less `value`, as far as an interval can say that.
    pub fn without(self, value: i64) -> Option<Self> {
        let trimmed =
            || Self::new(self.low + i64::from(self.low == value), self.high - i64::from(self.high == value));
        (self != Self::only(value)).then(trimmed)
    }

    /// Widening: an interval around both, in which an end that has to move jumps to one of a few thresholds, so that
    /// an analysis terminates.
    pub fn widen(self, other: Self) -> Self {
        let low = [1, 0, -(1 << 32), i64::MIN].into_iter().find(|&low| low <= other.low);
        let high = [1 << 32, i64::MAX].into_iter().find(|&high| high >= other.high);
        Self::new(
            low.filter(|_| other.low < self.low).unwrap_or(self.low),
            high.filter(|_| other.high > self.high).unwrap_or(self.high),
        )
    }

    /// The results of an operation that is monotonic in each operand, unless one wraps.
    fn corners(self, other: Self, operation: fn(i64, i64) -> Option<i64>) -> Option<Self> {
        let row = |left| {
            Some(Self::only(operation(left, other.low)?).union(Self::only(operation(left, other.high)?)))
        };
        Some(row(self.low)?.union(row(self.high)?))
    }

    pub fn checked_add(self, other: Self) -> Option<Self> {
        self.corners(other, i64::checked_add)
    }

    pub fn checked_sub(self, other: Self) -> Option<Self> {
        self.corners(other, i64::checked_sub)
    }

    pub fn checked_mul(self, other: Self) -> Option<Self> {
        self.corners(other, i64::checked_mul)
    }

    /// The quotients by those of `divisor` that are not 0, if none of it is negative.
    pub fn checked_div(self, divisor: Self) -> Option<Self> {
        self.corners(divisor.without(0).filter(|divisor| divisor.low > 0)?, i64::checked_div)
    }

    /// The remainders, which have the dividend's sign.
    pub fn remainder(self, divisor: Self) -> Self {
        let largest = divisor.low.unsigned_abs().max(divisor.high.unsigned_abs()).saturating_sub(1) as i64;
        Self::new(self.low.clamp(-largest, 0), self.high.clamp(0, largest))
    }

    /// Narrows both intervals, given that the first's value plus `gap` is at most the second's. `None` if it cannot
    /// be.
    pub fn given_ordered(self, other: Self, gap: i64) -> Option<(Self, Self)> {
        let lesser = self.intersection(Self::new(i64::MIN, other.high.checked_sub(gap)?))?;
        Some((lesser, other.intersection(Self::new(self.low.checked_add(gap)?, i64::MAX))?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const POINTS: [i64; 11] =
        [i64::MIN, i64::MIN + 1, -(1 << 32), -7, -1, 0, 1, 3, 1 << 32, i64::MAX - 1, i64::MAX];

    /// Every interval between two of the points, with each point that it holds.
    fn samples() -> impl Iterator<Item = (Interval, i64)> {
        let intervals = POINTS.into_iter().flat_map(|low| POINTS.map(|high| Interval::new(low, high)));
        intervals.flat_map(|it| POINTS.into_iter().filter(move |&x| it.contains(x)).map(move |x| (it, x)))
    }

    #[test]
    fn each_result_is_in_its_interval() {
        for ((a, x), (b, y)) in samples().flat_map(|left| samples().map(move |right| (left, right))) {
            assert!(a.checked_add(b).unwrap_or_default().contains(x.wrapping_add(y)));
            assert!(a.checked_sub(b).unwrap_or_default().contains(x.wrapping_sub(y)));
            assert!(a.checked_mul(b).unwrap_or_default().contains(x.wrapping_mul(y)));
            assert!(y == 0 || a.checked_div(b).unwrap_or_default().contains(x.wrapping_div(y)));
            assert!(y == 0 || a.remainder(b).contains(x.wrapping_rem(y)));
            assert!(x >= y || a.given_ordered(b, 1).is_some_and(|(a, b)| a.contains(x) && b.contains(y)));
            assert!(x == y || a.without(y).is_some_and(|a| a.contains(x)));
            assert!(a.union(b).is_within(a.widen(b)));
        }
    }
}
