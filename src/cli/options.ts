import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseDuration } from '../util/time.ts';
import type { OutputFormat } from './terminal.ts';

export function outputOption(formats: OutputFormat[]): Option {
  return new Option('-o, --output <format>', 'the output format').choices(formats);
}

export function durationOption(flags: string, description: string, fallback?: string): Option {
  const option = new Option(flags, description).argParser((text) => {
    const ms = parseDuration(text);
    if (ms === undefined) throw new InvalidArgumentError('Give a duration such as 90s, 1h30m or 7d.');
    return ms;
  });
  return fallback ? option.default(parseDuration(fallback), fallback) : option;
}

/** One for a spec, which keeps it as it was typed. */
export function specDurationOption(flags: string, description: string): Option {
  return new Option(flags, description).argParser((text) => {
    if (parseDuration(text)) return text;
    throw new InvalidArgumentError('Give a duration above zero, such as 90s, 1h30m or 7d.');
  });
}

export function timeOption(flags: string, description: string): Option {
  return new Option(flags, description).argParser((text) => {
    if (/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/.test(text) && !isNaN(Date.parse(text))) return text;
    throw new InvalidArgumentError('Give a time with its zone, such as 2030-01-31T18:00:00Z.');
  });
}

/** One of a set of constants, typed in any case and with or without hyphens. */
export function constantOption(flags: string, description: string, constants: readonly string[]): Option {
  const fold = (text: string): string => text.toUpperCase().replace(/[-_]/g, '');
  return new Option(flags, description).choices(constants).argParser((text) => {
    const constant = constants.find((each) => fold(each) === fold(text));
    if (!constant) throw new InvalidArgumentError(`Choose from ${constants.join(', ')}.`);
    return constant;
  });
}

export function integerOption(flags: string, description: string, min: number): Option {
  return new Option(flags, description).argParser((text) => {
    if (/^-?\d{1,9}$/.test(text) && Number(text) >= min) return Number(text);
    throw new InvalidArgumentError(`Give a whole number of at least ${min}.`);
  });
}

type Run = (...args: never[]) => Promise<void>;

/** An action whose code loads only when it runs. It gets the arguments, then all options, global ones included. */
export function lazily(load: () => Promise<{ run: Run }>): (this: Command) => Promise<void> {
  return async function () {
    const { run } = await load();
    await run(...([...(this.processedArgs as unknown[]), this.optsWithGlobals()] as never[]));
  };
}

/** One that may be given several times. */
export function listOption(flags: string, description: string): Option {
  return new Option(flags, `${description} (repeatable)`).argParser((text, earlier?: string[]) => [
    ...(earlier ?? []),
    text,
  ]);
}

export function allowOption(): Option {
  return listOption('--allow <prefix>', 'also follow the references in _metadata that lead here');
}
