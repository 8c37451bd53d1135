import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { loadKubeconfig } from './kubeconfig.ts';

const dir = mkdtempSync(join(tmpdir(), 'kubeconfig-'));
afterAll(() => rmSync(dir, { recursive: true }));

const GOOD = `clusters:
- name: east
  cluster: { server: "https://127.0.0.1:6443" }
contexts:
- name: work
  context: { cluster: east, user: me }
current-context: work
`;

test.each([
  ['an empty file', '', 'config has no contexts'],
  ['a tab', GOOD.replace('  context', '\tcontext'), 'line 6 is not valid YAML'],
  ['an unknown context', GOOD.replace('context: work', 'context: home'), /no context "home".*it has: work/],
  ['an unknown cluster', GOOD.replace('name: east', 'name: öst'), /names the cluster "east".*it has: öst/],
])('%s is named as the cause', (_, text, message) => {
  const kubeconfig = join(dir, 'config');
  writeFileSync(kubeconfig, text);
  expect(() => loadKubeconfig({ kubeconfig })).toThrow(message);
});
