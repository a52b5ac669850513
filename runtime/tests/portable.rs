//! What has to hold on every system. WebAssembly is the hard case: it has 32-bit addresses, one stack and no clock.

use std::hint::black_box;
use std::io::{self, Read};
use std::time::Duration;

use esojit_runtime::{Cause, Host, Limit, Limits, Memory, Run, StackSpace, Stop, fispel, on_new_stack, ska};

/// Numbers that are small in their low 32 bits, and the one that overflows those when it is made a length.
const HUGE: [i64; 3] = [1 << 32, i64::MAX - u32::MAX as i64, u32::MAX as i64];

struct Buffers<'a>(&'a [u8], Vec<u8>);

impl Host for Buffers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.1.extend(bytes);
        Ok(())
    }

    fn write_error(&mut self, text: &[u8]) {
        panic!("unexpected message: {text:?}");
    }
}

fn with_ska(test: impl FnOnce(&mut ska::Machine, &Run<'_>)) {
    Run::scope(&mut io::empty(), &[], Limits { max_memory: 1 << 20, ..Limits::default() }, |run| {
        test(&mut ska::Machine::new(run, b"name", [&b"literal"[..]])?, run);
        Ok(())
    })
    .unwrap();
}

fn cause<T>(result: Result<T, Stop>) -> Option<Cause> {
    result.err().map(|stop| stop.cause())
}

#[test]
fn a_run_copies_more_than_its_buffers_hold() {
    let text = b"one line\n".repeat(30_000);
    let mut host = Buffers(&text, Vec::new());
    let result = Run::scope(&mut host, &[], Limits::default(), |run| {
        while let Some(byte) = run.read_byte()? {
            run.write_byte(byte)?;
        }
        Ok(())
    });
    assert_eq!(cause(result), None);
    assert!(host.1 == text);
}

#[test]
fn a_cancelled_run_keeps_its_output() {
    let mut host = Buffers(b"", Vec::new());
    let result = Run::scope(&mut host, &[], Limits::default(), |run| {
        run.write_integer(i64::MIN)?;
        run.interrupt().cancel();
        run.poll()
    });
    assert_eq!((cause(result), &host.1[..]), (Some(Cause::Cancelled), &b"-9223372036854775808"[..]));
}

#[test]
fn a_timeout_is_kept_or_refused() {
    let limits = Limits { timeout: Some(Duration::from_millis(5)), ..Limits::default() };
    let result = Run::scope(&mut io::empty(), &[], limits, |run| {
        loop {
            run.poll()?;
        }
    });
    let expected = if cfg!(target_family = "wasm") {
        "cannot start the timer: WebAssembly has no clock, so a run cannot have a timeout"
    } else {
        "the time limit of 5ms was reached"
    };
    assert_eq!(result.unwrap_err().diagnostic().message, expected);
}

#[test]
fn a_stack_can_be_filled_down_to_its_floor() {
    /// Returns how many bytes of frames it has written.
    fn fill(floor: usize) -> usize {
        let frame = black_box([1u8; 4096]);
        let below = if frame.as_ptr().addr() > floor { fill(floor) } else { 0 };
        below + black_box(&frame).len()
    }
    // The second is more than a WebAssembly module has by default.
    for wanted in [256 << 10, 8 << 20] {
        let (bytes, filled) =
            on_new_stack(wanted, |StackSpace { floor, bytes }| (bytes, fill(floor))).unwrap();
        assert!((wanted.min(512 << 10)..=wanted).contains(&bytes), "{bytes} of {wanted}");
        assert!((bytes / 4..bytes + 8192).contains(&filled), "{filled} of {bytes}");
    }
}

#[test]
fn a_huge_number_is_no_slot_of_the_tape() {
    let mut tape = fispel::Machine::new().unwrap().tape;
    tape.reserve(&Memory::new(1024)).unwrap();
    for number in HUGE {
        assert_eq!(cause(tape.slot(number as u64)), Some(Cause::Program));
        assert_eq!(cause(tape.free(number as u64)), Some(Cause::Program));
    }
}

#[test]
fn a_huge_counter_finds_no_item_or_byte() {
    with_ska(|machine, run| {
        machine.set_source(0);
        for counter in HUGE.into_iter().chain([i64::MIN]) {
            assert_eq!(machine.source().byte(counter), 0);
            machine.set_dest(0);
            machine.item_or_empty(counter, &run.memory).unwrap();
            assert_eq!(machine.dest().bytes(), b"");
            assert_eq!(cause(machine.item(counter, &run.memory)), Some(Cause::Program));
        }
    });
}

#[test]
fn storing_at_a_huge_counter_reaches_the_memory_limit() {
    with_ska(|machine, run| {
        machine.clear_list(&run.memory).unwrap();
        for counter in HUGE {
            assert_eq!(
                cause(machine.set_byte(counter, b'x', &run.memory)),
                Some(Cause::Limit(Limit::Memory))
            );
            assert_eq!(cause(machine.set_item(counter, &run.memory)), Some(Cause::Limit(Limit::Memory)));
        }
    });
}

#[test]
fn a_pattern_that_would_take_4_gib_to_parse_reaches_the_memory_limit() {
    // Its estimate is a little over 2^32 bytes.
    let pattern = r"\w".repeat(127_101);
    with_ska(|machine, run| {
        let name = machine.intern(pattern.as_bytes(), &Memory::new(u64::MAX)).unwrap();
        machine.set_dest(name);
        let stop = machine.split(run).unwrap_err();
        assert_eq!(stop.diagnostic().message, "the memory limit of 1 MiB was reached");
    });
}
