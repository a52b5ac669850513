//! The Rust API, where it does more than the command line shows.

use std::io::{self, Read, Write};
use std::panic::{self, AssertUnwindSafe};
use std::thread;
use std::time::Duration;

use esojit::{Engine, ErrorKind, Invocation, Language, Limits, Program};

const ENGINES: [Engine; 3] = [Engine::Auto, Engine::Jit, Engine::Interpreter];

fn parse(source: &str) -> Program {
    Program::parse(Language::ThirtyThree, "p.33", source).unwrap()
}

fn soon() -> Limits {
    Limits::new().timeout(Duration::from_millis(30))
}

#[test]
fn one_compiled_program_serves_every_kind_of_limit() {
    let compiled = parse("'f'{\"g\"q o} 'g'{z1m} O[\"f\"q]").compile(Engine::Jit).unwrap();
    let run = |input: &str, limits| {
        let mut output = Vec::new();
        let result = compiled.run(&mut Invocation::new(input.as_bytes(), &mut output).limits(limits));
        result.map(|_| output).map_err(|error| error.to_string())
    };
    assert_eq!(run("3", Limits::new()).unwrap(), b"210");
    assert!(run("3", Limits::new().max_depth(1)).unwrap_err().contains("depth limit"));
    assert!(run("-1", soon()).unwrap_err().contains("time limit"));
    assert_eq!(run("2", Limits::new().max_depth(2)).unwrap(), b"10");
}

#[test]
fn the_timeout_stops_a_long_compile() {
    let program = parse(&format!("oO{}", "z7r no z3a ".repeat(100_000)));
    let mut output = Vec::new();
    let result = program.run(Engine::Jit, &mut Invocation::new(io::empty(), &mut output).limits(soon()));
    assert_eq!((result.unwrap_err().kind(), output), (ErrorKind::Limit, Vec::new()));
}

#[test]
fn the_timeout_stops_a_wait_for_a_blocking_reader() {
    for engine in ENGINES {
        let ((reader, _writer), mut output) = (io::pipe().unwrap(), Vec::new());
        let invocation = Invocation::new(io::empty(), &mut output).blocking_input(reader);
        let result = parse("P").run(engine, &mut invocation.limits(soon()));
        assert_eq!(result.unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn a_panic_in_a_stream_reaches_the_caller_past_generated_code() {
    struct Panicky;
    impl Write for Panicky {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            panic::resume_unwind(Box::new(7))
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    for engine in ENGINES {
        let run = || parse("1a[o]").run(engine, &mut Invocation::new(io::empty(), Panicky));
        assert_eq!(panic::catch_unwind(AssertUnwindSafe(run)).unwrap_err().downcast_ref(), Some(&7));
    }
}

#[test]
#[cfg(windows)]
fn windows_can_walk_the_stack_through_generated_code() {
    /// Keeps the calls that led to its first write, and refuses that.
    struct Tracer(String);
    impl Write for Tracer {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            self.0 = std::backtrace::Backtrace::force_capture().to_string();
            Err(io::ErrorKind::BrokenPipe.into())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let (program, mut tracer) = (parse("'f'{z1m \"f\"gq z1a [o]} O \"f\"q"), Tracer(String::new()));
    program.run(Engine::Jit, &mut Invocation::new(&b"9"[..], &mut tracer)).unwrap_err();
    assert!(tracer.0.contains("run_test"), "{}", tracer.0);
}

#[test]
fn a_million_calls_need_none_of_the_thread_s_stack() {
    let program = parse("'f'{z1m \"f\"gq z1a} O \"f\"q o");
    for engine in ENGINES {
        let (compiled, mut output) = (program.compile(engine).unwrap(), Vec::new());
        let run = || compiled.run(&mut Invocation::new(&b"1000000"[..], &mut output)).unwrap();
        thread::scope(|scope| drop(thread::Builder::new().stack_size(64 << 10).spawn_scoped(scope, run)));
        assert_eq!(output, b"1000000");
    }
}

#[test]
fn a_stream_is_called_on_the_thread_s_own_stack_if_that_has_room_or_is_asked_for() {
    /// Keeps an address in the frame of its write, and refuses that.
    struct Locator(usize);
    impl Write for Locator {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 = std::hint::black_box(&raw const bytes).addr();
            Err(io::ErrorKind::BrokenPipe.into())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let nibi = Program::parse(Language::Nibi, "p.nibi", "(loop [] 1 [] (put 1))").unwrap();
    for (program, engine) in [parse("1a[o]"), nibi].iter().flat_map(|it| ENGINES.map(|engine| (it, engine))) {
        // A thread may get the stack of one that has ended, if that is up to four times as large.
        for (size, always, is_own) in
            [(4 << 20, false, true), (240 << 10, false, false), (240 << 10, true, true)]
        {
            let compiled = program.compile(engine).unwrap();
            let distance = move || {
                let mut locator = Locator(0);
                compiled
                    .run(&mut Invocation::new(io::empty(), &mut locator).use_caller_stack(always))
                    .unwrap_err();
                (&raw const locator).addr().wrapping_sub(locator.0)
            };
            let distance = thread::Builder::new().stack_size(size).spawn(distance).unwrap().join().unwrap();
            // Wine gives every thread at least 1 MiB, and Windows may.
            assert!(
                (distance < 200 << 10) == is_own || cfg!(windows) && !is_own,
                "{engine:?} {size} {always}"
            );
        }
    }
}

#[test]
fn a_huge_program_has_only_its_hot_loop_compiled() {
    let program = parse(&format!("{} z3000000a[z1m] o", "z2a[z1m]".repeat(20_000)));
    let mut invocation = Invocation::new(io::empty(), io::sink());
    program.run(Engine::Auto, &mut invocation).unwrap();
    let stats = invocation.stats().unwrap();
    assert!(stats.interpreted && (1..2000).contains(&stats.code_size), "{stats:?}");
}

#[test]
fn a_short_program_that_is_heavy_to_compile_starts_on_the_interpreter() {
    let program =
        Program::parse(Language::Pris, "p.pris", "}} }}] ) }}] { }}] {{ ".repeat(200) + "} }]]").unwrap();
    let mut invocation = Invocation::new(io::empty(), io::sink());
    program.run(Engine::Auto, &mut invocation).unwrap();
    assert_eq!(invocation.stats().unwrap().code_size, 0);
}

#[test]
fn filters_run_in_constant_memory() {
    for name in ["rot13.fispel", "delay.fispel"] {
        let program =
            Program::load(format!("{}/benches/workloads/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        for engine in ENGINES {
            let invocation = Invocation::new(io::repeat(b'a').take(2 << 20), io::sink());
            program.run(engine, &mut invocation.limits(Limits::new().max_memory(4096))).unwrap();
        }
    }
}
