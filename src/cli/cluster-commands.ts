import type { Command } from 'commander';
import { FORMAT_TYPES, SOURCES, STATES } from '../api/names.ts';
import { constantOption, durationOption, integerOption, lazily, outputOption } from './options.ts';

const JOB = 'a job: NAME, flinkdeployment/NAME or flinksessionjob/NAME';

export function addClusterCommands(program: Command): void {
  program
    .option('-n, --namespace <name>', "the namespace (default: the context's)")
    .option('--context <name>', 'the kubeconfig context')
    .option('--kubeconfig <file>', 'the kubeconfig file')
    .commandsGroup('On the cluster:');

  program
    .command('create')
    .description('take a savepoint, wait for it, and print its path')
    .argument('<job>', JOB)
    .option('--name <name>', "the Savepoint's name (default: the job's, with a suffix)")
    .option('--path <directory>', "the parent directory (default: the job's savepoint directory)")
    .addOption(constantOption('--format <type>', 'the savepoint format', FORMAT_TYPES))
    .addOption(integerOption('--backoff-limit <count>', 'retries after a failure; -1 for no limit', -1))
    .option('--ignore-not-found', 'succeed with no savepoint if the job does not exist, as before a first deploy')
    .option('--no-wait', "print the Savepoint's name and return at once")
    .addOption(durationOption('--timeout <duration>', 'how long to wait; 0 for ever', '15m'))
    .addOption(outputOption(['json', 'yaml', 'name']))
    .action(lazily(() => import('./commands/create.ts')));

  program
    .command('list')
    .description('list savepoints, oldest first')
    .argument('[job]', JOB)
    .option('-A, --all-namespaces', 'in all namespaces')
    .option('-l, --selector <labels>', 'only those that match a label selector')
    .addOption(constantOption('--state <state>', 'only those in this state', STATES))
    .addOption(constantOption('--source <source>', 'only those from this source', SOURCES))
    .addOption(outputOption(['json', 'yaml', 'name', 'wide']))
    .action(lazily(() => import('./commands/list.ts')));

  program
    .command('describe')
    .description('show a savepoint with its conditions and events')
    .argument('<name>', 'the Savepoint')
    .addOption(outputOption(['json', 'yaml', 'name']))
    .action(lazily(() => import('./commands/describe.ts')));

  program
    .command('abandon')
    .description('give up on a savepoint that is not finished')
    .argument('<name>', 'the Savepoint')
    .addOption(durationOption('--timeout <duration>', 'how long to wait for the operator; 0 for ever', '1m'))
    .action(lazily(() => import('./commands/abandon.ts')));
}
