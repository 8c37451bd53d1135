import { type Command, Option } from 'commander';
import { FAILURE_MODES, FORMAT_TYPES, SAFETY_MODES, SOURCES, STATES } from '../api/names.ts';
import { addDrillCommand } from './drill/command.ts';
import {
  constantOption,
  durationOption,
  integerOption,
  lazily,
  listOption,
  outputOption,
  specDurationOption,
  timeOption,
} from './options.ts';

const JOB = 'a job: NAME, flinkdeployment/NAME or flinksessionjob/NAME';
const RECORD = 'a Savepoint as NAME, or a DetachedSavepoint as detached/NAME';
const YES = ['-y, --yes', 'do not ask first'] as const;

export function addClusterCommands(program: Command): void {
  program
    .option('-n, --namespace <name>', "the namespace (default: the context's)")
    .option('--context <name>', 'the kubeconfig context')
    .option('--kubeconfig <file>', 'the kubeconfig file')
    .commandsGroup('On the cluster:');

  withPlacement(program.command('create'))
    .description('take a savepoint, wait for it, and print its path')
    .argument('<job>', JOB)
    .option('--name <name>', "the Savepoint's name (default: the job's, with a suffix)")
    .option('--path <directory>', "the parent directory (default: that of --store, else the job's savepoint directory)")
    .addOption(constantOption('--format <type>', 'the savepoint format; CANONICAL by default', FORMAT_TYPES))
    .addOption(integerOption('--backoff-limit <count>', 'retries after a failure (default: -1, no limit)', -1))
    .option('--ignore-not-found', 'succeed with no savepoint if the job does not exist, as before a first deploy')
    .option('--if-running', 'succeed with no savepoint if the job is suspended, has ended or cannot start')
    .option('--no-wait', "print the Savepoint's name and return at once")
    .addOption(timeout('15m'))
    .addOption(outputOption(['json', 'yaml', 'name']))
    .action(lazily(() => import('./commands/create.ts')));

  withFilters(program.command('list'))
    .description('list savepoints, oldest first')
    .argument('[job]', JOB)
    .option('-A, --all-namespaces', 'in all namespaces')
    .option('--detached', 'list detached savepoints instead')
    .addOption(outputOption(['json', 'yaml', 'name', 'wide']))
    .action(lazily(() => import('./commands/list.ts')));

  program
    .command('describe')
    .description('show a savepoint with its conditions and events')
    .argument('<name>', RECORD)
    .addOption(outputOption(['json', 'yaml', 'name']))
    .action(lazily(() => import('./commands/describe.ts')));

  program
    .command('abandon')
    .description('give up on a savepoint that is not finished')
    .argument('<name>', 'the Savepoint')
    .addOption(timeout('1m'))
    .action(lazily(() => import('./commands/abandon.ts')));

  program
    .command('plan')
    .description('show what retention would keep and delete, and the next slots; change nothing')
    .argument('[policy]', "a SavepointPolicy (default: the file's, or else all of the namespace)")
    .option('-f, --filename <file>', "YAML or JSON whose policies replace the cluster's of the same name; - for stdin")
    .addOption(outputOption(['json', 'yaml']))
    .action(lazily(() => import('./commands/plan.ts')));

  program
    .command('doctor')
    .description('check the install, FKO, the stores and the jobs for what puts state at risk; change nothing')
    .argument('[job]', `${JOB} (default: all of the namespace)`)
    .option('-A, --all-namespaces', 'the jobs of all namespaces')
    .option('--strict', 'exit 1 also on a warning, and on what could not be checked')
    .addOption(listOption('--ignore <id>', 'leave out the findings with this id'))
    .addOption(outputOption(['json', 'yaml']))
    .action(lazily(() => import('./commands/doctor.ts')));

  addRecordCommands(program);
  addRestoreCommand(program);
  addDrillCommand(program);
  addJobCommands(program);
}

function addRecordCommands(program: Command): void {
  withFilters(program.command('delete'))
    .description('delete savepoints with their data, unless their deletionPolicy is Retain')
    .argument('[names...]', `${RECORD}; or choose with the options, which pass over pinned ones`)
    .option('--job <job>', 'those of this job')
    .addOption(durationOption('--older-than <duration>', 'those taken longer ago, such as 30d'))
    .option('--all', 'all in the namespace')
    .option('--force', 'try once, then drop the record even if its data stays; needed data always does')
    .option(...YES)
    .option('--no-wait', 'return at once')
    .addOption(timeout('5m'))
    .action(lazily(() => import('./commands/delete.ts')));

  for (const pinned of [true, false]) {
    program
      .command(pinned ? 'pin' : 'unpin')
      .description(pinned ? 'protect savepoints from deletion' : 'let savepoints be deleted again')
      .argument('<names...>', 'Savepoints')
      .action(async (names: string[], _, command: Command) =>
        (await import('./commands/pin.ts')).setPinned(names, command.optsWithGlobals(), pinned),
      );
  }

  program
    .command('detach')
    .description('turn a savepoint into a DetachedSavepoint, which outlives its job and namespace')
    .argument('<name>', 'the Savepoint')
    .option('--name <name>', 'the new name (default: the same)')
    .addOption(timeout('1m'))
    .action(lazily(() => import('./commands/detach.ts')));

  withPlacement(program.command('import'))
    .description('make a record of a savepoint that exists; deleting that record leaves the data')
    .argument('<path>', 'the savepoint, as Flink sees it')
    .option('--name <name>', "the record's name (default: a generated one)")
    .option('--job <job>', 'attach it to this job (default: make a DetachedSavepoint)')
    .addOption(
      new Option('--namespaces <a,b>', 'who may start from the DetachedSavepoint (default: all)').conflicts('job'),
    )
    .addOption(timeout('1m'))
    .addOption(outputOption(['json', 'yaml', 'name']))
    .action(lazily(() => import('./commands/import.ts')));
}

function addRestoreCommand(program: Command): void {
  program
    .command('restore')
    .description('stop a job and start it from a savepoint: check, ask, and wait for proof from Flink')
    .argument('<job>', JOB)
    .option('--name <name>', "the SavepointRestore's name (default: the job's, with a suffix)")
    .option('--rollback-paimon', "agree to roll the job's Paimon tables back, if that is needed")
    .option('--allow-non-restored-state', 'drop state that no operator of the job takes')
    .addOption(
      constantOption(
        '--safety-savepoint <when>',
        'stop the job with a savepoint first; IfRunning by default',
        SAFETY_MODES,
      ),
    )
    .addOption(
      constantOption(
        '--on-failure <action>',
        'if the job does not start: Revert, the default, goes back to the safety savepoint',
        FAILURE_MODES,
      ),
    )
    .option('--discard-current-state', "go on although no savepoint or checkpoint with the job's newest state is found")
    .addOption(
      specDurationOption('--stable-for <duration>', 'how long all tasks must run with no restart (default: 30s)'),
    )
    .option('--override-gitops', 'go on although Git holds a field that must be changed')
    .addOption(timeOption('--not-after <time>', 'refuse to begin after this time, such as 2030-01-31T18:00:00Z'))
    .addOption(specDurationOption('--step-timeout <duration>', 'how long each step may take (default: 15m)'))
    .option('--dry-run', 'run the checks, and leave the job alone')
    .option(...YES)
    .option('--no-wait', "after the checks, print the SavepointRestore's name and return")
    .addOption(timeout('1h'))
    .addOption(outputOption(['json', 'yaml', 'name']))
    .optionsGroup('What to restore from (exactly one):')
    .option('--savepoint <name>', 'a Savepoint, as "list" shows it')
    .option('--detached <name>', 'a DetachedSavepoint')
    .option('--uid <uid>', 'the uid of either')
    .option('--path <path>', 'a savepoint or checkpoint, as Flink sees it')
    .option('--latest', "the job's newest usable savepoint")
    .option('--none', 'no savepoint: drop all state, for this one start')
    .optionsGroup('With --latest:')
    .addOption(specDurationOption('--max-age <duration>', 'refuse if it is older'))
    .option('--include-checkpoints', 'also consider the checkpoints of a job that is not running')
    .option('--of-job <job>', 'the latest of this job instead')
    .action(lazily(() => import('./commands/restore.ts')));
}

function addJobCommands(program: Command): void {
  program
    .command('suspend')
    .description('stop a job with a savepoint, and print its record')
    .argument('<job>', JOB)
    .addOption(timeout('15m'))
    .addOption(outputOption(['json', 'yaml', 'name']))
    .action(lazily(() => import('./commands/suspend.ts')));

  program
    .command('resume')
    .description('start a suspended job from where it stopped')
    .argument('<job>', JOB)
    .addOption(timeout('15m'))
    .action(lazily(() => import('./commands/resume.ts')));

  program
    .command('release')
    .description('before an uninstall: stop the operator, and take its guards and finalizers off in every namespace')
    .option(...YES)
    .addOption(timeout('2m'))
    .action(lazily(() => import('./commands/release.ts')));
}

function withFilters(command: Command): Command {
  return command
    .option('-l, --selector <labels>', 'those that match a label selector')
    .addOption(constantOption('--state <state>', 'those in this state', STATES))
    .addOption(constantOption('--source <source>', 'those from this source', SOURCES));
}

function withPlacement(command: Command): Command {
  return command
    .option('--store <name>', 'the SavepointStore that should hold the data, which is moved there if need be')
    .option('--copies <a,b>', 'further SavepointStores that get a copy, in the background');
}

function timeout(fallback: string): Option {
  return durationOption(
    '--timeout <duration>',
    'how long this command waits, which calls nothing off; 0 for ever',
    fallback,
  );
}
