// What Flink's image and its start scripts would make of a Pod.
import { join } from 'node:path';
import { parse } from 'yaml';
import { flatten, ON_LOOPBACK, SHORT_WAITS, TASK_MANAGER_RESOURCES, type FlatConfiguration } from '../flink-config.ts';
import { JOB_JARS, type EntryClass } from '../flink-job.ts';
import { layOutJvmFolder, type JvmOptions } from '../flink-jvm.ts';
import { MAIN_CLASSES, versionOf } from '../flink.ts';
import type { Json } from '../json.ts';
import type { KubeObject } from '../kube-api.ts';
import { tempDir } from '../process.ts';
import { tool } from '../tools/index.ts';

/** What every Pod of a kubelet gets. */
export interface Node {
  kubeconfig: string;
  plugins: string[];
  classPath: string[];
}

export interface Container {
  jvm: JvmOptions;
  configuration: FlatConfiguration;
}

/** By the word that picks it in the container's arguments. */
const ENTRY_POINTS: Record<string, string> = {
  jobmanager: MAIN_CLASSES.session,
  'standalone-job': MAIN_CLASSES.application,
  taskmanager: MAIN_CLASSES.taskManager,
  'kubernetes-session': 'org.apache.flink.kubernetes.entrypoint.KubernetesSessionClusterEntrypoint',
  'kubernetes-application': 'org.apache.flink.kubernetes.entrypoint.KubernetesApplicationClusterEntrypoint',
  'kubernetes-taskmanager.sh': 'org.apache.flink.kubernetes.taskmanager.KubernetesTaskExecutorRunner',
};

// These name files in the image, or options for its JVM.
const OF_THE_IMAGE = /^(pipeline\.classpaths|env\.java|kubernetes\.pod-template)/;

/** `files` is the ConfigMap that the Pod mounts as Flink's configuration folder. */
export async function prepareContainer(
  node: Node,
  pod: KubeObject,
  files: Record<string, string>,
  rpcPort: number,
): Promise<Container> {
  const [container] = pod.spec.containers;
  const isNative = container.args[0] === 'bash';
  const env = environmentOf(container);
  const expand = (text: string): string => text.replace(/\$\((\w+)\)/g, (reference, name) => env[name] ?? reference);
  const expanded: string[] = container.args.map(expand);
  const words = isNative ? shellWords(expanded[2] ?? '') : expanded;
  const [entry = '', ...args] = words[0] === 'kubernetes-jobmanager.sh' ? words.slice(1) : words;
  const mainClass = ENTRY_POINTS[entry];
  if (!mainClass) throw new Error(`The bed cannot run the command ${words.join(' ')}`);

  const mounted = readConfiguration(files);
  if (!mounted['rest.port']) throw new Error('The bed needs a rest.port for each FlinkDeployment');
  const version = versionOf(mounted['$internal.flink.version']);
  const jobJar = await tool(JOB_JARS[mounted['$internal.application.main'] as EntryClass] ?? JOB_JARS.Counter);
  // A session job has no jar of its own here, so its class has to be on the cluster's class path.
  const jobJars = version === '2.2' ? [jobJar, await tool(JOB_JARS.AsyncCounter)] : [jobJar];
  const configuration = {
    ...SHORT_WAITS,
    // A native JobManager works out its TaskManagers' memory from the size of the process.
    ...(!isNative && TASK_MANAGER_RESOURCES),
    ...without(mounted, (key) => OF_THE_IMAGE.test(key) || (!isNative && key.endsWith('.memory.process.size'))),
    ...(mounted['pipeline.jars'] && { 'pipeline.jars': `local://${jobJar}` }),
    ...localAddresses(mounted['rest.port'], rpcPort),
    'kubernetes.config.file': node.kubeconfig,
  };
  const dir = tempDir('flink');
  layOutJvmFolder(dir, configuration, node.plugins);

  const role = pod.metadata.labels.component;
  // Only here, since a native JobManager refuses to make a Pod with this setting.
  if (role === 'taskmanager') args.push('-Dtaskmanager.rpc.port=0');
  const takesConfigDir = !isNative || role === 'taskmanager';
  const jvm = {
    dir,
    role,
    mainClass,
    classPath: [join(await tool(`flink-${version}`), '*'), ...node.classPath, ...jobJars],
    args: takesConfigDir ? ['--configDir', dir, ...args] : args,
    env,
  };
  return { jvm, configuration };
}

function environmentOf({ env = [] }: Json): Record<string, string | undefined> {
  const fields: Record<string, string> = { 'status.podIP': '127.0.0.1', 'spec.nodeName': 'bed' };
  return Object.fromEntries(
    env.map(({ name, value, valueFrom }: Json) => [name, value ?? fields[valueFrom?.fieldRef?.fieldPath]]),
  );
}

/** All Pods share one address, so each port that a Pod would have to itself is a free one. */
function localAddresses(restPort: string, rpcPort: number): FlatConfiguration {
  return {
    ...ON_LOOPBACK,
    'rest.bind-port': restPort,
    'jobmanager.rpc.port': String(rpcPort),
    'high-availability.jobmanager.port': String(rpcPort),
    'blob.server.port': '0',
  };
}

/** FKO writes YAML for Flink 2.x, and before that lines of "key: value" that need not be YAML. */
function readConfiguration(files: Record<string, string>): FlatConfiguration {
  const yaml = files['config.yaml'];
  if (yaml) {
    const listsAsText = (_key: unknown, value: unknown) => (Array.isArray(value) ? JSON.stringify(value) : value);
    return flatten(parse(yaml, listsAsText, { schema: 'failsafe' }));
  }
  const lines = (files['flink-conf.yaml'] ?? '').matchAll(/^(.+?): (.+)$/gm);
  return Object.fromEntries([...lines].map(([, key, value]) => [key, value]));
}

function without(configuration: FlatConfiguration, isLeftOut: (key: string) => boolean): FlatConfiguration {
  return Object.fromEntries(Object.entries(configuration).filter(([key]) => !isLeftOut(key)));
}

function shellWords(command: string): string[] {
  const words = command.match(/(?:'[^']*'|"[^"]*"|[^\s'"])+/g) ?? [];
  return words.map((word) => word.replace(/'([^']*)'|"([^"]*)"/g, '$1$2'));
}
