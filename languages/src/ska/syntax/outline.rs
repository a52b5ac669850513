//! What one pass over the operations shows, without following any call or loop.

use esojit_runtime::ska::Name;
use foldhash::HashMap;

use super::parse::EMPTY;
use super::{Code, Effect, Op, Side};
use crate::analysis::common;

/// The literal in each string register, where it is certain.
type Strings = [Option<Name>; 2];

/// A function, or the code outside all of them, without the functions that it defines.
#[derive(Clone, Default)]
pub(crate) struct Body {
    pub ops: usize,
    /// The positions of its calls.
    pub calls: Vec<u32>,
    /// Whether it has a `k` or an `e`.
    pub builds_string: bool,
}

pub(crate) struct Outline {
    /// The strings before each operation.
    pub strings: Vec<Strings>,
    /// Whether paths can meet at each operation.
    pub is_join: Vec<bool>,
    /// Whether each operation is in a loop of its own function.
    pub is_in_loop: Vec<bool>,
    /// Those of the functions by number, and then the main one.
    pub bodies: Vec<Body>,
    /// By name, the functions that are defined under a name that is known without running the program.
    definitions: HashMap<Name, Vec<u32>>,
    /// Whether any function is defined under a name that is known only at run time.
    pub has_computed_definitions: bool,
    /// Whether the program has a `k`.
    pub sets_bytes: bool,
}

/// Which function a name can stand for, if it is defined at all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Resolution {
    Never,
    Only(u32),
    Unknown,
}

/// What is put aside while a function's body is read.
struct Outer {
    strings: Strings,
    loops: usize,
    function: Option<u32>,
}

impl Outline {
    pub fn new(code: &Code) -> Self {
        let len = code.ops.len();
        let mut outline = Self {
            strings: Vec::with_capacity(len),
            is_join: vec![false; len + 1],
            is_in_loop: Vec::with_capacity(len),
            bodies: vec![Body::default(); code.functions.len() + 1],
            definitions: HashMap::default(),
            has_computed_definitions: false,
            sets_bytes: code.ops.contains(&Op::Effect(Effect::SetByte)),
        };
        let mut now = Outer { strings: [Some(EMPTY); 2], loops: 0, function: None };
        let (mut outers, mut skips) = (Vec::new(), HashMap::<u32, Strings>::default());
        for (position, &op) in code.ops.iter().enumerate() {
            if let Some(skipped) = skips.remove(&(position as u32)) {
                now.strings = [0, 1].map(|side| common(now.strings[side], skipped[side]));
            }
            outline.strings.push(now.strings);
            outline.is_in_loop.push(now.loops > 0);
            let body = &mut outline.bodies[now.function.map_or(code.functions.len(), |it| it as usize)];
            body.ops += 1;
            body.calls.extend(matches!(op, Op::Call | Op::TailCall).then_some(position as u32));
            body.builds_string |= matches!(op, Op::Effect(Effect::SetByte | Effect::Append));
            match op {
                Op::Literal(side, name) => now.strings[side as usize] = Some(name),
                Op::SwapStrings => now.strings.reverse(),
                Op::Effect(effect) if effect.sets_dest() => now.strings[Side::Dest as usize] = None,
                Op::Call | Op::TailCall => now.strings = [None; 2],
                Op::If { otherwise, .. } => {
                    outline.is_join[otherwise as usize] = true;
                    let earlier = *skips.get(&otherwise).unwrap_or(&now.strings);
                    skips.insert(otherwise, [0, 1].map(|side| common(now.strings[side], earlier[side])));
                }
                Op::Loop => {
                    outline.is_join[position + 1] = true;
                    (now.strings, now.loops) = ([None; 2], now.loops + 1);
                }
                Op::Repeat { .. } => now.loops -= 1,
                Op::Define(function) => {
                    match now.strings[Side::Dest as usize].or(code.functions[function as usize].built_name) {
                        Some(name) => outline.definitions.entry(name).or_default().push(function),
                        None => outline.has_computed_definitions = true,
                    }
                    outers.push(std::mem::replace(
                        &mut now,
                        Outer { strings: [None; 2], loops: 0, function: Some(function) },
                    ));
                }
                Op::Return => now = outers.pop().unwrap_or(now),
                _ => {}
            }
        }
        outline
    }

    pub fn meaning(&self, name: Name) -> Resolution {
        match self.definitions.get(&name).map(Vec::as_slice) {
            _ if self.has_computed_definitions => Resolution::Unknown,
            None => Resolution::Never,
            Some(&[only]) => Resolution::Only(only),
            Some(_) => Resolution::Unknown,
        }
    }

    /// The first function that is known to be defined under `name`.
    pub fn likely_function(&self, name: Name) -> Option<u32> {
        self.definitions.get(&name)?.first().copied()
    }

    /// The names that functions are known to be defined under.
    pub fn function_names(&self) -> impl Iterator<Item = Name> {
        self.definitions.keys().copied()
    }
}
