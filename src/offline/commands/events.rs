//! The command `events`: a row of CSV for each thing that happened, a summary, and a verdict.

use std::cmp::Ordering;
use std::io;

use crate::engine::Note;
use crate::measures::recording::put_in_order;
use crate::measures::{Event, EventKind};
use crate::offline::arguments::ReviewOptions;
use crate::offline::failure::{Failure, Result};
use crate::offline::output::render_command::RenderCommand;
use crate::offline::output::sheet::Heading::{self, Integer, Number, Text};
use crate::offline::output::sheet::Sheet;
use crate::offline::playback::Playback;

const COLUMNS: [Heading; 8] = [
    Number("t_start"),
    Number("t_end"),
    Text("id"),
    Text("event"),
    Text("other_id"),
    Integer("lanelet_id"),
    Number("value"),
    Integer("run"),
];

/// Rows are put in order of their starts in batches of this many, so that memory stays flat.
const BATCH: usize = 10_000;

/// The summary lists this many events, and at most the second number of one kind.
const MAX_WORST: usize = 6;
const MAX_OF_A_KIND: usize = 2;

/// The gravest first. A lane change or a stop line is listed only if `--fail-on` names it.
const BY_GRAVITY: [EventKind; 8] = [
    EventKind::Collision,
    EventKind::RedLight,
    EventKind::WrongWay,
    EventKind::CloseCall,
    EventKind::OffRoad,
    EventKind::MissedStop,
    EventKind::CutIn,
    EventKind::Speeding,
];

/// Writes the rows, and counts them in `tally`.
pub(crate) fn run(
    playback: &Playback,
    options: &ReviewOptions,
    tally: &mut Tally,
    sheet: &mut Sheet,
) -> Result<()> {
    let mut rows = Rows { sheet, batch: Vec::new(), is_closed: false };
    rows.write(|sheet| sheet.header(&COLUMNS, &[]))?;
    let mut take = |events: &[Event]| {
        let is_wanted =
            |event: &&Event| event.has_ended && options.id.as_ref().is_none_or(|id| event.involves(id));
        events.iter().filter(is_wanted).try_for_each(|event| {
            tally.add(event);
            rows.add(event)
        })
    };
    let last = playback.review(options, |reviewed| Ok(take(reviewed.observer.events())?))?;
    take(&last)?;
    Ok(rows.flush()?)
}

struct Rows<'a, 's, 'o> {
    sheet: &'a mut Sheet<'s, 'o>,
    batch: Vec<Event>,
    /// Whether the reader of a pipe has left. The verdict still needs the whole run.
    is_closed: bool,
}

impl Rows<'_, '_, '_> {
    fn add(&mut self, event: &Event) -> io::Result<()> {
        self.batch.push(event.clone());
        if self.batch.len() == BATCH { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut batch = std::mem::take(&mut self.batch);
        put_in_order(&mut batch);
        self.write(|sheet| batch.iter().try_for_each(|event| write_row(sheet, event)))
    }

    fn write(&mut self, write: impl FnOnce(&mut Sheet) -> io::Result<()>) -> io::Result<()> {
        if self.is_closed {
            return Ok(());
        }
        let written = write(self.sheet).and_then(|()| self.sheet.flush());
        self.is_closed = written.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        if self.is_closed { Ok(()) } else { written }
    }
}

fn write_row(sheet: &mut Sheet, event: &Event) -> io::Result<()> {
    sheet.time(event.start)?;
    sheet.time(event.end)?;
    sheet.text(&event.name.0)?;
    sheet.text(event.kind.name())?;
    sheet.text(event.other.as_ref().map_or("", |other| &other.0))?;
    sheet.integer(event.lanelet.map(|id| id.0))?;
    sheet.number::<4>(Some(event.value))?;
    sheet.integer(Some(event.run.into()))?;
    sheet.end_row(Note::NONE)
}

/// For each kind, how many there were, and the worst of them.
#[derive(Default)]
pub(crate) struct Tally([(u64, Vec<Event>); EventKind::ALL.len()]);

impl Tally {
    /// Sums the run up, and fails if it has an event of `fail_on`.
    pub fn conclude(
        &self,
        render: &RenderCommand,
        options: &ReviewOptions,
        fail_on: &[EventKind],
    ) -> Result<()> {
        self.report(render, options, fail_on);
        let failed = self.counts(|kind| fail_on.contains(&kind));
        if failed.is_empty() { Ok(()) } else { Err(Failure::Verdict(format!("the run fails on {failed}"))) }
    }

    fn add(&mut self, event: &Event) {
        let (count, worst) = &mut self.0[event.kind as usize];
        *count += 1;
        let place = worst.partition_point(|other| badness(other, event).is_ge());
        if place < MAX_OF_A_KIND {
            worst.insert(place, event.clone());
            worst.truncate(MAX_OF_A_KIND);
        }
    }

    /// Such as "2 cut_in, 1 collision", of the kinds that pass the test and have occurred.
    fn counts(&self, is_listed: impl Fn(EventKind) -> bool) -> String {
        let counts = EventKind::ALL.into_iter().map(|kind| (kind, self.0[kind as usize].0));
        let listed = counts.filter(|&(kind, count)| count > 0 && is_listed(kind));
        listed.map(|(kind, count)| format!("{count} {}", kind.name())).collect::<Vec<_>>().join(", ")
    }

    fn report(&self, render: &RenderCommand, options: &ReviewOptions, fail_on: &[EventKind]) {
        match self.0.iter().map(|(count, _)| count).sum::<u64>() {
            0 => return tracing::info!("no events"),
            total => tracing::info!("{total} events: {}", self.counts(|_| true)),
        }
        let mut kinds = Vec::from(BY_GRAVITY);
        kinds.extend(
            [EventKind::LaneChange, EventKind::StopLine].iter().filter(|kind| fail_on.contains(kind)),
        );
        kinds.sort_by_key(|kind| !fail_on.contains(kind));
        let worst = kinds.into_iter().flat_map(|kind| &self.0[kind as usize].1);
        for (event, rank) in worst.take(MAX_WORST).zip(1..) {
            let other = event.other.as_ref().map_or(String::new(), |other| format!(" and {other}"));
            let kind = event.kind.name();
            tracing::info!(
                "{rank}. {kind} of {}{other} at t = {}: {}",
                event.name,
                event.start,
                in_words(event)
            );
            let causal = if options.causal { "--causal " } else { "" };
            let options = format!("--extent 60 --future 3 {causal}-o {kind}_{rank}.svg");
            tracing::info!("   {}", render.at(event.run, event.start, &event.name, &options));
        }
    }
}

/// Greater if the first of two events of one kind is the worse.
fn badness(first: &Event, second: &Event) -> Ordering {
    let order = first.value.total_cmp(&second.value);
    if matches!(first.kind, EventKind::CutIn | EventKind::CloseCall) { order.reverse() } else { order }
}

fn in_words(&Event { kind, value, .. }: &Event) -> String {
    match kind {
        EventKind::LaneChange => format!("to the {}", if value > 0.0 { "left" } else { "right" }),
        EventKind::CutIn => format!("a gap of {value:.1} m"),
        EventKind::StopLine | EventKind::RedLight => format!("at {value:.1} m/s"),
        EventKind::MissedStop => format!("no slower than {value:.1} m/s"),
        EventKind::WrongWay => format!("for {value:.1} m"),
        EventKind::OffRoad => format!("up to {value:.1} m from the lanelets"),
        EventKind::Speeding => format!("up to {value:.1} m/s"),
        EventKind::CloseCall => format!("{value:.2} s to collision"),
        EventKind::Collision => format!("a relative speed of {value:.1} m/s"),
    }
}
