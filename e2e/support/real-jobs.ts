// Real jobs, run by FKO or its stand-in, whose count shows what a savepoint holds.
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import { applicationManifest, sessionClusterManifest, sessionJobManifest } from '../bed/fko/index.ts';
import { counterArgs, countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import { freePort } from '../bed/ports.ts';
import { tempDir } from '../bed/process.ts';
import { eventually } from '../bed/wait.ts';
import { unique } from './scene.ts';

const SLOW = { timeout: 120_000, interval: 100 };

/** What the message of a job holds after `switches.dropPositionsBelow`. */
export const POSITION_LOST = 'The source no longer has position';

/** Files through which a test changes how the job's next runs go, with no change to its spec. */
function makeSwitches() {
  const dir = tempDir('switches');
  const [oldestPositionFile, submit, initialize] = ['oldest', 'submit', 'initialize'].map((name) => join(dir, name));
  const open = (file) => writeFileSync(file, '');
  const hold = (file) => {
    rmSync(file, { force: true });
    return { release: () => open(file) };
  };
  [submit, initialize].forEach(open);
  return {
    files: { oldestPositionFile, submitAfterFile: submit, initializeAfterFile: initialize },
    /** A run that restores a lower count then counts nothing and fails after 2 s, over and over. 0 ends that. */
    dropPositionsBelow(count) {
      writeFileSync(`${oldestPositionFile}.new`, String(count));
      renameSync(`${oldestPositionFile}.new`, oldestPositionFile);
    },
    /** Until `release`, a new JobManager answers but does not know the job. */
    holdSubmission: () => hold(submit),
    /** Until `release`, the counting task of a new run stays INITIALIZING. */
    holdInitialization: () => hold(initialize),
  };
}

async function deploy(scene, fko, manifest, dir) {
  await scene.api.apply(manifest);
  const { status } = await fko.waitRunning(manifest);
  const { kind, metadata } = manifest;
  const out = join(dir, 'count');
  if (manifest.spec.job) await waitForRun(out);
  return {
    name: metadata.name,
    reference: { kind, name: metadata.name },
    manifest,
    dir,
    out,
    jobId: status.jobStatus.jobId,
  };
}

const jobSpec = (dir, { counter, job }) => ({ args: counterArgs({ out: join(dir, 'count'), ...counter }), ...job });

export async function runSessionCluster(scene, fko, options = {}) {
  const dir = tempDir('data');
  const common = { name: unique('pool'), namespace: scene.namespace, port: await freePort(), dir };
  return deploy(scene, fko, sessionClusterManifest({ ...common, ...options }), dir);
}

export async function runApplication(scene, fko, options = {}) {
  const dir = tempDir('data');
  const common = { name: unique('app'), namespace: scene.namespace, port: await freePort(), dir };
  return deploy(scene, fko, applicationManifest({ ...common, ...options, job: jobSpec(dir, options) }), dir);
}

export function runSessionJob(scene, fko, pool, options = {}) {
  const dir = tempDir('data');
  const common = { name: unique('job'), namespace: scene.namespace, deploymentName: pool.name };
  return deploy(scene, fko, sessionJobManifest({ ...common, ...options, job: jobSpec(dir, options) }), dir);
}

/**
 * An application as production runs it: native mode, Kubernetes HA, last-state upgrades and frequent checkpoints. It
 * takes the options of `runApplication` and `checkpointInterval`, and the result has `switches` too.
 */
export async function runProductionJob(scene, fko, { checkpointInterval = '1s', ...options } = {}) {
  const switches = makeSwitches();
  const job = await runApplication(scene, fko, {
    mode: 'native',
    ...options,
    configuration: {
      ...kubernetesHa(),
      'execution.checkpointing.interval': checkpointInterval,
      'restart-strategy.type': 'fixed-delay',
      'restart-strategy.fixed-delay.attempts': '1000000',
      ...options.configuration,
    },
    counter: { ...switches.files, ...options.counter },
    job: { upgradeMode: 'last-state', ...options.job },
  });
  return { ...job, switches };
}

/** A new JobManager waits out the lease of the last. One that is much shorter gets lost on a busy machine. */
export function kubernetesHa() {
  return {
    'high-availability.type': 'kubernetes',
    'high-availability.storageDir': `file://${tempDir('ha')}`,
    'high-availability.kubernetes.leader-election.lease-duration': '6s',
    'high-availability.kubernetes.leader-election.renew-deadline': '5s',
    'high-availability.kubernetes.leader-election.retry-period': '500ms',
  };
}

/** Waits until Flink has completed a checkpoint of the job that it began after this call, and returns its path. */
export async function waitForCheckpoint(scene, fko, job) {
  const since = Date.now();
  return eventually(async () => {
    const { spec, status } = await scene.api.get(job.manifest);
    const cluster = fko.cluster(spec.deploymentName ?? job.name);
    const { completed } = (await cluster.rest(`/jobs/${status.jobStatus.jobId}/checkpoints`)).latest;
    expect(completed?.trigger_timestamp).toBeGreaterThan(since);
    return completed.external_path;
  }, SLOW);
}

/** Gives a production job a spec that never runs, and waits until FKO has rolled it back and the old one runs. */
export async function rollBack(scene, fko, job) {
  const args = [...job.manifest.spec.job.args, ...counterArgs({ broken: true })];
  await scene.api.patch(job.manifest, { spec: { job: { args }, flinkConfiguration: rollbackOptions('true', '3s') } });
  return fko.waitStatus(job.manifest, { lifecycleState: 'ROLLED_BACK', jobStatus: { state: 'RUNNING' } });
}

/** Puts the working spec back after `rollBack`. */
export function mendSpec(scene, { manifest }) {
  const spec = { job: { args: manifest.spec.job.args }, flinkConfiguration: rollbackOptions(null, null) };
  return scene.api.patch(manifest, { spec });
}

const rollbackOptions = (enabled, timeout) => ({
  'kubernetes.operator.deployment.rollback.enabled': enabled,
  'kubernetes.operator.deployment.readiness.timeout': timeout,
});

/** Fails the job for as long as `during` takes: with its folder away, it cannot write its count. */
export async function breakJob({ dir }, during) {
  renameSync(dir, `${dir}.away`);
  try {
    await during();
  } finally {
    renameSync(`${dir}.away`, dir);
  }
}

/** Starts another job from a local savepoint, on a session cluster, and expects it to count on from exactly there. */
export async function expectCountContinues(cluster, job, path, options = {}) {
  const held = countInSavepoint(readRuns(job.out)[0], path);
  const out = join(tempDir('data'), 'count');
  const jobId = await cluster.submit({ args: counterArgs({ out }), fromSavepoint: path, ...options });
  const { first } = await waitForRun(out);
  await cluster.cancel(jobId);
  expect(held).toBeGreaterThan(0);
  expect(first).toBe(held + 1);
}
