//! The 33 dialect's reading of bytes and integers.

use crate::diagnostics::Stop;
use crate::run::Run;

#[inline]
fn skip_white_space(run: &mut Run<'_>) -> Result<(), Stop> {
    while run.read_byte_if(|byte| matches!(byte, 9..=13 | b' '))?.is_some() {}
    Ok(())
}

/// `P`
#[inline]
pub fn read_byte(run: &mut Run<'_>) -> Result<i64, Stop> {
    skip_white_space(run)?;
    Ok(run.read_byte()?.map_or(0, |byte| i64::from(byte as i8)))
}

/// `O`
pub fn read_integer(run: &mut Run<'_>) -> Result<i64, Stop> {
    skip_white_space(run)?;
    let sign = if run.read_byte_if(|byte| matches!(byte, b'+' | b'-'))? == Some(b'-') { -1 } else { 1 };
    let mut value = 0i64;
    while let Some(digit) = run.read_byte_if(|byte| byte.is_ascii_digit())? {
        value = value.saturating_mul(10).saturating_add(sign * i64::from(digit - b'0'));
    }
    Ok(value)
}
