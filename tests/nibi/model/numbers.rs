//! The model's operators on numbers.

use super::value::Value::{self, Double, Integer};

pub fn as_integer(number: &Value) -> i64 {
    match *number {
        Integer(integer) => integer,
        Double(double) => double as i64,
        _ => panic!("not a number"),
    }
}

pub fn as_double(number: &Value) -> f64 {
    if let Double(double) = *number { double } else { as_integer(number) as f64 }
}

/// `None` is division by zero.
pub fn apply(operator: &str, a: &Value, b: &Value) -> Option<Value> {
    if matches!(a, Double(_)) && operator != "%" && !operator.starts_with("bw-") {
        let (a, b) = (as_double(a), as_double(b));
        return Some(Double(match operator {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" if b == 0.0 => return None,
            "/" => a / b,
            "**" => a.powf(b),
            _ => return Some(test(operator, a, b, 0.0)),
        }));
    }
    let (a, b) = (i128::from(as_integer(a)), i128::from(as_integer(b)));
    let exact = match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a.checked_div(b)?,
        "%" => a.checked_rem(b)?,
        "**" if b < 0 => 1i128.checked_div(a).map(|inverse| power(inverse, -b))?,
        "**" => power(a, b),
        "bw-and" => a & b,
        "bw-or" => a | b,
        "bw-xor" => a ^ b,
        "bw-lsh" => a << b.rem_euclid(64),
        "bw-rsh" => a >> b.rem_euclid(64),
        _ => return Some(test(operator, a, b, 0)),
    };
    Some(Integer(exact as i64))
}

fn power(base: i128, exponent: i128) -> i128 {
    if exponent == 0 {
        return 1;
    }
    let half = power(base, exponent / 2);
    half.wrapping_mul(half).wrapping_mul(if exponent % 2 == 1 { base } else { 1 })
}

fn test<T: PartialOrd>(operator: &str, a: T, b: T, zero: T) -> Value {
    Integer(i64::from(match operator {
        "<" => a < b,
        ">" => a > b,
        "<=" => a <= b,
        ">=" => a >= b,
        "eq" => a == b,
        "and" => a != zero && b != zero,
        "or" => a != zero || b != zero,
        _ => panic!("no operator {operator}"),
    }))
}
