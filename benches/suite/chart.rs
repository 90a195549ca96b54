//! Draws speed against ratio as SVG, with a panel for each file.

use std::fmt::{self, Formatter};

use crate::contestant::{Contestant, Tool};
use crate::frontier::Outcome;

const COLUMNS: usize = 2;
const PANEL_WIDTH: f64 = 470.0;
const PANEL_HEIGHT: f64 = 420.0;
const LEGEND_HEIGHT: f64 = 34.0;
const CAPTION_HEIGHT: f64 = 26.0;
/// Wide enough for the caption.
const LEAST_WIDTH: f64 = 720.0;
// The edges of the axes within a panel.
const LEFT: f64 = 62.0;
const RIGHT_MARGIN: f64 = 16.0;
const TOP: f64 = 30.0;
const BOTTOM: f64 = PANEL_HEIGHT - 46.0;

/// In the order of the legend. Shapes tell them apart where colours do not.
const SERIES: [(Tool, &str); 5] = [
    (Tool::Hzip, "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0"),
    (Tool::Libdeflate, "m-3.2-3.2h6.4v6.4h-6.4z"),
    (Tool::Igzip, "m0-4.6l4.4 7.6h-8.8z"),
    (Tool::Gzip, "m0-4.4l4.4 4.4l-4.4 4.4l-4.4-4.4z"),
    (Tool::Zstd, "m0 4.6l4.4-7.6h-8.8z"),
];

/// The picture brings its own background, so it reads on any page, whichever theme applies.
const STYLE: &str = "
svg { font: 12px sans-serif; color: #1f2328 }
text, path { fill: currentColor }
polyline { fill: none; stroke: currentColor; stroke-width: 1.6 }
.paper { fill: #ffffff } line { stroke: #e1e4e8 }
.title { font-size: 14px; font-weight: bold } .level { font-size: 10px }
.hzip { color: #cf3f00 } .libdeflate { color: #0969da } .igzip { color: #1a7f37 }
.zstd { color: #8250df } .gzip, .note { color: #656d76 }
@media (prefers-color-scheme: dark) {
  svg { color: #e6edf3 } .paper { fill: #0d1117 } line { stroke: #2a3038 }
  .hzip { color: #ff8c4a } .libdeflate { color: #58a6ff } .igzip { color: #3fb950 }
  .zstd { color: #bc8cff } .gzip, .note { color: #9198a1 }
}
";

pub struct Chart {
    pub panels: Vec<Panel>,
    pub caption: String,
}

pub struct Panel {
    pub title: String,
    pub points: Vec<Point>,
}

pub struct Point {
    pub contestant: Contestant,
    pub outcome: Outcome,
}

/// Maps values to pixels, in a straight line.
struct Axis {
    low: f64,
    high: f64,
    from: f64,
    to: f64,
}

impl Axis {
    fn around(values: impl Iterator<Item = f64> + Clone, from: f64, to: f64) -> Self {
        let low = values.clone().fold(f64::INFINITY, f64::min);
        let high = values.fold(f64::NEG_INFINITY, f64::max);
        let margin = (0.06 * (high - low)).max(0.001);
        Self { low: low - margin, high: high + margin, from, to }
    }

    fn pixel(&self, value: f64) -> f64 {
        self.from + (value - self.low) / (self.high - self.low) * (self.to - self.from)
    }
}

impl fmt::Display for Chart {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let columns = self.panels.len().min(COLUMNS);
        let width = (columns as f64 * PANEL_WIDTH).max(LEAST_WIDTH);
        let rows = self.panels.len().div_ceil(COLUMNS);
        let height = LEGEND_HEIGHT + rows as f64 * PANEL_HEIGHT + CAPTION_HEIGHT;
        write!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}""#)?;
        writeln!(f, r#" viewBox="0 0 {width} {height}" text-anchor="middle">"#)?;
        writeln!(f, "<title>Compression speed against ratio</title>\n<style>{STYLE}</style>")?;
        writeln!(f, r#"<rect class="paper" width="{width}" height="{height}" rx="6"/>"#)?;
        self.draw_legend(f, width)?;
        let panel_width = width / columns as f64;
        for (index, panel) in self.panels.iter().enumerate() {
            let x = (index % COLUMNS) as f64 * panel_width;
            let y = LEGEND_HEIGHT + (index / COLUMNS) as f64 * PANEL_HEIGHT;
            writeln!(f, r#"<g transform="translate({x} {y})">"#)?;
            panel.draw(f, panel_width - RIGHT_MARGIN)?;
            writeln!(f, "</g>")?;
        }
        text(f, [width / 2.0, height - 12.0], r#"class="note""#, &self.caption)?;
        writeln!(f, "</svg>")
    }
}

impl Chart {
    fn draw_legend(&self, f: &mut Formatter<'_>, width: f64) -> fmt::Result {
        let entry_width = |tool: Tool| 44.0 + 8.0 * tool.name().len() as f64;
        let mut series = SERIES.to_vec();
        series.retain(|&(tool, _)| self.panels[0].of(tool).next().is_some());
        let total: f64 = series.iter().map(|&(tool, _)| entry_width(tool)).sum();
        let mut x = (width - total) / 2.0 + 20.0;
        for (tool, marker) in series {
            writeln!(f, r#"<g class="{}"><path d="M{x} 19{marker}"/>"#, tool.name())?;
            text(f, [x + 10.0, 24.0], r#"class="title" text-anchor="start""#, tool.name())?;
            writeln!(f, "</g>")?;
            x += entry_width(tool);
        }
        Ok(())
    }
}

impl Panel {
    fn of(&self, tool: Tool) -> impl Iterator<Item = &Point> {
        self.points.iter().filter(move |point| point.contestant.tool == tool)
    }

    fn draw(&self, f: &mut Formatter<'_>, right: f64) -> fmt::Result {
        let outcomes = self.points.iter().map(|point| point.outcome);
        let ratios = Axis::around(outcomes.clone().map(|each| each.ratio), LEFT, right);
        let speeds = Axis::around(outcomes.map(|each| each.speed.log10()), BOTTOM, TOP);
        text(f, [LEFT.midpoint(right), TOP - 10.0], r#"class="title""#, &self.title)?;
        draw_grid(f, &ratios, &speeds)?;

        let place = |Point { outcome, .. }: &Point| {
            [ratios.pixel(outcome.ratio), speeds.pixel(outcome.speed.log10())]
        };
        let mut taken = Vec::new();
        for (tool, _) in SERIES {
            taken.extend(dots_along(&self.of(tool).map(place).collect::<Vec<_>>()));
        }
        for (tool, marker) in SERIES {
            let line = self.of(tool).map(place).map(|[x, y]| format!("{x:.1},{y:.1} "));
            let line: String = line.collect();
            writeln!(f, r#"<g class="{}"><polyline points="{}"/>"#, tool.name(), line.trim_end())?;
            for point in self.of(tool) {
                let [x, y] = place(point);
                let (name, Outcome { ratio, speed }) = (point.contestant, point.outcome);
                write!(f, r#"<path d="M{x:.1} {y:.1}{marker}">"#)?;
                writeln!(f, "<title>{name}: ratio {ratio:.3}, {speed:.1} MB/s</title></path>")?;
                let side = if tool == Tool::Hzip { 1.0 } else { -1.0 };
                let label = free_spot([x, y], side, &taken);
                taken.push(label);
                let level = point.contestant.level.unwrap_or_default().to_string();
                text(f, [label[0], label[1] + 3.5], r#"class="level""#, &level)?;
            }
            writeln!(f, "</g>")?;
        }
        Ok(())
    }
}

/// Points close enough together to stand for the line through `corners`.
fn dots_along(corners: &[[f64; 2]]) -> Vec<[f64; 2]> {
    const DOTS: u8 = 24;
    let segments = corners.iter().zip(corners.iter().skip(1));
    let dots = segments.flat_map(|(from, to)| {
        let shares = (0..=DOTS).map(|dot| f64::from(dot) / f64::from(DOTS));
        shares.map(|share| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])))
    });
    dots.collect()
}

/// The place beside a marker that is furthest from lines and other labels, on `side` (+1 is up and
/// right) if there is room.
fn free_spot([x, y]: [f64; 2], side: f64, taken: &[[f64; 2]]) -> [f64; 2] {
    const ENOUGH_ROOM: f64 = 9.5;
    let room = |spot: &[f64; 2]| {
        let distances = taken.iter().map(|other| (other[0] - spot[0]).hypot(other[1] - spot[1]));
        distances.fold(ENOUGH_ROOM, f64::min)
    };
    let offsets = [[9.0, -8.0], [12.0, 0.0], [0.0, -12.0], [9.0, 8.0]];
    let spots = [side, -side].map(|side| offsets.map(|[dx, dy]| [x + side * dx, y + side * dy]));
    let spots = spots.into_iter().flatten();
    spots.reduce(|best, spot| if room(&spot) > room(&best) { spot } else { best }).unwrap_or([x, y])
}

fn draw_grid(f: &mut Formatter<'_>, ratios: &Axis, speeds: &Axis) -> fmt::Result {
    const MOST_RATIO_TICKS: f64 = 9.0;
    let round_numbers = || (-4..6).flat_map(|power| [1.0, 2.0, 5.0].map(|n| n * 10f64.powi(power)));
    let (left, right) = (ratios.from, ratios.to);

    for speed in round_numbers().filter(|speed| (speeds.low..speeds.high).contains(&speed.log10()))
    {
        let y = speeds.pixel(speed.log10());
        writeln!(f, r#"<line x1="{left}" y1="{y:.1}" x2="{right}" y2="{y:.1}"/>"#)?;
        text(f, [left - 6.0, y + 4.0], r#"text-anchor="end""#, &(speed as f32).to_string())?;
    }
    let span = ratios.high - ratios.low;
    let step = round_numbers().find(|step| span / step < MOST_RATIO_TICKS).unwrap_or(span);
    let decimals = (-step.log10()).ceil().max(0.0) as usize;
    for tick in (ratios.low / step).ceil() as i64..=(ratios.high / step).floor() as i64 {
        let ratio = tick as f64 * step;
        let x = ratios.pixel(ratio);
        writeln!(f, r#"<line x1="{x:.1}" y1="{TOP}" x2="{x:.1}" y2="{BOTTOM}"/>"#)?;
        text(f, [x, BOTTOM + 16.0], "", &format!("{ratio:.decimals$}"))?;
    }
    text(f, [left.midpoint(right), BOTTOM + 34.0], "", "compression ratio")?;
    text(f, [-TOP.midpoint(BOTTOM), 18.0], r#"transform="rotate(-90)""#, "compression speed, MB/s")
}

fn text(f: &mut Formatter<'_>, [x, y]: [f64; 2], attributes: &str, content: &str) -> fmt::Result {
    let content = content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    writeln!(f, r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{content}</text>"#)
}
