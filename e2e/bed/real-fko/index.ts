// The real Flink Kubernetes Operator, with what it needs of a cluster: workload controllers and a kubelet.
import { appendFileSync } from 'node:fs';
import { startWorkloadControllers } from '../control-plane-servers.ts';
import type { ControlPlane } from '../control-plane.ts';
import { HaMetadata } from '../fko/ha-metadata.ts';
import { waitDown, waitMissing, waitRunning, waitStatus, type Fko, type FkoOptions } from '../fko/interface.ts';
import type { KubeObject } from '../kube-api.ts';
import { tempDir } from '../process.ts';
import { eventually } from '../wait.ts';
import { Kubelet } from './kubelet.ts';
import { startFkoProcess, waitForEndOfPass } from './process.ts';

export async function startRealFko(plane: ControlPlane, fkoClassPath: string, options: FkoOptions): Promise<Fko> {
  const { api, kubeconfig } = plane;
  const { namespace, plugins = [], classPath = [] } = options;
  // The API server admits no Pod whose ServiceAccount is missing.
  for (const name of ['default', 'flink']) {
    await api.apply({ apiVersion: 'v1', kind: 'ServiceAccount', metadata: { namespace, name } });
  }
  const dir = tempDir('fko');
  const controllers = await startWorkloadControllers(dir, kubeconfig);
  const operator = await startFkoProcess({ ...options, dir, kubeconfig, fkoClassPath }).catch(async (error) => {
    await controllers.stop();
    throw error;
  });
  const log = (line: string): void => appendFileSync(operator.logFile, `kubelet: ${line}\n`);
  const kubelet = new Kubelet({ api, namespace, kubeconfig, plugins, classPath, log });
  const jobManagerOf = (name: string) => {
    const pod = kubelet.jobManagerOf(name);
    if (!pod) throw new Error(`FlinkDeployment ${name} has no cluster now`);
    return pod;
  };
  const afterPass = async <T extends KubeObject>(seen: Promise<T>): Promise<T> => {
    const object = await seen;
    await waitForEndOfPass(operator, object.metadata.name ?? '');
    return object;
  };

  return {
    logFile: operator.logFile,
    cluster: (name) => jobManagerOf(name).rest,
    waitRunning: (target) => afterPass(waitRunning(api, target)),
    waitStatus: (target, expected) => afterPass(waitStatus(api, target, expected)),
    killJobManager: async (name, { hold = false } = {}) => {
      const release = await jobManagerOf(name).killAndHold();
      await waitDown(api, namespace, name);
      if (!hold) release();
      return { release };
    },
    loseCluster: async (name) => {
      // In this order, or the JobManager would write its HA metadata again, or FKO would recover from it.
      const pod = jobManagerOf(name);
      await pod.killAndHold();
      await new HaMetadata(api, namespace, name).delete();
      for (const deployment of [`${name}-taskmanager`, name]) {
        const ref = { apiVersion: 'apps/v1', kind: 'Deployment', namespace, name: deployment };
        await api.delete(ref, { propagationPolicy: 'Foreground' });
      }
      await eventually(() => {
        if (kubelet.jobManagerOf(name) === pod) throw new Error(`The JobManager's Pod of ${name} is still there`);
      });
      await waitMissing(api, namespace, name, () => kubelet.jobManagerOf(name) !== undefined);
    },
    stop: async () => {
      await Promise.all([operator.stop(), controllers.stop()]);
      await kubelet.stop();
    },
  };
}
