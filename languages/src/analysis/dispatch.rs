//! A jump to an operation whose number is known only at run time.
//!
//! It is a tree of switches, so that no block has more edges than Cranelift handles well. A small
//! program has only the root.

const BITS_PER_LEVEL: u8 = 8;

/// One switch of the tree. It covers the numbers that differ from `first` in the low `shift` +
/// `BITS_PER_LEVEL` bits, and tells them apart by all but the low `shift`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Dispatch {
    pub first: u32,
    pub shift: u8,
}

impl Dispatch {
    /// The switch that covers `targets`, which are sorted.
    pub fn root(targets: &[u32]) -> Self {
        let (first, last) = (targets.first().unwrap_or(&0), targets.last().unwrap_or(&0));
        let differing = (u32::BITS - (first ^ last).leading_zeros()) as u8;
        Self { first: *first, shift: differing.saturating_sub(1) / BITS_PER_LEVEL * BITS_PER_LEVEL }
    }

    /// The lowest of `targets` under each case of this switch, with the next switch if there is
    /// one.
    pub fn cases(self, targets: &[u32]) -> Vec<(u32, Option<Self>)> {
        let block = |number: u32| u64::from(number) >> (self.shift + BITS_PER_LEVEL);
        let from = targets.partition_point(|&target| block(target) < block(self.first));
        let until = targets.partition_point(|&target| block(target) <= block(self.first));
        let cases = targets[from..until].chunk_by(|a, b| a >> self.shift == b >> self.shift);
        let below = |first| self.shift.checked_sub(BITS_PER_LEVEL).map(|shift| Self { first, shift });
        cases.map(|case| (case[0], below(case[0]))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn leaves(switch: Dispatch, targets: &[u32]) -> Vec<u32> {
        let cases = switch.cases(targets);
        assert!(cases.len() <= 1 << BITS_PER_LEVEL);
        cases
            .into_iter()
            .flat_map(|(target, below)| below.map_or(vec![target], |below| leaves(below, targets)))
            .collect()
    }

    #[test]
    fn the_tree_reaches_every_target_once() {
        for targets in
            [vec![], vec![7], vec![255, 256], vec![3, 70_000, 70_001, u32::MAX], (0..70_000).collect()]
        {
            assert_eq!(leaves(Dispatch::root(&targets), &targets), targets);
        }
    }
}
