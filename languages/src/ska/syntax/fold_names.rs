//! Finds the functions whose names are built from constants, as in `z7c 'op.' z2k { }`. Each such name
//! becomes a literal, so that calls can be resolved as if it had been written out.

use esojit_runtime::ska::{LONGEST_TEMPLATE, Name};
use foldhash::{HashMap, HashSet};

use super::{Code, Effect, Op};

/// The registers, as far as straight-line code shows them.
#[derive(Clone, Default)]
pub(crate) struct Known {
    pub acc: Option<i64>,
    pub counter: Option<i64>,
    pub strings: [Option<Vec<u8>>; 2],
}

/// Fills in each function's `built_name`.
pub(super) fn fold(code: &mut Code, literals: &mut Vec<Vec<u8>>) {
    if code.functions.is_empty()
        || !code.ops.iter().any(|op| matches!(op, Op::Effect(Effect::SetByte | Effect::Append)))
    {
        return;
    }
    let mut names: HashMap<_, _> = literals.iter().cloned().zip(0..).collect();
    let (mut known, mut outer, mut joins) = (Known::default(), Vec::new(), HashSet::default());
    for (position, &op) in (0..).zip(&code.ops) {
        if joins.remove(&position) {
            known = Known::default();
        }
        match op {
            Op::If { otherwise, .. } => _ = joins.insert(otherwise),
            Op::Loop | Op::Call | Op::TailCall => known = Known::default(),
            Op::Define(function) => {
                let add = |name: &Vec<u8>| {
                    literals.push(name.clone());
                    literals.len() as Name - 1
                };
                let name = known.strings[1].clone().map(|name| *names.entry(name).or_insert_with_key(add));
                code.functions[function as usize].built_name = name;
                outer.push(std::mem::take(&mut known));
            }
            Op::Return => known = outer.pop().unwrap_or_default(),
            op => known.run(op, literals),
        }
    }
}

impl Known {
    /// Runs an operation that goes on to the next.
    pub fn run(&mut self, op: Op, literals: &[Vec<u8>]) {
        let is_short = |bytes: &&Vec<u8>| bytes.len() <= LONGEST_TEMPLATE;
        match op {
            Op::Digits(digits) => self.counter = self.counter.map(|counter| digits.append_to(counter)),
            Op::ZeroCounter => self.counter = Some(0),
            Op::SwapIntegers => (self.acc, self.counter) = (self.counter, self.acc),
            Op::Arithmetic(operator) => {
                self.acc = self.acc.zip(self.counter).and_then(|(a, b)| operator.apply(a, b))
            }
            Op::Literal(side, name) => {
                self.strings[side as usize] = Some(&literals[name as usize]).filter(is_short).cloned()
            }
            Op::SwapStrings => self.strings.reverse(),
            Op::Effect(effect) if effect.sets_acc() => self.acc = None,
            Op::Effect(effect) if effect.sets_dest() => self.strings[1] = self.dest_after(effect),
            _ => {}
        }
    }

    fn dest_after(&mut self, effect: Effect) -> Option<Vec<u8>> {
        let mut dest = self.strings[1].take()?;
        match effect {
            Effect::Append => dest.extend(self.strings[0].as_ref()?),
            Effect::SetByte => {
                let position = usize::try_from(self.counter?).ok().filter(|&at| at < LONGEST_TEMPLATE)?;
                dest.resize(dest.len().max(position + 1), b' ');
                dest[position] = self.acc? as u8;
            }
            _ => return None,
        }
        (dest.len() <= LONGEST_TEMPLATE).then_some(dest)
    }
}
