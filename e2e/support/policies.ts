import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../bed/operator.ts';
import { tempDir } from '../bed/process.ts';
import { API_VERSION, unique } from './scene.ts';

export const MINUTE = 60_000;

export function policyManifest(scene, spec) {
  return {
    apiVersion: API_VERSION,
    kind: 'SavepointPolicy',
    metadata: { namespace: scene.namespace, name: unique('policy') },
    spec,
  };
}

/** A policy until the test ends. */
export async function createPolicy(scene, spec, { reason = 'Active' } = {}) {
  const policy = await scene.api.create(policyManifest(scene, spec));
  scene.temporary({ stop: () => scene.api.delete(policy) });
  return reason ? scene.untilReason(policy, reason) : policy;
}

/** The clock of the operators that are started with `env`. It never goes back. */
export class Clock {
  #file = join(tempDir('clock'), 'offset');
  #offset = 0;
  env = {
    BED_CLOCK_FILE: this.#file,
    NODE_OPTIONS: `--import=${pathToFileURL(join(ROOT, 'e2e/bed/shifted-clock.js'))}`,
  };

  constructor() {
    // Well ahead of the API server's, so that every slot is later than the creation of any object.
    this.advance(120 * MINUTE);
  }

  now() {
    return Date.now() + this.#offset;
  }

  advance(ms) {
    this.#offset += ms;
    writeFileSync(`${this.#file}.new`, String(this.#offset));
    renameSync(`${this.#file}.new`, this.#file);
  }

  /** To one second past the next full hour in UTC, which leaves a test an hour before the next hourly slot. */
  nextHour() {
    const now = this.now();
    const slot = now - (now % (60 * MINUTE)) + 60 * MINUTE;
    this.advance(slot + 1000 - now);
    return new Date(slot).toISOString();
  }
}

/** Timers do not know that the clock has jumped, and any change to an object brings its next pass. */
export function nudge(scene, object) {
  return scene.api.patch(object, { metadata: { annotations: { nudge: unique('at') } } });
}
