//! Translates a hot loop or function, a *unit*, from bytecode to Cranelift IR.
//!
//! The translator walks the bytecode in order, and keeps each register as a [`kind::Typed`] pair of SSA values.
//! Where it does not know a type, it takes the one in the profile, behind a guard. A guard that fails takes one of
//! the [`exits`] to the VM.
//!
//! There is no separate analysis. The walk is optimistic: it assumes that a loop changes nothing and that no argument
//! needs a heap cell. It notes each counterexample in its [`Facts`], and the code is thrown away and built again
//! until a walk adds no fact.
//!
//! | speculation | what it gains |
//! |---|---|
//! | a value has a type that the profile has seen there | numbers are unboxed, and other cases are not compiled |
//! | a variable holds a value, a cell or a member, as it did | a reference is an address |
//! | a call goes to one of up to four functions | each is inlined or called directly |
//! | an environment has the same layout | a member is a load at a fixed offset |
//! | a list that is written is not shared | the test is hoisted, and its members stay where they are |
//! | a divisor or an exponent is the same number | it is a constant |
//! | an instruction that needs the profile and has never run will not | it is not compiled |
//! | a loop-invariant guard holds, even on a path that is not taken | it is hoisted, with its loads |
//! | all the inlined calls fit the stack and the depth limit | one test on entry, and none at those calls |
//!
//! Three things need no guard. A variable that is passed by reference to an inlined function stays in its register,
//! unless the reference outlives it ([`cells`]). Equal string literals have one address. And a store cannot change a
//! slot of another type, index or kind of object, so loads are kept across it ([`memory`]).
//!
//! | module | job |
//! |---|---|
//! | [`instructions`] | the walk |
//! | [`registers`], [`merge`], [`loops`] | what the registers hold, on one path and where paths meet |
//! | [`cache`], [`memory`] | loads and guards, each made once and outside as many loops as it can be |
//! | [`cells`], [`variables`], [`members`], [`lists`], [`operators`], [`calls`] | the instructions |
//! | [`allocate`], [`sharing`] | new objects; copies, moves and the writes that follow them |

mod allocate;
mod cache;
mod calls;
mod cells;
mod exits;
mod instructions;
mod kind;
mod lists;
mod loops;
mod members;
mod memory;
mod merge;
mod operators;
mod program;
mod registers;
mod sharing;
mod variables;

use std::cell::RefCell;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_module::FuncId;
use esojit_languages::nibi::vm::native::{Exit, StackIndex, helpers, layout};
use esojit_languages::nibi::vm::{Profile, Role, Seen};
use esojit_runtime::Stop;
use esojit_runtime::abi::helpers::Helper;
use foldhash::{HashMap, HashSet};

use crate::codegen::{Area, Builder, Codegen, Plan};
use calls::Activation;
use exits::Snapshot;
use kind::Kind;
use loops::{Loop, LoopFacts};
pub(super) use program::ProgramInfo;
use registers::{Place, State, Time};

/// Once a unit has this [`Output::weight`], each path that is left exits to the VM.
const MOST_WEIGHT: usize = 2500;

/// The most *sparse* registers that a unit can use. It ends before an instruction that needs more.
///
/// Each register of a frame has a place in every state, except for these, which get one when they are first named. They
/// are the variables of the top scope, and all but the last [`LARGEST_FRAME`] registers of the root's frame.
const MOST_SPARSE: usize = 128;

const LARGEST_FRAME: usize = 256;

/// What to compile, and what to assume.
pub(super) struct Unit<'a> {
    pub program: &'a ProgramInfo<'a>,
    /// The first instruction of a function, of the program, or of a loop's body.
    pub root: u32,
    /// What a profiler calls it.
    pub name: String,
    /// With none, the code assumes nothing about types.
    pub profile: Option<&'a Profile>,
    /// By the first instruction of a loop's body, how far failures have made hoisting back off. At 0, guards on types
    /// and on ranges are hoisted out of the loop; at 1, only those on types; from 2, none.
    pub hoisting_backoff: &'a HashMap<u32, u8>,
    /// Whether to expect what the profile cannot see. Compiled code moves fewer variables to the heap than the VM
    /// does, so a slot may hold a plain value in place of a reference. And an instruction may freeze the very list
    /// that it writes.
    pub widens_profile: bool,
    /// For tests: whether each guard also decrements a countdown, and fails when that is 0.
    pub injects_guard_failures: bool,
    /// The index that the first of its exits will have.
    pub first_exit: usize,
    pub output: RefCell<Output>,
}

/// What a translation leaves besides its code.
#[derive(Default)]
pub(super) struct Output {
    pub exits: Vec<Exit>,
    /// The headers of the functions that it calls without inlining them.
    pub callees: Vec<u32>,
    /// Roughly how many instructions were translated.
    pub weight: usize,
}

/// What earlier walks over a unit have found out. It only grows, so the walks come to an end.
#[derive(Clone, Default, PartialEq)]
struct Facts {
    /// The sparse register that each of the first places stands for.
    sparse: Vec<StackIndex>,
    /// By the calls that the loop is inlined through, and then the first instruction of its body.
    loops: HashMap<Vec<u32>, LoopFacts>,
    /// The instructions whose reference to a variable escapes, so that they have to move the variable to a heap cell.
    escapes: HashSet<u32>,
    /// Whether a list or an environment is loaded from a list.
    has_nested_data: bool,
}

impl Plan for Unit<'_> {
    fn weight(&self) -> usize {
        MOST_WEIGHT
    }

    fn helpers(&self) -> &'static [Helper] {
        helpers::ALL
    }

    fn translate(&self, codegen: &mut Codegen<'_>) -> Result<FuncId, Stop> {
        let mut facts = Facts::default();
        codegen.fixed_point_entry(&self.name, &[I64, I64], |b, id| {
            let before = facts.clone();
            *self.output.borrow_mut() = Translator::new(b, self, id, &mut facts).unit();
            if facts.escapes != before.escapes {
                // After a new escape the walk had wrong contents for that register, so its facts on loops are void.
                facts.loops = before.loops.clone();
            }
            facts == before
        })
    }
}

/// The values that the code is given or loads on entry.
struct Bases {
    context: Value,
    globals: Value,
    frame: Value,
    calls_left: Value,
}

/// One walk over a unit. A method that returns `None` has ended the current path, by an exit, a jump or a return.
struct Translator<'t, 'f, 'm> {
    b: &'t mut Builder<'f, 'm>,
    unit: &'t Unit<'t>,
    id: FuncId,
    facts: &'t mut Facts,
    output: Output,
    bases: Bases,
    /// The block that holds the constants, and each of them by its bits and whether it is a double.
    entry: Block,
    constants: HashMap<(u64, bool), Value>,
    /// The first place that is not for a sparse register.
    first_dense: Place,
    /// Whether the root's frame is the outermost.
    is_outermost: bool,
    /// The first place that can hold a borrow. No variable of the top scope is ever bound to one.
    first_borrower: Place,

    /// The instruction that is being translated.
    op: u32,
    /// The current path.
    state: State,
    clock: Time,
    /// The root, and then the calls that are being inlined.
    activations: Vec<Activation>,
    /// The loops around the instruction, outermost first.
    loops: Vec<Loop>,
    /// Each write to a register so far.
    writes: Vec<(Place, Kind)>,
    /// How many branches within one instruction, such as on a value's type, enclose the current code.
    branch_depth: usize,
    /// While hoisted code is being built, the index in `loops` of the loop whose preheader it goes in.
    hoisting: Option<usize>,
    snapshots: Vec<Snapshot>,

    /// How many registers and how many calls the unit's frames take, at most.
    height: usize,
    depth: u64,
    makes_calls: bool,
}

impl<'t, 'f, 'm> Translator<'t, 'f, 'm> {
    fn new(b: &'t mut Builder<'f, 'm>, unit: &'t Unit<'t>, id: FuncId, facts: &'t mut Facts) -> Self {
        b.set_hot(true);
        let (code, context, frame, calls_left) = (unit.program.code, b.machine(), b.get(0), b.get(1));
        let header = unit.program.header_of(unit.root);
        let (flow, is_outermost) = (unit.program.flow(header), code.files.contains(&header));
        let globals_in_frame = if is_outermost { code.global_count() } else { 0 };
        let (mut sparse, mut size) = (globals_in_frame, flow.frame);
        if size - sparse > LARGEST_FRAME {
            let end = flow.loop_end(unit.root).map_or(flow.range.end, |last| last + 1);
            size = code
                .own_ops(unit.root..end)
                .map(|op| code.sites[op as usize].top.index())
                .fold(sparse, usize::max);
            sparse = sparse.max(size.saturating_sub(LARGEST_FRAME));
        }
        let first_dense = (code.global_count() + sparse - globals_in_frame).min(MOST_SPARSE);
        let mut root = Activation::new(header, flow, first_dense, unit.root);
        (root.sparse, root.size) = (sparse, size);
        let globals = if is_outermost { frame } else { b.load(I64, Area::Fixed, context, layout::GLOBALS) };
        Self {
            entry: b.current_block().expect("a function starts in its entry block"),
            b,
            unit,
            id,
            facts,
            output: Output::default(),
            bases: Bases { context, globals, frame, calls_left },
            constants: HashMap::default(),
            first_dense,
            is_outermost,
            first_borrower: if root.sparse > globals_in_frame { 0 } else { first_dense },
            op: unit.root,
            state: State::in_memory(root.end()),
            clock: 1,
            activations: vec![root],
            loops: Vec::new(),
            writes: Vec::new(),
            branch_depth: 0,
            hoisting: None,
            snapshots: Vec::new(),
            height: 0,
            depth: 0,
            makes_calls: false,
        }
    }

    fn unit(mut self) -> Output {
        // What the entry has to check is known only at the end.
        let (checks, body) = (self.b.create_block(), self.b.create_block());
        self.b.ins().jump(checks, &[]);
        self.b.switch_to_block(body);
        let at_entry = self.state.clone();
        self.walk_root();

        self.b.switch_to_block(checks);
        (self.op, self.state) = (self.unit.root, at_entry);
        self.check_entry();
        self.b.ins().jump(body, &[]);
        self.define_exits();
        self.output
    }

    /// What the current instruction has been seen to work on.
    fn seen(&self, role: Role) -> Seen {
        let seen = self.unit.profile.map_or(Seen::ANYTHING, |profile| profile.seen(self.op, role));
        if self.unit.widens_profile { seen.widened() } else { seen }
    }

    /// How often `op` has been seen to run. With no profile, everything has run once.
    fn visits(&self, op: u32) -> u32 {
        self.unit.profile.map_or(1, |profile| profile.visits(op))
    }
}
