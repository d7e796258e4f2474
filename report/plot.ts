// Turns the description of a chart into uPlot's options and data. The x values are the points' positions.
import uPlot from "uplot";

export interface Series {
  readonly label: string;
  /** The name of a colour in the style sheet. */
  readonly colour: string;
  readonly values: readonly (number | null)[];
  readonly isDashed?: boolean;
}

export interface Chart {
  readonly title: string;
  readonly height: number;
  /** Bars are stacked, the first series lowest. */
  readonly style: "bars" | "lines" | "logarithmic lines";
  readonly series: readonly Series[];
  readonly x: {
    readonly label: string | undefined;
    /** At most `most` positions to mark, each with its text. */
    readonly ticks: (most: number) => ReadonlyMap<number, string>;
    readonly describe: (index: number) => string;
    readonly shaded?: (index: number) => boolean;
    readonly select?: ((from: number, to: number) => void) | undefined;
  };
  readonly y: {
    readonly label?: string;
    readonly tick: (value: number) => string;
    readonly write: (value: number) => string;
  };
}

const TICK_SPACE_PX = 64;
const COUNT_STEPS = Array.from({ length: 16 }, (_, power) => [1, 2, 5].map((digit) => digit * 10 ** power)).flat();

const styleOf = (name: string): string => getComputedStyle(document.body).getPropertyValue(name);
/** Looked up at each drawing, so that a change between light and dark applies. */
const colour = (name: string) => (): string => styleOf(`--${name}`);

const labelled = (label: string | undefined): uPlot.Axis => (label === undefined ? {} : { label });

export function plotOf(chart: Chart): { options: Omit<uPlot.Options, "width">; data: uPlot.AlignedData } {
  const length = chart.series[0]!.values.length;
  const bars = chart.style === "bars";
  const drawn = bars ? stacked(chart.series) : chart.series.toReversed();
  const { scale, axis, floor } = verticalScale(chart, drawn);
  const font = `11px ${styleOf("font-family")}`;
  const common = { stroke: colour("muted"), font, labelFont: font, labelSize: 16, ticks: { show: false } };
  const ticks = (plot: uPlot): ReadonlyMap<number, string> => ticksThatFit(chart, length, plot.width - 80);
  const grid = { stroke: colour("grid"), width: 1 };
  return {
    data: [
      Array.from({ length }, (_, index) => index),
      ...drawn.map(({ values }) => values.map((value) => (value === null ? null : Math.max(value, floor)))),
    ],
    options: {
      height: chart.height,
      padding: [8, 8, 0, 0],
      legend: { show: false },
      cursor: {
        y: false,
        points: { show: !bars && undefined },
        drag: { x: Boolean(chart.x.select), setScale: false, dist: 8 },
      },
      scales: { x: { time: false, range: [-0.5, length - 0.5] }, y: scale },
      series: [{}, ...drawn.map((series) => (bars ? barsOf(series) : lineOf(series)))],
      axes: [
        {
          ...common,
          grid,
          size: 22,
          ...labelled(chart.x.label),
          splits: (plot) => [...ticks(plot).keys()],
          values: (plot) => [...ticks(plot).values()],
        },
        {
          ...common,
          ...axis,
          grid,
          size: 54,
          space: 26,
          ...labelled(chart.y.label),
          values: (_, splits) => splits.map(chart.y.tick),
        },
      ],
      hooks: { drawClear: [(plot) => shade(plot, length, chart.x.shaded)] },
    },
  };
}

/** A text that would run over the right edge is left out. */
function ticksThatFit(chart: Chart, length: number, width: number): ReadonlyMap<number, string> {
  const ticks = [...chart.x.ticks(Math.max(2, width / TICK_SPACE_PX))];
  return new Map(ticks.filter(([index, text]) => ((length - index - 0.5) / length) * width > 3 * text.length - 8));
}

/** Running totals, the tallest first, so that each is painted over the one before. */
function stacked(series: readonly Series[]): Series[] {
  const height = (level: number, index: number): number | null =>
    series[level]!.values[index]
      ? series.slice(0, level + 1).reduce((sum, { values }) => sum + (values[index] ?? 0), 0)
      : null;
  return series.map((one, level) => ({ ...one, values: one.values.map((_, index) => height(level, index)) })).reverse();
}

function verticalScale(
  chart: Chart,
  drawn: readonly Series[],
): { scale: uPlot.Scale; axis: uPlot.Axis; floor: number } {
  const positive = drawn.flatMap(({ values }) => values.filter((value): value is number => Boolean(value)));
  const top = positive.length > 0 ? Math.max(...positive) : 1;
  if (chart.style !== "logarithmic lines") {
    return { scale: { range: [0, top * 1.08] }, axis: chart.style === "bars" ? { incrs: COUNT_STEPS } : {}, floor: 0 };
  }
  // Zero has no place on this scale, and is drawn on its lower edge.
  const lowest = Math.max(-2, Math.floor(Math.log10(Math.min(top, ...positive))));
  const highest = Math.max(lowest + 1, Math.ceil(Math.log10(top)));
  const powers = Array.from({ length: highest - lowest + 1 }, (_, index) => 10 ** (lowest + index));
  return {
    scale: { distr: 3, range: [powers[0]!, powers.at(-1)!] },
    axis: { splits: () => powers, filter: (_, splits) => splits },
    floor: powers[0]!,
  };
}

function barsOf(series: Series): uPlot.Series {
  const size: [number, number, number] = [series.values.length > 200 ? 1 : 0.82, 48, 1];
  return { fill: colour(series.colour), width: 0, points: { show: false }, paths: uPlot.paths.bars!({ size }) };
}

function lineOf({ colour: name, values, isDashed }: Series): uPlot.Series {
  // A value between two gaps makes no line, so it gets a dot.
  const missing = (index: number): boolean => (values[index] ?? null) === null;
  const alone = [...values.keys()].filter((index) => !missing(index) && missing(index - 1) && missing(index + 1));
  return {
    stroke: colour(name),
    width: isDashed ? 1 : 1.5,
    dash: isDashed ? [4, 3].map((length) => length * devicePixelRatio) : [],
    points: { show: false, filter: () => alone, size: 4, fill: colour(name) },
  };
}

function shade(plot: uPlot, length: number, shaded: Chart["x"]["shaded"]): void {
  const { ctx, bbox } = plot;
  const width = Math.max(bbox.width / length + 1, 4 * devicePixelRatio);
  ctx.save();
  const [wash, mark] = [styleOf("--bad-wash"), styleOf("--bad")];
  for (let index = 0; index < length; index++) {
    if (!shaded?.(index)) continue;
    const left = plot.valToPos(index, "x", true) - width / 2;
    ctx.fillStyle = wash;
    ctx.fillRect(left, bbox.top, width, bbox.height);
    // Tall bars hide the wash, but not this mark above them.
    ctx.fillStyle = mark;
    ctx.fillRect(left, bbox.top - 3 * devicePixelRatio, width, 3 * devicePixelRatio);
  }
  ctx.restore();
}
