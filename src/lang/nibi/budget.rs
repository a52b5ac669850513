//! What a run may spend on recording profiles and compiling, so that it never takes much longer than the VM alone.
//!
//! Everything is counted in the VM's steps, and not by the clock, so a program compiles the same units on every run.
//! A run starts with a small allowance, and earns a share of the steps that it interprets.

use crate::codegen::Policy;

const ALLOWANCE: i64 = 5_000_000;

/// How many steps have to be interpreted to earn one.
const STEPS_PER_CREDIT: i64 = 4;

/// What each entry into compiled code earns. Frequent entries mean frequent exits, which another compile may remove.
pub(super) const CREDIT_PER_ENTRY: u64 = 400;

/// What a step costs while it is being recorded.
const COST_OF_RECORDING: i64 = 40;

/// How many steps make one unit of a [`Policy`]'s costs.
const STEPS_PER_COST: u64 = 4;

/// The most that the budget is overdrawn. A large unit repays the rest by running, which is not counted.
const MOST_DEBT: i64 = 2_000_000;

/// After each this many compiles, the price of one doubles. Each takes address space and a few of the system's
/// mappings, so their number has to stay small, yet a loop that runs for long enough can always pay.
const COMPILES_PER_PRICE: u32 = 500;

pub(super) struct Budget {
    credit: i64,
    compiles: u32,
}

impl Budget {
    pub fn new() -> Self {
        Self { credit: ALLOWANCE, compiles: 0 }
    }

    pub fn is_overdrawn(&self) -> bool {
        self.credit < 0
    }

    /// Whether it has the price of the smallest unit.
    pub fn can_start(&self, policy: &Policy) -> bool {
        self.credit >= (policy.cost_per_region * STEPS_PER_COST) as i64
    }

    pub fn earn_by_steps(&mut self, steps: u32) {
        self.credit += i64::from(steps) / STEPS_PER_CREDIT;
    }

    pub fn earn_by_entry(&mut self) {
        self.credit += CREDIT_PER_ENTRY as i64;
    }

    /// Pays for recording one step, unless `policy` ignores costs.
    pub fn pay_for_recording(&mut self, policy: &Policy) {
        if policy.cost_per_region > 0 {
            self.spend(COST_OF_RECORDING);
        }
    }

    /// Pays for a unit of this weight, and returns the cost. From time to time it makes `policy` stricter.
    pub fn pay_for_unit(&mut self, weight: usize, policy: &mut Policy) -> u64 {
        let cost = (policy.cost_per_region + policy.cost_per_operation * weight as u64) * STEPS_PER_COST;
        self.spend(cost as i64);
        self.compiles += 1;
        if self.compiles.is_multiple_of(COMPILES_PER_PRICE) {
            let usual = Policy::default();
            policy.hot = policy.hot.max(usual.hot);
            policy.cost_per_region = 2 * policy.cost_per_region.max(usual.cost_per_region);
        }
        cost
    }

    fn spend(&mut self, cost: i64) {
        self.credit = (self.credit - cost).max(-MOST_DEBT);
    }
}
