// Real jobs, run by the FKO stand-in, whose count shows what a savepoint holds.
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import { applicationManifest, sessionClusterManifest, sessionJobManifest } from '../bed/fko/index.ts';
import { counterArgs, countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import { freePort } from '../bed/ports.ts';
import { tempDir } from '../bed/process.ts';
import { unique } from './scene.ts';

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
