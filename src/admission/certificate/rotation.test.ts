import { expect, test } from '@jest/globals';
import { DAY, MINUTE, timestamp } from '../../util/time.ts';
import { issueCertificate } from './issue.ts';
import { bundleOf, nextStep } from './rotation.ts';

const HOST = 'flink-savepoint-operator-webhook.flink-savepoint-operator.svc';
const ISSUED = Date.UTC(2027, 0);
const DUE = ISSUED + 250 * DAY;
const [current, next] = [await issueCertificate(HOST, ISSUED), await issueCertificate(HOST, DUE)];
const ring = { 'tls.crt': current.cert, 'tls.key': current.key };
const staged = { ...ring, 'next.crt': next.cert, 'next.key': next.key };

test("a young certificate for the Service's name is left alone", () => {
  expect(nextStep(ring, HOST, current.cert, ISSUED + 240 * DAY)).toBeUndefined();
});

test.each([
  ['has expired', ring, HOST, ISSUED + 366 * DAY],
  ['names another host', ring, 'localhost', ISSUED],
  ['has the wrong key', { ...ring, 'tls.key': next.key }, HOST, ISSUED],
])('one that %s is replaced at once', (_, before, host, now) => {
  expect(nextStep(before, host, current.cert, now)(next)).toEqual({ 'tls.crt': next.cert, 'tls.key': next.key });
});

test('the next one is served only after a whole minute in the caBundle', () => {
  expect(nextStep(ring, HOST, current.cert, DUE)(next)).toEqual(staged);
  expect(nextStep(staged, HOST, current.cert, DUE + DAY)).toBeUndefined();
  const trusted = nextStep(staged, HOST, bundleOf(staged), DUE);
  expect(trusted).toEqual({ ...staged, 'next.trusted-since': timestamp(DUE) });
  expect(nextStep(trusted, HOST, bundleOf(staged), DUE + MINUTE - 1)).toBeUndefined();
  expect(nextStep(trusted, HOST, '', DUE + MINUTE)).toEqual(staged);

  const rotated = nextStep(trusted, HOST, bundleOf(staged), DUE + MINUTE);
  expect([rotated['tls.crt'], bundleOf(rotated)]).toEqual([next.cert, bundleOf(staged)]);
});
