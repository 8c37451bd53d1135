import type { FlinkConfiguration } from '../flink-config.ts';
import type { FlinkVersion } from '../flink.ts';
import { realFkoClassPath } from './interface.ts';
import { FKO_API_VERSION, type FkoObject, type FkoSpec, type JobSpec } from './types.ts';

interface CommonOptions {
  name: string;
  namespace: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  /** Added to `spec.flinkConfiguration`. */
  configuration?: FlinkConfiguration;
}

export interface ClusterOptions extends CommonOptions {
  /** The REST port, from `freePort()`. It may instead be in `configuration` or in the stand-in's defaults. */
  port?: number;
  /** A local folder, under which `savepoints` and `checkpoints` become the default directories. */
  dir?: string;
  version?: FlinkVersion;
  mode?: 'standalone' | 'native';
}

const RESOURCES = { resource: { cpu: 1, memory: '1024m' } };

export function sessionClusterManifest(options: ClusterOptions): FkoObject {
  return manifest('FlinkDeployment', options, clusterSpec(options));
}

/** Runs the counting job with `upgradeMode: savepoint`, unless `job` says otherwise. */
export function applicationManifest(options: ClusterOptions & { job?: JobSpec }): FkoObject {
  return manifest('FlinkDeployment', options, { ...clusterSpec(options), job: jobSpec(options.job) });
}

export function sessionJobManifest(options: CommonOptions & { deploymentName: string; job?: JobSpec }): FkoObject {
  const { deploymentName, configuration: flinkConfiguration } = options;
  // The real FKO would fetch the jar. Without one, it runs the entry class from the cluster's class path.
  const job = jobSpec({ ...(realFkoClassPath() && { jarURI: undefined }), ...options.job });
  return manifest('FlinkSessionJob', options, { deploymentName, flinkConfiguration, job });
}

function manifest(kind: string, { name, namespace, labels, annotations }: CommonOptions, spec: FkoSpec): FkoObject {
  return { apiVersion: FKO_API_VERSION, kind, metadata: { name, namespace, labels, annotations }, spec };
}

function clusterSpec({ port, dir, version = '1.20', mode = 'standalone', configuration }: ClusterOptions): FkoSpec {
  return {
    image: `flink:${version}`,
    flinkVersion: `v${version.replace('.', '_')}`,
    mode,
    serviceAccount: 'flink',
    jobManager: RESOURCES,
    taskManager: RESOURCES,
    flinkConfiguration: {
      ...(port && { 'rest.port': String(port) }),
      ...(dir && {
        'execution.checkpointing.dir': `file://${dir}/checkpoints`,
        'execution.checkpointing.savepoint-dir': `file://${dir}/savepoints`,
      }),
      ...configuration,
    },
  };
}

function jobSpec(job?: JobSpec): JobSpec {
  const jarURI = 'local:///opt/flink/usrlib/counter.jar';
  return { jarURI, entryClass: 'Counter', parallelism: 1, upgradeMode: 'savepoint', ...job };
}
