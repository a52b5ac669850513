//! What the client says that it can do, and what the server offers it in return.

use lsp_types::{self as lsp, MarkupKind, OneOf};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::answers;
use super::positions::Encoding;

/// The client's capabilities. Each is read when it is needed, so a flaw in one does no harm to the others.
#[derive(Default)]
pub struct Abilities(pub Value);

impl Abilities {
    fn get<T: DeserializeOwned>(&self, pointer: &str) -> Option<T> {
        T::deserialize(self.0.pointer(pointer)?).ok()
    }

    fn has(&self, pointer: &str) -> bool {
        self.0.pointer(pointer).is_some_and(|value| value == true || value.is_object())
    }

    pub fn encoding(&self) -> Encoding {
        Encoding::choose(&self.get::<Vec<_>>("/general/positionEncodings").unwrap_or_default())
    }

    pub fn hover_format(&self) -> MarkupKind {
        self.get("/textDocument/hover/contentFormat/0").unwrap_or(MarkupKind::PlainText)
    }

    /// The kinds that it knows, besides those of the protocol's first version.
    pub fn completion_kinds(&self) -> Vec<lsp::CompletionItemKind> {
        self.get("/textDocument/completion/completionItemKind/valueSet").unwrap_or_default()
    }

    /// Likewise.
    pub fn symbol_kinds(&self) -> Vec<lsp::SymbolKind> {
        self.get("/textDocument/documentSymbol/symbolKind/valueSet").unwrap_or_default()
    }

    pub fn watches_files(&self) -> bool {
        self.has("/workspace/didChangeWatchedFiles/dynamicRegistration")
    }

    pub fn takes_versioned_edits(&self) -> bool {
        self.has("/workspace/workspaceEdit/documentChanges")
    }

    pub fn offer(&self) -> lsp::ServerCapabilities {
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
        let completion = lsp::CompletionOptions {
            trigger_characters: Some(vec!["\"".into(), "/".into()]),
            ..Default::default()
        };
        let rename = match self.has("/textDocument/rename/prepareSupport") {
            true => OneOf::Right(lsp::RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: Default::default(),
            }),
            false => OneOf::Left(true),
        };
        let folders = lsp::WorkspaceFoldersServerCapabilities {
            supported: Some(true),
            change_notifications: Some(OneOf::Left(true)),
        };
        lsp::ServerCapabilities {
            position_encoding: Some(self.encoding().kind()),
            text_document_sync: Some(sync.into()),
            hover_provider: Some(true.into()),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            document_symbol_provider: Some(OneOf::Left(true)),
            completion_provider: Some(completion),
            semantic_tokens_provider: Some(tokens.into()),
            rename_provider: Some(rename),
            code_action_provider: Some(self.has("/textDocument/codeAction/codeActionLiteralSupport").into()),
            workspace: Some(lsp::WorkspaceServerCapabilities {
                workspace_folders: Some(folders),
                file_operations: None,
            }),
            ..Default::default()
        }
    }
}
