// Bundles the two programs. Code behind a dynamic import goes to dist/chunks and loads on first use.
import { chmodSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const programs = { 'savepoint-operator': 'src/operator/main.ts', savepointctl: 'src/cli/main.ts' };

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: programs,
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  minify: true,
  keepNames: true,
  format: 'esm',
  platform: 'node',
  target: 'node24',
  logLevel: 'warning',
  // Bundled CommonJS packages call require() for Node's own modules.
  banner: {
    js: [
      '#!/usr/bin/env node',
      "import { createRequire as __createRequire } from 'node:module';",
      'const require = __createRequire(import.meta.url);',
    ].join('\n'),
  },
});
for (const name of Object.keys(programs)) chmodSync(`dist/${name}.js`, 0o755);
