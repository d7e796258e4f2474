// Draws a progress bar on standard error while a command reads, sums up or uploads logs.
import { withCleanup } from "../processes.js";
import { isInteractive } from "./terminal.js";
import { formatBytes } from "./wording.js";

/** The time after the start of the process during which no bar is drawn, so that quick commands do not flicker. */
const QUIET_MS = 400;
const FRAME_MS = 100;
const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\x1b[K";

/**
 * Runs `work`, and shows a progress bar meanwhile if standard error is a terminal. Without byte counts it shows only
 * the label. The caller must not print until `work` ends, since the bar keeps overwriting the current line.
 */
export async function withProgress<T>(
  { label, totalBytes, doneBytes }: { label: string; totalBytes?: number; doneBytes?: () => number },
  work: () => Promise<T>,
): Promise<T> {
  const { stderr } = process;
  if (!isInteractive(stderr)) return work();

  const start = performance.now();
  const draw = (): void => {
    // `performance.now()` counts from the start of the process, so a command's second bar appears without a delay.
    if (performance.now() < QUIET_MS) return;
    const line = totalBytes && doneBytes ? formatBar(doneBytes(), totalBytes, (performance.now() - start) / 1000) : "…";
    stderr.write(CLEAR_LINE + `${label}${line}`.slice(0, (stderr.columns || 80) - 1));
  };
  const clear = (): void => void stderr.write(CLEAR_LINE);
  const timer = setInterval(draw, FRAME_MS);
  draw();
  return withCleanup(clear, work).finally(() => clearInterval(timer));
}

/** Formats the bar and its percentage. After the first second it adds the speed and the time left. */
function formatBar(done: number, total: number, seconds: number): string {
  const share = Math.min(1, done / total);
  const bar = "█".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
  const figures = [`${Math.floor(share * 100)}% of ${formatBytes(total)}`];
  if (share > 0 && seconds >= 1) {
    const left = Math.ceil((seconds * (1 - share)) / share);
    const time = left < 120 ? `${left} s` : `${Math.round(left / 60)} min`;
    figures.push(`${formatBytes(done / seconds)}/s`, `${time} left`);
  }
  return ` ${bar} ${figures.join(", ")}`;
}
