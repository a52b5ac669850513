//! The life of a session, and the routing of each message.

use std::time::Duration;

use esojit::Error;
use esojit::tooling::Draft;
use lsp_server::{ErrorCode, Message, Notification, Request, ResponseError};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{self as lsp, TextDocumentIdentifier, TextDocumentPositionParams, Uri};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::abilities::Abilities;
use super::documents::{Documents, Reading};
use super::rename::{self, Changes};
use super::transport::{Answer, Incoming, Transport, notify, refusal, respond, send};
use super::workspace::Workspace;
use super::{answers, diagnostics};
use crate::cli::message::escape;
use crate::cli::options::SourceOptions;

/// How often an idle server looks at the imported files. Not every client watches them, and none outside its folders.
const WATCH_INTERVAL: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Uninitialized,
    Serving,
    ShutDown,
}

pub struct Server<'a> {
    phase: Phase,
    documents: Documents<'a>,
    client: Abilities,
}

fn parameters<P: DeserializeOwned>(value: Value) -> Result<P, ResponseError> {
    serde_json::from_value(value)
        .map_err(|error| refusal(ErrorCode::InvalidParams, format!("bad parameters: {error}")))
}

fn result(value: impl Serialize) -> Answer {
    serde_json::to_string(&value).map_err(|error| refusal(ErrorCode::InternalError, error.to_string()))
}

impl<'a> Server<'a> {
    pub fn new(options: &'a SourceOptions) -> Self {
        Self { phase: Phase::Uninitialized, documents: Documents::new(options), client: Abilities::default() }
    }

    /// Returns the exit status.
    pub fn serve(mut self) -> Result<u8, Error> {
        let mut transport = Transport::new();
        while let Some(incoming) = transport.receive()? {
            match incoming {
                Incoming::Message(Message::Request(Request { id, method, params })) => {
                    self.documents.forget(Draft::is_stale);
                    // A client that sends its whole session at once never leaves the server idle.
                    self.check_while(|| method == request::Shutdown::METHOD)?;
                    respond(&id, self.answer(&method, params))?;
                }
                Incoming::Message(Message::Notification(Notification { method, params })) => match &*method {
                    notification::Exit::METHOD => break,
                    notification::Initialized::METHOD if self.client.watches_files() => ask_to_watch()?,
                    _ if self.phase == Phase::Serving => self.take_note(&method, params)?,
                    _ => {}
                },
                Incoming::Message(Message::Response(_)) | Incoming::Refused => {}
            }
            self.check_while(|| transport.is_idle(Duration::ZERO))?;
            while self.phase == Phase::Serving
                && self.documents.have_imports()
                && transport.is_idle(WATCH_INTERVAL)
            {
                self.documents.forget(Draft::is_stale);
                self.check_while(|| transport.is_idle(Duration::ZERO))?;
            }
        }
        Ok(u8::from(self.phase != Phase::ShutDown))
    }

    /// Sends the diagnostics that are due, a document at a time.
    fn check_while(&mut self, goes_on: impl Fn() -> bool) -> Result<(), Error> {
        while goes_on()
            && let Some(uri) = self.documents.take_unchecked()
        {
            self.publish(uri)?;
        }
        Ok(())
    }

    /// Sends the diagnostics of a document. One that is closed has none.
    fn publish(&self, uri: Uri) -> Result<(), Error> {
        let document = self.documents.get(&uri);
        let diagnostics =
            document.map(|document| diagnostics::of(&self.documents, document)).unwrap_or_default();
        let version = document.map(|document| document.version);
        notify::<notification::PublishDiagnostics>(lsp::PublishDiagnosticsParams {
            uri,
            diagnostics,
            version,
        })
    }

    /// A notification has no answer, so what is wrong with one goes to the client's log.
    fn take_note(&mut self, method: &str, value: Value) -> Result<(), Error> {
        match self.update(method, value) {
            Ok(closed) => closed.map_or(Ok(()), |uri| self.publish(uri)),
            Err(error) => notify::<notification::LogMessage>(lsp::LogMessageParams {
                typ: lsp::MessageType::ERROR,
                message: format!("`{method}` was ignored: {}", error.message),
            }),
        }
    }

    /// Returns the document that has been closed, if one has.
    fn update(&mut self, method: &str, value: Value) -> Result<Option<Uri>, ResponseError> {
        match method {
            notification::DidOpenTextDocument::METHOD => {
                self.documents.open(parameters::<lsp::DidOpenTextDocumentParams>(value)?.text_document)
            }
            notification::DidChangeTextDocument::METHOD => {
                let lsp::DidChangeTextDocumentParams { text_document, content_changes } = parameters(value)?;
                self.documents.change(&text_document.uri, text_document.version, content_changes);
            }
            notification::DidSaveTextDocument::METHOD => {
                self.documents.touch(&parameters::<lsp::DidSaveTextDocumentParams>(value)?.text_document.uri)
            }
            notification::DidCloseTextDocument::METHOD => {
                let uri = parameters::<lsp::DidCloseTextDocumentParams>(value)?.text_document.uri;
                self.documents.close(&uri);
                return Ok(Some(uri));
            }
            notification::DidChangeWatchedFiles::METHOD => self.documents.forget(Draft::may_import),
            notification::DidChangeWorkspaceFolders::METHOD => {
                self.documents.workspace.change(&value["event"]);
                self.documents.forget(|_| true);
            }
            _ => {}
        }
        Ok(None)
    }

    fn answer(&mut self, method: &str, value: Value) -> Answer {
        match (self.phase, method) {
            (Phase::Uninitialized, request::Initialize::METHOD) => self.initialize(&value),
            (Phase::Uninitialized, _) => {
                Err(refusal(ErrorCode::ServerNotInitialized, "`initialize` has to come first"))
            }
            (Phase::ShutDown, _) => {
                Err(refusal(ErrorCode::InvalidRequest, "only `exit` may follow `shutdown`"))
            }
            (_, request::Initialize::METHOD) => {
                Err(refusal(ErrorCode::InvalidRequest, "`initialize` has been sent already"))
            }
            (_, request::Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                result(())
            }
            _ => self.query(method, value),
        }
    }

    fn initialize(&mut self, parameters: &Value) -> Answer {
        self.client = Abilities(parameters["capabilities"].clone());
        self.documents.encoding = self.client.encoding();
        self.documents.workspace = Workspace::new(parameters);
        self.phase = Phase::Serving;
        let server_info =
            lsp::ServerInfo { name: "esojit".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
        result(lsp::InitializeResult { capabilities: self.client.offer(), server_info: Some(server_info) })
    }

    fn query(&self, method: &str, value: Value) -> Answer {
        let documents = &self.documents;
        match method {
            request::HoverRequest::METHOD => {
                let TextDocumentPositionParams { text_document, position } = parameters(value)?;
                self.about(&text_document, |reading| {
                    answers::hover(reading, position, self.client.hover_format())
                })
            }
            request::GotoDefinition::METHOD => {
                let TextDocumentPositionParams { text_document, position } = parameters(value)?;
                self.about(&text_document, |reading| answers::definitions(documents, reading, position))
            }
            request::References::METHOD => {
                let lsp::ReferenceParams { text_document_position: at, context, .. } = parameters(value)?;
                self.about(&at.text_document, |reading| {
                    answers::references(documents, reading, at.position, context.include_declaration)
                })
            }
            request::Completion::METHOD => {
                let is_triggered = value["context"]["triggerKind"] == 2;
                let TextDocumentPositionParams { text_document, position } = parameters(value)?;
                self.about(&text_document, |reading| {
                    answers::completions(reading, position, is_triggered, &self.client.completion_kinds())
                })
            }
            request::DocumentSymbolRequest::METHOD => self
                .about(&parameters::<lsp::DocumentSymbolParams>(value)?.text_document, |reading| {
                    answers::symbols(reading, &self.client.symbol_kinds())
                }),
            request::PrepareRenameRequest::METHOD => {
                let TextDocumentPositionParams { text_document, position } = parameters(value)?;
                let found = self.reading(&text_document).map(|it| rename::prepare(documents, it, position));
                let found = found.transpose().map_err(cannot_rename)?;
                result(found.map(|(range, name)| json!({ "range": range, "placeholder": name })))
            }
            request::Rename::METHOD => {
                let lsp::RenameParams { text_document_position: at, new_name, .. } = parameters(value)?;
                let changes = self
                    .reading(&at.text_document)
                    .map(|it| rename::rename(documents, it, at.position, &new_name));
                result(changes.transpose().map_err(cannot_rename)?.map(|changes| self.edit(changes)))
            }
            request::CodeActionRequest::METHOD => {
                let lsp::CodeActionParams { text_document, range, context, .. } = parameters(value)?;
                let is_wanted = context
                    .only
                    .is_none_or(|only| only.iter().any(|it| matches!(it.as_str(), "" | "quickfix")));
                let action = |(diagnostic, title, edits)| {
                    let edit = self.edit(vec![(text_document.uri.clone(), edits)]);
                    json!({ "title": title, "kind": "quickfix", "diagnostics": [diagnostic], "edit": edit })
                };
                self.about(&text_document, |reading| {
                    let fixes = if is_wanted { diagnostics::fixes(reading, range) } else { Vec::new() };
                    Vec::from_iter(fixes.into_iter().map(action))
                })
            }
            request::SemanticTokensFullRequest::METHOD => self.about(
                &parameters::<lsp::SemanticTokensParams>(value)?.text_document,
                answers::semantic_tokens,
            ),
            _ => Err(refusal(ErrorCode::MethodNotFound, format!("esojit does not answer `{method}`"))),
        }
    }

    /// The answer is null for a document that is not open or cannot be read, which its diagnostic explains.
    fn about<T: Serialize>(
        &self,
        document: &TextDocumentIdentifier,
        answer: impl FnOnce(&Reading) -> T,
    ) -> Answer {
        result(self.reading(document).map(answer))
    }

    fn reading(&self, document: &TextDocumentIdentifier) -> Option<&Reading> {
        self.documents.read(self.documents.get(&document.uri)?).as_ref().ok()
    }

    /// With versions if the client takes them, so that it does not apply the edit to a text that has changed since.
    fn edit(&self, changes: Changes) -> Value {
        if !self.client.takes_versioned_edits() {
            let changes = changes.into_iter().map(|(uri, edits)| (uri.as_str().to_owned(), json!(edits)));
            return json!({ "changes": Value::from_iter(changes) });
        }
        let versioned = changes.into_iter().map(|(uri, edits)| {
            let version = self.documents.get(&uri).map(|document| document.version);
            json!({ "textDocument": { "uri": uri, "version": version }, "edits": edits })
        });
        json!({ "documentChanges": Value::from_iter(versioned) })
    }
}

fn cannot_rename(reason: String) -> ResponseError {
    refusal(ErrorCode::RequestFailed, format!("cannot rename this: {}", escape(&reason)))
}

fn ask_to_watch() -> Result<(), Error> {
    let (method, watchers) =
        (notification::DidChangeWatchedFiles::METHOD, json!([{ "globPattern": "**/*.nibi" }]));
    let registration = json!({ "id": method, "method": method, "registerOptions": { "watchers": watchers } });
    let parameters = json!({ "registrations": [registration] });
    send(
        Request::new(method.to_owned().into(), request::RegisterCapability::METHOD.into(), parameters).into(),
    )
}
