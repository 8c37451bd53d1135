import { expect, test } from '@jest/globals';
import { classifyFailure, classifyRestart } from './failures.ts';

const trace = (...messages) =>
  messages
    .map(
      (message, index) =>
        `${index ? 'Caused by' : 'java.util.concurrent.CompletionException'}: org.example.SomeException: ${message}`,
    )
    .join('\n\tat org.apache.flink.AccessDeniedSavepoint.run(Some.java:1)\n');

test.each([
  [['Not all required tasks are currently running.'], 'JobNotRunning', 'harmless'],
  [['Checkpoint expired before completing.'], 'SavepointExpired', 'harmless'],
  [['An Exception occurred. IO-problem detected.', 'Connection timed out'], 'StorageError', 'harmless'],
  [['IO-problem detected.', 'Access Denied (Service: Amazon S3)'], 'StorageAccessDenied', 'permanent'],
  [['Asynchronous task checkpoint failed.', 'The specified bucket does not exist'], 'BucketNotFound', 'permanent'],
  [['The job is not a streaming job.'], 'NotStreaming', 'permanent'],
  [['Checkpoint Coordinator is suspending.'], 'SavepointFailed', 'suspect'],
])('%j is %s', (messages, reason, severity) => {
  const failure = classifyFailure(trace(...messages));
  expect(failure).toMatchObject({ reason, severity });
  expect(failure.message).toContain(`Flink said: ${messages.at(-1).replace(/\.$/, '')}. `);
});

test('a permanent failure quotes the line that shows it, not a deeper one', () => {
  const { message } = classifyFailure(
    trace("Could not find a file system implementation for scheme 'nope'.", 'Hadoop is missing'),
  );
  expect(message).toContain("scheme 'nope'");
});

test('an empty trace still gives a sentence', () => {
  expect(classifyFailure('').message).toBe("Flink said: no cause given. See the JobManager's log.");
});

test.each([
  [
    ['Could not perform checkpoint 3 for operator x', 'Canonical savepoints are not supported by ForSt'],
    'UnsupportedFormat',
  ],
  [['Exceeded checkpoint tolerable failure threshold.'], 'JobRestarted'],
  [['Heartbeat of TaskManager timed out'], undefined],
])('a restart through %j is %s', (messages, reason) => {
  expect(classifyRestart([{ stacktrace: trace(...messages), timestamp: 1 }], 'suspending')?.reason).toBe(reason);
});
