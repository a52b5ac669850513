//! What the operators compute. The first operand's type decides, and the second is converted to it; Rust's
//! `as` truncates, clamps and turns NaN into 0, just as the language does.

use std::hint::cold_path;

use super::Image;
use super::fault::{Fault, Outcome, RunError};
use super::heap::Heap;
use super::list::List;
use super::pool::Gc;
use super::print::Printer;
use super::scope::Scope;
use super::stack::{Cursor, Frame};
use super::value::{Value, View};
use crate::lang::nibi::bytecode::{Reg, Type};
use crate::lang::nibi::code::Code;
use crate::lang::nibi::keyword::Operator;
use crate::lang::nibi::number::Number;
use crate::lang::nibi::tree::Unary;

/// `None` is division by zero.
#[inline(always)]
fn on_integers(operator: Operator, a: i64, b: i64) -> Option<Value> {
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
        Operator::And => (a != 0 && b != 0).into(),
        Operator::Or => (a != 0 || b != 0).into(),
        Operator::Equal => (a == b).into(),
        Operator::Unequal => (a != b).into(),
        Operator::BitAnd => a & b,
        Operator::BitOr => a | b,
        Operator::BitXor => a ^ b,
        Operator::ShiftLeft => a.wrapping_shl(b as u32),
        Operator::ShiftRight => a.wrapping_shr(b as u32),
    }))
}

/// `None` is division by zero, or an operator that works on integers.
#[inline(always)]
fn on_doubles(operator: Operator, a: f64, b: f64) -> Option<Value> {
    Some(match operator {
        Operator::Add => Value::double(a + b),
        Operator::Subtract => Value::double(a - b),
        Operator::Multiply => Value::double(a * b),
        Operator::Divide => (b != 0.0).then(|| Value::double(a / b))?,
        Operator::Power => Value::double(a.powf(b)),
        Operator::Less => Value::truth(a < b),
        Operator::Greater => Value::truth(a > b),
        Operator::AtMost => Value::truth(a <= b),
        Operator::AtLeast => Value::truth(a >= b),
        Operator::And => Value::truth(a != 0.0 && b != 0.0),
        Operator::Or => Value::truth(a != 0.0 || b != 0.0),
        Operator::Equal => Value::truth(a == b),
        Operator::Unequal => Value::truth(a != b),
        Operator::Remainder
        | Operator::BitAnd
        | Operator::BitOr
        | Operator::BitXor
        | Operator::ShiftLeft
        | Operator::ShiftRight => return None,
    })
}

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

/// The result for the usual pairs of operands. The rest are for [`operate`].
#[inline(always)]
pub(super) fn quickly(operator: Operator, a: Value, b: Value) -> Option<Value> {
    if let Some(a) = a.as_integer() {
        on_integers(operator, a, b.as_integer()?)
    } else {
        on_doubles(operator, a.as_double()?, b.as_double().or_else(|| Some(b.as_integer()? as f64))?)
    }
}

/// The result for any operands, which are not references.
#[inline(never)]
pub(super) fn operate(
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
    let in_doubles = match (a, b) {
        (Number::Integer(_), _) => None,
        (Number::Double(a), Number::Integer(b)) => on_doubles(operator, a, b as f64),
        (Number::Double(a), Number::Double(b)) => on_doubles(operator, a, b),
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
        _ => Printer::new(image, a).matches(Printer::new(image, b), heap)?,
    })
}

#[inline(always)]
pub(super) fn unary(unary: Unary, value: Value, image: Image<'_>, heap: &Heap) -> Outcome<Value> {
    Ok(match (unary, value.view()) {
        (Unary::Len, View::List(list)) => Value::integer(list.get().len() as i64),
        (Unary::Len, View::Form(_, count)) => Value::integer(count.into()),
        (Unary::Len, View::String(text)) => Value::integer(text.get().len() as i64),
        (Unary::Len, _) => Value::integer(printed_length(value, image, heap)?),
        (Unary::Not, _) => Value::truth(match number(value)? {
            Number::Integer(integer) => integer == 0,
            Number::Double(double) => double == 0.0,
        }),
        (Unary::BitNot, _) => Value::integer(!truncated(number(value)?)),
    })
}

#[inline(never)]
fn printed_length(value: Value, image: Image<'_>, heap: &Heap) -> Outcome<i64> {
    let mut length = 0;
    Printer::new(image, value).each(heap, |piece| {
        length += piece.len() as i64;
        Ok(())
    })?;
    Ok(length)
}

/// The truth of the condition of a `?` or a `loop`.
#[inline(always)]
pub(super) fn is_true(held: Value) -> Outcome<bool> {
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
    held.as_list().or_else(|| held.read().as_list()).ok_or_else(|| mismatch(Type::List, held))
}

#[inline(always)]
pub(super) fn environment(held: Value) -> Outcome<Gc<Scope>> {
    match held.read().view() {
        View::Environment(scope) => Ok(scope),
        _ => Err(mismatch(Type::Environment, held)),
    }
}

/// The heading of the function in register 0 of `frame`, which is taken out of its cell.
#[inline(always)]
pub(super) fn callable(frame: Frame, arguments: u32, code: &Code) -> Outcome<Cursor> {
    let mut function = frame.get(Reg::FUNCTION);
    if function.as_function().is_none() {
        function = expect(Type::Function, function)?;
        frame.set(Reg::FUNCTION, function);
    }
    let heading = Cursor::new(code, function.number(), frame);
    if heading.heading().0 != arguments {
        cold_path();
        return Err(RunError::ArgumentCount { heading: function.number(), given: arguments }.into());
    }
    Ok(heading)
}

#[inline(always)]
fn mismatch(expected: Type, held: Value) -> Fault {
    cold_path();
    RunError::Mismatch(expected, held.read()).into()
}

#[inline(always)]
fn truncated(number: Number) -> i64 {
    match number {
        Number::Integer(integer) => integer,
        Number::Double(double) => double as i64,
    }
}

/// The value that `held` stands for, if it has the type.
#[inline(always)]
pub(super) fn expect(expected: Type, held: Value) -> Outcome<Value> {
    let value = held.read();
    let is_right = match expected {
        Type::Number => matches!(value.view(), View::Number(_)),
        Type::Integer => value.as_integer().is_some(),
        Type::String => matches!(value.view(), View::String(_)),
        Type::List => value.as_list().is_some(),
        Type::Function => value.as_function().is_some(),
        Type::Environment => matches!(value.view(), View::Environment(_)),
    };
    if is_right { Ok(value) } else { Err(mismatch(expected, value)) }
}
