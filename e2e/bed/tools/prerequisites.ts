import { run } from '../process.ts';

interface Check {
  command: [string, ...string[]];
  /** What the command must print, where the version matters. */
  output?: RegExp;
  advice: string;
}

const CHECKS = {
  go: {
    command: ['go', 'version'],
    // From 1.21 on, Go fetches the newer toolchain that a module asks for.
    output: /go1\.(2[1-9]|[3-9]\d)/,
    advice: 'Go 1.21 or later: https://go.dev/doc/install, or `brew install go`',
  },
  jdk: {
    command: ['javac', '-version'],
    output: /javac (1[7-9]|2[0-3])\b/,
    advice:
      'A JDK from 17 to 23 (java, javac, jar, keytool): `apt-get install openjdk-17-jdk-headless`, or `brew install openjdk@17`',
  },
  pip: {
    command: ['python3', '-m', 'pip', '--version'],
    advice: 'Python 3 with pip: `apt-get install python3-pip`, or `brew install python`',
  },
  maven: {
    command: ['mvn', '--version'],
    advice: 'Maven: `apt-get install maven`, or `brew install maven`',
  },
} satisfies Record<string, Check>;

export type Prerequisite = keyof typeof CHECKS;

/** Fails with every missing program in one message, so that the user installs them in one go. */
export async function requirePrerequisites(names: Prerequisite[]): Promise<void> {
  const checks: Check[] = [...new Set(names)].map((name) => CHECKS[name]);
  const present = await Promise.all(checks.map(passes));
  const missing = checks.filter((_, index) => !present[index]);
  if (missing.length === 0) return;
  throw new Error(
    ['The test bed needs these on the PATH:', ...missing.map(({ advice }) => `  - ${advice}`)].join('\n'),
  );
}

async function passes({ command: [program, ...args], output }: Check): Promise<boolean> {
  const result = await run(program, args).catch(() => undefined);
  return result?.code === 0 && (output?.test(result.stdout + result.stderr) ?? true);
}
