import { flinkJobJar, goProgram, pypiPackages } from './builders.ts';
import type { Recipe } from './recipe.ts';

// Must agree with go/kubernetes/go.mod. Without it the programs call themselves v0.0.0.
const KUBERNETES_VERSION = {
  'k8s.io/component-base/version.gitVersion': 'v1.35.4',
  'k8s.io/component-base/version.gitMajor': '1',
  'k8s.io/component-base/version.gitMinor': '35',
  'k8s.io/client-go/pkg/version.gitVersion': 'v1.35.4',
};

function kubernetesProgram(name: string, expectedSeconds: number): Recipe {
  const main = `k8s.io/kubernetes/cmd/${name}`;
  return goProgram({ name, module: 'kubernetes', main, variables: KUBERNETES_VERSION, expectedSeconds });
}

/** The tool is Flink's `lib` folder. Whoever asks for it is going to run it, hence the JDK. */
function flinkLibraries(version: string, expectedSeconds: number): Recipe {
  const requirements = [`apache-flink-libraries==${version}`];
  return { ...pypiPackages({ requirements, result: 'pyflink/lib', expectedSeconds }), prerequisites: ['pip', 'jdk'] };
}

export const RECIPES = {
  'kube-apiserver': kubernetesProgram('kube-apiserver', 210),
  etcd: goProgram({ name: 'etcd', module: 'etcd', main: 'go.etcd.io/etcd/server/v3', expectedSeconds: 30 }),
  kubectl: kubernetesProgram('kubectl', 20),
  'kube-controller-manager': kubernetesProgram('kube-controller-manager', 50),
  helm: goProgram({
    name: 'helm',
    module: 'helm',
    main: 'helm.sh/helm/v4/cmd/helm',
    variables: { 'helm.sh/helm/v4/internal/version.version': 'v4.3.2' },
    expectedSeconds: 150,
  }),
  'flink-1.20': flinkLibraries('1.20.5', 20),
  'flink-2.2': flinkLibraries('2.2.1', 10),
  'counter-job': flinkJobJar({ sources: ['Counter.java'], mainClass: 'Counter', flink: 'flink-1.20' }),
  'async-counter-job': flinkJobJar({
    sources: ['Counter.java', 'AsyncCounter.java'],
    mainClass: 'AsyncCounter',
    flink: 'flink-2.2',
  }),
} satisfies Record<string, Recipe>;

export type ToolName = keyof typeof RECIPES;
