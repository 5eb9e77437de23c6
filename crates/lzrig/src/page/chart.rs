//! Size against cycles: a panel for each format, with a frontier for each routine.
//!
//! Marks are placed in per cent, so that a panel fits any width while its text keeps its size.

use lzrig_codecs::Format;
use lzrig_machine::{Cpu, Machine};
use maud::{Markup, html};
use rayon::prelude::*;

use super::name;
use super::scale::{Scale, abbreviated};
use super::study::{Run, Study};
use super::verdicts::badge;
use crate::case::{Basis, Case};
use crate::error::{Error, Result};
use crate::optimize::Tuner;
use crate::picture::frame_clock;
use crate::routine::Family;
use crate::run::codec_options;
use crate::text::{counted, grouped, harmless};

/// Each point costs at least one encoding and one run.
const FRONTIER_POINTS: usize = 8;
const MAX_FRONTIER_BYTES: usize = 0x1_0000;
/// The style sheet has this many pairs of colour and mark; a format with more routines gets more panels.
const SERIES_IN_PANEL: usize = 3;

struct Series<'a> {
    run: Run<'a>,
    /// From the smallest stream to the fastest.
    frontier: Result<Vec<Case>>,
}

impl Series<'_> {
    fn points(&self) -> impl Iterator<Item = &Case> {
        self.frontier.iter().flatten().chain([self.run.case])
    }

    /// Series with the same subject are drawn to the same scales.
    fn subject(&self) -> (Cpu, &str) {
        (self.run.routine.cpu, &self.run.case.file)
    }
}

pub(super) fn charts(study: &Study, features: &[Run]) -> Option<Markup> {
    let passed = features.par_iter().filter(|run| run.case.ok);
    let all: Vec<_> = passed.map(|&run| Series { run, frontier: frontier(study, run) }).collect();
    let panels = all.chunk_by(|one, next| (one.subject(), one.run.job.format) == (next.subject(), next.run.job.format));
    (!all.is_empty()).then(|| {
        html! {
            p.lead {
                "The large mark is the stream in the table. The line is its frontier: what each extra byte buys, "
                "from the smallest stream to the fastest."
                @if all.len() > SERIES_IN_PANEL { " Grey lines are other routines on the same file." }
            }
            div.panels {
                @for series in panels.flat_map(|panel| panel.chunks(SERIES_IN_PANEL)) { (panel(study, series, &all)) }
            }
        }
    })
}

fn frontier(study: &Study, run: Run) -> Result<Vec<Case>> {
    let format = run.job.format.ok_or_else(|| Error::data("lzrig has no encoder for its format"))?;
    if run.case.output_bytes > MAX_FRONTIER_BYTES {
        return Err(Error::data("the file is over 64 KB; `lzrig frontier` takes any size"));
    }
    let options = codec_options(run.job.window.filter(|_| format.has_window()));
    let tuner =
        Tuner { routine: run.routine, format, plain: &run.plain(), options: &options, settings: study.settings };
    Ok(tuner.frontier(FRONTIER_POINTS)?.into_iter().map(|stream| stream.case).collect())
}

fn panel(study: &Study, own: &[Series], all: &[Series]) -> Markup {
    let Run { case, routine, job } = own[0].run;
    let peers: Vec<_> = all.iter().filter(|series| series.subject() == own[0].subject()).collect();
    let (machine, clock) = frame_clock(study.settings.machine, routine.cpu, job.format);
    let points = || peers.iter().flat_map(|series| series.points());
    let plot = Plot {
        bytes: Scale::around(points().map(|point| point.packed_bytes as f64)),
        cycles: Scale::around(points().map(|point| point.cycles as f64).chain([0.0, clock.cycles_per_frame])),
    };
    let format = job.format.map_or("unknown format", Format::name);
    let is_own = |peer: &Series| own.iter().any(|series| std::ptr::eq(series, peer));
    html! {
        figure.card.panel {
            figcaption {
                h3 { (format) span.quiet { " · " (routine.cpu.to_string().to_uppercase()) } }
                p.quiet { "on " (name(&case.file)) }
            }
            svg.plot role="img" aria-label="Cycles against packed bytes; the table after it has the figures" {
                (plot.axes(machine, clock.cycles_per_frame))
                g.ghost { @for peer in peers.iter().filter(|peer| !is_own(peer)) { (plot.line(peer)) } }
                @for (index, series) in styled(own) { (plot.series(index, series)) }
            }
            (key(own))
        }
    }
}

/// Gives each series its colour and mark. Built-in routines come as original, fast and small, and keep theirs where a
/// format has no original.
fn styled<'a>(own: &'a [Series<'a>]) -> impl Iterator<Item = (usize, &'a Series<'a>)> {
    let lacks_original = own.len() < SERIES_IN_PANEL && Family::of(&own[0].run.case.routine) == Some(Family::Fast);
    (usize::from(lacks_original)..).zip(own)
}

fn key(own: &[Series]) -> Markup {
    html! {
        table.key {
            thead { tr { th { "Routine" } th { "Cycles" } th { "Fastest" } th { "Its size" } } }
            tbody { @for (index, Series { run, frontier }) in styled(own) {
                tr {
                    th scope="row" {
                        svg class={ "series" (index) } aria-hidden="true" { (mark(index, "50%", "50%")) }
                        (name(&run.case.routine))
                        @if run.case.source == Basis::Model { " " (badge("model")) }
                    }
                    td { (grouped(run.case.cycles)) }
                    @if let Some(fastest) = frontier.iter().flatten().last() {
                        td { (change(run.case.cycles as f64, fastest.cycles as f64)) }
                        td { (change(run.case.packed_bytes as f64, fastest.packed_bytes as f64)) }
                    }
                }
                @if let Err(error) = frontier {
                    @let cause = harmless(error.to_string().lines().next().unwrap_or(""));
                    tr { td.why colspan="4" { "No frontier: " (cause) } }
                }
            } }
        }
    }
}

fn change(from: f64, to: f64) -> String {
    format!("{:+.1}%", (to - from) * 100.0 / from.max(1.0)).replace('-', "−")
}

/// Series differ in shape as well as in colour.
fn mark(index: usize, x: &str, y: &str) -> Markup {
    const SHAPES: [&str; SERIES_IN_PANEL] =
        ["M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0", "M-4.5-4.5h9v9h-9z", "M0-6.5 6.5 0 0 6.5-6.5 0z"];
    html! { svg x=(x) y=(y) { path d=(SHAPES[index]) {} } }
}

struct Plot {
    bytes: Scale,
    cycles: Scale,
}

impl Plot {
    fn x(&self, bytes: f64) -> String {
        format!("{:.1}", self.bytes.percent(bytes))
    }

    fn y(&self, cycles: f64) -> String {
        format!("{:.1}", 100.0 - self.cycles.percent(cycles))
    }

    fn place(&self, point: &Case) -> (String, String) {
        (self.x(point.packed_bytes as f64), self.y(point.cycles as f64))
    }

    fn axes(&self, machine: Machine, cycles_per_frame: f64) -> Markup {
        let level = |y: &str| html! { line x2="100%" y1=(y) y2=(y) {} };
        html! {
            g.axis {
                (level("100%"))
                @for bytes in self.bytes.ticks(1.0) {
                    text x={ (self.x(bytes as f64)) "%" } y="100%" dy="16" text-anchor="middle" { (grouped(bytes)) }
                }
                @for cycles in self.cycles.ticks(1.0) {
                    text y={ (self.y(cycles as f64)) "%" } dx="-8" dy="4" text-anchor="end" { (abbreviated(cycles)) }
                }
                text x="50%" y="100%" dy="32" text-anchor="middle" { "packed bytes" }
                text dx="-8" dy="-10" text-anchor="end" { "cycles" }
            }
            g.budget {
                text x="100%" dx="24" dy="-10" text-anchor="end" { "frames of " (machine) }
                @for frames in self.cycles.ticks(cycles_per_frame).filter(|&frames| frames > 0) {
                    @let y = self.y(frames as f64 * cycles_per_frame) + "%";
                    (level(&y))
                    text x="100%" y=(y) dx="6" dy="4" { (abbreviated(frames)) }
                }
            }
        }
    }

    fn line(&self, series: &Series) -> Markup {
        let corners = series.frontier.iter().flatten().map(|point| self.place(point)).map(|(x, y)| format!("{x},{y}"));
        html! {
            svg viewBox="0 0 100 100" preserveAspectRatio="none" {
                polyline points=(corners.collect::<Vec<_>>().join(" ")) {}
            }
        }
    }

    fn series(&self, index: usize, series: &Series) -> Markup {
        let tip = |point: &Case| {
            html! {
                title { (harmless(&point.routine)) ": " (counted(point.packed_bytes, "byte")) ", " (point.time()) }
            }
        };
        let (x, y) = self.place(series.run.case);
        html! {
            g class={ "series" (index) } {
                (self.line(series))
                @for point in series.frontier.iter().flatten() {
                    @let (x, y) = self.place(point);
                    circle cx={ (x) "%" } cy={ (y) "%" } r="2" { (tip(point)) }
                }
                g { (tip(series.run.case)) (mark(index, &(x + "%"), &(y + "%"))) }
            }
        }
    }
}
