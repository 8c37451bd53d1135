import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FkoOptions } from '../fko/interface.ts';
import { flatten } from '../flink-config.ts';
import { layOutJvmFolder, startJvm } from '../flink-jvm.ts';
import type { Daemon } from '../process.ts';

const MAIN_CLASS = 'org.apache.flink.kubernetes.operator.FlinkOperator';

const FOR_TESTS = {
  'kubernetes.operator': {
    'reconcile.interval': '1s',
    'reconcile.parallelism': 8,
    'observer.progress-check.interval': '500ms',
    'observer.rest-ready.delay': '500ms',
    'rate-limiter.limit': 0,
    'retry.initial.interval': '1s',
    'retry.max.interval': '5s',
    // The probe would listen on every interface.
    'health.probe.enabled': false,
  },
  // So that one TaskManager is enough, as under the stand-in.
  'taskmanager.numberOfTaskSlots': 8,
};

const LOGGERS = `logger.passes.name = io.javaoperatorsdk.operator.processing.event.EventProcessor
logger.passes.level = DEBUG
logger.memory.name = org.apache.flink.runtime.util.config.memory
logger.memory.level = WARN
`;

/** Starts FKO's JVM on one namespace, and waits until its controllers run. */
export async function startFkoProcess(
  options: FkoOptions & { dir: string; kubeconfig: string; fkoClassPath: string },
): Promise<Daemon> {
  const { dir, namespace, defaults, kubeconfig, fkoClassPath } = options;
  layOutJvmFolder(dir, {
    ...flatten(FOR_TESTS),
    ...flatten(defaults),
    'kubernetes.operator.watched.namespaces': namespace,
    'kubernetes.operator.user.artifacts.base.dir': join(dir, 'artifacts'),
  });
  appendFileSync(join(dir, 'log4j2.properties'), LOGGERS);
  // Outside a Pod, FKO asks for every JobManager on localhost.
  const env = { KUBECONFIG: kubeconfig, KUBERNETES_SERVICE_HOST: undefined, OPERATOR_NAMESPACE: namespace };
  const daemon = startJvm({ dir, role: 'fko', classPath: [fkoClassPath], mainClass: MAIN_CLASS, env });
  try {
    await daemon.waitUntil(
      () => {
        if (daemon.log().includes("'flinkdeploymentcontroller' controller started")) return;
        throw new Error('FKO has not logged its start. FKO_CLASSPATH must hold FKO and Log4j 2 with its SLF4J binding');
      },
      { timeout: 120_000, interval: 200 },
    );
  } catch (error) {
    await daemon.stop();
    throw error;
  }
  return daemon;
}

/** Waits until FKO's log shows the end of the pass that it is making over an object, or else of its next one. */
export async function waitForEndOfPass(daemon: Daemon, name: string): Promise<void> {
  const known = daemon.log().length;
  const end = `Event processing finished. Scope: ExecutionScope{resource=ResourceID{name='${name}'`;
  await daemon.waitUntil(
    () => {
      if (!daemon.log().includes(end, known)) throw new Error(`FKO has finished no pass over ${name}`);
    },
    { timeout: 120_000, interval: 100 },
  );
}
