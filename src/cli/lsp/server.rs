//! The life of a session, and the routing of each message.

use esojit::Error;
use lsp_server::{ErrorCode, Message, Notification, Request, ResponseError};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{self as lsp, MarkupKind, OneOf, TextDocumentIdentifier, TextDocumentPositionParams, Uri};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::documents::{Documents, Reading};
use super::positions::Encoding;
use super::transport::{Answer, Incoming, Transport, notify, refusal, respond};
use super::{answers, diagnostics};
use crate::cli::options::SourceOptions;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Uninitialized,
    Serving,
    ShutDown,
}

pub struct Server<'a> {
    phase: Phase,
    documents: Documents<'a>,
    hover_format: MarkupKind,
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
        Self {
            phase: Phase::Uninitialized,
            documents: Documents::new(options),
            hover_format: MarkupKind::PlainText,
        }
    }

    /// Returns the exit status.
    pub fn serve(mut self) -> Result<u8, Error> {
        let mut transport = Transport::new();
        while let Some(incoming) = transport.receive()? {
            match incoming {
                Incoming::Message(Message::Request(Request { id, method, params })) => {
                    // A client that sends its whole session at once never leaves the server idle.
                    self.check_while(|| method == request::Shutdown::METHOD)?;
                    respond(&id, self.answer(&method, params))?;
                }
                Incoming::Message(Message::Notification(Notification { method, params })) => match &*method {
                    notification::Exit::METHOD => break,
                    _ if self.phase == Phase::Serving => self.take_note(&method, params)?,
                    _ => {}
                },
                Incoming::Message(Message::Response(_)) | Incoming::Refused => {}
            }
            self.check_while(|| transport.is_idle())?;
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
            _ => {}
        }
        Ok(None)
    }

    fn answer(&mut self, method: &str, value: Value) -> Answer {
        match (self.phase, method) {
            (Phase::Uninitialized, request::Initialize::METHOD) => self.initialize(&value["capabilities"]),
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

    /// Only two of the client's capabilities matter, so a flaw in any other does no harm.
    fn initialize(&mut self, client: &Value) -> Answer {
        let encodings: Vec<_> =
            parameters(client["general"]["positionEncodings"].clone()).unwrap_or_default();
        let formats: Vec<_> =
            parameters(client["textDocument"]["hover"]["contentFormat"].clone()).unwrap_or_default();
        self.documents.encoding = Encoding::choose(&encodings);
        self.hover_format = formats.into_iter().next().unwrap_or(MarkupKind::PlainText);
        self.phase = Phase::Serving;
        let server_info =
            lsp::ServerInfo { name: "esojit".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
        result(lsp::InitializeResult {
            capabilities: capabilities(self.documents.encoding),
            server_info: Some(server_info),
        })
    }

    fn query(&self, method: &str, value: Value) -> Answer {
        let documents = &self.documents;
        match method {
            request::HoverRequest::METHOD => {
                let TextDocumentPositionParams { text_document, position } = parameters(value)?;
                self.about(&text_document, |reading| {
                    answers::hover(reading, position, self.hover_format.clone())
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
                let TextDocumentPositionParams { text_document, position } = parameters(value)?;
                self.about(&text_document, |reading| answers::completions(reading, position))
            }
            request::DocumentSymbolRequest::METHOD => {
                self.about(&parameters::<lsp::DocumentSymbolParams>(value)?.text_document, answers::symbols)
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
        let reading = self.documents.get(&document.uri).and_then(|it| self.documents.read(it).as_ref().ok());
        result(reading.map(answer))
    }
}

fn capabilities(encoding: Encoding) -> lsp::ServerCapabilities {
    let sync = lsp::TextDocumentSyncOptions {
        open_close: Some(true),
        // With whole texts, a message that is lost does no lasting harm.
        change: Some(lsp::TextDocumentSyncKind::FULL),
        save: Some(lsp::TextDocumentSyncSaveOptions::Supported(true)),
        ..Default::default()
    };
    let token_types = answers::KINDS.map(|(_, token_type, ..)| token_type).into();
    let tokens = lsp::SemanticTokensOptions {
        legend: lsp::SemanticTokensLegend { token_types, token_modifiers: Vec::new() },
        full: Some(lsp::SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    lsp::ServerCapabilities {
        position_encoding: Some(encoding.kind()),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        completion_provider: Some(lsp::CompletionOptions::default()),
        semantic_tokens_provider: Some(tokens.into()),
        ..Default::default()
    }
}
