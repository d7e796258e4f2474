// Logs in the formats that the setting `logFormat` describes.
import type { BatchBuilder } from "../../rows/builder.js";
import { directivesIn } from "../../base/directive.js";
import type { Settings } from "../../base/settings.js";
import { LocalClock } from "../../base/time-zone.js";
import { type Format, Rejection } from "../format.js";
import { LineReader } from "../line-reader.js";
import { mostOf, withoutComments } from "../lines.js";
import { Layout } from "./layout.js";
import { hasSecondRequest, JOINED_LINES } from "./ncsa.js";
import { scannerFor } from "./scanner.js";

interface State {
  /** Which directive fits the file's start best. It is tried first. */
  readonly best: number;
  /** See `LocalClock`. */
  readonly previous?: number | undefined;
}

const TOMCAT_UNIT =
  "%D is read as microseconds, as Tomcat writes it from version 10; before that, put %{ms}T in logFormat";

const layoutsOf = ({ logFormat }: Settings): Layout[] => directivesIn(logFormat).map((each) => new Layout(each));

export const logFormat: Format<State> = {
  name: "logFormat",

  detect(allLines, settings) {
    if (settings.logFormat === undefined) return undefined;
    const [lines, layouts] = [withoutComments(allLines), layoutsOf(settings)];
    if (!mostOf(lines, (line) => layouts.some((layout) => layout.valuesIn(line)))) return undefined;
    // Of two that fit, the one with more variables leaves less unread.
    const scores = layouts.map((layout) => lines.filter((line) => layout.valuesIn(line)).length * layout.steps.length);
    return { best: scores.indexOf(Math.max(...scores)) };
  },

  createReader({ best, previous }, sink, settings) {
    const layouts = layoutsOf(settings);
    layouts.unshift(...layouts.splice(best, 1));
    const { isTomcat, variables } = layouts[0]!.directive;
    if (isTomcat && variables.includes("time_taken_us")) sink.warn(TOMCAT_UNIT);
    const clock = new LocalClock(settings.timeZone, sink, previous);

    function parse(line: string, row: BatchBuilder): "row" | "directive" | Rejection {
      if (line.startsWith("#")) return "directive";
      if (hasSecondRequest(line)) return JOINED_LINES;
      for (const layout of layouts) {
        const values = layout.valuesIn(line);
        if (!values) continue;
        if (!row.set("time", layout.timeIn(values, clock))) return new Rejection("the time is not on the calendar");
        return layout.fill(row, values) ?? "row";
      }
      return new Rejection("it does not fit the setting logFormat");
    }
    const state = (): State => ({ best, previous: clock.previous });
    const fieldNames = layouts.flatMap(({ directive }) => directive.variables);
    return new LineReader({ parse, state, fieldNames, scanner: scannerFor(layouts[0]!) }, sink, settings);
  },
};
