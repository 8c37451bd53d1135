// Usage: node e2e/bed/prepare.ts [--print] TOOL...
import { prepareTools, tool, TOOL_NAMES, type ToolName } from './tools/index.ts';
import { messageOf } from './wait.ts';

const args = process.argv.slice(2);
const names = args.filter((arg) => arg !== '--print') as ToolName[];

if (names.length === 0 || names.some((name) => !TOOL_NAMES.includes(name))) {
  process.stderr.write(`Usage: node e2e/bed/prepare.ts [--print] TOOL...\nTools: ${TOOL_NAMES.join(', ')}\n`);
  process.exit(2);
}

try {
  await prepareTools(names);
  if (args.includes('--print')) for (const name of names) process.stdout.write(`${await tool(name)}\n`);
} catch (error) {
  process.stderr.write(`${messageOf(error)}\n`);
  process.exit(1);
}
