//! Runs a program on the page's streams, and says how it has ended.

use esojit_languages::base::{Error, Format};
use esojit_languages::judge::Rule;
use esojit_runtime::{Cause, Run, Stop};
use serde_json::{Value, json};

use crate::request::Request;
use crate::streams::Streams;

/// A file can have an error on every line.
const MOST_ERRORS: usize = 20;

/// As `esojit run --engine interp`.
pub fn run(request: &Request) -> Result<Value, Error> {
    let program = request.load()?;
    print(request, |run| program.parsed.interpret(run))
}

/// As one case of `esojit test`.
pub fn judge(request: &Request) -> Result<Value, Error> {
    let (program, rule) = (request.load()?, Rule::Lenient);
    let input = rule.read_file(&request.input);
    let mut streams = Streams::new(&input);
    streams.copy = Some(Vec::new());
    let arguments = rule.read_arguments(&request.arguments);
    let mut answer =
        ending(Run::scope(&mut streams, &arguments, request.limits(), |run| program.parsed.interpret(run)))?;
    let output = streams.copy.take().unwrap_or_default();
    answer["passed"] = json!(answer["status"] == 0 && rule.passes(0, &output, &request.expected));
    Ok(answer)
}

/// Does `work` in a run that has the request's input, arguments and limits.
pub fn print(request: &Request, work: impl FnOnce(&mut Run<'_>) -> Result<(), Stop>) -> Result<Value, Error> {
    let arguments = Rule::Exact.read_arguments(&request.arguments);
    ending(Run::scope(&mut Streams::new(&request.input), &arguments, request.limits(), work))
}

fn ending(result: Result<(), Stop>) -> Result<Value, Error> {
    match result {
        Err(stop) if !matches!(stop.cause(), Cause::Exit(_)) => Err(stop.into()),
        _ => Ok(json!({ "status": result.err().map_or(0, |stop| stop.cause().status()) })),
    }
}

/// The answer to a request that has ended in `error`.
pub fn failure(error: &Error, request: Option<&Request>) -> Value {
    let mut locator = request.map(Request::locator);
    let errors = error.diagnostics().iter().take(MOST_ERRORS).map(|diagnostic| {
        let place = diagnostic.location().zip(locator.as_mut()).map(|(at, locate)| locate(&at.file, at.span));
        json!({ "text": diagnostic.render(Format::Human), "line": diagnostic.render(Format::Short), "place": place })
    });
    json!({ "status": error.exit_status(), "errors": Value::from_iter(errors) })
}
