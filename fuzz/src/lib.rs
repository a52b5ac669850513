//! What the fuzz targets share. The generators and the comparison are those of the property tests.

#[path = "../../tests/agreement/arrays.rs"]
mod arrays;
#[path = "../../tests/agreement/compare.rs"]
mod compare;
#[path = "../../tests/agreement/counting.rs"]
mod counting;
#[path = "../../tests/agreement/dice.rs"]
mod dice;
#[path = "../../tests/agreement/fispel.rs"]
mod fispel;
#[path = "../../tests/agreement/grids.rs"]
mod grids;
#[path = "../../tests/agreement/pris.rs"]
mod pris;
#[path = "../../tests/agreement/ranges.rs"]
mod ranges;
#[path = "../../tests/agreement/sharing.rs"]
mod sharing;
#[path = "../../tests/agreement/ska.rs"]
mod ska;
#[path = "../../tests/agreement/tables.rs"]
mod tables;
mod tier;

use std::io;
use std::time::Duration;

use dice::{Case, Dice};
use esojit::{Diagnostic, Engine, Format, Invocation, Language, Limits, Loader, Program, tooling};
pub use tier::generated_nibi;

const INPUT: &str = "7\nsome text, é\n-0.5\n";

fn show(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics.iter().take(4) {
        for format in [Format::Human, Format::Short, Format::Json] {
            assert!(!diagnostic.render(format).contains('\x1b'));
        }
    }
}

/// Parses `bytes`, and shows the errors if there are any.
fn parse(language: Language, bytes: &[u8]) -> Option<Program> {
    let loader = Loader::new().language(language).allow_imports(false);
    loader.parse("fuzz", bytes).inspect_err(|error| show(error.diagnostics())).ok()
}

/// Takes `bytes` through the parser, `check`, `explain` and every engine.
pub fn source(language: Language, bytes: &[u8]) {
    let Some(program) = parse(language, bytes) else { return };
    show(&program.warnings());
    tooling::explain(&program);
    if language.is_compiled() {
        let source = program.text().to_owned();
        compare::compare(&Case { language, source, input: INPUT.into(), max_depth: 100 }, &program);
        return;
    }
    if language == Language::Nibi {
        tier::compare(&program, 1, None);
    }
    let limits = Limits::new().timeout(Duration::from_millis(10)).max_memory(1 << 20).max_depth(100);
    if let Err(error) =
        program.run(Engine::Auto, &mut Invocation::new(INPUT.as_bytes(), io::sink()).limits(limits))
    {
        show(error.diagnostics());
    }
}

/// Compares the engines on the program that `bytes` choose.
pub fn generated(bytes: &[u8]) {
    let mut dice = Dice(bytes);
    let generate = dice.pick(&[
        ska::ska,
        ska::thirty_three,
        fispel::fispel,
        pris::pris,
        arrays::keys,
        tables::tables,
        arrays::computed_calls,
        arrays::strings_and_items,
        counting::in_33,
        counting::in_fispel,
        ranges::ranges,
        grids::grids,
        sharing::sharing,
    ]);
    let case = generate(&mut dice);
    compare::compare(&case, &Program::parse(case.language, "fuzz", &case.source).unwrap());
}
