//! Rename across the workspace. Each file is read as a main file, and says which places have to keep one name. The
//! groups that share a place are renamed together, and only if none of them has an obstacle.

use std::collections::{BTreeMap, BTreeSet};

use esojit::tooling::{Namesakes, Span};
use lsp_types::{Location, Position, Range, TextEdit, Uri};

use super::documents::{Documents, Reading};

/// A place, as all programs know it.
type Site = (String, Position, Position);

/// The edits of each file.
pub type Changes = Vec<(Uri, Vec<TextEdit>)>;

struct Group {
    sites: Vec<Site>,
    is_defined: bool,
    obstacle: Option<String>,
}

struct Program {
    /// Their URIs, with the main file first.
    files: Vec<String>,
    flaw: Option<String>,
}

fn site(Location { uri, range }: Location) -> Site {
    (uri.as_str().to_owned(), range.start, range.end)
}

/// The range and the name at `position`, unless no new name would do.
pub fn prepare(
    documents: &Documents<'_>,
    reading: &Reading,
    position: Position,
) -> Result<(Range, String), String> {
    let (range, old) = name_at(reading, position)?;
    sites(documents, reading, range, &old, None)?;
    Ok((range, old))
}

pub fn rename(
    documents: &Documents<'_>,
    reading: &Reading,
    position: Position,
    new: &str,
) -> Result<Changes, String> {
    let (range, old) = name_at(reading, position)?;
    let spelling = reading.draft.index().spell(new)?;
    let mut changes = BTreeMap::<_, Vec<_>>::new();
    for (file, start, end) in sites(documents, reading, range, &old, Some(new))? {
        changes.entry(file).or_default().push(TextEdit::new(Range::new(start, end), spelling.clone()));
    }
    let with_uri =
        |(file, edits): (String, _)| Ok((file.parse().map_err(|_| format!("`{file}` is no URI"))?, edits));
    changes.into_iter().map(with_uri).collect()
}

fn name_at(reading: &Reading, position: Position) -> Result<(Range, String), String> {
    let (span, name) = reading.draft.index().name_at(reading.positions.offset(position))?;
    Ok((reading.positions.range(span), name))
}

fn sites(
    documents: &Documents<'_>,
    reading: &Reading,
    range: Range,
    old: &str,
    new: Option<&str>,
) -> Result<BTreeSet<Site>, String> {
    let (mut groups, mut programs) = (Vec::new(), Vec::new());
    let gap = documents.each_program(reading, |reading| {
        let (Namesakes { groups: found, sources, flaw }, mut locator) =
            (reading.draft.namesakes(old, new), documents.locator(reading));
        groups.extend(found.into_iter().map(|group| Group {
            sites: group.places.iter().filter_map(|place| locator.locate(place)).map(site).collect(),
            is_defined: group.is_defined,
            obstacle: group.obstacle,
        }));
        let files = sources.iter().filter_map(|source| locator.locate(&source.place(Span::default())));
        programs.push(Program { files: files.map(|location| site(location).0).collect(), flaw });
    });
    let (sites, groups) = connected(site(Location::new(reading.uri.clone(), range)), &groups);
    let edited = BTreeSet::from_iter(sites.iter().map(|site| &site.0));

    // A module may find its own imports only from the folder of the program that it is in.
    let sound = programs.iter().filter(|program| program.flaw.is_none());
    let covered = BTreeSet::from_iter(sound.flat_map(|program| &program.files));
    let matters = |Program { files, .. }: &&Program| {
        files.iter().any(|file| edited.contains(file))
            && files.first().is_none_or(|main| !covered.contains(main))
    };
    let flaw = programs.iter().filter(matters).find_map(|program| program.flaw.clone());
    let mains = BTreeSet::from_iter(programs.iter().filter_map(|program| program.files.first()));
    let outside = edited.difference(&mains).next();
    let outside =
        outside.map(|file| format!("it is also in {file}, which is not one of the workspace's programs"));
    let undefined = match groups.iter().any(|group| group.is_defined) {
        true => None,
        false if groups.is_empty() => Some("here it is data, and is not used as a name by itself".to_owned()),
        false => Some("nothing in the workspace defines it".to_owned()),
    };
    let obstacle = groups.iter().find_map(|group| group.obstacle.clone());
    match flaw.or(gap).or(undefined).or(outside).or(obstacle) {
        Some(reason) => Err(reason),
        None => Ok(sites),
    }
}

/// The sites and the groups that `start` leads to.
fn connected(start: Site, groups: &[Group]) -> (BTreeSet<Site>, Vec<&Group>) {
    let mut by_site = BTreeMap::<_, Vec<_>>::new();
    for (number, group) in groups.iter().enumerate() {
        group.sites.iter().for_each(|site| by_site.entry(site).or_default().push(number));
    }
    let (mut sites, mut reached, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![&start]);
    while let Some(site) = pending.pop() {
        sites.insert(site.clone());
        for number in by_site.remove(site).unwrap_or_default() {
            if reached.insert(number) {
                pending.extend(&groups[number].sites);
            }
        }
    }
    (sites, reached.into_iter().map(|number| &groups[number]).collect())
}
