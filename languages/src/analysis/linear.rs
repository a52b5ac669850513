//! Linear forms: a constant plus multiples of unknowns, in 64-bit arithmetic that wraps.

use smallvec::{SmallVec, smallvec};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Linear<T> {
    pub constant: i64,
    /// Sorted by unknown, and no coefficient is 0.
    terms: SmallVec<[(T, i64); 2]>,
}

impl<T: Copy + Ord> Linear<T> {
    pub fn constant(constant: i64) -> Self {
        Self { constant, terms: SmallVec::new() }
    }

    pub fn unknown(unknown: T) -> Self {
        Self { constant: 0, terms: smallvec![(unknown, 1)] }
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// Each unknown, with its coefficient.
    pub fn terms(&self) -> &[(T, i64)] {
        &self.terms
    }

    pub fn unknowns(&self) -> impl Iterator<Item = T> {
        self.terms.iter().map(|&(unknown, _)| unknown)
    }

    /// Itself plus `factor` times `other`.
    pub fn plus_multiple(&self, other: &Self, factor: i64) -> Self {
        let mut sum = Self {
            constant: self.constant.wrapping_add(other.constant.wrapping_mul(factor)),
            ..self.clone()
        };
        for &(unknown, coefficient) in &other.terms {
            let added = coefficient.wrapping_mul(factor);
            match sum.terms.binary_search_by_key(&unknown, |&(other, _)| other) {
                Ok(at) => sum.terms[at].1 = sum.terms[at].1.wrapping_add(added),
                Err(at) => sum.terms.insert(at, (unknown, added)),
            }
        }
        sum.terms.retain(|&mut (_, coefficient)| coefficient != 0);
        sum
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.plus_multiple(other, 1)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus_multiple(other, -1)
    }

    /// The product, if it is linear.
    pub fn times(&self, other: &Self) -> Option<Self> {
        let (form, factor) =
            other.as_constant().map(|it| (self, it)).or(self.as_constant().map(|it| (other, it)))?;
        Some(Self::constant(0).plus_multiple(form, factor))
    }

    /// The terms of the unknowns that `is_wanted` accepts, with no constant.
    pub fn part(&self, is_wanted: impl Fn(T) -> bool) -> Self {
        Self {
            constant: 0,
            terms: self.terms.iter().copied().filter(|&(unknown, _)| is_wanted(unknown)).collect(),
        }
    }

    /// How much it changes when each unknown changes by its `step`. An unknown with none stays as it is.
    pub fn change<'a>(&self, step: impl Fn(T) -> Option<&'a Self>) -> Self
    where
        T: 'a,
    {
        let steps =
            self.terms.iter().filter_map(|&(unknown, coefficient)| Some((step(unknown)?, coefficient)));
        steps.fold(Self::constant(0), |sum, (step, coefficient)| sum.plus_multiple(step, coefficient))
    }
}
