//! Criterion benchmarks of each stage, on the examples: parsing, compiling, and running on each engine.

use std::hint::black_box;
use std::{fs, io};

use criterion::Criterion;
use esojit::{Engine, Invocation, Language, Program};

const EXAMPLES: [&str; 5] = ["bottles.pris", "primes.fispel", "primes.ska", "primes.prem", "primes.nibi"];

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for name in EXAMPLES {
        let source = fs::read(format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let parse = || Program::parse(Language::from_path(name).unwrap(), name, black_box(&source)).unwrap();
        let mut group = criterion.benchmark_group(name);
        group.bench_function("parse", |bencher| bencher.iter(parse));

        let program = parse();
        for (label, engine) in [("interpret", Engine::Interpreter), ("run compiled", Engine::Jit)] {
            let Ok(compiled) = program.compile(engine) else { continue };
            if engine == Engine::Jit {
                group.bench_function("compile", |bencher| bencher.iter(|| program.compile(engine).unwrap()));
            }
            let run = || compiled.run(&mut Invocation::new(io::empty(), io::sink())).unwrap();
            group.bench_function(label, |bencher| bencher.iter(run));
        }
    }
    criterion.final_summary();
}
