//! esojit's interpreters and editor support as a WebAssembly module, for the playground.
//!
//! The page calls [`serve`] once for each request. The module fetches the request, sends output and events while it
//! works, and ends with an answer. `web/src/engine/protocol.ts` has the form of each.

#![deny(unsafe_code)]

mod editing;
mod offsets;
#[expect(unsafe_code)]
mod page;
mod request;
mod running;
mod stepping;
mod streams;

use esojit_languages::base::Error;
use esojit_languages::base::ir_text::IrText;
use esojit_runtime::Diagnostic;
use serde_json::{Value, json};

use page::Channel;
use request::Request;

/// Answers one request.
#[expect(unsafe_code)]
#[unsafe(no_mangle)]
pub extern "C" fn serve() {
    std::panic::set_hook(Box::new(|panic| page::send(Channel::Panic, panic.to_string().as_bytes())));
    let answer = match Request::fetch() {
        Ok(request) => answer(&request).unwrap_or_else(|error| running::failure(&error, Some(&request))),
        Err(error) => running::failure(&error, None),
    };
    page::send(Channel::Answer, answer.to_string().as_bytes());
}

/// Sends the output that a trap has left behind. After that the instance is of no more use.
#[expect(unsafe_code)]
#[unsafe(no_mangle)]
pub extern "C" fn rescue() {
    streams::flush();
}

fn answer(request: &Request) -> Result<Value, Error> {
    match request.fields["task"].as_str().unwrap_or_default() {
        "run" => running::run(request),
        "judge" => running::judge(request),
        "step" => stepping::replay(request),
        "explain" => {
            let program = request.load()?;
            running::print(request, |run| program.print_listing(|lines| run.write(lines.as_bytes())))
        }
        "ir" => {
            let mut text = IrText::default();
            request.load()?.parsed.print_ir(&mut text)?;
            running::print(request, |run| run.write(text.finish().as_bytes()))
        }
        "colour" => editing::colours(request).map(|colours| json!({ "colours": colours })),
        "check" => editing::problems(request).map(|problems| json!({ "problems": problems })),
        "hover" => editing::hover(request).map(|hover| json!({ "hover": hover })),
        "complete" => editing::completions(request).map(|choices| json!({ "completions": choices })),
        task => Err(Error::outside(Diagnostic::error(format!("there is no task `{task}`")))),
    }
}
