//! Diagnostics as text. It lives in the runtime so that a built executable reports as `run` does.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Place, Severity, Span, escape};

/// How many characters of a long line are shown on each side of the start of the mark.
const WINDOW: usize = 60;

/// The longest line that is shown whole, in bytes.
const LONGEST_WHOLE: usize = 160;

/// Marks the end of the `file:line:column` that we give the renderer. The renderer appends a column of its
/// own, which is wrong because it sees only part of the line, so all after this mark is cut off. [`escape`]
/// keeps the character out of all other text.
const END_OF_HEADING: char = '\u{FEFF}';

impl Diagnostic {
    /// The diagnostic as rustc would show it, with a final newline.
    pub fn human(&self, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(escape(&self.message)));
        if let Some(place) = &self.place {
            group = group.element(excerpt(place, AnnotationKind::Primary, self.label.as_deref()));
        }
        for (place, label) in &self.related {
            group = group.element(excerpt(place, AnnotationKind::Context, Some(label)));
        }
        let notes = self.notes.iter().map(|note| Level::NOTE.message(escape(note)));
        let help = self.help.iter().map(|help| Level::HELP.message(escape(help)));
        render(group.elements(notes.chain(help)), colour)
    }

    /// The diagnostic as one line, `file:line:col: error: text`, with a final newline.
    pub fn short(&self) -> String {
        let place = self.place.as_ref().map(|place| format!("{place}: ")).unwrap_or_default();
        let help = self.help.as_ref().map(|help| format!(" ({})", escape(help))).unwrap_or_default();
        format!("{place}{}: {}{help}\n", self.severity.name(), escape(&self.message))
    }
}

/// The source line of `place` with the place marked and labelled, with a final newline.
pub fn render_place(place: &Place, label: Option<&str>, colour: bool) -> String {
    render(Group::with_level(Level::NOTE).element(excerpt(place, AnnotationKind::Primary, label)), colour)
}

fn render(group: Group<'_>, colour: bool) -> String {
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    // The excerpt is cut to size already, and a second cut could hide the mark.
    let text = renderer.term_width(WINDOW * 20).render(&[group]);
    text.lines()
        .flat_map(|line| [line.split_once(END_OF_HEADING).map_or(line, |(kept, _)| kept), "\n"])
        .collect()
}

/// The first line of a place, or a window of it, with the place marked.
fn excerpt<'a>(
    place: &'a Place,
    kind: AnnotationKind,
    label: Option<&'a str>,
) -> Snippet<'a, Annotation<'a>> {
    let Place { source, span } = place;
    let (line, _) = place.line_and_column();
    let whole = source.line(line).unwrap_or_default();
    let before = source.slice(Span { start: whole.start, end: span.start });
    let after = source.slice(Span { start: span.start, end: whole.end });

    let window = if whole.range().len() <= LONGEST_WHOLE { LONGEST_WHOLE } else { WINDOW };
    let from = before.char_indices().nth_back(window).map(|(offset, _)| offset);
    let until = after.char_indices().nth(window).map(|(offset, _)| offset);
    let after = &after[..until.unwrap_or(after.len())];
    let (marked, rest) = after.split_at(after.floor_char_boundary(span.range().len()));

    let mut text = from.map_or_else(|| shown(before), |from| format!("...{}", shown(&before[from..])));
    let start = text.len();
    text += &shown(marked);
    let mark = kind.span(start..text.len()).label(label.map(escape));
    text += &shown(rest);
    text += if until.is_some() { "..." } else { "" };

    Snippet::source(text).path(format!("{place}{END_OF_HEADING}")).line_start(line).annotation(mark)
}

/// Source text made safe for a terminal. Tabs stay, since the renderer lines them up.
fn shown(text: &str) -> String {
    text.split('\t').map(escape).collect::<Vec<_>>().join("\t")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostics::Source;

    #[test]
    fn marks_the_place() {
        let source = Source::new("a.ska", "o\n1azd o\n");
        let error = Diagnostic::error("bad").at(source.place(Span::new(5, 6))).label("here").help("mend");
        let expected = "error: bad\n --> a.ska:2:4\n  |\n2 | 1azd o\n  |    ^ here\n  |\n  = help: mend\n";
        assert_eq!(error.human(false), expected);
        assert_eq!(error.short(), "a.ska:2:4: error: bad (mend)\n");
    }

    #[test]
    fn shows_an_ordinary_line_whole() {
        let line = format!("get 0 # {}", "long ".repeat(20).trim_end());
        let place = Source::new("a", line.clone()).place(Span::new(0, 3));
        assert!(render_place(&place, None, false).contains(&line));
    }

    #[test]
    fn shows_a_window_of_a_long_line_and_escapes_it() {
        let source = Source::new("a", format!("{0}\x1b?{0}", "é".repeat(500_000)));
        let place = source.place(Span::new(1_000_001, 1_000_002));
        let text = Diagnostic::error("a\x07b").at(place).human(false);
        assert!(text.len() < 600, "{text}");
        assert!(text.contains("a:1:500002") && text.contains("\\x1b?") && text.contains("a\\x07b"));
    }
}
