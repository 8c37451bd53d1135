import { styleText } from 'node:util';
import { stringify } from 'yaml';
import type { ControlPlane } from '../bed/control-plane.ts';
import type { KubeObject } from '../bed/kube-api.ts';
import { savepointctl } from '../bed/operator.ts';
import type { CommandResult } from '../bed/process.ts';

/** Runs commands as a user would type them, and shows them with their real output. */
export class Narrator {
  readonly #plane: ControlPlane;

  constructor(plane: ControlPlane) {
    this.#plane = plane;
  }

  say(text: string): void {
    console.log(`\n${styleText('bold', text)}`);
  }

  async apply(manifest: KubeObject, expectedCode = 0): Promise<void> {
    const input = stringify(manifest);
    const result = await this.#plane.kubectl(['apply', '-f', '-'], { input });
    show(`kubectl apply -f - <<EOF\n${input}EOF`, result, expectedCode);
  }

  async kubectl(line: string, expectedCode = 0): Promise<string> {
    return show(`kubectl ${line}`, await this.#plane.kubectl(line.split(' ')), expectedCode);
  }

  async savepointctl(line: string, expectedCode = 0): Promise<string> {
    const result = await savepointctl(line.split(' '), { env: { KUBECONFIG: this.#plane.kubeconfig } });
    return show(`savepointctl ${line}`, result, expectedCode);
  }
}

function show(command: string, { code, stdout, stderr }: CommandResult, expectedCode: number): string {
  console.log(styleText('cyan', `$ ${command}`));
  console.log((stderr + stdout).trimEnd());
  if (code !== expectedCode) throw new Error(`The command exited with ${code}, not ${expectedCode}`);
  return stdout.trim();
}
