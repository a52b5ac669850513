//! What the translators to Cranelift IR share. It works on any [`Module`], so one translation serves
//! the JIT and the object file.
//!
//! A language's analysis turns its program, or a hot region of it, into graphs of blocks with
//! facts. That is a [`Plan`]. Its translator then spells each block out through a [`Builder`].
//!
//! Generated code takes a pointer to the run, and holds no mutable global. Only Nibi's, which is made for one
//! run, holds host addresses.
//!
//! [`split`], [`promotion`] and [`cold_calls`] make up for what Cranelift does not do while a function is built, and
//! [`optimize`] does so on the finished function. These are the hazards of Cranelift and of the C ABI:
//!
//! | hazard | answer |
//! |---|---|
//! | division traps on 0 and on `MIN / -1` | both divisors are tested first |
//! | float conversion traps | only the saturating one is used |
//! | a large frame can step over the guard page | inline stack probes; functions that call test the stack's floor |
//! | tail calls need `CallConv::Tail` and frame pointers | a C function wraps the program |
//! | RISC-V returns two registers | a function returns its status and one value |
//! | narrow integers are extended differently on each target | helpers take and give whole words |
//! | a store may be dropped if a later one overwrites it | those that a signal handler reads are marked as trapping |
//! | huge jump tables compile slowly | a tree of switches, 256 cases each |

pub(crate) mod breakpoints;
mod builder;
mod cold_calls;
mod dispatch;
mod export;
mod io;
mod journal;
mod listing;
pub(crate) mod matching;
pub(crate) mod optimize;
mod plan;
mod promotion;
mod record;
mod split;
mod unwinding;

use cranelift_codegen::Context;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, FuncRef, Function, InstBuilder, Signature, Type, UserFuncName, Value};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module, ModuleError};
use esojit_languages::analysis::Poll;
use esojit_runtime::abi::helpers::Helper;
use esojit_runtime::{Cause, Diagnostic, Source, Stop, abi};
use foldhash::HashMap;

pub(crate) use builder::{Area, Builder, Mirror};
pub(crate) use export::{Export, Runner};
pub(crate) use journal::Journal;
pub(crate) use listing::{Listing, ListingKind};
pub(crate) use plan::{AMPLE_DEPTH, Compiler, KnownLimits, Plan, Policy};
pub(crate) use promotion::{Backing, Promotion};
pub(crate) use record::{Record, function_symbol, place_symbol};
pub(crate) use split::Part;

/// How a procedure's registers come and go. Those that are not passed are loaded from the run.
#[derive(Clone, Copy)]
pub(crate) struct Convention<'a> {
    pub registers: &'a [Type],
    /// How many of the first registers are parameters, after the run.
    pub passed: usize,
    /// How many of the first registers are results, after the status.
    pub returned: usize,
}

impl<'a> Convention<'a> {
    /// The convention of the procedure where a program or a region starts.
    pub const fn root(registers: &'a [Type]) -> Self {
        Self { registers, passed: 0, returned: 0 }
    }

    pub fn signature(&self) -> Signature {
        let after_a_word =
            |count| [I64].iter().chain(&self.registers[..count]).map(|&ty| AbiParam::new(ty)).collect();
        Signature {
            params: after_a_word(self.passed),
            returns: after_a_word(self.returned),
            call_conv: CallConv::Tail,
        }
    }
}

/// Defines functions and data in a module.
pub(crate) struct Codegen<'a> {
    module: &'a mut dyn Module,
    optimizer: OwnedTargetIsa,
    pub limits: KnownLimits,
    poll: Poll<'a>,
    helpers: HashMap<&'static str, FuncId>,
    thunks: Vec<(Helper, FuncId)>,
    /// For the optimiser, on the current function.
    notes: optimize::Notes,
    /// How many more instructions versioning may copy.
    copies_left: usize,
    /// The passes that a test leaves out.
    pub skipped_passes: optimize::PassSet,
    /// Allocations that one function leaves to the next.
    spare: Option<(Context, FunctionBuilderContext)>,
    /// Where to show each function, if anywhere.
    pub listing: Option<Listing>,
    /// Whether instructions carry their operation's offset in the source.
    pub marks_source: bool,
    /// The source, if the code is to have markers for [`breakpoints`].
    debugged: Option<&'a Source>,
    /// The functions so far, if they are wanted.
    pub records: Option<Vec<Record>>,
    /// The bytes of machine code so far.
    pub code_size: usize,
    /// The most stack that any function so far takes.
    largest_frame: u32,
}

impl<'a> Codegen<'a> {
    pub fn new(module: &'a mut dyn Module, limits: KnownLimits, poll: Poll<'a>) -> Self {
        Self {
            optimizer: optimize::optimizing(module.isa()),
            module,
            limits,
            poll,
            helpers: HashMap::default(),
            thunks: Vec::new(),
            notes: Default::default(),
            copies_left: 0,
            skipped_passes: optimize::PassSet::NONE,
            spare: None,
            listing: None,
            marks_source: false,
            debugged: None,
            records: None,
            code_size: 0,
            largest_frame: 0,
        }
    }

    /// Gives the code markers for the lines of `source`. Its plan has to be one for debugging.
    pub fn mark_lines(&mut self, source: &'a Source) {
        (self.debugged, self.marks_source) = (Some(source), true);
        self.skipped_passes = breakpoints::harmful_passes();
    }

    /// Defines `plan`. Returns its entry, and the stack that one of its calls may take.
    pub fn translate(&mut self, plan: &dyn Plan) -> Result<(FuncId, u64), Stop> {
        const RETURN_ADDRESS_AND_FRAME_POINTER: u64 = 16;
        self.copies_left = plan.most_copies();
        let entry = plan.translate(self)?;
        Ok((
            entry,
            if plan.makes_calls() {
                u64::from(self.largest_frame) + RETURN_ADDRESS_AND_FRAME_POINTER
            } else {
                0
            },
        ))
    }

    /// Declares a procedure. Its name has a dot, so it cannot clash with a symbol of the user's.
    pub fn declare(&mut self, name: &str, signature: &Signature) -> Result<FuncId, Stop> {
        self.module.declare_function(&format!("esojit.{name}"), Linkage::Local, signature).map_err(failure)
    }

    /// Defines read-only bytes.
    pub fn bytes(&mut self, name: &str, bytes: Vec<u8>) -> Result<DataId, Stop> {
        let mut data = DataDescription::new();
        data.define(bytes.into());
        self.data(name, &data)
    }

    /// Defines an array of the addresses of `functions`.
    pub fn table(&mut self, name: &str, functions: &[FuncId]) -> Result<DataId, Stop> {
        let mut data = DataDescription::new();
        data.define(vec![0; 8 * functions.len().max(1)].into());
        data.set_align(8);
        for (index, &function) in functions.iter().enumerate() {
            let function = self.module.declare_func_in_data(function, &mut data);
            data.write_function_addr(8 * index as u32, function);
        }
        self.data(name, &data)
    }

    fn data(&mut self, name: &str, data: &DataDescription) -> Result<DataId, Stop> {
        let id = self
            .module
            .declare_data(&format!("esojit.{name}"), Linkage::Local, false, false)
            .map_err(failure)?;
        self.module.define_data(id, data).map_err(failure)?;
        Ok(id)
    }

    /// Defines the C function that runs `prepare` and then the procedure `root`. Procedures cannot be C
    /// functions themselves, because they make tail calls. This comes after all of them.
    pub fn entry(
        &mut self,
        root: FuncId,
        prepare: impl FnOnce(&mut Builder<'_, '_>),
    ) -> Result<FuncId, Stop> {
        let id = self.declare("entry", &self.c_signature(1))?;
        self.function(id, Convention::root(&[]), |b| {
            prepare(b);
            let (root, run) = (b.function(root), b.run);
            let call = b.ins().call(root, &[run]);
            let status = b.inst_results(call)[0];
            b.return_status(status);
        })?;
        self.define_thunks()?;
        Ok(id)
    }

    /// Defines an entry that is the plan's only function, and that takes `parameters` after the run. `build` is run
    /// on an empty function again and again, until it returns true to say that its analysis has reached a fixed
    /// point.
    pub fn fixed_point_entry(
        &mut self,
        name: &str,
        parameters: &[Type],
        mut build: impl FnMut(&mut Builder<'_, '_>, FuncId) -> bool,
    ) -> Result<FuncId, Stop> {
        let id = self.declare(name, &self.c_signature(1 + parameters.len()))?;
        let convention = Convention { registers: parameters, passed: parameters.len(), returned: 0 };
        self.compile(id, |codegen, function, scratch| {
            let blank = function.clone();
            loop {
                let mut builder = Builder::new(codegen, function, scratch, convention);
                let is_final = build(&mut builder, id);
                builder.finish();
                if is_final {
                    return;
                }
                (*function, codegen.notes) = (blank.clone(), Default::default());
            }
        })?;
        self.define_thunks()?;
        Ok(id)
    }

    /// Defines the function `id`, whose first parameter is the run.
    pub fn function(
        &mut self,
        id: FuncId,
        convention: Convention<'_>,
        build: impl FnOnce(&mut Builder<'_, '_>),
    ) -> Result<(), Stop> {
        self.compile(id, |codegen, function, scratch| {
            let mut builder = Builder::new(codegen, function, scratch, convention);
            build(&mut builder);
            builder.finish();
        })
    }

    /// Defines the function `id` as one block, which `build` fills from its parameters.
    fn wrapper(
        &mut self,
        id: FuncId,
        build: impl FnOnce(&mut Self, &mut FunctionBuilder<'_>, Vec<Value>),
    ) -> Result<(), Stop> {
        self.compile(id, |codegen, function, scratch| {
            let mut b = FunctionBuilder::new(function, scratch);
            let block = b.create_block();
            b.append_block_params_for_function_params(block);
            b.switch_to_block(block);
            b.seal_block(block);
            let parameters = b.block_params(block).to_vec();
            build(codegen, &mut b, parameters);
            b.finalize(codegen.module.target_config());
        })
    }

    fn compile(
        &mut self,
        id: FuncId,
        build: impl FnOnce(&mut Self, &mut Function, &mut FunctionBuilderContext),
    ) -> Result<(), Stop> {
        (self.poll)()?;
        let (mut context, mut scratch) =
            self.spare.take().unwrap_or_else(|| (Context::new(), FunctionBuilderContext::new()));
        let declaration = self.module.declarations().get_function_decl(id);
        let name = declaration.linkage_name(id).into_owned();
        context.func.signature = declaration.signature.clone();
        context.func.name = UserFuncName::user(0, id.as_u32());
        build(self, &mut context.func, &mut scratch);
        let mut passes =
            optimize::PassManager::new(&name, std::mem::take(&mut self.notes), self.skipped_passes)?;
        passes.simplify(&mut context.func, &mut self.copies_left);

        if let Some(listing) = &mut self.listing {
            listing.before_optimizing(&name, &context.func, self.module.declarations());
        }
        passes.rewrite(&mut context, &*self.optimizer).map_err(|error| failure(error.into()))?;
        if self.marks_source {
            record::fill_locations(&mut context.func);
        }
        if let Some(listing) = &mut self.listing {
            listing.before_compiling(&mut context, self.module);
        }
        self.module.define_function(id, &mut context).map_err(failure)?;
        if let Some(listing) = &mut self.listing {
            listing.after_compiling(&name, &context, self.module);
        }
        if let Some(code) = context.compiled_code() {
            self.code_size += code.code_buffer().len();
            let frame = code.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset);
            self.largest_frame = self.largest_frame.max(frame);
            if let Some(records) = &mut self.records {
                records.push(Record::new(id, name, code, self.module.isa())?);
            }
        }
        context.clear();
        self.spare = Some((context, scratch));
        Ok(())
    }

    /// Lets `caller` refer to `id`. In an object file the linker keeps even the runtime within direct reach.
    fn import(&mut self, id: FuncId, caller: &mut Function) -> FuncRef {
        let reference = self.module.declare_func_in_func(id, caller);
        caller.dfg.ext_funcs[reference].colocated |= self.module.isa().flags().is_pic();
        reference
    }

    fn helper(&mut self, helper: Helper) -> FuncId {
        if let Some(&id) = self.helpers.get(helper.name) {
            return id;
        }
        let signature = self.c_signature(2 + helper.parameters);
        let id = self.module.declare_function(&abi::symbol(helper.name), Linkage::Import, &signature);
        *self.helpers.entry(helper.name).or_insert(id.expect("no other symbol has the runtime's prefix"))
    }

    /// The C signature with `parameters` words and a word as its result. Whole words need no extending on any
    /// platform.
    fn c_signature(&self, parameters: usize) -> Signature {
        Signature {
            params: vec![AbiParam::new(I64); parameters],
            returns: vec![AbiParam::new(I64)],
            ..self.module.make_signature()
        }
    }
}

/// Cranelift's refusal, as a stop.
pub(crate) fn failure(error: ModuleError) -> Stop {
    match error {
        ModuleError::Allocation { .. } => Stop::out_of_memory(),
        error => Stop::new(Cause::Outside, Diagnostic::error(format!("cannot generate code: {error:?}"))),
    }
}
