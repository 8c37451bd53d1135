import { afterEach, expect, jest, test } from '@jest/globals';
import { parseFlags } from './flags.ts';

afterEach(() => void jest.restoreAllMocks());
const withEnvironment = (env) => jest.replaceProperty(process, 'env', env);

test('the defaults', () => {
  expect(parseFlags([])).toMatchObject({
    namespaces: undefined,
    leaderElect: true,
    metricsAddress: { port: 9090 },
    webhookAddress: false,
    flinkUrlTemplate: '{scheme}://{name}-rest.{namespace}:{port}',
  });
});

test('a variable sets a flag, and the command line wins over it', () => {
  withEnvironment({ SAVEPOINT_OPERATOR_LEADER_ELECT: 'false', SAVEPOINT_OPERATOR_NAMESPACES: 'a, b,a' });
  expect(parseFlags([])).toMatchObject({ leaderElect: false, namespaces: ['a', 'b'] });
  expect(parseFlags(['--leader-elect', '--namespaces=c'])).toMatchObject({ leaderElect: true, namespaces: ['c'] });
});

test.each([
  ['--no-leader-elect', { leaderElect: false }],
  ['--leader-elect=false', { leaderElect: false }],
  ['--metrics-address=[::1]:80', { metricsAddress: { host: '::1', port: 80 } }],
  ['--metrics-address=off', { metricsAddress: false }],
])('%s', (flag, flags) => {
  expect(parseFlags([flag])).toMatchObject(flags);
});

test.each([
  '--namespaces=*',
  '--flink-url-template=http://{host}',
  '--metrics-address=9090',
  '--flink-timeout=0',
  '--flink-cert-file=x',
  '--webhook-address=9443',
  '--webhook-key-file=x',
])('%s is refused by name', (flag) => {
  jest.spyOn(process.stderr, 'write').mockReturnValue(true);
  expect(() => parseFlags([flag])).toThrow(flag.split('=')[0]);
});
