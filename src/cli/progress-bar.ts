import type { CopyProgress } from '../snapshot/copy.ts';
import { formatBytes } from '../util/text.ts';
import { clamp, formatDuration, SECOND } from '../util/time.ts';

interface Screen {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

const REDRAW_MS = 100;
const LOG_LINE_MS = 10 * SECOND;
const MAX_BAR_WIDTH = 30;
const CLEAR_LINE = '\r\u001b[K';

/** One line that is redrawn on a terminal. A log gets a plain line now and then. */
export class ProgressBar {
  readonly #screen: Screen;
  readonly #now: () => number;
  readonly #redraws: boolean;
  #first: { at: number; bytes: number } | undefined;
  #shownAt = -Infinity;

  constructor(screen: Screen = process.stderr, now = (): number => performance.now(), terminal = process.env.TERM) {
    this.#screen = screen;
    this.#now = now;
    this.#redraws = Boolean(screen.isTTY) && terminal !== 'dumb';
  }

  update(progress: CopyProgress): void {
    const now = this.#now();
    this.#first ??= { at: now, bytes: progress.bytes };
    if (now - this.#shownAt < (this.#redraws ? REDRAW_MS : LOG_LINE_MS)) return;
    this.#shownAt = now;

    const { files, totalFiles, bytes, totalBytes } = progress;
    const share = clamp(bytes / (totalBytes || 1), 0, 1);
    let text = `${Math.floor(share * 100)}%  ${files}/${totalFiles} files  ${formatBytes(bytes)} of ${formatBytes(totalBytes)}`;
    // What an earlier run copied says nothing about the speed.
    const bytesPerMs = (bytes - this.#first.bytes) / (now - this.#first.at);
    if (bytesPerMs > 0) {
      text += `  ${formatBytes(Math.round(bytesPerMs * SECOND))}/s  ${formatDuration((totalBytes - bytes) / bytesPerMs)} left`;
    }
    this.#screen.write(this.#redraws ? CLEAR_LINE + this.#withBar(share, text) : `${text}\n`);
  }

  /** Makes room for what is printed next. */
  clear(): void {
    if (this.#redraws && this.#first) this.#screen.write(CLEAR_LINE);
  }

  #withBar(share: number, text: string): string {
    // A line that wraps cannot be redrawn.
    const room = (this.#screen.columns || 80) - 1;
    const width = Math.min(MAX_BAR_WIDTH, room - text.length - '[] '.length);
    if (width < 5) return text.slice(0, room);
    return `[${'='.repeat(Math.round(share * width)).padEnd(width)}] ${text}`;
  }
}
