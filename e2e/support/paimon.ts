// A Paimon warehouse on disk, the real cluster and gateway that work on it, and SQL jobs that write to it.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import { sessionJobManifest } from '../bed/fko/index.ts';
import { paimonClassPath } from '../bed/paimon.ts';
import { freePort } from '../bed/ports.ts';
import { tempDir } from '../bed/process.ts';
import { startSqlGateway } from '../bed/sql-gateway.ts';
import { eventually } from '../bed/wait.ts';
import { runSessionCluster } from './real-jobs.ts';
import { unique } from './scene.ts';

export const SLOW = { timeout: 120_000 };

/** A checkpoint interval under which only `checkpoint()` makes the job commit. */
export const ON_REQUEST = '1000d';

// A restore's checks read the newest checkpoint, which must not go meanwhile.
const KEEP_CHECKPOINTS = { 'execution.checkpointing.num-retained': '100' };
const RESTARTS = { 'restart-strategy.type': 'fixed-delay', 'restart-strategy.fixed-delay.attempts': '3' };

const quoted = (name) => `\`${name.replaceAll('`', '``')}\``;

/** Until the scene closes. The warehouse lies beside the savepoints, so one store at `url` covers all. */
export async function startLake(scene, version) {
  const classPath = await paimonClassPath(version);
  const fko = await scene.startFko({ classPath });
  const port = await freePort();
  const [pool, gateway] = await Promise.all([
    runSessionCluster(scene, fko, { version, port, configuration: KEEP_CHECKPOINTS }),
    startSqlGateway({ version, clusterPort: port, classPath }).then((started) => scene.keep(started)),
  ]);
  const url = `file://${pool.dir}`;
  const warehouse = `${url}/warehouse`;
  const catalog = [`CREATE CATALOG lake WITH ('type' = 'paimon', 'warehouse' = '${warehouse}')`];
  const sql = (...statements) => gateway.run([...catalog, ...statements], { 'execution.runtime-mode': 'batch' });
  return { scene, fko, pool, gateway, url, warehouse, catalog, sql };
}

/** An append table, or a branch of one, and what its files say. */
class Table {
  constructor(lake, database, name, branch) {
    const suffix = branch ? `$branch_${branch}` : '';
    const nameOf = (table) => `lake.${quoted(database)}.${quoted(table)}`;
    this.id = `${database}.${name}${suffix}`;
    this.sqlName = nameOf(name + suffix);
    this.dir = join(lake.pool.dir, 'warehouse', `${database}.db`, name, branch ? `branch/branch-${branch}` : '');
    this.definition = [
      `CREATE TABLE IF NOT EXISTS ${nameOf(name)} (id BIGINT) WITH ('sink.savepoint.auto-tag' = 'true')`,
      ...(branch ? [`CALL lake.sys.create_branch('${database}.${name}', '${branch}')`] : []),
    ];
  }

  tags() {
    return this.#list('tag');
  }

  /** The id of the snapshot that the savepoint's tag holds. */
  taggedSnapshot(savepoint) {
    return JSON.parse(readFileSync(join(this.dir, 'tag', `tag-${tagOf(savepoint)}`), 'utf8')).id;
  }

  latestSnapshot() {
    return Math.max(0, ...this.#list('snapshot').map(Number));
  }

  #list(kind) {
    const files = existsSync(join(this.dir, kind)) ? readdirSync(join(this.dir, kind)) : [];
    return files.filter((file) => file.startsWith(`${kind}-`)).map((file) => file.slice(kind.length + 1));
  }
}

export const tagOf = ({ status }) => `savepoint-${status.checkpointId}`;

/** A session job, until the test ends, that writes 1, 2, 3... to each of the tables, in a database of its own. */
export async function runPaimonJob(
  lake,
  { tables: wanted = [{ name: 't1' }, { name: 't2' }], interval = ON_REQUEST } = {},
) {
  const { scene, fko, pool } = lake;
  const name = unique('job');
  const database = name.replace('-', '_');
  const tables = wanted.map((table) => new Table(lake, database, table.name, table.branch));
  await lake.sql(`CREATE DATABASE lake.${database}`, ...tables.flatMap((table) => table.definition));

  const idleFile = join(tempDir('data'), 'idle');
  const inserts = tables.map(({ sqlName }) => `INSERT INTO ${sqlName} SELECT id FROM numbers`);
  const manifest = sessionJobManifest({
    name,
    namespace: scene.namespace,
    deploymentName: pool.name,
    annotations: {
      'flinksavepoints.io/on-delete': 'keep',
      'flinksavepoints.io/paimon-tables': tables.map(({ id }) => id).join(','),
    },
    configuration: { 'execution.checkpointing.interval': interval, ...RESTARTS },
    job: { entryClass: 'SqlJob', args: [idleFile, ...lake.catalog, ...inserts] },
  });
  await scene.api.apply(manifest);
  scene.temporary({ stop: () => scene.remove(manifest) });
  const cluster = fko.cluster(pool.name);
  const id = async () => (await scene.api.get(manifest)).status.jobStatus.jobId;
  const untilRunning = async () => cluster.waitRunning((await fko.waitRunning(manifest)).status.jobStatus.jobId);
  await untilRunning();

  /** Takes checkpoints until the first of them is committed. */
  const checkpoint = async () => {
    const checkpoints = `/jobs/${await id()}/checkpoints`;
    // Flink's answer does not wait for the commit, so two more pass through the committer behind it.
    for (let round = 0; round < 3; round++) {
      const request = (await cluster.rest(checkpoints, {}))['request-id'];
      await eventually(async () => {
        expect((await cluster.rest(`${checkpoints}/${request}`)).operation).toHaveProperty('checkpointId');
      }, SLOW);
    }
  };
  return {
    name,
    reference: { kind: manifest.kind, name },
    manifest,
    database,
    tables,
    id,
    state: async () => (await cluster.job(await id())).state,
    untilRunning,
    checkpoint,
    goIdle: async () => {
      writeFileSync(idleFile, '');
      await checkpoint();
    },
  };
}

/** What a batch query finds in each table, in their order. */
export async function countRows(lake, tables) {
  const selects = tables.map(
    ({ sqlName }, index) => `SELECT ${index}, COUNT(*), COUNT(DISTINCT id), MAX(id) FROM ${sqlName}`,
  );
  const found = await lake.sql(selects.join(' UNION ALL '));
  return found.sort(([a], [b]) => a - b).map(([, rows, distinct, max]) => ({ rows, distinct, max }));
}
