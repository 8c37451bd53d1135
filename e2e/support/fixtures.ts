import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const FIXTURES = fileURLToPath(new URL('../fixtures/savepoints', import.meta.url));

/** Small savepoints of the bed's Flink, such as `2.2-native`. e2e/fixtures/make.ts makes them. */
export const FIXTURE_NAMES = readdirSync(FIXTURES);

export const fixture = (name) => join(FIXTURES, name);

export function copyFixture(name, target) {
  cpSync(fixture(name), target, { recursive: true });
  return target;
}

/** Writes files by their paths below `directory`, and returns that. */
export function writeFiles(directory, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), content);
  }
  return directory;
}
