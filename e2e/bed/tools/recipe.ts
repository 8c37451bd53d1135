import type { Prerequisite } from './prerequisites.ts';

/** How to make one tool. */
export interface Recipe {
  /** Everything that decides the result. A change here is a new entry in the cache. */
  inputs: string[];
  prerequisites: Prerequisite[];
  /** Other tools, whose paths `build` receives in this order. */
  needs?: string[];
  /** Told to the user who waits: a cold build on two cores. */
  expectedSeconds: number;
  /** The tool's place inside the folder that `build` fills. */
  result: string;
  build(folder: string, needed: string[]): Promise<void>;
}
