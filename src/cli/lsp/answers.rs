//! The answer to each request, from a document's index. Nothing here knows a language.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use esojit::tooling::{Class, Mention, Role, Span, Suggestions};
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionList, Hover, HoverContents, Location, MarkupContent,
    MarkupKind, Position, SemanticToken, SemanticTokenType, SemanticTokens, SymbolInformation, SymbolKind,
    TextEdit,
};

use super::documents::{Documents, Reading};
use crate::cli::message::escape;

/// A longer list is marked as incomplete, and the client asks again when more has been typed.
const MOST_COMPLETIONS: usize = 500;

/// The protocol's names for each class. A token's type is a position in this table.
pub const KINDS: [(Class, SemanticTokenType, SymbolKind, CompletionItemKind); 11] = [
    (Class::Comment, SemanticTokenType::COMMENT, SymbolKind::NULL, CompletionItemKind::TEXT),
    (Class::String, SemanticTokenType::STRING, SymbolKind::STRING, CompletionItemKind::CONSTANT),
    (Class::Number, SemanticTokenType::NUMBER, SymbolKind::NUMBER, CompletionItemKind::CONSTANT),
    (Class::Keyword, SemanticTokenType::KEYWORD, SymbolKind::KEY, CompletionItemKind::KEYWORD),
    (Class::Operator, SemanticTokenType::OPERATOR, SymbolKind::OPERATOR, CompletionItemKind::OPERATOR),
    (Class::Builtin, SemanticTokenType::MACRO, SymbolKind::FUNCTION, CompletionItemKind::KEYWORD),
    (Class::Function, SemanticTokenType::FUNCTION, SymbolKind::FUNCTION, CompletionItemKind::FUNCTION),
    (Class::Variable, SemanticTokenType::VARIABLE, SymbolKind::VARIABLE, CompletionItemKind::VARIABLE),
    (Class::Parameter, SemanticTokenType::PARAMETER, SymbolKind::VARIABLE, CompletionItemKind::VARIABLE),
    (Class::Member, SemanticTokenType::PROPERTY, SymbolKind::FIELD, CompletionItemKind::FIELD),
    (Class::Module, SemanticTokenType::NAMESPACE, SymbolKind::MODULE, CompletionItemKind::MODULE),
];

fn row(class: Class) -> usize {
    KINDS.iter().position(|kinds| kinds.0 == class).unwrap_or_default()
}

pub fn hover(reading: &Reading, position: Position, kind: MarkupKind) -> Option<Hover> {
    let (span, words) = reading.draft.index().hover(reading.positions.offset(position))?;
    let mut value = Vec::from_iter(words.split('\n').map(escape)).join("\n");
    if kind == MarkupKind::Markdown {
        // The words quote the program, so they go in a fence that nothing in them can close.
        let longest_run = value.split(|c| c != '`').map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(longest_run.max(2) + 1);
        value = format!("{fence}text\n{value}\n{fence}");
    }
    let contents = HoverContents::Markup(MarkupContent { kind, value });
    Some(Hover { contents, range: Some(reading.positions.range(span)) })
}

/// The tokens of the highlights. Each stays within a line, and neighbours of one class are joined.
pub fn semantic_tokens(Reading { draft, positions, .. }: &Reading) -> SemanticTokens {
    let (mut data, mut previous) = (Vec::<SemanticToken>::new(), Position::default());
    for &(span, class) in &draft.index().highlights {
        let (mut start, token_type) = (span.start, row(class) as u32);
        for line in draft.source().slice(span).split('\n') {
            let (end, position) = (start + line.len() as u32, positions.position(start));
            let length = positions.units_before(end) - positions.units_before(start);
            start = end + 1;
            let delta_line = position.line - previous.line;
            let delta_start = position.character - if delta_line == 0 { previous.character } else { 0 };
            match data.last_mut() {
                _ if length == 0 => {}
                Some(last) if (delta_line, delta_start, token_type) == (0, last.length, last.token_type) => {
                    last.length += length
                }
                _ => {
                    data.push(SemanticToken {
                        delta_line,
                        delta_start,
                        length,
                        token_type,
                        token_modifiers_bitset: 0,
                    });
                    previous = position;
                }
            }
        }
    }
    SemanticTokens { result_id: None, data }
}

/// The symbols that the text at `position` may mean: those of the smallest mention there, or else of one that
/// ends there.
fn symbols_at(Reading { draft, positions, .. }: &Reading, position: Position) -> HashSet<usize> {
    let offset = positions.offset(position);
    let is_near = |Mention { place, .. }: &&Mention| {
        (place.span.start..=place.span.end).contains(&offset) && Arc::ptr_eq(&place.source, draft.source())
    };
    let near = Vec::from_iter(draft.index().mentions.iter().filter(is_near));
    let distance = |span: &Span| (span.end == offset, span.end - span.start);
    let best = near.iter().map(|mention| mention.place.span).min_by_key(distance);
    near.iter().filter(|mention| Some(mention.place.span) == best).map(|mention| mention.symbol).collect()
}

/// The locations of the mentions that `is_wanted`, each with its symbol.
fn locations(
    documents: &Documents<'_>,
    reading: &Reading,
    is_wanted: impl Fn(&Mention) -> bool,
) -> Vec<(usize, Location)> {
    let (mut locator, mentions) = (documents.locator(reading), &reading.draft.index().mentions);
    let wanted = mentions.iter().filter(|mention| is_wanted(mention));
    wanted.filter_map(|mention| Some((mention.symbol, locator.locate(&mention.place)?))).collect()
}

fn key(Location { uri, range }: &Location) -> (&str, Position, Position) {
    (uri.as_str(), range.start, range.end)
}

fn in_order(found: Vec<(usize, Location)>) -> Vec<Location> {
    let mut locations = Vec::from_iter(found.into_iter().map(|(_, location)| location));
    locations.sort_by(|a, b| key(a).cmp(&key(b)));
    locations.dedup();
    locations
}

pub fn definitions(documents: &Documents<'_>, reading: &Reading, position: Position) -> Vec<Location> {
    let symbols = symbols_at(reading, position);
    in_order(locations(documents, reading, |it| it.role == Role::Definition && symbols.contains(&it.symbol)))
}

/// It looks in every program of the workspace that has the definition, or the place itself.
pub fn references(
    documents: &Documents<'_>,
    reading: &Reading,
    position: Position,
    with_definitions: bool,
) -> Vec<Location> {
    let listed = |reading: &Reading, symbols: HashSet<usize>| {
        locations(documents, reading, |Mention { role, symbol, .. }| {
            (*role == Role::Use || *role == Role::Definition && with_definitions) && symbols.contains(symbol)
        })
    };
    let offset = reading.positions.offset(position);
    let mut anchors = definitions(documents, reading, position);
    if anchors.is_empty() {
        // A module may use a name that its importer defines.
        let name = reading.draft.index().name_at(offset).ok();
        anchors
            .extend(name.map(|(span, _)| Location::new(reading.uri.clone(), reading.positions.range(span))));
    }
    let (anchors, mut found) = (BTreeSet::from_iter(anchors.iter().map(key)), Vec::new());
    documents.each_program(reading, |other| {
        if other.uri == reading.uri {
            found.extend(listed(other, symbols_at(other, position)));
        } else if other.draft.may_import() || anchors.iter().any(|anchor| anchor.0 == other.uri.as_str()) {
            let theirs = locations(documents, other, |_| true);
            let same = theirs.iter().filter(|(_, location)| anchors.contains(&key(location)));
            found.extend(listed(other, same.map(|&(symbol, _)| symbol).collect()));
        }
    });
    in_order(found)
}

/// The outline in its flat form, which every client takes.
pub fn symbols(Reading { uri, draft, positions }: &Reading, known: &[SymbolKind]) -> Vec<SymbolInformation> {
    let symbols = &draft.index().symbols;
    let mut outline = Vec::from_iter(symbols.iter().filter_map(|symbol| Some((symbol.extent?, symbol))));
    outline.sort_by_key(|&(extent, _)| extent.start);
    // The protocol forbids a blank name.
    let shown = |name: &str| if name.trim().is_empty() { format!("\"{name}\"") } else { escape(name).into() };
    #[expect(deprecated, reason = "the field `deprecated` has to be given")]
    let information = outline.into_iter().map(|(extent, symbol)| SymbolInformation {
        name: shown(&symbol.name),
        kind: match KINDS[row(symbol.class)].2 {
            kind @ (SymbolKind::NULL | SymbolKind::KEY | SymbolKind::OPERATOR) if !known.contains(&kind) => {
                SymbolKind::CONSTANT
            }
            kind => kind,
        },
        tags: None,
        deprecated: None,
        location: Location::new(uri.clone(), positions.range(extent)),
        container_name: symbol.container.map(|container| shown(&symbols[container].name)),
    });
    information.collect()
}

/// The choices that start with what has been typed, in either letter case. A trigger character asks only for paths.
pub fn completions(
    Reading { draft, positions, .. }: &Reading,
    position: Position,
    is_triggered: bool,
    known: &[CompletionItemKind],
) -> CompletionList {
    let end = positions.offset(position);
    let Suggestions { start, choices } = match draft.complete_import(end) {
        Some(paths) => paths,
        None if is_triggered => Suggestions::default(),
        None => draft.index().complete(end),
    };
    let (typed, range) = (draft.source().slice(Span { start, end }), positions.range(Span { start, end }));
    let mut matching = choices
        .into_iter()
        .filter(|(text, ..)| text.get(..typed.len()).is_some_and(|start| start.eq_ignore_ascii_case(typed)));
    let items = matching.by_ref().take(MOST_COMPLETIONS).map(|(label, class, words)| CompletionItem {
        kind: Some(match KINDS[row(class)].3 {
            kind if known.contains(&kind) => kind,
            CompletionItemKind::CONSTANT => CompletionItemKind::VALUE,
            CompletionItemKind::OPERATOR => CompletionItemKind::KEYWORD,
            kind => kind,
        }),
        detail: Some(escape(&words).into()),
        text_edit: Some(TextEdit::new(range, label.clone()).into()),
        label,
        ..CompletionItem::default()
    });
    CompletionList { items: items.collect(), is_incomplete: matching.next().is_some() }
}
