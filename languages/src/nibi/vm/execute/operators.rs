//! What the operators compute. The first operand's type decides, and the second is converted to it; Rust's
//! `as` truncates, clamps and turns NaN into 0, just as the language does.

use std::hint::cold_path;

use crate::nibi::bytecode::Type;
use crate::nibi::syntax::{Number, Operator};
use crate::nibi::vm::fault::{Fault, Outcome, RunError};
use crate::nibi::vm::heap::Heap;
use crate::nibi::vm::image::Image;
use crate::nibi::vm::inspect::format::{Printer, environment_form};
use crate::nibi::vm::value::arena::Gc;
use crate::nibi::vm::value::{List, Scope, Slot, Value, View};

/// `None` is division by zero.
#[inline(always)]
pub(super) fn on_integers(operator: Operator, a: i64, b: i64) -> Option<Value> {
    Some(Value::integer(match operator {
        Operator::Add => a.wrapping_add(b),
        Operator::Subtract => a.wrapping_sub(b),
        Operator::Multiply => a.wrapping_mul(b),
        Operator::Divide => (b != 0).then(|| a.wrapping_div(b))?,
        Operator::Remainder => (b != 0).then(|| a.wrapping_rem(b))?,
        Operator::Power => power(a, b)?,
        Operator::Less => (a < b).into(),
        Operator::Greater => (a > b).into(),
        Operator::AtMost => (a <= b).into(),
        Operator::AtLeast => (a >= b).into(),
        Operator::And => ((a != 0) & (b != 0)).into(),
        Operator::Or => (a | b != 0).into(),
        Operator::Nor => (a | b == 0).into(),
        Operator::Equal => (a == b).into(),
        Operator::Unequal => (a != b).into(),
        Operator::BitAnd => a & b,
        Operator::BitOr => a | b,
        Operator::BitXor => a ^ b,
        Operator::ShiftLeft => a.wrapping_shl(b as u32),
        Operator::ShiftRight => a.wrapping_shr(b as u32),
    }))
}

/// `None` for division by zero, for an operator that works on integers, and for a power, which needs a call.
#[inline(always)]
pub(super) fn on_doubles(operator: Operator, a: f64, b: f64) -> Option<Value> {
    Some(match operator {
        Operator::Add => Value::double(a + b),
        Operator::Subtract => Value::double(a - b),
        Operator::Multiply => Value::double(a * b),
        Operator::Divide => (b != 0.0).then(|| Value::double(a / b))?,

        Operator::Less => Value::truth(a < b),
        Operator::Greater => Value::truth(a > b),
        Operator::AtMost => Value::truth(a <= b),
        Operator::AtLeast => Value::truth(a >= b),
        Operator::And => Value::truth(a != 0.0 && b != 0.0),
        Operator::Or => Value::truth(a != 0.0 || b != 0.0),
        Operator::Nor => Value::truth(a == 0.0 && b == 0.0),
        Operator::Equal => Value::truth(a == b),
        Operator::Unequal => Value::truth(a != b),
        Operator::Power
        | Operator::Remainder
        | Operator::BitAnd
        | Operator::BitOr
        | Operator::BitXor
        | Operator::ShiftLeft
        | Operator::ShiftRight => return None,
    })
}

#[inline(always)]
fn power(mut base: i64, mut exponent: i64) -> Option<i64> {
    if exponent < 0 {
        match base {
            0 => return None,
            1 | -1 => exponent &= 1,
            _ => return Some(0),
        }
    }
    let mut result = 1i64;
    while exponent > 0 {
        result = result.wrapping_mul(if exponent & 1 == 1 { base } else { 1 });
        (base, exponent) = (base.wrapping_mul(base), exponent >> 1);
    }
    Some(result)
}

/// Squares and square roots are exactly rounded, which `powf` does not promise. Compiled code relies on that.
fn double_power(base: f64, exponent: f64) -> f64 {
    match exponent {
        2.0 => base * base,
        0.5 if base >= 0.0 => base.sqrt().abs(),
        _ => base.powf(exponent),
    }
}

/// The result for two numbers with a double among them, or for two texts, if it can be computed in line.
/// The rest are for [`operate`].
#[inline(always)]
pub(super) fn try_operate(operator: Operator, a: Value, b: Value) -> Option<Value> {
    if let Some(a) = a.as_double() {
        on_doubles(operator, a, b.as_double().or_else(|| Some(b.as_integer()? as f64))?)
    } else if let (Some(a), Some(b)) = (a.as_integer(), b.as_double()) {
        on_integers(operator, a, b as i64)
    } else if operator.takes_anything() {
        // Equal literals share one text, so most equal texts have the same address.
        let (a, b) = (a.as_text()?, b.as_text()?);
        let differ = a.len() != b.len() || a.as_bytes().first() != b.as_bytes().first();
        let is_same = std::ptr::eq(a, b);
        (differ || is_same).then_some(Value::truth(is_same == (operator == Operator::Equal)))
    } else {
        None
    }
}

/// The result for any operands, which are not references.
#[inline(never)]
pub(crate) fn operate(
    operator: Operator,
    a: Value,
    b: Value,
    image: Image<'_>,
    heap: &Heap,
) -> Outcome<Value> {
    if operator.takes_anything() {
        return Ok(Value::truth(equal(a, b, image, heap)? == (operator == Operator::Equal)));
    }
    Ok(on_numbers(operator, number(a)?, number(b)?).ok_or(RunError::DivisionByZero)?)
}

fn on_numbers(operator: Operator, a: Number, b: Number) -> Option<Value> {
    let in_doubles = match a {
        Number::Integer(_) => None,
        Number::Double(a) if operator == Operator::Power => Some(Value::double(double_power(a, widened(b)))),
        Number::Double(a) => on_doubles(operator, a, widened(b)),
    };
    // A divisor that is zero as a double is zero as an integer too.
    in_doubles.or_else(|| on_integers(operator, truncated(a), truncated(b)))
}

#[inline]
fn equal(a: Value, b: Value, image: Image<'_>, heap: &Heap) -> Outcome<bool> {
    let same = |a, b| on_numbers(Operator::Equal, a, b).and_then(Value::as_integer) == Some(1);
    Ok(match (a.view(), b.view()) {
        (View::String(a) | View::Symbol(a), View::String(b) | View::Symbol(b)) => a.get() == b.get(),
        (View::Number(a), View::Number(b)) => same(a, b),
        (View::Number(a), View::String(b)) => Number::parse(b.get()).is_ok_and(|b| same(a, b)),
        (View::Number(_), _) => false,
        _ if let Some(is_equal) = equal_unprinted(a, b) => is_equal,
        _ => Printer::new(image, a).matches(Printer::new(image, b), heap)?,
    })
}

/// Whether two printed forms are the same, if that shows without printing them: in their first bytes, or in the
/// integers that two lists start with.
fn equal_unprinted(a: Value, b: Value) -> Option<bool> {
    if let (View::List(a), View::List(b)) = (a.view(), b.view()) {
        let (a, b) = (a.get().members(), b.get().members());
        for (a, b) in a.iter().zip(b) {
            let (a, b) = Value::as_integers(a.get(), b.get())?;
            if a != b {
                return Some(false);
            }
        }
        // A list of one empty string prints as the empty list does.
        let may_hide = a.len() + b.len() == 1 && a.iter().chain(b).any(|only| only.get().as_text().is_some());
        return (!may_hide).then_some(a.len() == b.len());
    }
    let first_byte = |value: Value| match value.view() {
        View::List(_) => Some(b'['),
        View::Environment(_) | View::Function(..) => Some(b'<'),
        View::Nil => Some(b'n'),
        _ => value.as_text()?.bytes().next(),
    };
    (first_byte(a)? != first_byte(b)?).then_some(false)
}

/// What `len` gives for a value that has no [`Value::stored_length`].
pub(crate) fn length(value: Value, image: Image<'_>, heap: &Heap) -> Outcome<Value> {
    match value.view() {
        View::Form(_, count) => return Ok(Value::integer(count.into())),
        // Programs tell an environment from an empty list in this way, so it is not printed.
        View::Environment(scope) => {
            return Ok(Value::integer(
                environment_form(image, scope).map(str::len).iter().sum::<usize>() as i64
            ));
        }
        _ => {}
    }
    let mut length = 0;
    Printer::new(image, value).each(heap, |piece| {
        length += piece.len() as i64;
        Ok(())
    })?;
    Ok(Value::integer(length))
}

/// The truth of the condition of a `?` or a `loop`.
#[inline(always)]
pub(crate) fn is_true(held: Value) -> Outcome<bool> {
    Ok(held.as_integer().map_or_else(|| number(held.read()).map(truncated), Ok)? > 0)
}

#[inline(always)]
fn number(value: Value) -> Outcome<Number> {
    match value.view() {
        View::Number(number) => Ok(number),
        _ => Err(mismatch(Type::Number, value)),
    }
}

#[inline(always)]
pub(super) fn integer(held: Value) -> Outcome<i64> {
    held.read_integer().ok_or_else(|| mismatch(Type::Integer, held))
}

#[inline(always)]
pub(super) fn list(held: Value) -> Outcome<Gc<List>> {
    held.read_list().ok_or_else(|| mismatch(Type::List, held))
}

/// The cell that `at` gives.
#[inline(always)]
pub(crate) fn member<'a>(held: Value, index: Value) -> Outcome<&'a Slot> {
    let (list, index) = (list(held)?.get(), integer(index)?);
    Ok(list.member(index).ok_or(RunError::OutOfRange { index, length: list.len() as u32 })?)
}

#[inline(always)]
pub(crate) fn environment(held: Value) -> Outcome<Gc<Scope>> {
    held.read_environment().ok_or_else(|| mismatch(Type::Environment, held))
}

/// Reads the function in `slot` out of its cell. Returns its header, if it takes `arguments`.
pub(super) fn callable(slot: &Slot, arguments: u32, image: Image<'_>) -> Outcome<u32> {
    slot.set(expect(Type::Function, slot.get())?);
    let header = slot.get().number();
    let fits = image.signature(header).1 == arguments;
    if fits { Ok(header) } else { Err(RunError::ArgumentCount { header, given: arguments }.into()) }
}

#[inline(always)]
fn mismatch(expected: Type, held: Value) -> Fault {
    cold_path();
    RunError::Mismatch(expected, held.read()).into()
}

#[inline(always)]
pub(crate) fn truncated(number: Number) -> i64 {
    match number {
        Number::Integer(integer) => integer,
        Number::Double(double) => double as i64,
    }
}

fn widened(number: Number) -> f64 {
    match number {
        Number::Integer(integer) => integer as f64,
        Number::Double(double) => double,
    }
}

/// The value that `held` stands for, if it has the type.
#[inline(always)]
pub(super) fn expect(expected: Type, held: Value) -> Outcome<Value> {
    let value = held.read();
    if value.has_type(expected) { Ok(value) } else { Err(mismatch(expected, value)) }
}
