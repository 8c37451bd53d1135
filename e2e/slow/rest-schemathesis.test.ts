// Requests that are generated from the served OpenAPI document, well formed and not, and replies checked against it.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { FakeFlink } from '../bed/fake-flink.ts';
import { run, tempDir } from '../bed/process.ts';
import { tool } from '../bed/tools/index.ts';
import { answer, clientOf, PREFIX, refusal, startApi, tokenWith } from '../support/rest-api.ts';
import { useScene } from '../support/scene.ts';

const scene = useScene({ operator: false });

const STATEMENT = { labels: { 'flinksavepoints.io/workload': 'statement' } };

// A well-formed request may be refused for the state of an object (409), or for its content (422). Unlike the default,
// this passes no 401, 403 or 429, so that the run cannot succeed by being locked out.
const WELL_FORMED = ['2xx', '404', '409', '422'];

// The default would also pass a 5xx, and fail a 413 or a 431 for a value that is too long.
const MALFORMED = ['400', '401', '404', '405', '409', '413', '415', '422', '431'];

// These answer 400 for rules that a schema cannot state: the grammar of `filter` and `sort`, a name in the body that is
// not the one in the path, and two ages at once.
const WITH_FURTHER_RULES = /^(list|update|pin|deleteSavepoints)/;

// One for all jobs, so that no generated spec can lead the operator to another port.
const flink = new FakeFlink();

async function fakeJob(options) {
  const application = await scene.fakeApplication(options);
  flink.jobs.set(application.job.id, application.job);
  return application;
}

async function jobWithSavepoint(options) {
  const { name, job } = await fakeJob(options);
  const { metadata } = await scene.take(name);
  // The fake would write to whichever directory a generated request names.
  job.hold();
  return { appName: name, stmtName: name, savepointName: metadata.name };
}

/** Objects of its own for each operation that changes any, since it would spoil them for the others. */
async function parametersOf({ operationId, method, path }, shared) {
  const options = path.includes('{stmtName}') ? STATEMENT : {};
  if (path.includes('{detachedSavepointName}')) {
    return { detachedSavepointName: (await scene.detached({ path: `s3://bucket/${operationId}` })).metadata.name };
  }
  if (!/\{(appName|stmtName)\}/.test(path)) return {};
  if (method === 'get') return options === STATEMENT ? shared.statement : shared.application;
  if (path.includes('/savepoints')) return jobWithSavepoint(options);
  const { name } = await fakeJob(options);
  return { appName: name, stmtName: name };
}

function configOf({ operationId, path, parameters }) {
  const statuses = WITH_FURTHER_RULES.test(operationId) ? [...WELL_FORMED, '400'] : WELL_FORMED;
  const inPath = Object.entries({ envName: scene.namespace, ...parameters })
    .filter(([name]) => path.includes(`{${name}}`))
    .map(([name, value]) => `"path.${name}" = "${value}"`);
  return `
    [[operations]]
    include-operation-id = "${operationId}"
    parameters = { ${inPath.join(', ')} }
    checks.positive_data_acceptance.expected-statuses = ${JSON.stringify(statuses)}
    checks.negative_data_rejection.expected-statuses = ${JSON.stringify(MALFORMED)}`;
}

function hasSucceeded({ method, path }, exchanges) {
  const pattern = new RegExp(`^${path.replace(/\{\w+\}/g, '[^/]+')}$`);
  return exchanges.some(
    ({ request, response }) =>
      request.method.toLowerCase() === method &&
      pattern.test(new URL(request.url).pathname) &&
      String(response.status).startsWith('2'),
  );
}

test('schemathesis finds no fault, and gets a success from every operation', async () => {
  const schemathesis = await tool('schemathesis');
  const { port } = scene.temporary(await flink.start());
  const api = await startApi(scene, { args: [`--flink-url-template=http://127.0.0.1:${port}`] });
  const token = await tokenWith(scene);
  const { paths } = await answer(200, clientOf(api, { token }).get('/openapi'));
  const shared = { application: await jobWithSavepoint(), statement: await jobWithSavepoint(STATEMENT) };
  const operations = await Promise.all(
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(async ([method, { operationId }]) => {
        const operation = { operationId, method, path };
        return { ...operation, parameters: await parametersOf(operation, shared) };
      }),
    ),
  );

  const cwd = tempDir('schemathesis');
  writeFileSync(join(cwd, 'schemathesis.toml'), operations.map(configOf).join('\n'));
  const { code, stdout, stderr } = await run(
    schemathesis,
    [
      'run',
      `${api.url}${PREFIX}/openapi`,
      `--url=${api.url}`,
      `--header=Authorization: Bearer ${token}`,
      '--checks=all',
      // Not the stateful phase, which needs path parameters that are free to come from earlier replies.
      '--phases=examples,coverage,fuzzing',
      '--seed=1',
      '--max-examples=10',
      '--generation-database=none',
      // It measures time, and so the load on the machine.
      '--suppress-health-check=too_slow',
      '--request-timeout=60',
      '--max-redirects=0',
      '--report-har-path=exchanges.har',
      '--no-color',
    ],
    { cwd, env: { no_proxy: '*' } },
  );
  if (code !== 0) throw new Error(stdout + stderr);

  const { entries } = JSON.parse(readFileSync(join(cwd, 'exchanges.har'), 'utf8')).log;
  expect(operations.filter((each) => !hasSucceeded(each, entries)).map(({ operationId }) => operationId)).toEqual([]);
}, 600_000);

test('a request that reaches no route is refused in the documented shape', async () => {
  const client = clientOf(await startApi(scene));
  expect(await refusal(431, client.get(`/environments?sort=${'x'.repeat(17_000)}`))).toMatch(/at most 16.* KiB/);
  expect(await refusal(400, client.get('/environments', { 'content-length': 'many' }))).toContain('not valid HTTP');
});
