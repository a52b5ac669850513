//! The functions that generated code calls for what is too long or too rare to do in line.
//!
//! Each is a thin wrapper of what the interpreters call. All are unsafe in the same way: an address
//! must be of what its parameter says, and the run's machine must be of the helper's language.

use std::{ptr, slice};

use super::{idle_machines, image, layout};
use crate::diagnostics::Stop;
use crate::lang::ska::{Family, Name, Strings, Text};
use crate::lang::{fispel, pris, ska};
pub use crate::run::Helper;
use crate::run::Run;

macro_rules! helpers {
    ($($(#[$doc:meta])* $constant:ident = fn $name:ident($run:ident $(, $parameter:ident: $type:ty)*) $body:block)*) => {
        $(
            #[unsafe(export_name = concat!("esojit_v1_", stringify!($name)))]
            unsafe extern "C" fn $name($run: &mut Run<'_>, site: u64 $(, $parameter: $type)*) -> u64 {
                #[inline(always)]
                #[allow(unused_variables, reason = "a few helpers only build an error")]
                unsafe fn body($run: &mut Run<'_> $(, $parameter: $type)*) -> Result<(), Stop> $body
                // SAFETY: generated code keeps to the module's contract.
                let result = unsafe { body($run $(, $parameter)*) };
                $run.conclude(site, result)
            }

            $(#[$doc])*
            pub const $constant: Helper = Helper {
                name: stringify!($name),
                parameters: <[&str]>::len(&[$(stringify!($parameter)),*]),
                address: $name as *const u8,
            };
        )*

        /// Every helper.
        pub const ALL: &[Helper] = &[LEAVE_CALL, SKA_FIND_CELL, $($constant),*];

        /// The name of each helper, with those of its parameters after the run and the site.
        pub const PARAMETER_NAMES: &[(&str, &[&str])] =
            &[(LEAVE_CALL.name, &["name"]), (SKA_FIND_CELL.name, &["start", "len"]), $((stringify!($name), &[$(stringify!($parameter)),*])),*];
    };
}

/// Notes a call that a stop is being passed up through. It takes the site of the function's name.
pub const LEAVE_CALL: Helper = Helper { name: "leave_call", parameters: 1, address: leave_call as *const u8 };

/// Unlike the other helpers it does not check the time limit, which would replace the stop.
#[unsafe(export_name = "esojit_v1_leave_call")]
extern "C" fn leave_call(run: &mut Run<'_>, site: u64, name: u64) -> u64 {
    run.leave_call(super::span(site), super::span(name));
    super::STOPPED
}

/// One part of the run's machine. Borrowing no more than that leaves the strings free to be parameters.
macro_rules! machine {
    ($run:ident as $language:ident . $($part:ident).+) => {
        // SAFETY: the machine is of the helper's language, and nothing else refers to this part of it.
        unsafe { &mut (*$run.native.machine.cast::<$language::Machine>()).$($part).+ }
    };
}

/// The registers at two addresses, with the lists of the run's machine.
macro_rules! strings {
    ($run:ident, $source:ident, $dest:ident) => {{
        let lists = machine!($run as ska.lists);
        // SAFETY: generated code passes the machine's two registers.
        unsafe { Strings::new($source, $dest, lists) }
    }};
}

/// In place of a status, returns the address of the cell of the key that is the `len` bytes at `start`. If the key is
/// not in the hash table, that is the address of a 0, which must not be written.
pub const SKA_FIND_CELL: Helper =
    Helper { name: "ska_find_cell", parameters: 2, address: ska_find_cell as *const u8 };

#[unsafe(export_name = "esojit_v1_ska_find_cell")]
unsafe extern "C" fn ska_find_cell(
    run: &mut Run<'_>,
    _site: u64,
    start: *const u8,
    len: usize,
) -> *const i64 {
    let is_in_a_register =
        [*machine!(run as ska.source.buffer), *machine!(run as ska.dest.buffer)].contains(&start.cast_mut());
    let hashed = machine!(run as ska.keys.hashed);
    // SAFETY: these are of a string, from whose start `READABLE` bytes are initialised.
    let cell = unsafe {
        // A wide load of bytes that have just been stored one by one has to wait until all that came before is done,
        // cache misses included.
        let word = |first: usize| {
            (0..8).fold(0, |word, at| word | u64::from(start.add(first + at).read_volatile()) << (8 * at))
        };
        match len {
            _ if len > ska::LONGEST_SHORT_KEY => hashed.get_mut(slice::from_raw_parts(start, len)),
            _ if !is_in_a_register => {
                hashed.get_prefix(u128::from_le(start.cast::<u128>().read_unaligned()), len)
            }
            ..=8 => hashed.get_prefix(word(0).into(), len),
            _ => hashed.get_prefix(u128::from(word(0)) | u128::from(word(8)) << 64, len),
        }
    };
    cell.map_or(&0, |cell| ptr::from_mut(cell))
}

impl Run<'_> {
    fn set_result(&mut self, value: i64) -> Result<(), Stop> {
        self.native.result = value as u64;
        Ok(())
    }
}

/// # Safety
/// As for a helper.
unsafe fn start_ska<'a>(
    run: &mut Run<'_>,
    mut strings: impl Iterator<Item = &'a [u8]> + Clone,
) -> Result<(), Stop> {
    run.adopt_machine(idle_machines::obtain(run, strings.next().unwrap_or_default(), strings)?);
    run.native.registers[layout::SKA_DEPTH_LEFT] = run.limits().max_depth;
    let (source, dest) = (machine!(run as ska.source), machine!(run as ska.dest));
    run.native.registers[layout::SKA_SOURCE] = ptr::from_mut(source) as u64;
    run.native.registers[layout::SKA_DEST] = ptr::from_mut(dest) as u64;
    Ok(())
}

helpers! {
    /// Stops because the interrupt flag is raised.
    INTERRUPTED = fn interrupted(run) { Err(run.interruption()) }
    /// Ends the program normally, from however deep a call.
    QUIT = fn quit(run) { Err(Stop::exit(0)) }
    /// Stops because the call would pass the depth limit.
    TOO_DEEP = fn too_deep(run) { Err(Stop::too_deep(run.limits().max_depth)) }
    /// Stops because the stack has reached its floor.
    STACK_IS_FULL = fn stack_is_full(run) {
        Err(if run.native.is_stack_short { Stop::out_of_memory() } else { run.memory.refusal() })
    }
    /// Gives the next byte of input, or -1.
    READ_BYTE = fn read_byte(run) {
        let byte = run.read_byte()?;
        run.set_result(byte.map_or(-1, i64::from))
    }
    /// Prints up to eight bytes that are packed in a word, little-endian.
    WRITE_WORD = fn write_word(run, word: u64, len: usize) { run.write(&word.to_le_bytes()[..len.min(8)]) }
    /// Prints bytes.
    WRITE_BYTES = fn write_bytes(run, start: *const u8, len: usize) {
        // SAFETY: generated code passes a string's start and length.
        run.write(unsafe { slice::from_raw_parts(start, len) })
    }
    /// Prints an integer in decimal.
    WRITE_INTEGER = fn write_integer(run, value: i64) { run.write_integer(value) }

    /// Mode 1. Gives a float's bits.
    PRIS_READ_UNIT = fn pris_read_unit(run) {
        let unit = pris::read_unit(run)?;
        run.set_result(unit.to_bits() as i64)
    }
    /// Mode 2. Gives a float's bits.
    PRIS_READ_NUMBER = fn pris_read_number(run) {
        let number = pris::read_number(run)?;
        run.set_result(number.to_bits() as i64)
    }
    /// Mode 3, of a float's bits.
    PRIS_APPEND_UNIT = fn pris_append_unit(run, bits: u64) { pris::append_unit(run, pris::code_unit(f64::from_bits(bits))) }
    /// Mode 4, of a float's bits.
    PRIS_APPEND_NUMBER = fn pris_append_number(run, bits: u64) { pris::append_number(run, f64::from_bits(bits)) }
    /// Gives up on a high surrogate that is waiting for its partner.
    PRIS_OPEN_LINE = fn pris_open_line(run) { pris::open_line(run) }
    /// Stops if a target that is none of `count` commands does not end the program either.
    PRIS_JUMP_OUTSIDE = fn pris_jump_outside(run, bits: u64, count: usize) { pris::jump_target(f64::from_bits(bits), count).map(drop) }

    /// Gives the run a FISPEL machine.
    FISPEL_START = fn fispel_start(run) {
        run.adopt_machine(Box::new(fispel::Machine::new()?));
        Ok(())
    }
    /// `reserve`, `count` times.
    FISPEL_RESERVE = fn fispel_reserve(run, count: usize) {
        let tape = machine!(run as fispel.tape);
        (0..count).try_for_each(|_| tape.reserve(&run.memory))
    }
    /// `free`
    FISPEL_FREE = fn fispel_free(run, slot: u64) { machine!(run as fispel.tape).free(slot) }
    /// Stops because a tape of `len` slots lacks `slot`.
    FISPEL_MISSING_SLOT = fn fispel_missing_slot(run, slot: u64, len: usize) { Err(fispel::missing_slot(slot, len)) }
    /// Stops because no return line is remembered.
    FISPEL_NOTHING_REMEMBERED = fn fispel_nothing_remembered(run) { Err(fispel::nothing_remembered()) }

    /// Gives the run a Ska machine, from the packed file name and literals, and sets the registers.
    SKA_START = fn ska_start(run, packed: *const u8) {
        // SAFETY: the strings are copied before this returns.
        unsafe { start_ska(run, image::unpack(packed)) }
    }
    /// The same, with one more string first: the numbers of the likely keys, 32 bits each. Code that uses the
    /// offsets of the list and the tables starts here, so it cannot link with a runtime that lacks them.
    SKA_START_WITH_ARRAYS = fn ska_start_with_arrays(run, packed: *const u8) {
        // SAFETY: the strings are copied before this returns.
        let mut strings = unsafe { image::unpack(packed) };
        let (likely_keys, _) = strings.next().unwrap_or_default().as_chunks();
        // SAFETY: this is a helper.
        unsafe { start_ska(run, strings) }?;
        machine!(run as ska.keys.names).set_likely_keys(likely_keys.iter().copied().map(Name::from_le_bytes));
        Ok(())
    }
    /// Stops because the counter is 0.
    SKA_DIVISION_BY_ZERO = fn ska_division_by_zero(run, dividend: i64) { Err(ska::division_by_zero(dividend)) }
    /// Stops because nothing is stored under `name`.
    SKA_NEVER_STORED = fn ska_never_stored(run, name: u64) {
        let keys = machine!(run as ska.keys);
        Err(keys.never_stored(keys.names.spelling(name as Name)))
    }
    /// Stops because no function has `name`.
    SKA_UNDEFINED = fn ska_undefined(run, name: u64) {
        let names = machine!(run as ska.keys.names);
        Err(names.undefined(names.spelling(name as Name)))
    }
    /// `l`. Gives the value.
    SKA_LOAD = fn ska_load(run, key: &Text) {
        let value = machine!(run as ska.keys).load(key)?;
        run.set_result(value)
    }
    /// `s`
    SKA_STORE = fn ska_store(run, key: &Text, value: i64) {
        let keys = machine!(run as ska.keys);
        keys.store(key, value, &run.memory).map(|()| keys.describe(&mut run.native.descriptors))
    }
    /// Gives the machine a table for each of the packed families.
    SKA_MAKE_TABLES = fn ska_make_tables(run, packed: *const u8) {
        // SAFETY: the families are copied before this returns.
        let families = Vec::from_iter(unsafe { image::unpack(packed) }.map(Family::unpack));
        machine!(run as ska.keys).set_families(&families, &run.memory)
    }
    /// Brings the descriptors of the tables up to date. The helpers that store a key keep them so.
    SKA_DESCRIBE_TABLES = fn ska_describe_tables(run) {
        machine!(run as ska.keys).describe(&mut run.native.descriptors);
        Ok(())
    }
    /// `l`, of the key with a table's pattern and the bytes of `digits`. Gives the value.
    SKA_LOAD_DIGITS = fn ska_load_digits(run, table: usize, digits: u64) {
        let value = machine!(run as ska.keys).load_digits(table, digits)?;
        run.set_result(value)
    }
    /// `s`, likewise.
    SKA_STORE_DIGITS = fn ska_store_digits(run, table: usize, digits: u64, value: i64) {
        let keys = machine!(run as ska.keys);
        keys.store_digits(table, digits, value, &run.memory).map(|()| keys.describe(&mut run.native.descriptors))
    }
    /// Copies a string's bytes into its own buffer, if they are elsewhere.
    SKA_MAKE_OWN = fn ska_make_own(run, text: &mut Text) { text.make_own(&run.memory) }
    /// `q`. Gives the function's number.
    SKA_FIND_FUNCTION = fn ska_find_function(run, name: &Text) {
        let function = machine!(run as ska.keys.names).function(name)?;
        run.set_result(function.into())
    }
    /// `{`. It may move the slots.
    SKA_DEFINE = fn ska_define(run, name: &Text, function: u64) { machine!(run as ska.keys.names).define(name, function as u32, &run.memory) }
    /// `{`, of a constant name.
    SKA_DEFINE_NAME = fn ska_define_name(run, name: u64, function: u64) { machine!(run as ska.keys.names).define_name(name as Name, function as u32) }
    /// `e`
    SKA_EXTEND = fn ska_extend(run, source: &mut Text, dest: &mut Text) { strings!(run, source, dest).append(&run.memory) }
    /// `k`
    SKA_PUT_BYTE = fn ska_put_byte(run, source: &mut Text, dest: &mut Text, counter: i64, value: i64) {
        strings!(run, source, dest).set_byte(counter, value as u8, &run.memory)
    }
    /// `b` in Ska.
    SKA_LEND_ITEM = fn ska_lend_item(run, source: &mut Text, dest: &mut Text, counter: i64) {
        strings!(run, source, dest).lend_existing_item(counter, &run.memory)
    }
    /// `b` in 33.
    SKA_LEND_ITEM_OR_EMPTY = fn ska_lend_item_or_empty(run, source: &mut Text, dest: &mut Text, counter: i64) {
        strings!(run, source, dest).lend_item(counter, &run.memory).map(drop)
    }
    /// `f`
    SKA_REPLACE_ITEM = fn ska_replace_item(run, source: &mut Text, dest: &mut Text, counter: i64) {
        strings!(run, source, dest).set_item(counter, &run.memory)
    }
    /// `y` in 33.
    SKA_PUSH_ITEM = fn ska_push_item(run, source: &mut Text, dest: &mut Text) { strings!(run, source, dest).push(&run.memory) }
    /// `y` in Ska.
    SKA_SPLIT_INTO_ITEMS = fn ska_split_into_items(run, source: &mut Text, dest: &mut Text) { strings!(run, source, dest).split(run) }
    /// `v`
    SKA_APPEND_ITEMS = fn ska_append_items(run, source: &mut Text, dest: &mut Text) { strings!(run, source, dest).append_backup(run) }
    /// `Z`
    SKA_REMOVE_ITEMS = fn ska_remove_items(run, source: &mut Text, dest: &mut Text) { strings!(run, source, dest).clear_list(&run.memory) }
    /// `P`. Gives the byte.
    SKA_READ_BYTE = fn ska_read_byte(run) {
        let byte = ska::read_byte(run)?;
        run.set_result(byte)
    }
    /// `O`. Gives the integer.
    SKA_READ_INTEGER = fn ska_read_integer(run) {
        let integer = ska::read_integer(run)?;
        run.set_result(integer)
    }
    /// `I`
    SKA_READ_LINE = fn ska_read_line(run, dest: &mut Text) { dest.read_line(run) }

    // Only older objects call the rest. Their strings never change an item in place, so they make no patch, and they
    // stop borrowing before they empty the list.

    /// `e`
    SKA_APPEND = fn ska_append(run, dest: &mut Text, source: &Text) { dest.append(source.bytes(), &run.memory) }
    /// `k`
    SKA_SET_BYTE = fn ska_set_byte(run, dest: &mut Text, counter: i64, value: i64) { dest.set_byte(counter, value as u8, &run.memory) }
    /// `b` in Ska.
    SKA_ITEM = fn ska_item(run, dest: &mut Text, counter: i64) {
        let lists = machine!(run as ska.lists);
        match lists.item(counter) {
            Some(item) => dest.set(item, &run.memory),
            None => Err(lists.missing_item(counter)),
        }
    }
    /// `b` in 33.
    SKA_ITEM_OR_EMPTY = fn ska_item_or_empty(run, dest: &mut Text, counter: i64) {
        dest.set(machine!(run as ska.lists).item(counter).map_or(&[], |item| item), &run.memory)
    }
    /// `f`
    SKA_SET_ITEM = fn ska_set_item(run, source: &Text, counter: i64) {
        machine!(run as ska.lists).set(ska::index(counter, "item")?, source.bytes(), &run.memory)
    }
    /// `w`. Gives the length.
    SKA_LENGTH = fn ska_length(run) {
        let len = machine!(run as ska.lists).count();
        run.set_result(len as i64)
    }
    /// `u`
    SKA_SWAP_LISTS = fn ska_swap_lists(run) {
        machine!(run as ska.lists).swap();
        Ok(())
    }
    /// `v`
    SKA_APPEND_BACKUP = fn ska_append_backup(run) { machine!(run as ska.lists).append_backup(run) }
    /// `Z`
    SKA_CLEAR_LIST = fn ska_clear_list(run) {
        machine!(run as ska.lists).clear(&run.memory);
        Ok(())
    }
    /// `y` in Ska.
    SKA_SPLIT = fn ska_split(run, source: &Text, dest: &Text) { machine!(run as ska.lists).split(source.bytes(), dest.bytes(), run) }
    /// `y` in 33.
    SKA_PUSH = fn ska_push(run, source: &Text) { machine!(run as ska.lists).push(source.bytes(), &run.memory) }
}
