//! Adds up a profile by line, by function and by operation, for both forms of the report.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use esojit::tooling::{Activity, Place, Profile, Region, Site, Source, abridged};

use crate::cli::console::duration;
use crate::cli::message::{counted, escape};

/// The most rows of a table, and the least share of the time that earns one.
const MOST_ROWS: usize = 12;
const LEAST_SHARE: f64 = 0.005;

/// Below this there are too few samples to trust.
const BRIEF: Duration = Duration::from_millis(50);

const MOST_REGIONS: usize = 20;
const MOST_EXITS: usize = 4;

/// The most characters of source that a row quotes.
const LONGEST_QUOTE: usize = 56;

/// Its texts are safe for a terminal.
pub struct Row {
    pub time: Duration,
    pub name: String,
    pub quote: String,
}

pub struct Table {
    pub title: &'static str,
    pub rows: Vec<Row>,
}

pub struct Summary {
    pub file: String,
    pub total: Duration,
    activities: BTreeMap<Activity, Duration>,
    /// By the address of the source, and the number of the line.
    lines: BTreeMap<(usize, usize), Duration>,
    pub tables: Vec<Table>,
    regions: Vec<Region>,
}

/// Sums of times, each with what its row will be made from.
struct Sums<K, V>(BTreeMap<K, (V, Duration)>);

impl<K: Ord, V> Sums<K, V> {
    fn add(&mut self, key: K, value: V, time: Duration) {
        self.0.entry(key).or_insert((value, Duration::ZERO)).1 += time;
    }

    fn table(&self, title: &'static str, total: Duration, describe: impl Fn(&V) -> [String; 2]) -> Table {
        let mut sums =
            Vec::from_iter(self.0.values().filter(|(_, time)| *time >= total.mul_f64(LEAST_SHARE)));
        sums.sort_by_key(|(_, time)| Reverse(*time));
        let rows = sums.into_iter().take(MOST_ROWS).map(|(value, time)| {
            let [name, quote] = describe(value);
            Row { time: *time, name, quote }
        });
        Table { title, rows: rows.collect() }
    }
}

fn address(source: &Arc<Source>) -> usize {
    Arc::as_ptr(source).addr()
}

/// `place` without the folder of the `main` file, if it starts with that.
fn beside(main: &str, place: &str) -> String {
    let folder = main.trim_end_matches(|c| !std::path::is_separator(c));
    place.strip_prefix(folder).unwrap_or(place).to_owned()
}

fn quote(text: &str) -> String {
    abridged(
        &text.trim().chars().take(2 * LONGEST_QUOTE).collect::<String>().replace('\t', " "),
        LONGEST_QUOTE,
    )
}

impl Summary {
    pub fn new(file: &str, Profile { spots, regions }: Profile) -> Self {
        let (mut lines, mut functions, mut operations) =
            (Sums(BTreeMap::new()), Sums(BTreeMap::new()), Sums(BTreeMap::new()));
        let mut collecting = Sums(BTreeMap::new());
        let (total, mut activities) = (spots.iter().map(|spot| spot.time).sum(), BTreeMap::new());
        for spot in &spots {
            *activities.entry(spot.activity).or_default() += spot.time;
            let Some(Site { place, function }) = &spot.site else { continue };
            functions.add(function, function, spot.time);
            if let Some(place) = place {
                let line = (address(&place.source), place.line_and_column().0);
                lines.add(line, place, spot.time);
                if spot.activity == Activity::Collecting {
                    collecting.add(line, place, spot.time);
                }
                operations.add((address(&place.source), place.span.start, place.span.end), place, spot.time);
            }
        }
        let line = |place: &&Place| {
            let (source, number) = (&place.source, place.line_and_column().0);
            [
                beside(file, &format!("{}:{number}", escape(source.name()))),
                quote(source.slice(source.line(number).unwrap_or(place.span))),
            ]
        };
        let tables = [
            lines.table("by line", total, line),
            functions.table("by function", total, |function| {
                [escape(function.as_deref().unwrap_or("(top level)")).into_owned(), String::new()]
            }),
            operations.table("by operation", total, |place| {
                [beside(file, &place.to_string()), quote(place.source.slice(place.span))]
            }),
            collecting.table("collecting garbage, by line", total, line),
        ];
        Self {
            file: escape(file).into_owned(),
            total,
            activities,
            lines: lines.0.into_iter().map(|(key, (_, time))| (key, time)).collect(),
            tables: tables.into_iter().filter(|table| !table.rows.is_empty()).collect(),
            regions,
        }
    }

    /// The part of the whole run that `time` is, from 0 to 1.
    pub fn share(&self, time: Duration) -> f64 {
        if time.is_zero() { 0.0 } else { time.div_duration_f64(self.total) }
    }

    pub fn time_on_line(&self, source: &Arc<Source>, number: usize) -> Duration {
        self.lines.get(&(address(source), number)).copied().unwrap_or_default()
    }

    /// The numbers of the lines of `source` that took any time, in order.
    pub fn warm_lines(&self, source: &Arc<Source>) -> impl Iterator<Item = usize> {
        self.lines.range((address(source), 0)..=(address(source), usize::MAX)).map(|(&(_, number), _)| number)
    }

    pub fn most_on_a_line(&self) -> Duration {
        self.lines.values().copied().max().unwrap_or_default()
    }

    /// The whole time, and what kinds of code took it.
    pub fn overview(&self) -> String {
        if self.total.is_zero() {
            return "it ended before the first sample, in under a millisecond; give it more work".to_owned();
        }
        let parts = self.activities.iter().map(|(activity, &time)| {
            let words = match activity {
                Activity::Compiled => "in compiled code",
                Activity::Runtime => "in the runtime",
                Activity::Interpreter => "in the interpreter",
                Activity::Collecting => "collecting garbage",
                Activity::Compiling => "compiling",
            };
            format!("{:.1}% {words}", 100.0 * self.share(time))
        });
        let caution = if self.total < BRIEF { "; so short a run gives few samples" } else { "" };
        format!("{} of processor time: {}{caution}", duration(self.total), Vec::from_iter(parts).join(", "))
    }

    /// A line for each region that was compiled during the run, with one for each of its commonest exits.
    pub fn regions(&self) -> Vec<(String, Vec<String>)> {
        let at = |site: &Site| {
            site.place
                .as_ref()
                .map(|place| format!(" at {}", beside(&self.file, &place.to_string())))
                .unwrap_or_default()
        };
        let mut regions = Vec::from_iter(&self.regions);
        regions.sort_by_key(|region| Reverse(region.exits.iter().map(|&(.., count)| count).sum::<u64>()));
        let describe = |Region { site, kind, compiles, exits }: &Region| {
            let function = match (&site.function, *kind) {
                (Some(name), "function") => format!(" {}", escape(name)),
                (Some(name), _) => format!(" in {}", escape(name)),
                (None, _) => String::new(),
            };
            let mut exits = Vec::from_iter(exits);
            exits.sort_by_key(|(.., count)| Reverse(*count));
            let exits = exits.into_iter().take(MOST_EXITS);
            (
                format!("{kind}{function}{}, compiled {}", at(site), counted(compiles, "time")),
                exits
                    .map(|(site, reason, count)| format!("{}{}: {reason}", counted(count, "exit"), at(site)))
                    .collect(),
            )
        };
        let rest = regions
            .len()
            .checked_sub(MOST_REGIONS + 1)
            .map(|more| (format!("and {} more", more + 1), Vec::new()));
        regions.into_iter().take(MOST_REGIONS).map(describe).chain(rest).collect()
    }
}
