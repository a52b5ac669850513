//! The offsets at which generated code finds the runtime's fields, on every 64-bit target.
//!
//! They are written out because object files have them built in. Each is checked against the struct
//! when the runtime is compiled.

use std::mem::offset_of;

use crate::lang::{fispel, ska};
use crate::run::Run;

macro_rules! offsets {
    ($($(#[$doc:meta])* $name:ident = $offset:literal: $owner:ty => $($field:ident).+;)*) => {$(
        $(#[$doc])*
        pub const $name: i32 = $offset;
        const _: () = assert!(offset_of!($owner, $($field).+) == $offset);
    )*};
}

offsets! {
    /// Where the next byte of output goes.
    OUTPUT_CURSOR = 0: Run<'static> => output.cursor;
    /// Where writing in line has to stop.
    OUTPUT_LIMIT = 8: Run<'static> => output.limit;
    /// What is printed when the run ends.
    TRAILER = 16: Run<'static> => output.trailer;
    /// The next byte of input.
    INPUT_CURSOR = 32: Run<'static> => input.cursor;
    /// The end of the buffered input.
    INPUT_END = 40: Run<'static> => input.end;
    /// The address of a 32-bit flag that is not 0 when the run should stop.
    INTERRUPT_FLAG = 64: Run<'static> => interrupt_flag;
    /// The address of the language's machine.
    MACHINE = 72: Run<'static> => native.machine;
    /// The lowest address for a frame that makes calls.
    STACK_FLOOR = 80: Run<'static> => native.stack_floor;
    /// The value of the last helper.
    RESULT = 88: Run<'static> => native.result;
    /// Four words for generated code's own use.
    SCRATCH = 96: Run<'static> => native.scratch;
    /// The first of the spilled registers.
    REGISTERS = 128: Run<'static> => native.registers;
    /// The 32-bit word of the profiler's mark. No object file uses it.
    MARK = 512: Run<'static> => native.mark;
    /// The descriptors of Ska's tables.
    DESCRIPTORS = 520: Run<'static> => native.descriptors;

    /// FISPEL's ring of 32-bit command numbers.
    RETURNS_RING = 0: fispel::Machine => returns.ring;
    /// The number of unfinished `gosub`s.
    RETURNS_HEIGHT = 8: fispel::Machine => returns.height;
    /// The greatest that it has been.
    RETURNS_PEAK = 16: fispel::Machine => returns.peak;
    /// The address of slot 0.
    TAPE_FIRST = 24: fispel::Machine => tape.first;
    /// The number of slots.
    TAPE_LEN = 32: fispel::Machine => tape.len;
    /// The address that the tape can grow to in place.
    TAPE_END = 40: fispel::Machine => tape.end;

    /// The string that is Ska's source when generated code starts.
    SOURCE_TEXT = 0: ska::Machine => source;
    /// The one that is its dest.
    DEST_TEXT = 48: ska::Machine => dest;
    /// The address of Ska's slots.
    SLOTS = 96: ska::Machine => keys.names.first;
    /// A slot's value.
    SLOT_VALUE = 0: ska::Slot => value;
    /// 32 bits that say whether it has been stored.
    SLOT_IS_STORED = 8: ska::Slot => is_stored;
    /// 32 bits that hold one more than the number of its function, or 0.
    SLOT_FUNCTION = 12: ska::Slot => function;
    /// The address of its name's bytes.
    SLOT_SPELLING = 16: ska::Slot => spelling;
    /// The address of a string's bytes.
    TEXT_START = 0: ska::Text => start;
    /// Their number.
    TEXT_LEN = 8: ska::Text => len;
    /// How many of them older objects may overwrite.
    TEXT_WRITABLE = 16: ska::Text => writable;
    /// The name that the string is, or [`ska::UNNAMED`] less its room.
    TEXT_TAG = 24: ska::Text => tag;
    /// The address of its own buffer, which it may not be using.
    TEXT_BUFFER = 32: ska::Text => buffer;
    /// That buffer's size, which is at least [`ska::LONGEST_TEMPLATE`].
    TEXT_CAPACITY = 40: ska::Text => capacity;

    /// The address of Ska's tables.
    TABLES = 136: ska::Machine => keys.tables.start;
    /// The address of a table's cells.
    TABLE_CELLS = 0: ska::Table => cells.start;
    /// Their number.
    TABLE_LEN = 8: ska::Table => cells.len;
    /// The address of its pages' states, a byte each.
    TABLE_PAGES = 24: ska::Table => pages.start;
    /// The address of the buckets of Ska's short keys.
    BUCKETS = 160: ska::Machine => keys.hashed.buckets.start;
    /// Their number.
    BUCKET_COUNT = 168: ska::Machine => keys.hashed.buckets.len;
    /// The two seeds of their hash.
    HASH_SEEDS = 184: ska::Machine => keys.hashed.seeds;
    /// The two words of a bucket's key.
    BUCKET_WORDS = 0: ska::Bucket => words;
    /// Its cell.
    BUCKET_VALUE = 16: ska::Bucket => value;
    /// The address of the items of Ska's list.
    ITEMS = 224: ska::Machine => lists.list.items;
    /// Their number.
    ITEM_COUNT = 232: ska::Machine => lists.list.count;
    /// How many of them may be used in line.
    OPEN_ITEMS = 240: ska::Machine => lists.list.open;
    /// The number of items up to which the list may grow in line.
    READY_ITEMS = 248: ska::Machine => lists.list.ready;
    /// The backup list's header. The list's own is the words from [`ITEMS`] up to here.
    BACKUP_HEADER = 264: ska::Machine => lists.backup;
    /// The address of an item's bytes.
    ITEM_START = 0: ska::Item => start;
    /// Their number.
    ITEM_LEN = 8: ska::Item => len;
    /// How many there is room for.
    ITEM_CAPACITY = 16: ska::Item => capacity;
}

macro_rules! sizes {
    ($($(#[$doc:meta])* $name:ident = $size:literal: $type:ty;)*) => {$(
        $(#[$doc])*
        pub const $name: i64 = $size;
        const _: () = assert!(size_of::<$type>() == $size);
    )*};
}

sizes! {
    /// The distance from one of Ska's slots to the next.
    SLOT_SIZE = 32: ska::Slot;
    /// From one table to the next.
    TABLE_SIZE = 56: ska::Table;
    /// From one bucket to the next.
    BUCKET_SIZE = 24: ska::Bucket;
    /// From one item to the next.
    ITEM_SIZE = 24: ska::Item;
}

/// The register for how many more calls Ska may nest.
pub const SKA_DEPTH_LEFT: usize = 2;
/// The register for the address of Ska's source string, in older objects.
pub(crate) const SKA_SOURCE: usize = 3;
/// The register for the address of its dest string, likewise.
pub(crate) const SKA_DEST: usize = 4;

pub use crate::io::buffers::OUTPUT_SLACK;
