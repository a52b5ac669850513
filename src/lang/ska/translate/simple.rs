//! The instructions that can run under a condition, by way of selects.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;
use esojit_languages::analysis::Calls;
use esojit_languages::ska::ir::Simple;
use esojit_languages::ska::syntax::{Side, Signs};
use esojit_runtime::Span;
use esojit_runtime::abi::helpers::{self, Helper};
use esojit_runtime::abi::layout::{self, SKA_DEPTH_LEFT as DEPTH_LEFT};
use esojit_runtime::ska::Name;
use foldhash::HashMap;

use super::arithmetic::Origin;
use super::templates::byte_register;
use super::{ACC, COUNTER, Translator};

/// That a value has one of some signs.
#[derive(Clone, Copy)]
struct Test {
    tested: Value,
    signs: Signs,
}

/// What is known of one function's tests.
#[derive(Default)]
pub(super) struct Conditions {
    /// The test of the conditional body that is being translated, and its result.
    current: Option<(Test, Value)>,
    /// Each select, with its values for when its test holds and fails.
    selects: HashMap<Value, (Test, [Value; 2])>,
}

impl Conditions {
    /// The value that the current body has found to be 0, if there is one.
    pub fn known_zero(&self) -> Option<Value> {
        self.current.filter(|(test, _)| test.signs == Signs::ZERO).map(|(test, _)| test.tested)
    }

    /// What `value` is where `test` holds. Ska writes an `else` as a second test of the same value, and
    /// this lets its body start from what came before the first.
    fn given(&self, test: Test, value: Value) -> Value {
        match self.selects.get(&value).filter(|(earlier, _)| earlier.tested == test.tested) {
            Some((earlier, [held, _])) if earlier.signs & test.signs == test.signs => *held,
            Some((earlier, [_, failed])) if earlier.signs & test.signs == Signs::NONE => *failed,
            _ => value,
        }
    }
}

impl Translator<'_, '_, '_> {
    pub(super) fn simple(&mut self, simple: Simple) {
        match simple {
            Simple::SetAcc(value) => self.b.set_int(ACC, value),
            Simple::SetCounter(value) => self.b.set_int(COUNTER, value),
            Simple::Digits(digits) => {
                let counter = self.b.get(COUNTER);
                let scaled = self.b.ins().imul_imm_s(counter, digits.scale());
                let counter = self.b.ins().iadd_imm_s(scaled, i64::from(digits.value));
                self.b.set(COUNTER, counter);
            }
            Simple::SwapIntegers => self.swap(self.b.variable(ACC), self.b.variable(COUNTER)),
            Simple::SwapStrings => self.swap_views(),
            Simple::SwapComputedBytes => {
                self.swapped_by(simple).into_iter().for_each(|[first, second]| self.swap(first, second))
            }
            Simple::Arithmetic(operator, constant) => self.arithmetic(operator, constant),
            Simple::Load(key) => {
                let value = self.scalars.load(self.b, self.part.position(), key);
                self.b.set(
                    ACC,
                    self.conditions.current.map_or(value, |(test, _)| self.conditions.given(test, value)),
                );
            }
            Simple::Store(key) => {
                let acc = self.b.get(ACC);
                // A later test should use the difference, which the store needs anyway. Comparing the operands would
                // keep them live.
                if let Some(Origin::Difference(..)) = self.origins.get(&acc) {
                    self.origins.remove(&acc);
                }
                let value = self.predicated(acc, |this| this.scalars.load(this.b, this.part.position(), key));
                if self.shared.analysis.is_exposed(key) {
                    self.forwarding.forget(self.b);
                }
                self.scalars.store(self.b, self.part.position(), key, value);
            }
            Simple::MarkStored(key) if self.shared.unread_marks.contains(&key) => {}
            Simple::MarkStored(key) => {
                let yes = self.b.ins().iconst(I32, 1);
                let flag =
                    self.predicated(yes, |this| this.slots.field(this.b, I32, key, layout::SLOT_IS_STORED));
                self.slots.set_field(self.b, key, layout::SLOT_IS_STORED, flag);
            }
            Simple::RequireStored(key) => {
                self.require_field(key, layout::SLOT_IS_STORED, helpers::SKA_NEVER_STORED)
            }
            Simple::RequireDefined(name) => {
                self.require_field(name, layout::SLOT_FUNCTION, helpers::SKA_UNDEFINED)
            }
            Simple::RequireDepth(depth) => self.require_depth(depth),
        }
    }

    /// Runs `simples` whatever the condition, and then keeps their results only if it held.
    pub(super) fn when(&mut self, signs: Signs, simples: &[(Simple, Span, Calls)]) {
        let test = Test { tested: self.b.get(ACC), signs };
        self.conditions.current = Some((test, self.has_signs(signs)));
        let mut changed = vec![self.b.variable(ACC), self.b.variable(COUNTER)];
        changed.extend(simples.iter().flat_map(|&(simple, ..)| self.swapped_by(simple)).flatten());
        changed.sort_unstable_by_key(|variable| variable.as_u32());
        changed.dedup();
        let before =
            Vec::from_iter(changed.into_iter().map(|variable| (variable, self.b.value_of(variable))));
        for &(simple, span, ref calls) in simples {
            self.b.set_calls(calls);
            self.b.at(span);
            self.simple(simple);
        }
        for (variable, old) in before {
            let new = self.b.value_of(variable);
            let kept = self.predicated(new, |_| old);
            self.b.def_var(variable, kept);
        }
        self.conditions.current = None;
    }

    /// `new`, or inside a conditional body a select between `new` and `old`.
    fn predicated(&mut self, new: Value, old: impl FnOnce(&mut Self) -> Value) -> Value {
        let Some((test, holds)) = self.conditions.current else { return new };
        let old = old(self);
        if new == old {
            return new;
        }
        let old = self.conditions.given(Test { signs: !test.signs, ..test }, old);
        let selected = self.b.ins().select(holds, new, old);
        self.conditions.selects.insert(selected, (test, [new, old]));
        selected
    }

    /// Stops if `is_wrong` and the current condition both hold. `is_wrong` is tested first, because that branch is
    /// predictable.
    fn fail_if(&mut self, is_wrong: Value, helper: Helper, arguments: &[Value]) {
        match self.conditions.current {
            None => self.b.fail_if(is_wrong, helper, arguments),
            Some((_, holds)) => self.b.rarely(is_wrong, |b| b.fail_if(holds, helper, arguments)),
        }
    }

    fn require_field(&mut self, name: Name, offset: i32, helper: Helper) {
        let (field, name) = (self.slots.field(self.b, I32, name, offset), self.b.int(name.into()));
        let is_missing = self.b.ins().icmp_imm_u(IntCC::Equal, field, 0);
        self.fail_if(is_missing, helper, &[name]);
    }

    pub(super) fn require_depth(&mut self, depth: u32) {
        if u64::from(depth) <= self.certain_depth {
            return;
        }
        let left = self.b.get(DEPTH_LEFT);
        let is_too_deep = self.b.ins().icmp_imm_u(IntCC::UnsignedLessThan, left, i64::from(depth));
        self.fail_if(is_too_deep, helpers::TOO_DEEP, &[]);
    }

    /// The pairs of variables that `simple` swaps, if it swaps the computed bytes.
    fn swapped_by(&self, simple: Simple) -> Vec<[Variable; 2]> {
        match simple {
            Simple::SwapComputedBytes => (0..self.shared.template_width)
                .map(|number| Side::BOTH.map(|side| self.b.variable(byte_register(side, number))))
                .collect(),
            _ => Vec::new(),
        }
    }

    fn swap(&mut self, first: Variable, second: Variable) {
        let (a, b) = (self.b.value_of(first), self.b.value_of(second));
        self.b.def_var(first, b);
        self.b.def_var(second, a);
    }
}
